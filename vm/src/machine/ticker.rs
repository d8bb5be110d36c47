//! A thread that asks a run to read the clock, so that the run need not keep looking.

use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread;
use std::time::Duration;

use crate::interrupt::Interrupt;

/// The thread ends when this is dropped.
pub struct Ticker {
    _running: Sender<()>,
}

impl Ticker {
    /// Ticks after `first`, and then at each `interval`. Gives nothing if the system has no thread.
    pub fn start(interrupt: &Interrupt, first: Duration, interval: Duration) -> Option<Self> {
        let ((running, ended), interrupt) = (mpsc::channel(), interrupt.clone());
        let tick = move || {
            let mut wait = first;
            while ended.recv_timeout(wait) == Err(RecvTimeoutError::Timeout) {
                interrupt.tick();
                wait = interval;
            }
        };
        thread::Builder::new().stack_size(64 << 10).spawn(tick).ok()?;
        Some(Ticker { _running: running })
    }
}
