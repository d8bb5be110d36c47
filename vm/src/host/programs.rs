//! What passes between the VM and a host that runs another program for it.

use std::time::Duration;

/// What [`Host::run_program`](super::Host::run_program) is to run.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct ProgramCall<'a> {
    /// A path, or a name to look for.
    pub program: &'a str,
    /// Each goes to the program as it is.
    pub arguments: &'a [String],
    /// All of its standard input.
    pub input: &'a [u8],
    /// The most bytes that it may write. More are an error of the kind `OutOfMemory`.
    pub limit: usize,
    /// What is left of the time limit. After that, any error stops the run.
    pub time: Option<Duration>,
}

/// How a program has ended.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ProgramEnd {
    /// Its exit status.
    pub status: i32,
    /// What it has written to standard output.
    pub output: Vec<u8>,
    /// What it has written to standard error.
    pub errors: Vec<u8>,
}
