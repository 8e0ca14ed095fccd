//! The coordinator of a pathcut service.

fn main() -> std::process::ExitCode {
    pathcut::coordinator_main()
}
