//! Warns of wordings whose laziness changes the result.
//!
//! A warning must be about one variable or one element, and must be the same without the optimiser.
//! The optimiser's stores are too coarse for that: all the vectors of one place share one. So the
//! program is *rehearsed*: each statement runs once, on symbols, with every branch taken. That leaves
//! a [`timeline`] of what is read and written, which [`check`] searches.
//!
//! The rehearsal starts from the entry, and again from each prototype that a host may call.
//! What it cannot follow, or has no time for, draws no warning.

mod check;
mod finding;
mod message;
mod rehearsal;
mod term;
mod timeline;
mod world;

use crate::diagnostic::Diagnostic;
use crate::ir::{Entry, Program};
use crate::source::Sources;

pub fn warnings(program: &Program<'_>, sources: &Sources) -> Vec<Diagnostic> {
    let Entry::Program(entry, _) = program.entry else { return Vec::new() };
    let prototypes = program.interface.iter().flat_map(|it| &it.prototypes);
    let calls = prototypes.map(|it| program.exports[it.call as usize].1);
    let record = rehearsal::rehearse(program, std::iter::once(entry).chain(calls));
    let is_meant = |span| message::is_meant(span, sources);
    let findings = check::findings(&record, is_meant);
    findings.iter().map(|it| message::warning(it, &program.wording, sources)).collect()
}
