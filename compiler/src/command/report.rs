//! What the command prints, and on which stream.
//!
//! Diagnostics for people go to standard error. What was asked for, JSON and explanations, goes
//! to standard output unless the bytecode does. A reader that has gone away is no failure.

use std::env;
use std::io::{self, BufWriter, ErrorKind, IsTerminal, Write};

use argh::FromArgValue;
use o42a_bytecode::printable_lines;
use o42a_system::stream::{self, Output};
use serde_json::json;

use super::Failure;
use crate::compile::Compilation;
use crate::diagnostic::{Diagnostic, render, to_json};
use crate::source::Sources;

/// How diagnostics are shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq, FromArgValue)]
pub enum MessageFormat {
    Human,
    Json,
}

pub fn show(
    compilation: &Compilation,
    format: MessageFormat,
    answers: Output,
) -> Result<(), Failure> {
    let Compilation { diagnostics, explanations, sources, .. } = compilation;
    match format {
        MessageFormat::Human => {
            draw(diagnostics, sources);
            print(explanations.iter().cloned(), answers)
        }
        MessageFormat::Json => {
            let diagnostics = diagnostics.iter().map(|diagnostic| to_json(diagnostic, sources));
            let note = |line| json!({ "severity": "note", "message": line }).to_string();
            print(diagnostics.chain(explanations.iter().map(note)), answers)
        }
    }
}

pub fn draw(diagnostics: &[Diagnostic], sources: &Sources) {
    let colour = wants_colour();
    for diagnostic in diagnostics {
        stream::report(&format!("{}\n\n", render(diagnostic, sources, colour)));
    }
}

pub fn print(lines: impl IntoIterator<Item = String>, to: Output) -> Result<(), Failure> {
    let mut output = BufWriter::new(to);
    let written = lines.into_iter().try_for_each(|line| writeln!(output, "{line}"));
    match written.and_then(|()| output.flush()) {
        Err(cause) if matches!(to, Output::Standard) && cause.kind() != ErrorKind::BrokenPipe => {
            Err(Failure::Call(format!("cannot write to standard output: {cause}")))
        }
        _ => Ok(()),
    }
}

pub fn complain(message: &str) {
    stream::report(&format!("error: {}\n", printable_lines(message)));
}

fn wants_colour() -> bool {
    io::stderr().is_terminal()
        && env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && env::var_os("TERM").is_none_or(|terminal| terminal != "dumb")
}
