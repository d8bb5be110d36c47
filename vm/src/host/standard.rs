//! The host of a program that has the process to itself.
//!
//! Standard output is held back until the buffer fills or somebody could notice: before anything
//! goes to standard error or to a file, before waiting for input, and at each line on a terminal.

use std::ffi::OsString;
use std::io::{self, BufRead, BufReader, BufWriter, ErrorKind, IsTerminal, Read, Write};
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant, SystemTime};
use std::{env, fs, thread};

use o42a_system::stream::{self, Input, Output};
use o42a_system::{file, program};

use super::{FileKind, FileStatus, Host, ProgramCall, ProgramEnd, denied};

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
/// What standard error does not take is dropped, and is no error.
#[derive(Debug)]
pub struct StandardHost {
    streams: BufReader<Streams>,
    on_terminal: bool,
    arguments: Vec<String>,
    files: FileAccess,
    runs_programs: bool,
    started: Instant,
    started_since_epoch: Duration,
}

/// Standard input, tied to standard output so that a prompt shows before the wait for its answer.
#[derive(Debug)]
struct Streams {
    output: BufWriter<Sink>,
}

/// Standard output, which for a time drops what its reader has not stayed for.
#[derive(Debug, Default)]
struct Sink {
    patience: Duration,
    broken_since: Option<Instant>,
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match Output::Standard.write(bytes) {
            Err(cause)
                if cause.kind() == ErrorKind::BrokenPipe
                    && self.broken_since.get_or_insert_with(Instant::now).elapsed()
                        < self.patience =>
            {
                Ok(bytes.len())
            }
            outcome => outcome,
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Output::Standard.flush()
    }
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
        Input.read(buffer)
    }
}

impl StandardHost {
    /// `arguments` are those of the program, without its own name.
    pub fn new(arguments: Vec<String>, files: FileAccess) -> Self {
        let output = BufWriter::with_capacity(BUFFER_SIZE, Sink::default());
        StandardHost {
            streams: BufReader::with_capacity(BUFFER_SIZE, Streams { output }),
            on_terminal: io::stdout().is_terminal(),
            arguments,
            files,
            runs_programs: false,
            started: Instant::now(),
            started_since_epoch: SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default(),
        }
    }

    /// Lets the program run others. Those can do all that the process may, whatever the
    /// [`FileAccess`].
    pub fn grant_programs(&mut self) {
        self.runs_programs = true;
    }

    /// Lets a run go on for so long after standard output has lost its reader.
    pub(crate) fn outlive_reader(&mut self, patience: Duration) {
        self.streams.get_mut().output.get_mut().patience = patience;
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

    fn print_bytes(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.streams.get_mut().output.write_all(bytes)?;
        self.flush()
    }

    fn print_error(&mut self, text: &str) -> io::Result<()> {
        self.streams.get_mut().catch_up();
        stream::report(text);
        Ok(())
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
        file::read(path, limit)
    }

    fn write_file(&mut self, path: &Path, bytes: &[u8]) -> io::Result<()> {
        self.before_file()?;
        file::replace(path, bytes)
    }

    fn append_file(&mut self, path: &Path, bytes: &[u8]) -> io::Result<()> {
        self.before_file()?;
        file::append(path, bytes)
    }

    fn open_file(&mut self, path: &Path, start: u64) -> io::Result<Box<dyn Read>> {
        self.before_file()?;
        file::reader(path, start)
    }

    fn file_status(&mut self, path: &Path) -> io::Result<FileStatus> {
        self.before_file()?;
        let metadata = fs::metadata(path)?;
        Ok(FileStatus::new(metadata.file_type().into(), metadata.len(), metadata.modified()?))
    }

    fn list_folder(&mut self, path: &Path, limit: usize) -> io::Result<Vec<(OsString, FileKind)>> {
        self.before_file()?;
        let mut room = limit;
        let listed = |entry: io::Result<fs::DirEntry>| {
            let entry = entry?;
            let name = entry.file_name();
            room = room.checked_sub(name.len()).ok_or(ErrorKind::OutOfMemory)?;
            Ok((name, entry.file_type()?.into()))
        };
        fs::read_dir(path)?.map(listed).collect()
    }

    fn make_folder(&mut self, path: &Path) -> io::Result<()> {
        self.before_file()?;
        fs::create_dir_all(path)
    }

    fn rename_path(&mut self, path: &Path, new_path: &Path) -> io::Result<()> {
        self.before_file()?;
        fs::rename(path, new_path)
    }

    fn remove_file(&mut self, path: &Path) -> io::Result<()> {
        self.before_file()?;
        fs::remove_file(path)
    }

    fn remove_folder(&mut self, path: &Path, with_content: bool) -> io::Result<()> {
        self.before_file()?;
        if with_content { fs::remove_dir_all(path) } else { fs::remove_dir(path) }
    }

    fn sleep(&mut self, time: Duration) -> io::Result<()> {
        self.streams.get_mut().catch_up();
        thread::sleep(time);
        Ok(())
    }

    /// As the C library does, it goes by `TZ`, and else by where `/etc/localtime` leads.
    fn time_zone(&self) -> Option<String> {
        let set = self.environment("TZ").map(|it| it.trim_start_matches(':').to_owned());
        let path = match set {
            Some(name) if name.is_empty() => return Some("UTC".to_owned()),
            Some(name) if !name.starts_with('/') => return Some(name),
            path => path.unwrap_or_else(|| "/etc/localtime".to_owned()),
        };
        match fs::canonicalize(path) {
            Ok(path) => Some(path.to_str()?.rsplit_once("/zoneinfo/")?.1.to_owned()),
            Err(_) => cfg!(unix).then(|| "UTC".to_owned()),
        }
    }

    fn run_program(&mut self, call: ProgramCall<'_>) -> io::Result<ProgramEnd> {
        if !self.runs_programs {
            let why = "running programs is denied; the option `--allow-run` grants it";
            return Err(io::Error::new(ErrorKind::PermissionDenied, why));
        }
        self.streams.get_mut().catch_up();
        let mut command = Command::new(call.program);
        command.args(call.arguments);
        let (status, [output, errors]) =
            program::run(command, call.input.to_vec(), call.limit, call.time)?;
        Ok(ProgramEnd { status, output, errors })
    }
}
