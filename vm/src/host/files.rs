//! What a host tells of a file.

use std::fs;
use std::time::SystemTime;

/// What a path leads to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FileKind {
    /// A regular file, which can be read again from any place.
    File,
    /// A folder.
    Folder,
    /// A symbolic link. Only a listing gives this kind.
    Link,
    /// A pipe, a device or the like.
    Other,
}

impl From<fs::FileType> for FileKind {
    fn from(kind: fs::FileType) -> Self {
        match kind {
            _ if kind.is_file() => FileKind::File,
            _ if kind.is_dir() => FileKind::Folder,
            _ if kind.is_symlink() => FileKind::Link,
            _ => FileKind::Other,
        }
    }
}

/// The answer of [`Host::file_status`](super::Host::file_status).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FileStatus {
    /// What it is, after symbolic links have been followed.
    pub kind: FileKind,
    /// In bytes.
    pub size: u64,
    /// When its content was last changed.
    pub modified: SystemTime,
}

impl FileStatus {
    /// Takes the fields in their order.
    pub fn new(kind: FileKind, size: u64, modified: SystemTime) -> Self {
        FileStatus { kind, size, modified }
    }
}
