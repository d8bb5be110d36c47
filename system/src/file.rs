//! Reads files, and writes them whole.
//!
//! A file is replaced by a rename where the new one can be made the same in all but its content.
//! Otherwise it is written in place, once there is room.

mod in_place;
mod likeness;
mod place;
mod rename;

use std::fs::{self, File, OpenOptions};
use std::io::{self, ErrorKind, Read, Seek, SeekFrom, Write};
use std::path::Path;

use crate::signal;
use crate::wait::{Reader, Writer};
use place::Place;

/// A path that means the open standard output, on any system.
pub const STANDARD_OUTPUT: &str = "/dev/stdout";

/// Gives the content of a file, or its first `limit` bytes.
pub fn read(path: &Path, limit: usize) -> io::Result<Vec<u8>> {
    let file = open(path, File::options().read(true))?;
    let (metadata, mut bytes) = (file.metadata()?, Vec::new());
    bytes.try_reserve_exact(metadata.len().min(limit as u64) as usize)?;
    match metadata.is_file() {
        true => file.take(limit as u64).read_to_end(&mut bytes)?,
        false => Reader(file).take(limit as u64).read_to_end(&mut bytes)?,
    };
    Ok(bytes)
}

/// Opens a file to be read from a place on. Only a regular file can start anywhere but at 0.
pub fn reader(path: &Path, start: u64) -> io::Result<Box<dyn Read>> {
    let mut file = open(path, File::options().read(true))?;
    if start > 0 {
        file.seek(SeekFrom::Start(start))?;
    }
    Ok(if file.metadata()?.is_file() { Box::new(file) } else { Box::new(Reader(file)) })
}

/// Adds to the end of a file, which is created if it is missing.
pub fn append(path: &Path, bytes: &[u8]) -> io::Result<()> {
    match Place::of(path) {
        Place::Stream(mut stream) => stream.write_all(bytes),
        Place::Special | Place::File(_) => add(path, bytes),
    }
}

/// Creates or replaces a file, and keeps its owner, its mode and its links. An open stream, a pipe
/// or a device is written to.
pub fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let target = match Place::of(path) {
        Place::Stream(mut stream) => return stream.write_all(bytes),
        Place::Special => return add(path, bytes),
        Place::File(target) => target,
    };
    check_size(bytes.len() as u64)?;
    // Unlike a rename, this asks whether the file may be written and its links be followed.
    let old = match File::options().write(true).open(path) {
        Err(cause) if cause.kind() == ErrorKind::NotFound => None,
        opened => Some(opened?),
    };
    match (rename::replace(&target, old.as_ref(), bytes), old) {
        (Err(cause), Some(old)) if rename::is_refusal(&cause) => in_place::overwrite(&old, bytes),
        (Err(cause), None) if rename::is_refusal(&cause) => in_place::create(&target, bytes),
        (outcome, _) => outcome,
    }
}

/// Lets those who may read a regular file run it.
pub fn make_executable(path: &Path) -> io::Result<()> {
    #[cfg(unix)]
    {
        use std::os::unix::fs::PermissionsExt;
        let metadata = fs::metadata(path)?;
        let old = metadata.permissions().mode();
        let new = old | (old & 0o444) >> 2;
        if metadata.is_file() && new != old {
            return fs::set_permissions(path, fs::Permissions::from_mode(new));
        }
    }
    #[cfg(not(unix))]
    let _ = path;
    Ok(())
}

/// Whether two paths lead to one regular file, by links of either sort.
pub fn is_same(one: &Path, other: &Path) -> bool {
    #[cfg(unix)]
    let identity = |path: &Path| {
        use std::os::unix::fs::MetadataExt;
        fs::metadata(path).map(|it| (it.dev(), it.ino())).ok()
    };
    #[cfg(not(unix))]
    let identity = |path: &Path| path.canonicalize().ok();
    one.is_file() && identity(one) == identity(other)
}

fn add(path: &Path, bytes: &[u8]) -> io::Result<()> {
    Writer(open(path, File::options().append(true).create(true))?).write_all(bytes)
}

/// Opening a named pipe waits for its other end.
fn open(path: &Path, options: &OpenOptions) -> io::Result<File> {
    match signal::is_catching() && fs::metadata(path).is_ok_and(|it| !it.is_file()) {
        true => signal::exposed(|| options.open(path)),
        false => options.open(path),
    }
}

/// Passing the process's limit on the size of a file would kill it in the middle of the write.
fn check_size(size: u64) -> io::Result<()> {
    #[cfg(unix)]
    let limit = rustix::process::getrlimit(rustix::process::Resource::Fsize).current;
    #[cfg(not(unix))]
    let limit = None::<u64>;
    match limit {
        Some(limit) if size > limit => Err(ErrorKind::FileTooLarge.into()),
        _ => Ok(()),
    }
}

/// Some file systems cannot sync, and their files can be written all the same.
fn sync(file: &File) -> io::Result<()> {
    file.sync_all().or_else(|cause| match cause.kind() {
        ErrorKind::Unsupported | ErrorKind::InvalidInput => Ok(()),
        _ => Err(cause),
    })
}
