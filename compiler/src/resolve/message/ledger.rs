//! What the user has been told so far.

use rustc_hash::FxHashSet;

use crate::diagnostic::Diagnostic;
use crate::ir::KeyId;
use crate::resolve::id::ScopeId;
use crate::source::{FileId, Span};

#[derive(Default)]
pub struct Messages {
    pub(super) texts: FxHashSet<(Span, String)>,
    /// The mistakes in clauses that have been reported at a phrase.
    pub(super) moved: FxHashSet<(Span, String)>,
    /// Where errors start. A second one at the same place follows from the first.
    pub(super) starts: FxHashSet<(FileId, u32)>,
    /// The warnings about hidden fields, each with that field, which wait for the end.
    pub(super) suspects: Vec<(KeyId, ScopeId, Diagnostic)>,
}

impl Messages {
    pub fn errors(&self) -> usize {
        self.starts.len()
    }

    pub(super) fn is_first(&mut self, span: Span, message: &str) -> bool {
        self.texts.insert((span, message.to_owned()))
    }
}
