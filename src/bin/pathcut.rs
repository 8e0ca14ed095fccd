//! The `pathcut` command.

fn main() -> std::process::ExitCode {
    pathcut::cli::main()
}
