//! Long calls, during which other Python threads run and Ctrl-C is heeded.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;
use std::time::Duration;

use pyo3::prelude::*;
use pyo3::types::PyList;

use crate::bridge::exception;

const STACK_BYTES: usize = 16 << 20;
const BETWEEN_SIGNAL_CHECKS: Duration = Duration::from_millis(50);
/// How many items are converted from or to Python's objects before other threads get a turn.
const ITEMS_PER_TURN: usize = 4096;

enum Message {
    Call(Box<dyn FnOnce(Python) -> PyResult<()> + Send>),
    Done,
}

/// The Python thread that waits for some work, as that work sees it.
#[derive(Clone)]
pub struct Caller {
    messages: Sender<Message>,
    is_gone: Arc<AtomicBool>,
}

impl Caller {
    pub fn is_waiting(&self) -> bool {
        !self.is_gone.load(Ordering::Relaxed)
    }

    /// A flag that is set once nobody waits for the result.
    pub fn gone_flag(&self) -> Arc<AtomicBool> {
        self.is_gone.clone()
    }

    /// Runs Python code on the caller's thread, which has its signals and thread-local state. An exception ends the
    /// wait; from then on there is no answer.
    pub fn ask<T: Send + 'static>(&self, call: impl FnOnce(Python) -> PyResult<T> + Send + 'static) -> Option<T> {
        let (reply, replies) = mpsc::channel();
        self.messages.send(Message::Call(Box::new(move |py| call(py).map(|answer| _ = reply.send(answer))))).ok()?;
        replies.recv().ok()
    }
}

/// A thread with room for deep trees.
fn worker() -> thread::Builder {
    thread::Builder::new().stack_size(STACK_BYTES)
}

/// Runs `work` on a thread of its own, and waits without the GIL. If a signal's handler raises, this returns at once
/// and the work is left to end by itself, so it must have no effect besides its result.
pub fn interruptible<T: Send + 'static>(
    py: Python,
    work: impl FnOnce(&Caller) -> cribble::Result<T> + Send + 'static,
) -> PyResult<T> {
    let (messages, inbox) = mpsc::channel();
    let caller = Caller { messages, is_gone: Arc::default() };
    let is_gone = caller.gone_flag();
    let working = worker().spawn(move || {
        let result = catch_unwind(AssertUnwindSafe(|| work(&caller)));
        _ = caller.messages.send(Message::Done);
        result
    })?;
    let joined = py.detach(|| serve(inbox).map(|()| working.join()));
    is_gone.store(true, Ordering::Relaxed);
    joined?.flatten().unwrap_or_else(|panic| resume_unwind(panic)).map_err(exception)
}

fn serve(inbox: Receiver<Message>) -> PyResult<()> {
    loop {
        match inbox.recv_timeout(BETWEEN_SIGNAL_CHECKS) {
            Ok(Message::Call(call)) => Python::attach(|py| py.check_signals().and_then(|()| call(py)))?,
            Err(RecvTimeoutError::Timeout) => Python::attach(|py| py.check_signals())?,
            Ok(Message::Done) | Err(RecvTimeoutError::Disconnected) => return Ok(()),
        }
    }
}

fn take_turns(py: Python, items_done: usize) -> PyResult<()> {
    if items_done.is_multiple_of(ITEMS_PER_TURN) {
        py.detach(|| ());
        py.check_signals()?;
    }
    Ok(())
}

/// The items of an iterable that may be long.
pub fn extract_all<'py, T: FromPyObjectOwned<'py>>(items: &Bound<'py, PyAny>) -> PyResult<Vec<T>> {
    let mut extracted = Vec::new();
    for item in items.try_iter()? {
        extracted.push(item?.extract::<T>().map_err(Into::<PyErr>::into)?);
        take_turns(items.py(), extracted.len())?;
    }
    Ok(extracted)
}

/// A list that may be long.
pub fn list_of<'py>(py: Python<'py>, items: Vec<impl IntoPyObject<'py>>) -> PyResult<Bound<'py, PyList>> {
    let list = PyList::empty(py);
    for item in items {
        list.append(item)?;
        take_turns(py, list.len())?;
    }
    Ok(list)
}

/// Items that a thread of their own reads a little ahead, so that waiting for one heeds Ctrl-C.
pub struct Stream<T>(Mutex<Receiver<cribble::Result<T>>>);

impl<T: Send + 'static> Stream<T> {
    /// Fails if the items cannot be opened.
    pub fn new<I>(py: Python, open: impl FnOnce() -> cribble::Result<I> + Send + 'static) -> PyResult<Self>
    where
        I: Iterator<Item = cribble::Result<T>> + Send + 'static,
    {
        const AHEAD: usize = 64;
        let (mut items, (sender, receiver)) = (interruptible(py, |_| open())?, mpsc::sync_channel(AHEAD));
        worker().spawn(move || items.try_for_each(|item| sender.send(item)).is_ok())?;
        Ok(Self(Mutex::new(receiver)))
    }

    pub fn next(&self, py: Python) -> PyResult<Option<T>> {
        loop {
            py.check_signals()?;
            match py
                .detach(|| self.0.lock().unwrap_or_else(PoisonError::into_inner).recv_timeout(BETWEEN_SIGNAL_CHECKS))
            {
                Ok(item) => return item.map(Some).map_err(exception),
                Err(RecvTimeoutError::Disconnected) => return Ok(None),
                Err(RecvTimeoutError::Timeout) => {}
            }
        }
    }
}
