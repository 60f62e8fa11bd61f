//! Names the inputs that take long, so that nobody waits in silence.

use std::collections::BTreeMap;
use std::io::IsTerminal;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use indicatif::ProgressBar;

use crate::cli::ending::note;

const TICK: Duration = Duration::from_millis(500);
/// Someone at a terminal is told sooner than a log is.
const LONG_AT_TERMINAL: Duration = Duration::from_secs(2);
const LONG_IN_LOG: Duration = Duration::from_secs(10);

pub(super) struct Watch {
    /// When the work on each open line has started.
    started: Mutex<BTreeMap<usize, Instant>>,
    timeout: Option<Duration>,
}

impl Watch {
    pub fn new(timeout: Option<Duration>) -> Self {
        Self { started: Mutex::default(), timeout }
    }

    fn started(&self) -> MutexGuard<'_, BTreeMap<usize, Instant>> {
        self.started.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn on_line<R>(&self, line: usize, work: impl FnOnce() -> R) -> R {
        self.started().insert(line, Instant::now());
        let result = work();
        self.started().remove(&line);
        result
    }

    /// The first line that has taken at least `long` by `now`, with what to say about it.
    fn slow_line(&self, long: Duration, now: Instant) -> Option<(usize, String)> {
        let started = self.started();
        let (&line, taken) =
            started.iter().map(|(line, &start)| (line, now - start)).find(|&(_, taken)| taken >= long)?;
        let advice = match self.timeout {
            Some(timeout) => format!("--timeout ends it at {} s", timeout.as_secs_f64()),
            None => "--timeout SECONDS sets a limit".to_owned(),
        };
        Some((line, format!("line {line} has taken {} s; {advice}", taken.as_secs())))
    }

    /// Runs `all` the work. Meanwhile a slow line is named in the `bar`, or once in a line of its own if that is hidden.
    pub fn during<R>(&self, bar: &ProgressBar, all: impl FnOnce() -> R) -> R {
        let long = if std::io::stderr().is_terminal() { LONG_AT_TERMINAL } else { LONG_IN_LOG };
        let (alive, ended) = mpsc::channel::<()>();
        let look = move || {
            let mut named = None;
            while ended.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                match self.slow_line(long, Instant::now()) {
                    slow if !bar.is_hidden() => {
                        bar.set_message(slow.map_or(String::new(), |(_, text)| format!("; {text}")))
                    }
                    Some((line, text)) if named.replace(line) != Some(line) => note(text),
                    _ => {}
                }
            }
        };
        std::thread::scope(|scope| {
            // The work does not depend on the watch, so it goes on if there is no thread for that.
            let _ = std::thread::Builder::new().spawn_scoped(scope, look);
            let _alive = alive;
            all()
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_is_named_while_it_is_slow_and_open() {
        let watch = Watch::new(None);
        let slow_after =
            |seconds| watch.slow_line(LONG_AT_TERMINAL * 50, Instant::now() + Duration::from_secs(seconds));
        let (early, late) = watch.on_line(7, || (slow_after(0), slow_after(200)));
        let (line, text) = late.unwrap();
        assert!(line == 7 && text.starts_with("line 7 has taken 2") && text.contains("--timeout"), "{text}");
        assert_eq!((early, slow_after(200)), (None, None));
    }
}
