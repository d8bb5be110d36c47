//! All that the engine knows of the VM that runs it.

use std::io;
use std::path::Path;
use std::time::{Duration, Instant};

/// About what the engine makes of one object, apart from its text. A VM that limits memory counts
/// this for each field that it gives.
pub const BYTES_PER_OBJECT: usize = 64;

/// The objects that a description is compiled to. Their names live for `'a`.
///
/// A request that fails gives `None`. So does one that the VM refuses at a limit, which the VM must
/// remember: to the engine the description only looks damaged.
pub trait Objects<'a> {
    /// A handle, which stays valid until [`load`](crate::load) returns.
    type Object: Copy;

    /// The object of the root struct.
    fn root(&mut self) -> Option<Self::Object>;

    /// The named fields, in the order of their declarations.
    fn fields(&mut self, owner: Self::Object) -> Option<Vec<(&'a str, Self::Object)>>;

    /// The field of that name.
    fn field(&mut self, owner: Self::Object, name: &str) -> Option<Self::Object>;

    /// Evaluates an object.
    fn value(&mut self, object: Self::Object) -> Option<ObjectValue<Self::Object>>;
}

/// The value of an object, of the types that a description uses.
pub enum ObjectValue<Object> {
    /// That of a `void`.
    Void,
    /// That of an `integer`.
    Integer(i64),
    /// That of a `string`.
    String(String),
    /// It is a link with this target.
    Link(Object),
}

/// The arguments, streams and files of a command.
///
/// Each call stands for a whole file, a message, or many kilobytes of work, so none need be quick.
pub trait Host {
    /// What follows the description on the command line.
    fn arguments(&self) -> &[String];

    /// Reads a number of bytes as the VM's own options write it, or says what is wrong with it.
    fn parse_size(&self, text: &str) -> Result<usize, String>;

    /// Gives standard input, or its first `limit` bytes.
    fn read_input(&mut self, limit: usize) -> io::Result<Vec<u8>>;

    /// Gives the content of a file, or its first `limit` bytes.
    fn read_file(&mut self, path: &Path, limit: usize) -> io::Result<Vec<u8>>;

    /// Creates or replaces a file.
    fn write_file(&mut self, path: &Path, bytes: &[u8]) -> io::Result<()>;

    /// Writes to standard output.
    fn print(&mut self, text: &str) -> io::Result<()>;

    /// Writes a binary file to standard output.
    fn print_bytes(&mut self, bytes: &[u8]) -> io::Result<()>;

    /// Writes to standard error.
    fn print_error(&mut self, text: &str) -> io::Result<()>;

    /// Passes on any output that has been held back.
    fn flush(&mut self) -> io::Result<()>;

    /// Whether a person is watching standard output.
    fn output_is_terminal(&self) -> bool;

    /// Whether a person is watching standard error, where long work then shows its progress.
    fn error_is_terminal(&self) -> bool;

    /// Whether the command has been asked to stop since the last call.
    fn take_interrupt(&mut self) -> bool;

    /// A time that never goes back. It paces the display of progress, and no limit.
    fn clock(&mut self) -> Duration;
}

/// What the VM's limits leave for a command.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// The bytes that it may take, besides those of the description.
    pub memory: usize,
    /// How long after `started` it may go on.
    pub time: Option<Duration>,
    /// When the run began.
    pub started: Instant,
}

/// One of the [`Limits`], which a command has reached, or the end that its host has set.
#[derive(Clone, Copy, Debug)]
pub enum Limit {
    /// That on memory.
    Memory,
    /// That on time, with its length.
    Time(Duration),
    /// The host has asked it to stop.
    Interrupt,
}

/// How a command has ended by itself. Any message has gone to standard error.
#[derive(Clone, Copy, Debug)]
pub enum Status {
    /// It has worked.
    Done,
    /// There is a fault in the description or the data.
    Failed,
    /// The call is wrong, or a file cannot be read or written.
    Unusable,
}

/// Why a command was cut short. It is for the VM to report this.
#[derive(Debug)]
pub enum Stop {
    /// It has reached a limit.
    Limit(Limit),
    /// The host could not take its output.
    Output(io::Error),
}
