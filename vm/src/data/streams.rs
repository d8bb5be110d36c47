//! The streams that a program is reading, by their handles.
//!
//! A stream is closed at its end and at a fault. One that the program just leaves cannot be told
//! from one that it will come back to. So only so many files are open, and an older one is put aside.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::lines::Lines;
use super::source::Source;
use super::{Fault, World};

/// Half of what the most sparing systems let a process open.
const MAX_OPEN: usize = 128;

#[derive(Default)]
pub struct Streams {
    /// Each with the memory that is counted for it.
    by_handle: FxHashMap<i64, (Lines, usize)>,
    /// No handle is given twice.
    latest: i64,
    /// The files that have not been put aside, the oldest first.
    open: VecDeque<i64>,
    memory: usize,
}

impl Streams {
    pub fn add(&mut self, world: &mut dyn World, source: Source) -> Result<i64, Fault> {
        self.latest += 1;
        if source.is_file() {
            self.admit(self.latest);
        }
        self.by_handle.insert(self.latest, (Lines::new(source), 0));
        self.count(self.latest);
        world.make_room(self.memory)?;
        Ok(self.latest)
    }

    /// Lets `read` use a stream. One that is closed gives nothing, and so closes it.
    #[inline]
    pub fn with<T>(
        &mut self,
        handle: i64,
        read: impl FnOnce(&mut Lines) -> Result<Option<T>, Fault>,
    ) -> Result<Option<T>, Fault> {
        let Some((lines, counted)) = self.by_handle.get_mut(&handle) else { return Ok(None) };
        let was_aside = lines.source.is_aside();
        let outcome = read(lines).map_err(|fault| fault.of("read", &lines.source.name));
        if !matches!(outcome, Ok(Some(_))) {
            self.memory -= *counted;
            self.by_handle.remove(&handle);
            self.open.retain(|&it| it != handle);
        } else if was_aside && !lines.source.is_aside() {
            self.admit(handle);
        } else if *counted != memory_of(lines) {
            self.count(handle);
        }
        outcome
    }

    fn admit(&mut self, handle: i64) {
        self.open.push_back(handle);
        if self.open.len() > MAX_OPEN
            && let Some(oldest) = self.open.pop_front()
            && let Some((lines, _)) = self.by_handle.get_mut(&oldest)
        {
            lines.source.put_aside();
            self.count(oldest);
        }
    }

    fn count(&mut self, handle: i64) {
        if let Some((lines, counted)) = self.by_handle.get_mut(&handle) {
            self.memory -= std::mem::replace(counted, memory_of(lines));
            self.memory += *counted;
        }
    }
}

#[inline]
fn memory_of(lines: &Lines) -> usize {
    size_of::<Lines>() + lines.source.memory()
}
