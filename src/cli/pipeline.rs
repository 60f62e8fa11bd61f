//! Work on all cores, with results in the order of the input.

use std::collections::BTreeMap;
use std::sync::{Condvar, Mutex};

use super::fail;
use crate::util::error::Result;

/// How many results, and how many of their bytes, may wait for a slow one before them.
const MAX_WAITING: usize = 4096;
const MAX_WAITING_BYTES: usize = 64 << 20;

struct Queue<R, F> {
    next: usize,
    waiting: BTreeMap<usize, (String, R)>,
    bytes: usize,
    deliver: F,
}

/// Hands each of `jobs` to `work`, with that thread's state, and each text and result to `deliver` as soon as all before
/// it have been. An error of `deliver` ends the process, since other threads may be waiting for input.
pub(super) fn in_order<J, S: Default, R: Send>(
    threads: usize,
    jobs: impl Iterator<Item = J> + Send,
    work: impl Fn(J, &mut S) -> (String, R) + Sync,
    deliver: impl FnMut(&str, R) -> Result<()> + Send,
) {
    const POISONED: &str = "another thread has panicked";
    let jobs = Mutex::new(jobs.fuse().enumerate());
    let (queue, room) = (Mutex::new(Queue { next: 0, waiting: BTreeMap::new(), bytes: 0, deliver }), Condvar::new());
    let worker = || {
        let mut state = S::default();
        loop {
            let Some((number, job)) = jobs.lock().expect(POISONED).next() else { return };
            let (text, result) = work(job, &mut state);
            let mut guard = queue.lock().expect(POISONED);
            let queue = &mut *guard;
            queue.bytes += text.len();
            queue.waiting.insert(number, (text, result));
            while let Some((text, result)) = queue.waiting.remove(&queue.next) {
                (queue.deliver)(&text, result).unwrap_or_else(|error| fail(&error));
                (queue.next, queue.bytes) = (queue.next + 1, queue.bytes - text.len());
            }
            if threads > 1 {
                room.notify_all();
            }
            drop(room.wait_while(guard, |queue| queue.waiting.len() > MAX_WAITING || queue.bytes > MAX_WAITING_BYTES));
        }
    };
    std::thread::scope(|scope| {
        for _ in 1..threads {
            if let Err(error) = std::thread::Builder::new().stack_size(8 << 20).spawn_scoped(scope, worker) {
                log::warn!("going on with fewer threads: {error}");
                break;
            }
        }
        worker();
    });
}
