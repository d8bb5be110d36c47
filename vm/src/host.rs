//! Everything that a program can reach outside the VM.
//!
//! Each method has a default that grants nothing, so a host names only what it allows, and a
//! method added later takes no host by surprise.

mod memory;
mod standard;

use std::ffi::OsString;
use std::io::{self, ErrorKind};
use std::path::Path;
use std::time::Duration;

pub use memory::MemoryHost;
pub use standard::{FileAccess, StandardHost};

/// The world as a program sees it.
///
/// An error from printing or flushing ends the run with [`Stop::Output`](crate::Stop::Output).
/// Each method that reads takes a `limit`, and gives at most that many bytes, so that input
/// without end cannot pass the heap limit.
#[expect(unused_variables, reason = "the names document the parameters")]
pub trait Host {
    /// Writes to standard output. By default the text is dropped.
    fn print(&mut self, text: &str) -> io::Result<()> {
        Ok(())
    }

    /// Writes what need not be text to standard output: the file that an RPL description builds
    /// for `import DATA -`. Refused by default.
    fn print_bytes(&mut self, bytes: &[u8]) -> io::Result<()> {
        Err(io::Error::new(ErrorKind::Unsupported, "standard output takes only text"))
    }

    /// Writes to standard error. By default the text is dropped.
    fn print_error(&mut self, text: &str) -> io::Result<()> {
        Ok(())
    }

    /// Passes on any output that has been held back.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }

    /// Appends standard input up to and including the next line feed, and gives the number of
    /// bytes, which is zero at the end. By default the input is empty.
    fn read_line(&mut self, line: &mut Vec<u8>, limit: usize) -> io::Result<usize> {
        Ok(0)
    }

    /// Appends the rest of standard input, and gives the number of bytes.
    fn read_to_end(&mut self, bytes: &mut Vec<u8>, limit: usize) -> io::Result<usize> {
        let mut total = 0;
        loop {
            match self.read_line(bytes, limit.saturating_sub(total))? {
                0 => return Ok(total),
                count => total += count,
            }
        }
    }

    /// The program's arguments, without its own name. By default there are none.
    fn arguments(&self) -> &[String] {
        &[]
    }

    /// The value of an environment variable. By default none is set.
    fn environment(&self, name: &str) -> Option<String> {
        None
    }

    /// The value as the system has it, so that one that is not UTF-8 can be refused. This is what
    /// the VM asks. By default it is that of [`environment`](Self::environment).
    fn environment_os(&self, name: &str) -> Option<OsString> {
        self.environment(name).map(OsString::from)
    }

    /// The time since the Unix epoch. It never goes back during a run. By default it is zero.
    fn clock(&mut self) -> Duration {
        Duration::ZERO
    }

    /// Gives the content of a file. Denied by default.
    fn read_file(&mut self, path: &Path, limit: usize) -> io::Result<Vec<u8>> {
        Err(denied())
    }

    /// Creates or replaces a file. Denied by default.
    fn write_file(&mut self, path: &Path, bytes: &[u8]) -> io::Result<()> {
        Err(denied())
    }

    /// Adds to the end of a file, which is created if it is missing. Denied by default.
    fn append_file(&mut self, path: &Path, bytes: &[u8]) -> io::Result<()> {
        Err(denied())
    }
}

/// Which of the host's streams a person is watching.
#[derive(Clone, Copy, Debug, Default)]
pub struct Terminals {
    /// Standard output.
    pub output: bool,
    /// Standard error, where long work shows its progress.
    pub errors: bool,
}

fn denied() -> io::Error {
    io::Error::new(ErrorKind::PermissionDenied, "file access is denied")
}
