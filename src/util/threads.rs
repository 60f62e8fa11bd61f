//! Thread pools of a chosen size.

use rayon::prelude::*;

/// Keeps a slip in a number of threads from using up the system's.
const MAX_THREADS: usize = 1024;
/// Room for deep trees.
const STACK_BYTES: usize = 16 << 20;

/// The number of threads that can run at once.
pub(crate) fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// `None` where the calling thread does the work: if one is wanted, or the system gives no more.
pub(crate) fn pool(threads: usize) -> Option<rayon::ThreadPool> {
    let builder = rayon::ThreadPoolBuilder::new().num_threads(threads.min(MAX_THREADS)).stack_size(STACK_BYTES);
    (threads > 1).then(|| builder.build())?.inspect_err(|error| log::info!("going on with one thread: {error}")).ok()
}

/// The results of `work` for each task, in the order of the tasks.
pub(crate) fn map<T: Send, R: Send>(
    threads: usize,
    tasks: impl Iterator<Item = T>,
    work: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    let tasks: Vec<T> = tasks.collect();
    match pool(threads.min(tasks.len())) {
        Some(pool) => pool.install(|| tasks.into_par_iter().with_max_len(1).map(&work).collect()),
        None => tasks.into_iter().map(work).collect(),
    }
}
