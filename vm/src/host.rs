//! Everything that a program can reach outside the VM.
//!
//! Each method has a default that grants nothing, so a host names only what it allows, and a
//! method added later takes no host by surprise.

mod files;
mod memory;
mod programs;
mod standard;

use std::ffi::OsString;
use std::io::{self, ErrorKind, Read};
use std::path::Path;
use std::time::Duration;

pub use files::{FileKind, FileStatus};
pub use memory::MemoryHost;
pub use programs::{ProgramCall, ProgramEnd};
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

    /// Writes what need not be text to standard output: `print bytes`, and the file that an RPL
    /// description builds for `import DATA -`. Refused by default.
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

    /// Opens a file to be read piece by piece, from the byte `start` on. That is 0 unless
    /// [`file_status`](Self::file_status) has called it a [`FileKind::File`]. Denied by default.
    fn open_file(&mut self, path: &Path, start: u64) -> io::Result<Box<dyn Read>> {
        Err(denied())
    }

    /// Tells of what a path leads to, through symbolic links. Denied by default.
    fn file_status(&mut self, path: &Path) -> io::Result<FileStatus> {
        Err(denied())
    }

    /// Gives the entries of a folder, in any order, and follows no link among them. If their names
    /// pass `limit` bytes, that is an error of the kind `OutOfMemory`. Denied by default.
    fn list_folder(&mut self, path: &Path, limit: usize) -> io::Result<Vec<(OsString, FileKind)>> {
        Err(denied())
    }

    /// Makes a folder and those above it, as far as they are missing. Denied by default.
    fn make_folder(&mut self, path: &Path) -> io::Result<()> {
        Err(denied())
    }

    /// Moves a file or a folder, and replaces a file that has the new path. Denied by default.
    fn rename_path(&mut self, path: &Path, new_path: &Path) -> io::Result<()> {
        Err(denied())
    }

    /// Removes a file, or a symbolic link itself. Denied by default.
    fn remove_file(&mut self, path: &Path) -> io::Result<()> {
        Err(denied())
    }

    /// Removes a folder, which must be empty unless it is to go `with_content`. Denied by default.
    fn remove_folder(&mut self, path: &Path, with_content: bool) -> io::Result<()> {
        Err(denied())
    }

    /// Waits. The VM asks for a short time at once, so that it can keep its limit. Denied by default.
    fn sleep(&mut self, time: Duration) -> io::Result<()> {
        Err(io::Error::new(ErrorKind::PermissionDenied, "waiting is denied"))
    }

    /// The name of the local time zone, such as `Europe/Paris`. By default it is `UTC`.
    fn time_zone(&self) -> Option<String> {
        Some("UTC".to_owned())
    }

    /// Runs another program to its end, with no shell. Denied by default.
    fn run_program(&mut self, call: ProgramCall<'_>) -> io::Result<ProgramEnd> {
        Err(io::Error::new(ErrorKind::PermissionDenied, "running programs is denied"))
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
