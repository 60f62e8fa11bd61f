//! Independent tasks on several threads, with results that do not depend on how many.

use std::sync::Mutex;

/// The results of `work` for each task, in the order of the tasks.
pub(super) fn map<T: Send, R: Send>(
    threads: usize,
    tasks: impl ExactSizeIterator<Item = T> + Send,
    work: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    const POISONED: &str = "another thread has panicked";
    let threads = threads.min(tasks.len());
    let (tasks, results) = (Mutex::new(tasks.enumerate()), Mutex::new(Vec::new()));
    let worker = || {
        loop {
            let Some((number, task)) = tasks.lock().expect(POISONED).next() else { return };
            let result = work(task);
            results.lock().expect(POISONED).push((number, result));
        }
    };
    std::thread::scope(|scope| {
        for _ in 1..threads {
            if let Err(error) = std::thread::Builder::new().spawn_scoped(scope, worker) {
                log::warn!("going on with fewer threads: {error}");
                break;
            }
        }
        worker();
    });
    let mut results = results.into_inner().expect(POISONED);
    results.sort_unstable_by_key(|&(number, _)| number);
    results.into_iter().map(|(_, result)| result).collect()
}
