//! Finds what a path leads to.
//!
//! Links are followed one at a time. The last may lead to a file yet to be made, and one on the way
//! may be a descriptor of the process, whose file is not ours to replace.

use std::fs;
use std::path::{Path, PathBuf};

use super::STANDARD_OUTPUT;
use crate::stream::Output;

/// More links than any system follows.
const MAX_LINKS: usize = 64;

pub enum Place {
    Stream(Output),
    /// Another descriptor, or anything but a regular file.
    Special,
    /// A regular file or none, by a name that is no symbolic link.
    File(PathBuf),
}

impl Place {
    pub fn of(path: &Path) -> Place {
        if path == STANDARD_OUTPUT {
            return Place::Stream(Output::Standard);
        }
        // A folder, even a missing one, is left for the system to refuse.
        let is_special = path.as_os_str().as_encoded_bytes().ends_with(b"/")
            || path.file_name().is_none()
            || fs::metadata(path).is_ok_and(|it| !it.is_file());
        let mut path = path.to_owned();
        for _ in 0..MAX_LINKS {
            match descriptor(&path) {
                Some(1) => return Place::Stream(Output::Standard),
                Some(2) => return Place::Stream(Output::Errors),
                Some(_) => break,
                None => {}
            }
            match fs::read_link(&path) {
                Ok(target) => path = folder_of(&path).join(target),
                Err(_) if is_special => break,
                Err(_) => return Place::File(path),
            }
        }
        Place::Special
    }
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|it| !it.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn descriptor(path: &Path) -> Option<u32> {
    let number = path.file_name()?.to_str()?.parse().ok()?;
    let folder = folder_of(path).canonicalize().ok()?;
    let is_folder = |name| Path::new(name).canonicalize().is_ok_and(|it| it == folder);
    ["/dev/fd", "/proc/self/fd", "/proc/thread-self/fd"]
        .into_iter()
        .any(is_folder)
        .then_some(number)
}
