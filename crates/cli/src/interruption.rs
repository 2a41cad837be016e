//! Removes unfinished files when the program is told to stop.
#![allow(unsafe_code)]

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use signal_hook::iterator::Signals;
use signal_hook::low_level::emulate_default_handler;

/// As `nohup` has it ignore a hang-up.
fn is_ignored(signal: i32) -> bool {
    // SAFETY: all zeros are a valid `sigaction`, and without a new action the call only fills it in.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}

/// The process still ends by the signal, as its parent expects.
pub(crate) fn clean_up_on_signals() {
    // SAFETY: ignoring a signal runs no code. A file over the size limit is then an error like any other.
    unsafe { libc::signal(libc::SIGXFSZ, libc::SIG_IGN) };
    let wanted = [SIGINT, SIGTERM, SIGHUP].into_iter().filter(|&own| !is_ignored(own));
    let Ok(mut signals) = Signals::new(wanted) else { return };
    std::thread::spawn(move || {
        for signal in signals.forever() {
            nfsrd_table::remove_temporary_files(|| drop(emulate_default_handler(signal)));
        }
    });
}
