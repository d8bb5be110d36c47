//! Writes the bytecode so that a failure leaves the old file whole, and source is never lost.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::project::is_source_name;

pub fn write(path: &Path, bytes: &[u8], inputs: &[PathBuf]) -> io::Result<()> {
    // A symbolic link keeps pointing where it did.
    let target = path.canonicalize().unwrap_or_else(|_| Path::new(".").join(path));
    if inputs.iter().any(|input| input.canonicalize().is_ok_and(|input| input == target)) {
        return Err(io::Error::other("it is a source file of the program"));
    }
    // Swapped arguments, or a pattern that matches two files, would destroy another program.
    if target.is_file() && target.file_name().is_some_and(is_source_name) {
        return Err(io::Error::other("it exists, and has the name of a source file"));
    }
    // A rename would replace a device, a pipe or a link to a file yet to be made.
    if fs::metadata(path).map_or(path.is_symlink(), |existing| !existing.is_file()) {
        return fs::write(path, bytes);
    }
    // Unlike a private temporary file, this one gets the permissions of any new file.
    let folder = target.parent().unwrap_or(&target);
    let mut temporary = tempfile::Builder::new().make_in(folder, |path| File::create_new(path))?;
    temporary.as_file_mut().write_all(bytes)?;
    temporary.persist(&target)?;
    Ok(())
}
