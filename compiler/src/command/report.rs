//! What the command prints, and on which stream.
//!
//! Diagnostics for people go to standard error. What was asked for, JSON and explanations, goes
//! to standard output. A reader that has gone away is no failure.

use std::env;
use std::io::{self, BufWriter, ErrorKind, IsTerminal, Write};

use argh::FromArgValue;
use o42a_bytecode::printable_lines;
use serde_json::json;

use super::Failure;
use crate::compile::Compilation;
use crate::diagnostic::{render, to_json};

/// How diagnostics are shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq, FromArgValue)]
pub enum MessageFormat {
    Human,
    Json,
}

pub fn show(compilation: &Compilation, format: MessageFormat) -> Result<(), Failure> {
    let Compilation { diagnostics, explanations, sources, .. } = compilation;
    match format {
        MessageFormat::Human => {
            let colour = wants_colour();
            for diagnostic in diagnostics {
                to_standard_error(&format!("{}\n\n", render(diagnostic, sources, colour)));
            }
            print(explanations.iter().cloned())
        }
        MessageFormat::Json => {
            let diagnostics = diagnostics.iter().map(|diagnostic| to_json(diagnostic, sources));
            let note = |line| json!({ "severity": "note", "message": line }).to_string();
            print(diagnostics.chain(explanations.iter().map(note)))
        }
    }
}

pub fn print(lines: impl IntoIterator<Item = String>) -> Result<(), Failure> {
    let mut output = BufWriter::new(io::stdout().lock());
    let written = lines.into_iter().try_for_each(|line| writeln!(output, "{line}"));
    match written.and_then(|()| output.flush()) {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => {
            Err(Failure::Call(format!("cannot write to standard output: {cause}")))
        }
        _ => Ok(()),
    }
}

pub fn complain(message: &str) {
    to_standard_error(&format!("error: {}\n", printable_lines(message)));
}

fn to_standard_error(text: &str) {
    // There is nowhere left to report a failure.
    let _ = io::stderr().write_all(text.as_bytes());
}

fn wants_colour() -> bool {
    io::stderr().is_terminal()
        && env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && env::var_os("TERM").is_none_or(|terminal| terminal != "dumb")
}
