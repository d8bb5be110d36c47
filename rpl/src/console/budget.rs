//! What is left of a run's limits on time and memory.
//!
//! A file, its JSON and its instances are not on the VM's heap, so the engine counts them itself.
//! A command holds nearly all that it takes until it ends, unless it starts its walk again.

use std::time::{Duration, Instant};

use crate::vm::{Limit, Limits};

pub struct Budget {
    started: Instant,
    time_limit: Option<Duration>,
    /// Why the command must stop, whatever room there is.
    end: Option<Limit>,
    /// The bytes that may still be taken.
    room: usize,
}

impl Budget {
    pub fn new(Limits { memory, time, started }: Limits) -> Self {
        Budget { started, time_limit: time, end: None, room: memory }
    }

    pub fn room(&self) -> usize {
        self.room
    }

    /// Gives back what has been taken since there was this much room.
    pub fn restore(&mut self, room: usize) {
        self.room = room;
    }

    pub fn read_clock(&mut self) {
        let passed = self.time_limit.filter(|&limit| self.started.elapsed() > limit);
        self.end = self.end.or(passed.map(Limit::Time));
    }

    pub fn interrupt(&mut self) {
        self.end = Some(Limit::Interrupt);
    }

    /// Fails after an interrupt, if the time had run out when the clock was last read, or if there
    /// is no such room.
    #[inline]
    pub fn check(&self, bytes: usize) -> Result<(), Limit> {
        match self.end {
            Some(limit) => Err(limit),
            None if bytes > self.room => Err(Limit::Memory),
            None => Ok(()),
        }
    }

    #[inline]
    pub fn take(&mut self, bytes: usize) -> Result<(), Limit> {
        self.check(bytes).map(|()| self.room -= bytes)
    }
}
