//! The host of a program that has the process to itself.
//!
//! Standard output is held back until the buffer fills or somebody could notice: before anything
//! goes to standard error or to a file, before waiting for input, and at each line on a terminal.

use std::env;
use std::ffi::OsString;
use std::io::{self, BufRead, BufReader, BufWriter, IsTerminal, Read, Stdout, Write};
use std::path::Path;
use std::time::{Duration, Instant, SystemTime};

use super::{Host, denied, files};

const BUFFER_SIZE: usize = 32 << 10;

/// Whether a program may use the file system.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FileAccess {
    /// Every attempt fails.
    Denied,
    /// It may read and write whatever the process may.
    Granted,
}

/// Gives a program the streams, the environment and the clock of the process.
///
/// Dropping it writes the rest of the output; call [`Host::flush`] to learn whether that worked.
#[derive(Debug)]
pub struct StandardHost {
    streams: BufReader<Streams>,
    on_terminal: bool,
    arguments: Vec<String>,
    files: FileAccess,
    started: Instant,
    started_since_epoch: Duration,
}

/// Standard input, tied to standard output so that a prompt shows before the wait for its answer.
#[derive(Debug)]
struct Streams {
    output: BufWriter<Stdout>,
}

impl Streams {
    /// What cannot be written stays in the buffer, so a later print or flush reports the error.
    fn catch_up(&mut self) {
        let _ = self.output.flush();
    }
}

impl Read for Streams {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.catch_up();
        io::stdin().read(buffer)
    }
}

impl StandardHost {
    /// `arguments` are those of the program, without its own name.
    pub fn new(arguments: Vec<String>, files: FileAccess) -> Self {
        let output = BufWriter::with_capacity(BUFFER_SIZE, io::stdout());
        StandardHost {
            streams: BufReader::with_capacity(BUFFER_SIZE, Streams { output }),
            on_terminal: io::stdout().is_terminal(),
            arguments,
            files,
            started: Instant::now(),
            started_since_epoch: SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default(),
        }
    }

    /// A file may be one of the streams under another name, or a pipe that makes the program wait.
    fn before_file(&mut self) -> io::Result<()> {
        if self.files == FileAccess::Denied {
            return Err(denied());
        }
        self.streams.get_mut().catch_up();
        Ok(())
    }
}

impl Host for StandardHost {
    fn print(&mut self, text: &str) -> io::Result<()> {
        self.streams.get_mut().output.write_all(text.as_bytes())?;
        if self.on_terminal && text.contains('\n') { self.flush() } else { Ok(()) }
    }

    fn print_error(&mut self, text: &str) -> io::Result<()> {
        self.flush()?;
        io::stderr().write_all(text.as_bytes())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.streams.get_mut().output.flush()
    }

    fn read_line(&mut self, line: &mut Vec<u8>, limit: usize) -> io::Result<usize> {
        (&mut self.streams).take(limit as u64).read_until(b'\n', line)
    }

    fn read_to_end(&mut self, bytes: &mut Vec<u8>, limit: usize) -> io::Result<usize> {
        (&mut self.streams).take(limit as u64).read_to_end(bytes)
    }

    fn arguments(&self) -> &[String] {
        &self.arguments
    }

    fn environment(&self, name: &str) -> Option<String> {
        self.environment_os(name)?.into_string().ok()
    }

    fn environment_os(&self, name: &str) -> Option<OsString> {
        // The C library would match `A=B` against the entry `A=B=C`.
        env::var_os(name).filter(|_| !name.contains('='))
    }

    fn clock(&mut self) -> Duration {
        self.started_since_epoch + self.started.elapsed()
    }

    fn read_file(&mut self, path: &Path, limit: usize) -> io::Result<Vec<u8>> {
        self.before_file()?;
        files::read(path, limit)
    }

    fn write_file(&mut self, path: &Path, bytes: &[u8]) -> io::Result<()> {
        self.before_file()?;
        files::replace(path, bytes)
    }

    fn append_file(&mut self, path: &Path, bytes: &[u8]) -> io::Result<()> {
        self.before_file()?;
        files::append(path, bytes)
    }
}
