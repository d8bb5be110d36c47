//! What `o42a fmt` does with its paths. A file that fails does not keep the others from their turn.

use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use o42a_bytecode::printable;
use o42a_system::stream::{self, Output};
use o42a_system::{file, signal};

use super::file_loader::{FileLoader, STANDARD_INPUT};
use super::report;
use crate::project::{Loader, ReadError, is_o42a_name, is_rpl_name};
use crate::source::{MAX_FILE_BYTES, Sources};
use crate::syntax;

/// The exit statuses, the gravest last.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Status {
    Formatted,
    NotFormatted,
    Failed,
}

/// Formats files, the o42a files under folders, and standard input. With `check` it only lists
/// those that would change.
pub fn run(paths: &[PathBuf], check: bool) -> ExitCode {
    let mut status = Status::Formatted;
    let mut pending: Vec<_> = paths.iter().rev().cloned().collect();
    while let Some(path) = pending.pop() {
        let outcome = match path != Path::new(stream::NAME) && path.is_dir() {
            true => entries(&path)
                .map(|entries| pending.extend(entries.into_iter().rev()))
                .map(|()| Status::Formatted)
                .map_err(|cause| ReadError { path, cause }.to_string()),
            false => format_file(&path, check),
        };
        status = status.max(outcome.unwrap_or_else(|message| {
            report::complain(&message);
            Status::Failed
        }));
    }
    ExitCode::from(status as u8)
}

/// The o42a files and the folders in a folder. What is hidden is left out, and so are symbolic
/// links, which may lead out of it or in a circle.
fn entries(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut found = Vec::new();
    for entry in folder.read_dir()? {
        let entry = entry?;
        let (name, kind) = (entry.file_name(), entry.file_type()?);
        let is_hidden = name.as_encoded_bytes().starts_with(b".");
        if !is_hidden && (kind.is_dir() || kind.is_file() && is_o42a_name(&name)) {
            found.push(entry.path());
        }
    }
    found.sort();
    Ok(found)
}

fn format_file(path: &Path, check: bool) -> Result<Status, String> {
    let loader = FileLoader { reads_input: path == Path::new(stream::NAME) };
    let path = if loader.reads_input { Path::new(STANDARD_INPUT) } else { path };
    let shown = printable(path.display());
    if path.file_name().is_some_and(is_rpl_name) {
        return Err(format!("cannot format `{shown}`: it is RPL, and only o42a has a style"));
    }
    let bytes =
        loader.read(path).map_err(|cause| ReadError { path: path.into(), cause }.to_string())?;
    if bytes.len() > MAX_FILE_BYTES {
        return Err(format!(
            "cannot read `{shown}`: it is larger than {} MiB",
            MAX_FILE_BYTES >> 20
        ));
    }

    let mut sources = Sources::default();
    let formatted = match syntax::format(path.display().to_string(), &bytes, &mut sources) {
        Ok(formatted) => formatted,
        Err(errors) => {
            report::draw(&errors, &sources);
            return Ok(Status::NotFormatted);
        }
    };
    if check && formatted != bytes {
        print(format!("{shown}\n").as_bytes())?;
        return Ok(Status::NotFormatted);
    } else if !check && loader.reads_input {
        print(&formatted)?;
    } else if formatted != bytes {
        let _until_written = signal::catch();
        file::replace(path, &formatted)
            .map_err(|cause| format!("cannot write `{shown}`: {cause}"))?;
    }
    Ok(Status::Formatted)
}

/// A reader that has gone away is no failure.
fn print(bytes: &[u8]) -> Result<(), String> {
    match Output::Standard.write_all(bytes) {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => {
            Err(format!("cannot write to standard output: {cause}"))
        }
        _ => Ok(()),
    }
}
