//! The `pastcone` command.

fn main() -> std::process::ExitCode {
    pastcone::internal::main(std::env::args_os().collect()).into()
}
