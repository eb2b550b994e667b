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
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};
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

/// Where the system does not tell, SIGHUP is left alone, so that `nohup` still works.
#[cfg(unix)]
fn is_ignored(signal: i32) -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| u128::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    mask.map_or(signal == signal_hook::consts::SIGHUP, |mask| mask >> (signal - 1) & 1 == 1)
}
