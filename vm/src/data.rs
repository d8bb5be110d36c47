//! The readers and writers beneath the library's natives: streams of lines, CSV, JSON and patterns.
//!
//! Nothing here sees the heap. The collector finalises nothing, so what a program keeps, such as a
//! row or a document, is packed into a string of bytes and lives on the heap. A file of bytecode may
//! pass any string for one, so no packed offset is trusted.

#[cfg(feature = "csv")]
pub mod csv;
pub mod decoder;
pub mod grouping;
#[cfg(feature = "json")]
pub mod json;
#[cfg(feature = "encodings")]
pub mod legacy;
mod lines;
#[cfg(feature = "patterns")]
pub mod patterns;
mod source;
mod streams;

use std::io::{self, ErrorKind};

pub use source::Source;
pub use streams::Streams;

use crate::host::Host;
use crate::memory::Full;

/// For input that is not UTF-8.
const REMEDY: &str = "save it as UTF-8";

/// What a run keeps outside the heap. It counts against the heap limit whenever it grows.
#[derive(Default)]
pub struct Kept {
    pub streams: Streams,
    #[cfg(feature = "csv")]
    pub tables: csv::Tables,
    #[cfg(feature = "patterns")]
    pub patterns: patterns::Patterns,
}

/// The run, as a reader sees it.
pub trait World {
    fn host(&mut self) -> &mut dyn Host;

    /// As [`Host::read_line`], but first gives what an earlier reading has left.
    fn read_input(&mut self, bytes: &mut Vec<u8>, limit: usize) -> io::Result<usize>;

    /// Fails unless the heap limit leaves room for so many bytes.
    fn make_room(&mut self, bytes: usize) -> Result<(), Full>;

    /// Whether the run has been interrupted or is out of time. Any refusal then ends it.
    fn must_stop(&self) -> bool;
}

/// Why some work was not done.
#[derive(Debug, PartialEq)]
pub enum Fault {
    Full,
    /// With the cause, in words for the program's user.
    Refused(String),
}

impl Fault {
    /// Says what it is that was refused: `cannot read notes.txt: …`.
    pub fn of(self, verb: &str, name: &str) -> Fault {
        match self {
            Fault::Refused(why) => Fault::Refused(format!("cannot {verb} {name}: {why}")),
            full => full,
        }
    }
}

impl From<Full> for Fault {
    fn from(Full: Full) -> Self {
        Fault::Full
    }
}

impl From<String> for Fault {
    fn from(why: String) -> Self {
        Fault::Refused(why)
    }
}

impl From<io::Error> for Fault {
    fn from(cause: io::Error) -> Self {
        if cause.kind() == ErrorKind::OutOfMemory { Fault::Full } else { plainly(&cause).into() }
    }
}

/// The common causes read the same on every system.
pub fn plainly(cause: &io::Error) -> String {
    match cause.kind() {
        ErrorKind::NotFound => "no such file or folder".to_owned(),
        ErrorKind::IsADirectory => "it is a folder".to_owned(),
        ErrorKind::NotADirectory => "it is no folder, or lies in something that is none".to_owned(),
        ErrorKind::DirectoryNotEmpty => "the folder is not empty".to_owned(),
        ErrorKind::AlreadyExists => "something else has that name".to_owned(),
        ErrorKind::PermissionDenied if cause.raw_os_error().is_some() => {
            "permission denied".to_owned()
        }
        _ => cause.to_string(),
    }
}

/// The start of some text, in quotes, for a message.
pub fn quoted(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((cut, _)) => format!("{:?}…", &text[..cut]),
        None => format!("{text:?}"),
    }
}

/// The number that four bytes of a packed string hold.
#[cfg(any(feature = "csv", feature = "json", feature = "patterns"))]
#[inline]
fn packed_number(bytes: &[u8], at: usize) -> Option<usize> {
    Some(u32::from_le_bytes(*bytes.get(at..)?.first_chunk()?) as usize)
}
