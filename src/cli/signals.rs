//! Ending on a signal, with whole records and without temporary files.

use std::time::Duration;

use crate::formats::text::atomic::AtomicFile;

const INTERRUPTED: i32 = 130;
/// How long a reader that has stalled may hold up the end.
const PATIENCE: Duration = Duration::from_secs(5);

pub(super) fn handle() {
    if let Err(error) = ctrlc::set_handler(|| end_with(|| std::process::exit(INTERRUPTED))) {
        log::debug!("Ctrl-C may cut a record short: {error}");
    }
    #[cfg(unix)]
    if let Err(error) = handle_termination() {
        log::debug!("termination may leave a temporary file: {error}");
    }
}

/// Lets the record that is being written end first.
fn end_with(end: impl Fn() + Copy + Send + 'static) {
    AtomicFile::remove_unfinished();
    std::thread::spawn(move || {
        std::thread::sleep(PATIENCE);
        end();
    });
    let _between_records = std::io::stdout().lock();
    end();
}

/// The process still dies of the signal, as its parent expects. One that is ignored, as under `nohup`, stays so.
#[cfg(unix)]
fn handle_termination() -> std::io::Result<()> {
    let heeded = [libc::SIGTERM, libc::SIGHUP, libc::SIGQUIT].into_iter().filter(|&signal| !is_ignored(signal));
    let mut signals = signal_hook::iterator::Signals::new(heeded)?;
    let wait = move || {
        if let Some(signal) = signals.forever().next() {
            end_with(move || _ = signal_hook::low_level::emulate_default_handler(signal));
        }
    };
    std::thread::Builder::new().spawn(wait).map(drop)
}

#[cfg(unix)]
fn is_ignored(signal: libc::c_int) -> bool {
    // SAFETY: all zeros are a valid `sigaction`, and without a new action the call only writes the present one there.
    unsafe {
        let mut present: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut present) == 0 && present.sa_sigaction == libc::SIG_IGN
    }
}
