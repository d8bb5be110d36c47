//! Gives the compiler its source from the file system, and from standard input.

use std::fs;
use std::io::{self, Read};
use std::path::Path;

use o42a_system::{file, stream};

use crate::project::{Entry, Folder, Loader};
use crate::source::MAX_FILE_BYTES;

/// The name of a main file that comes from standard input. It lies in the current folder.
pub const STANDARD_INPUT: &str = "<stdin>";

/// Reads the file system, following symbolic links.
#[derive(Clone, Copy, Debug)]
pub struct FileLoader {
    /// Whether [`STANDARD_INPUT`] has that meaning.
    pub reads_input: bool,
}

impl Loader for FileLoader {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        // One byte too many is enough to have the file refused, and a stream may have no end.
        let limit = MAX_FILE_BYTES + 1;
        if !self.reads_input || path != STANDARD_INPUT {
            return file::read(path, limit);
        }
        let mut bytes = Vec::new();
        stream::Input.take(limit as u64).read_to_end(&mut bytes)?;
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
