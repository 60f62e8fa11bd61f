//! Many inputs on several threads, with the results in the order of the inputs.

use std::collections::BTreeMap;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use rayon::prelude::*;

use super::routes::task::Scratch;
use crate::util::error::{Error, Result};
use crate::util::threads::{self, cores};

/// How many results, and how many of their bytes, may wait for a slow one before them.
const MAX_WAITING: usize = 4096;
const MAX_WAITING_BYTES: usize = 64 << 20;

/// Threads that parse, each with a [`Scratch`] that lasts from one call to the next.
///
/// ```
/// use cribble::{Batch, Options, Parser, formats};
///
/// let parser = Parser::new(formats::read_model("corpora/cross-serial.pmcfg")?)?;
/// let work = |line, scratch: &mut _| parser.try_parse(&parser.read(line), &Options::best(1), scratch);
/// let outcomes = Batch::default().map(None, ["a b c d", "a b"].into_iter(), work)?;
/// assert_eq!(Vec::from_iter(outcomes.iter().map(|outcome| outcome.parses.len())), [1, 0]);
/// # Ok::<(), cribble::Error>(())
/// ```
#[derive(Debug, Default)]
pub struct Batch {
    idle: Mutex<Vec<Scratch>>,
}

/// The results that wait for their turn.
struct Queue<R, F> {
    next: usize,
    waiting: BTreeMap<usize, (R, usize)>,
    bytes: usize,
    deliver: F,
    fault: Option<Error>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Batch {
    /// The results of `work` for all `inputs`, or the first one's error. By default, it takes all cores.
    pub fn map<I: Send, R: Send>(
        &self,
        threads: Option<usize>,
        inputs: impl Iterator<Item = I> + Send,
        work: impl Fn(I, &mut Scratch) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        let mut results = Vec::new();
        let keep = |result: Result<R>| result.map(|result| results.push(result));
        self.stream(threads, inputs, |input, scratch| (work(input, scratch), 0), keep)?;
        Ok(results)
    }

    /// Hands each result to `deliver` as soon as all before it have been, until that fails. `work` also tells a result's
    /// bytes.
    pub(crate) fn stream<I: Send, R: Send>(
        &self,
        threads: Option<usize>,
        inputs: impl Iterator<Item = I> + Send,
        work: impl Fn(I, &mut Scratch) -> (R, usize) + Sync,
        deliver: impl FnMut(R) -> Result<()> + Send,
    ) -> Result<()> {
        let pool = threads::pool(threads.unwrap_or_else(cores).min(inputs.size_hint().1.unwrap_or(usize::MAX)));
        let queue = Mutex::new(Queue { next: 0, waiting: BTreeMap::new(), bytes: 0, deliver, fault: None });
        let room = Condvar::new();
        let answer = |(number, input)| {
            let mut scratch = lock(&self.idle).pop().unwrap_or_default();
            let worked = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| work(input, &mut scratch)));
            let mut guard = lock(&queue);
            let queue = &mut *guard;
            let (result, bytes) = worked.unwrap_or_else(|panic| {
                // The others must not wait for this result.
                queue.fault = Some(Error::new("a thread has panicked"));
                room.notify_all();
                std::panic::resume_unwind(panic)
            });
            lock(&self.idle).push(scratch);
            queue.bytes += bytes;
            queue.waiting.insert(number, (result, bytes));
            while let Some((result, bytes)) = queue.waiting.remove(&queue.next).filter(|_| queue.fault.is_none()) {
                queue.fault = (queue.deliver)(result).err();
                (queue.next, queue.bytes) = (queue.next + 1, queue.bytes - bytes);
            }
            if pool.is_some() {
                room.notify_all();
            }
            let is_full = |queue: &mut Queue<R, _>| {
                queue.fault.is_none() && (queue.waiting.len() > MAX_WAITING || queue.bytes > MAX_WAITING_BYTES)
            };
            room.wait_while(guard, is_full).unwrap_or_else(PoisonError::into_inner).fault.clone().map_or(Ok(()), Err)
        };
        let mut numbered = inputs.enumerate();
        match &pool {
            Some(pool) => pool.install(|| numbered.par_bridge().try_for_each(answer)),
            None => numbered.try_for_each(answer),
        }
    }
}
