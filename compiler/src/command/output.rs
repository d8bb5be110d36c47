//! Writes the bytecode, but never over source.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use o42a_system::{file, signal, stream};

use crate::project::is_source_name;

pub fn write(mut path: &Path, bytes: &[u8], inputs: &[PathBuf]) -> io::Result<()> {
    if path == stream::NAME {
        if io::stdout().is_terminal() {
            return Err(io::Error::other("standard output is a terminal, and bytecode is no text"));
        }
        path = Path::new(file::STANDARD_OUTPUT);
    }
    if inputs.iter().any(|input| file::is_same(input, path)) {
        return Err(io::Error::other("it is a source file of the program"));
    }
    // Swapped arguments, or a pattern that matches two files, would destroy another program.
    let is_source = |target: PathBuf| target.file_name().is_some_and(is_source_name);
    if path.is_file() && path.canonicalize().is_ok_and(is_source) {
        return Err(io::Error::other("it exists, and has the name of a source file"));
    }
    let _until_written = signal::catch();
    file::replace(path, bytes)
}

pub fn write_executable(path: &Path, bytes: &[u8], inputs: &[PathBuf]) -> io::Result<()> {
    write(path, bytes, inputs)?;
    if path == stream::NAME { Ok(()) } else { file::make_executable(path) }
}
