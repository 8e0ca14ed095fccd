//! The worker of a pathcut service.

fn main() -> std::process::ExitCode {
    pathcut::worker_main()
}
