//! Gives the compiler its source from the file system.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::Path;

use crate::project::{Entry, Folder, Loader};
use crate::source::MAX_FILE_BYTES;

/// Reads the file system, following symbolic links.
#[derive(Clone, Copy, Debug)]
pub struct FileLoader;

impl Loader for FileLoader {
    fn read(&self, file: &Path) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        // One byte too many is enough to have the file refused, and a stream may have no end.
        File::open(file)?.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    fn list(&self, folder: &Path) -> io::Result<Folder> {
        let identity = Path::new(".").join(folder).canonicalize()?;
        let mut entries = Vec::new();
        for entry in fs::read_dir(&identity)? {
            let entry = entry?;
            let mut kind = entry.file_type()?;
            if kind.is_symlink() {
                kind = fs::metadata(entry.path()).map_or(kind, |target| target.file_type());
            }
            // A broken link stays, to be reported when it is read. A pipe could block for ever.
            if kind.is_dir() || kind.is_file() || kind.is_symlink() {
                entries.push(Entry { name: entry.file_name(), is_folder: kind.is_dir() });
            }
        }
        Ok(Folder { identity, entries })
    }
}
