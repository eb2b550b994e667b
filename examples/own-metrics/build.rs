fn main() {
    pastcone_codegen::compile("metrics");
}
