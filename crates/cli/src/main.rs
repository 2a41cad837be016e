//! The `nfsrd` program.

/// A selection makes and drops many arrays, which the system's allocator would fetch from the kernel anew.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    nfsrd_cli::run(std::env::args_os().collect()).into()
}
