//! The language server for o42a and RPL. It is a part of the command `o42a`, with no stable API.
//!
//! It knows nothing of either language: each answer comes from running the compiler on the text as
//! the editor has it. Between two messages it keeps only that text and its diagnostics, so nothing
//! is ever out of date, and nothing piles up.

mod completion;
mod diagnostics;
mod documents;
mod formatting;
mod hover;
mod library;
mod lines;
mod outline;
mod references;
mod rename;
mod server;
mod transport;
mod uri;
mod view;

use std::path::PathBuf;
use std::process::ExitCode;

/// Serves the editor on standard input and output until it leaves. `include` holds the folders to
/// search for modules.
#[doc(hidden)]
pub fn serve(include: &[PathBuf]) -> Result<ExitCode, String> {
    let (connection, threads) = transport::connect();
    let outcome = server::run(connection, include);
    threads.finish()?;
    outcome
}
