//! The `nfsrd` program.

fn main() -> std::process::ExitCode {
    nfsrd_cli::run(std::env::args_os().collect()).into()
}
