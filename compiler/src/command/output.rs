//! Writes the bytecode so that a failure leaves the old file whole, and source is never lost.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

pub fn write(path: &Path, bytes: &[u8], inputs: &[PathBuf]) -> io::Result<()> {
    // A symbolic link keeps pointing where it did.
    let target = path.canonicalize().unwrap_or_else(|_| Path::new(".").join(path));
    if inputs.iter().any(|input| input.canonicalize().is_ok_and(|input| input == target)) {
        return Err(io::Error::other("it is a source file of the program"));
    }
    // A rename would replace a device or a pipe, and not write to it.
    if fs::metadata(path).is_ok_and(|existing| !existing.is_file()) {
        return fs::write(path, bytes);
    }
    // Unlike a private temporary file, this one gets the permissions of any new file.
    let folder = target.parent().unwrap_or(&target);
    let mut temporary = tempfile::Builder::new().make_in(folder, |path| File::create_new(path))?;
    temporary.as_file_mut().write_all(bytes)?;
    temporary.persist(&target)?;
    Ok(())
}
