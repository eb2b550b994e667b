//! Ctrl-C and its kin: the partial files go, and the process ends at once.
//!
//! Ending from a thread of its own is prompt even while another is blocked on a pipe.

use crate::output::remove_partial_files;

#[cfg(not(unix))]
pub(super) fn catch() {
    _ = ctrlc::set_handler(|| {
        let _held = remove_partial_files();
        std::process::exit(130);
    });
}

#[cfg(unix)]
pub(super) fn catch() {
    use libc::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};
    use signal_hook::iterator::Signals;

    // What is ignored, as under `nohup`, stays so.
    let fatal = [SIGINT, SIGTERM, SIGHUP].into_iter().filter(|signal| !is_ignored(*signal));
    // With SIGXFSZ caught, passing a limit on file size is an error like a full disk, and not sudden death.
    let Ok(mut signals) = Signals::new(fatal.chain([SIGXFSZ])) else { return };
    _ = std::thread::Builder::new().spawn(move || {
        for signal in signals.forever().filter(|signal| *signal != SIGXFSZ) {
            let _held = remove_partial_files();
            // A shell leaves its loop only if the command died of the signal, and did not merely exit.
            _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    });
}

#[cfg(unix)]
#[allow(unsafe_code)]
fn is_ignored(signal: libc::c_int) -> bool {
    // SAFETY: zeros are a valid `sigaction`, and with no new action the call only fills in the present one.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
    }
}
