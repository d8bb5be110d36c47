//! Writes into the file itself. No old byte changes before the room for all the new ones is there.

use std::fs::{self, File};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::Path;

use super::sync;

pub fn overwrite(file: &File, bytes: &[u8]) -> io::Result<()> {
    let old = file.metadata()?;
    let (head, tail) = bytes.split_at(old.len().min(bytes.len() as u64) as usize);
    #[cfg(target_os = "linux")]
    fill_holes(file, head.len() as u64)?;
    if !tail.is_empty() {
        write_at(file, old.len(), tail)
            .and_then(|()| sync(file))
            .inspect_err(|_| drop(file.set_len(old.len())))?;
    }
    write_at(file, 0, head)?;
    if (bytes.len() as u64) < old.len() {
        file.set_len(bytes.len() as u64)?;
    }
    // A write clears the set-ID bits, which only the owner may put back.
    if file.metadata()?.permissions() != old.permissions() {
        let _ = file.set_permissions(old.permissions());
    }
    sync(file)
}

pub fn create(path: &Path, bytes: &[u8]) -> io::Result<()> {
    overwrite(&File::create_new(path)?, bytes).inspect_err(|_| drop(fs::remove_file(path)))
}

fn write_at(mut file: &File, offset: u64, bytes: &[u8]) -> io::Result<()> {
    file.seek(SeekFrom::Start(offset))?;
    file.write_all(bytes)
}

/// A sparse file does not own all the room within its length. Not every file system can reserve it.
#[cfg(target_os = "linux")]
fn fill_holes(file: &File, length: u64) -> io::Result<()> {
    use rustix::fs::{FallocateFlags, fallocate};
    use rustix::io::Errno;

    match fallocate(file, FallocateFlags::KEEP_SIZE, 0, length) {
        Err(cause @ (Errno::NOSPC | Errno::DQUOT)) => Err(cause.into()),
        _ => Ok(()),
    }
}
