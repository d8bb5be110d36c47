//! What the compiler has to say about a program.

mod json;
mod render;

pub use json::to_json;
pub use render::render;

use crate::source::{NotText, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Severity {
    Error,
    Warning,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Diagnostic {
    pub severity: Severity,
    pub message: String,
    /// The cause.
    pub span: Span,
    /// Other places involved, each with what it shows.
    pub labels: Vec<(Span, String)>,
    /// Ways to mend the program.
    pub hints: Vec<String>,
    /// Pieces of the source, each with the text to put in its place, that together mend it.
    pub edits: Vec<(Span, String)>,
}

const UNCLOSED: &str = "is never closed";

impl Diagnostic {
    /// The error for something that has been opened, which more text could mend.
    pub(crate) fn unclosed(span: Span, what: &str) -> Self {
        Self::error(span, format!("this {what} {UNCLOSED}"))
    }

    pub(crate) fn is_unclosed(&self) -> bool {
        self.message.ends_with(UNCLOSED)
    }

    pub fn error(span: Span, message: impl Into<String>) -> Self {
        let message = message.into();
        Diagnostic {
            severity: Severity::Error,
            message,
            span,
            labels: vec![],
            hints: vec![],
            edits: vec![],
        }
    }

    pub fn warning(span: Span, message: impl Into<String>) -> Self {
        Diagnostic { severity: Severity::Warning, ..Self::error(span, message) }
    }

    pub fn label(mut self, span: Span, text: impl Into<String>) -> Self {
        self.labels.push((span, text.into()));
        self
    }

    pub fn hint(mut self, text: impl Into<String>) -> Self {
        self.hints.push(text.into());
        self
    }

    pub fn edit(mut self, span: Span, replacement: impl Into<String>) -> Self {
        self.edits.push((span, replacement.into()));
        self
    }
}

impl From<NotText> for Diagnostic {
    fn from(error: NotText) -> Self {
        Diagnostic::error(error.span, error.message).hint(error.hint)
    }
}
