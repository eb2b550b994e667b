//! Compiles every `.metric` file in this folder.

fn main() {
    pastcone_codegen::compile(".");
}
