//! A host that keeps a program's streams in memory, for embedding and for tests.

use std::collections::VecDeque;
use std::io::{self, BufRead, Read};

use super::Host;

/// Captures what a program prints. It grants no files, no environment and no clock.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct MemoryHost {
    /// The program's arguments.
    pub arguments: Vec<String>,
    /// The part of standard input that has not been read.
    pub input: VecDeque<u8>,
    /// What has been written to standard output.
    pub output: String,
    /// What has been written to standard error.
    pub errors: String,
}

impl Host for MemoryHost {
    fn print(&mut self, text: &str) -> io::Result<()> {
        capture(&mut self.output, text)
    }

    fn print_error(&mut self, text: &str) -> io::Result<()> {
        capture(&mut self.errors, text)
    }

    fn read_line(&mut self, line: &mut Vec<u8>, limit: usize) -> io::Result<usize> {
        (&mut self.input).take(limit as u64).read_until(b'\n', line)
    }

    fn arguments(&self) -> &[String] {
        &self.arguments
    }
}

/// Running out of memory stops the program, and not the process that embeds it.
fn capture(stream: &mut String, text: &str) -> io::Result<()> {
    stream.try_reserve(text.len())?;
    stream.push_str(text);
    Ok(())
}
