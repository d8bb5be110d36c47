//! What is left of a run's limits on time and memory.
//!
//! A file, its JSON and its instances are not on the VM's heap, so the engine counts them itself.
//! Nothing is given back: a command holds nearly all that it takes until it ends.

use std::time::{Duration, Instant};

use crate::vm::{Limit, Limits};

pub struct Budget {
    started: Instant,
    time_limit: Option<Duration>,
    is_late: bool,
    /// The bytes that may still be taken.
    room: usize,
}

impl Budget {
    pub fn new(Limits { memory, time, started }: Limits) -> Self {
        Budget { started, time_limit: time, is_late: false, room: memory }
    }

    pub fn room(&self) -> usize {
        self.room
    }

    pub fn read_clock(&mut self) {
        self.is_late = self.time_limit.is_some_and(|limit| self.started.elapsed() > limit);
    }

    /// Fails if the time had run out when the clock was last read, or there is no such room.
    #[inline]
    pub fn check(&self, bytes: usize) -> Result<(), Limit> {
        match self.time_limit {
            Some(limit) if self.is_late => Err(Limit::Time(limit)),
            _ if bytes > self.room => Err(Limit::Memory),
            _ => Ok(()),
        }
    }

    #[inline]
    pub fn take(&mut self, bytes: usize) -> Result<(), Limit> {
        self.check(bytes).map(|()| self.room -= bytes)
    }
}
