//! How the compiler reaches files. It does no input or output of its own, so an editor or a test
//! can hand it text that is on no disk.

use std::collections::BTreeSet;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::{fmt, io};

use o42a_bytecode::printable;

/// Gives the compiler its source.
pub trait Loader {
    fn read(&self, file: &Path) -> io::Result<Vec<u8>>;

    /// The empty path is the folder that relative paths start from.
    fn list(&self, folder: &Path) -> io::Result<Folder>;
}

#[derive(Clone, Debug)]
pub struct Folder {
    /// The same for every path that leads to this folder, through symbolic links too.
    pub identity: PathBuf,
    /// In any order.
    pub entries: Vec<Entry>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Entry {
    pub name: OsString,
    pub is_folder: bool,
}

impl Folder {
    pub(super) fn files(&self) -> impl Iterator<Item = &OsStr> {
        self.entries.iter().filter(|entry| !entry.is_folder).map(|entry| &*entry.name)
    }

    pub(super) fn folders(&self) -> impl Iterator<Item = &OsStr> {
        self.entries.iter().filter(|entry| entry.is_folder).map(|entry| &*entry.name)
    }
}

/// A file or folder that the program needs and the loader cannot give.
#[derive(Debug)]
pub struct ReadError {
    pub path: PathBuf,
    pub cause: io::Error,
}

impl fmt::Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "cannot read `{}`: {}", printable(self.path.display()), self.cause)
    }
}

impl std::error::Error for ReadError {}

/// Files held in memory, as pairs of a path and its text. The paths imply the folders.
#[derive(Clone, Copy, Debug)]
pub struct MemoryLoader<'a>(pub &'a [(&'a str, &'a str)]);

impl Loader for MemoryLoader<'_> {
    fn read(&self, file: &Path) -> io::Result<Vec<u8>> {
        let found = self.0.iter().find(|(path, _)| Path::new(path) == file);
        found.map(|(_, text)| text.as_bytes().to_vec()).ok_or(io::ErrorKind::NotFound.into())
    }

    fn list(&self, folder: &Path) -> io::Result<Folder> {
        let entries = self.0.iter().filter_map(|(path, _)| {
            let mut below = Path::new(path).strip_prefix(folder).ok()?.iter();
            Some(Entry { name: below.next()?.to_owned(), is_folder: below.next().is_some() })
        });
        let entries = Vec::from_iter(entries.collect::<BTreeSet<_>>());
        if entries.is_empty() {
            return Err(io::ErrorKind::NotFound.into());
        }
        Ok(Folder { identity: folder.to_owned(), entries })
    }
}
