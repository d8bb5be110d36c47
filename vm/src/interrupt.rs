//! How another thread stops a run.
//!
//! Every jump compares the host's stack pointer with a limit already, and leaves the handlers if it
//! is below that. To interrupt is to raise the limit above any stack, so being ready costs nothing.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

const RAISED: usize = usize::MAX;
const TICKED: usize = RAISED - 1;

/// What another thread wants of a run.
pub(crate) enum Request {
    Stop,
    /// To read the clock.
    Tick,
}

/// Makes a VM stop soon, with [`Stop::Interrupted`](crate::Stop::Interrupted). It can be sent to other
/// threads, and may outlive the VM.
#[derive(Clone, Default)]
pub struct Interrupt(Arc<AtomicUsize>);

impl Interrupt {
    /// It only stores a number, so a signal handler may call it. A VM that is not running stops
    /// when it next does.
    pub fn raise(&self) {
        self.0.store(RAISED, Ordering::Relaxed);
    }

    /// The place and the number that [`raise`](Self::raise) stores there.
    pub(crate) fn parts(&self) -> (Arc<AtomicUsize>, usize) {
        (Arc::clone(&self.0), RAISED)
    }

    pub(crate) fn is_raised(&self) -> bool {
        self.stack_limit() == RAISED
    }

    pub(crate) fn tick(&self) {
        self.0.fetch_max(TICKED, Ordering::Relaxed);
    }

    /// Sets the limit, and gives what has been asked for in its place.
    #[inline(always)]
    pub(crate) fn take(&self, limit: usize) -> Option<Request> {
        match (self.stack_limit() != limit).then(|| self.0.swap(limit, Ordering::Relaxed))? {
            RAISED => Some(Request::Stop),
            TICKED => Some(Request::Tick),
            _ => None,
        }
    }

    /// Moves the limit, unless a request has taken its place.
    pub(crate) fn move_limit(&self, from: usize, to: usize) {
        let _ = self.0.compare_exchange(from, to, Ordering::Relaxed, Ordering::Relaxed);
    }

    /// The address below which the host's stack makes the handlers return to their loop.
    #[inline(always)]
    pub(crate) fn stack_limit(&self) -> usize {
        self.0.load(Ordering::Relaxed)
    }
}
