//! Reads and writes whole files. A write that fails leaves the old content in place.

use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, ErrorKind, Read, Write};
use std::path::Path;

pub fn read(path: &Path, limit: usize) -> io::Result<Vec<u8>> {
    let file = File::open(path)?;
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(file.metadata()?.len().min(limit as u64) as usize)?;
    file.take(limit as u64).read_to_end(&mut bytes)?;
    Ok(bytes)
}

pub fn append(path: &Path, bytes: &[u8]) -> io::Result<()> {
    File::options().append(true).create(true).open(path)?.write_all(bytes)
}

/// Writes a temporary file beside the target and renames it, where that can be done.
pub fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    // A rename would cut a stream off from its file, and take the place of a device or a pipe.
    let is_stream = ["/dev/stdout", "/dev/stderr", "/dev/fd"].iter().any(|s| path.starts_with(s));
    let existing = fs::metadata(path).ok();
    if is_stream || existing.as_ref().is_some_and(|existing| !existing.is_file()) {
        return append(path, bytes);
    }
    let target = match existing {
        Some(_) => {
            // A rename does not ask whether the file itself may be written.
            File::options().write(true).open(path)?;
            path.canonicalize()?
        }
        None if path.is_symlink() => return fs::write(path, bytes),
        None => path.to_owned(),
    };
    let temporary = target.with_file_name(format!(".{:x}.tmp", RandomState::new().hash_one(path)));
    let mut file = match File::create_new(&temporary) {
        Err(error) if error.kind() == ErrorKind::PermissionDenied => return fs::write(path, bytes),
        created => created?,
    };
    existing
        .map_or(Ok(()), |existing| file.set_permissions(existing.permissions()))
        .and_then(|()| file.write_all(bytes))
        .and_then(|()| fs::rename(&temporary, &target))
        .inspect_err(|_| drop(fs::remove_file(&temporary)))
}
