//! What is kept of the statements that have been resolved.

use std::rc::Rc;

use o42a_bytecode::Kind;
use rustc_hash::FxHashMap;

use crate::ir::{BodyId, SiteId, Statement, Variant, Wording};
use crate::resolve::id::ScopeId;
use crate::resolve::memo::{Memo, Memos};
use crate::resolve::model::{Members, Reference};
use crate::source::Span;
use crate::table::Table;

#[derive(Default)]
pub struct Statements<'a> {
    pub(super) definitions: Memos<BodyId, Option<Rc<Statement>>>,
    pub(super) sites: Table<SiteId, Site>,
    pub(super) comparisons: FxHashMap<Span, Kind>,
    pub(super) wording: Wording,
    pub(super) host_functions: Vec<(BodyId, Span)>,
    /// Shared by the many bodies that have no members.
    pub(super) no_members: Rc<Members<'a>>,
}

impl Statements<'_> {
    /// Whether a statement that acts is written at exactly that place.
    pub fn is_statement(&self, span: Span) -> bool {
        self.wording.statements.contains(&span)
    }
}

impl Statements<'_> {
    pub fn comparisons(&self) -> &FxHashMap<Span, Kind> {
        &self.comparisons
    }

    pub fn take_wording(&mut self) -> Wording {
        std::mem::take(&mut self.wording)
    }

    /// The bodies that say `Call host`, each with where it does.
    pub fn host_functions(&self) -> &[(BodyId, Span)] {
        &self.host_functions
    }

    /// Gives a generated body its definition.
    pub fn define(&mut self, body: BodyId, statement: Statement) {
        self.definitions[body] = Memo::Done(Some(statement.into()));
    }
}

/// What a statement does with an object.
#[derive(Clone, Copy)]
pub enum Usage {
    Test,
    Return,
    Yield,
    /// Binds the variable to it.
    Assign(Reference),
}

/// A statement that holds an expansion.
pub struct Site {
    pub usage: Usage,
    pub found: Reference,
    /// The inside of the body that runs it.
    pub scope: ScopeId,
    pub span: Span,
    /// What it means in the body's own object.
    pub home: Statement,
    /// What it means in heirs, each with a measure of how derived the heir is.
    pub variants: Vec<(Vec<usize>, Variant)>,
}
