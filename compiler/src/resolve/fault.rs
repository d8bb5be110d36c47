//! How a query fails.
//!
//! A fault travels up to the nearest remembered query, which reports it once. Whatever depends on
//! that query then fails in silence, so one mistake causes no cascade.

use super::id::MistakeId;
use crate::diagnostic::Diagnostic;
use crate::source::Span;

pub enum Fault {
    Reported,
    New(Cause),
}

pub enum Cause {
    Worded(Box<Diagnostic>),
    /// Its words take a search, which `message` makes when no query is running.
    Unworded(MistakeId),
}

pub type Res<T> = Result<T, Fault>;

impl From<Diagnostic> for Fault {
    fn from(diagnostic: Diagnostic) -> Self {
        Fault::New(Cause::Worded(Box::new(diagnostic)))
    }
}

pub fn fail<T>(span: Span, message: impl Into<String>) -> Res<T> {
    Err(Diagnostic::error(span, message).into())
}
