//! Bytes that come a piece at a time, from a file, from standard input or from memory.

use std::io::{ErrorKind, Read};
use std::path::Path;

use super::{Fault, World};
use crate::host::{FileKind, FileStatus};
use crate::memory;

/// A piece is as long as all that came before it, within these bounds.
const PIECE: (usize, usize) = (4 << 10, 64 << 10);

pub struct Source {
    /// The path, or what else a message calls it.
    pub name: String,
    origin: Origin,
    buffer: Vec<u8>,
    /// How much of the buffer has been used.
    used: usize,
    /// Where in the origin the buffer starts.
    start: u64,
    /// Whether what has been used stays in the buffer.
    is_held: bool,
}

enum Origin {
    Input,
    /// The buffer has all that is left.
    Ended,
    /// A pipe or a device, which can be read only once.
    Special(Box<dyn Read>),
    /// A file as it was when it was opened. It has no reader while it is put aside.
    File(FileStatus, Option<Box<dyn Read>>),
}

impl Source {
    fn new(name: &str, origin: Origin, buffer: Vec<u8>) -> Self {
        Source { name: name.to_owned(), origin, buffer, used: 0, start: 0, is_held: false }
    }

    pub fn input() -> Self {
        Source::new("standard input", Origin::Input, Vec::new())
    }

    #[cfg(feature = "csv")]
    pub fn text(text: String) -> Self {
        Source::new("the text", Origin::Ended, text.into_bytes())
    }

    pub fn file(world: &mut dyn World, path: &str) -> Result<Self, Fault> {
        let reader = world.host().open_file(Path::new(path), 0)?;
        let origin = match world.host().file_status(Path::new(path)) {
            Ok(status) if status.kind == FileKind::File => Origin::File(status, Some(reader)),
            Ok(status) if status.kind == FileKind::Folder => {
                return Err(std::io::Error::from(ErrorKind::IsADirectory).into());
            }
            _ => Origin::Special(reader),
        };
        Ok(Source::new(path, origin, Vec::new()))
    }

    /// Whether it is a file that can be opened again.
    pub fn is_file(&self) -> bool {
        matches!(self.origin, Origin::File(..))
    }

    /// Whether all that is left has come already.
    #[cfg(feature = "csv")]
    pub fn is_whole(&self) -> bool {
        matches!(self.origin, Origin::Ended)
    }

    pub fn is_aside(&self) -> bool {
        matches!(self.origin, Origin::File(_, None))
    }

    /// Gives up the file and the buffer until they are needed again.
    pub fn put_aside(&mut self) {
        if let Origin::File(_, reader) = &mut self.origin {
            self.start += self.used as u64;
            (*reader, self.buffer, self.used) = (None, Vec::new(), 0);
        }
    }

    pub fn memory(&self) -> usize {
        self.name.len() + self.buffer.capacity()
    }

    #[inline]
    pub fn unread(&self) -> &[u8] {
        &self.buffer[self.used..]
    }

    /// Uses so many of the bytes that have come.
    #[inline]
    pub fn take(&mut self, count: usize) -> &[u8] {
        self.used += count;
        &self.buffer[self.used - count..self.used]
    }

    /// Keeps what is used from now on, and gives the place to go back to.
    #[cfg(feature = "csv")]
    pub fn hold(&mut self) -> usize {
        self.is_held = true;
        self.used
    }

    #[cfg(feature = "csv")]
    pub fn go_back(&mut self, place: usize) {
        (self.used, self.is_held) = (place, false);
    }

    /// Waits until so many bytes have come, or all that there are.
    pub fn gather(&mut self, world: &mut dyn World, count: usize) -> Result<(), Fault> {
        while self.unread().len() < count && self.fetch(world, count - self.unread().len())? {}
        Ok(())
    }

    /// Adds a piece, unless none is left. Of standard input, which others read too, it takes no
    /// more than is `wanted`, and no more than a line.
    pub fn fetch(&mut self, world: &mut dyn World, wanted: usize) -> Result<bool, Fault> {
        if world.must_stop() {
            return Err(Fault::Refused("the run has been stopped".to_owned()));
        }
        if matches!(self.origin, Origin::Ended) {
            return Ok(false);
        }
        if !self.is_held {
            self.start += self.used as u64;
            self.buffer.drain(..std::mem::take(&mut self.used));
        }
        let length = self.buffer.len();
        let end = self.start + length as u64;
        let piece = end.clamp(PIECE.0 as u64, PIECE.1 as u64) as usize;
        if self.buffer.capacity() < length + piece {
            let more = piece + length.max(PIECE.0);
            world.make_room(length + more)?;
            memory::reserve(|| self.buffer.try_reserve_exact(more))?;
        }
        let reader = match &mut self.origin {
            Origin::Ended => return Ok(false),
            Origin::Input => {
                let count = world.read_input(&mut self.buffer, piece.min(wanted))?;
                if count == 0 {
                    self.origin = Origin::Ended;
                }
                return Ok(count > 0);
            }
            Origin::Special(reader) | Origin::File(_, Some(reader)) => reader,
            Origin::File(status, aside @ None) => {
                let path = Path::new(&self.name);
                if world.host().file_status(path)? != *status {
                    return Err(Fault::Refused("it has changed while it was read".to_owned()));
                }
                aside.insert(world.host().open_file(path, end)?)
            }
        };
        self.buffer.resize(length + piece, 0);
        let read = loop {
            match reader.read(&mut self.buffer[length..]) {
                Err(cause) if cause.kind() == ErrorKind::Interrupted => {}
                read => break read,
            }
        };
        self.buffer.truncate(length + *read.as_ref().unwrap_or(&0));
        Ok(read? > 0)
    }
}
