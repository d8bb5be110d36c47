//! What the queries have made of each place, which is kept only for an editor.

use super::id::{ClauseId, ObjectId, ScopeId};
use super::model::Reference;
use crate::source::Span;
use crate::syntax::ast::{self, PartKey};

#[derive(Clone, Copy)]
pub enum Visit<'a> {
    /// An expression, with what it denotes unless that has failed.
    Expr { expr: &'a ast::Expr<'a>, scope: ScopeId, found: Option<Reference> },
    /// A name in the path of an import. Its span is that of the whole string.
    Imported { name: ast::Name<'a>, is_first: bool, found: Reference },
    /// A part of a phrase, with the clause that was entered last and the one that it matches.
    Part {
        key: PartKey<'a>,
        span: Span,
        prefix: ObjectId,
        after: Option<ClauseId>,
        matched: Option<ClauseId>,
    },
    /// A name after the `|` of a clause.
    Reuse { name: ast::Name<'a>, clause: ClauseId },
}

#[derive(Default)]
pub struct Trail<'a>(Option<Vec<Visit<'a>>>);

impl<'a> Trail<'a> {
    pub fn kept() -> Self {
        Trail(Some(Vec::new()))
    }

    pub fn note(&mut self, visit: Visit<'a>) {
        if let Some(visits) = &mut self.0 {
            visits.push(visit);
        }
    }

    /// Nothing more is kept after this.
    pub fn take(&mut self) -> Vec<Visit<'a>> {
        self.0.take().unwrap_or_default()
    }
}
