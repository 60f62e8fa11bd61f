//! Ending on a signal, with whole records and without temporary files.

use std::sync::Once;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use crate::formats::text::atomic::AtomicFile;

const INTERRUPTED: i32 = 130;
/// How long a reader that has stalled may hold up the end.
const PATIENCE: Duration = Duration::from_secs(5);

/// Whether a command is running. Otherwise Ctrl-C is left to the program that has run it.
static IS_RUNNING: AtomicBool = AtomicBool::new(false);

/// While it lives, a signal ends the process.
pub(super) struct Handling(());

impl Handling {
    pub fn start() -> Self {
        static STARTED: Once = Once::new();
        STARTED
            .call_once(|| listen().unwrap_or_else(|error| log::debug!("a signal may leave a temporary file: {error}")));
        IS_RUNNING.store(true, Ordering::Relaxed);
        Self(())
    }
}

impl Drop for Handling {
    fn drop(&mut self) {
        IS_RUNNING.store(false, Ordering::Relaxed);
    }
}

fn interrupt() {
    if IS_RUNNING.load(Ordering::Relaxed) {
        end_with(|| std::process::exit(INTERRUPTED));
    }
}

#[cfg(not(unix))]
fn listen() -> Result<(), ctrlc::Error> {
    ctrlc::set_handler(interrupt)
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

/// The process still dies of any signal but Ctrl-C, as its parent expects. One that is ignored, as under `nohup`, stays so.
#[cfg(unix)]
fn listen() -> std::io::Result<()> {
    let heeded = [libc::SIGTERM, libc::SIGHUP, libc::SIGQUIT].into_iter().filter(|&signal| !is_ignored(signal));
    let mut signals = signal_hook::iterator::Signals::new(heeded.chain([libc::SIGINT]))?;
    let wait = move || {
        signals.forever().for_each(|signal| match signal {
            libc::SIGINT => interrupt(),
            _ => end_with(move || _ = signal_hook::low_level::emulate_default_handler(signal)),
        })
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
