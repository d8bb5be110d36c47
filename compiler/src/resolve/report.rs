//! What the queries have found wrong, waiting to be put into words.

use std::collections::VecDeque;

use super::fault::{Cause, Fault, Res};
use super::id::{ClauseId, MistakeId, ObjectId, ScopeId};
use super::model::{Prefix, Reference};
use crate::diagnostic::{Diagnostic, Severity};
use crate::ir::BodyId;
use crate::project::SourceTree;
use crate::source::Span;
use crate::syntax::ast::{self, PartKey};
use crate::table::Table;

/// An error or a warning whose words need more than the query that has met it knows.
pub enum Mistake<'a> {
    UnknownName(ast::Member<'a>, ScopeId),
    UnknownLocal(ast::Name<'a>, ScopeId, Span),
    UnknownMember(Reference, ast::Member<'a>),
    UnknownModule(ast::Name<'a>),
    NothingToOverride(ObjectId, ast::Name<'a>, &'a ast::Declaration<'a>, ScopeId),
    AncestorCycle(BodyId),
    /// Code inherits an object that encloses it.
    EnclosingAncestor(Diagnostic, ObjectId),
    NoClause(Prefix<'a>, Option<ClauseId>, (PartKey<'a>, Span), ScopeId),
    UnfinishedPhrase(ObjectId, ClauseId, Span),
    NoConversion {
        given: Reference,
        wanted: ObjectId,
        taker: ObjectId,
    },
    /// The expansion of a macro at a site goes wrong for an heir.
    InHeir {
        cause: Cause,
        heir: Span,
        site: Span,
    },
    /// `name = value` in braces declares a local.
    UnmarkedLocal(&'a ast::Expr<'a>, ScopeId),
    /// A name finds a file that has no title, which may hide a built-in object.
    UntitledFile(ast::Name<'a>, &'a SourceTree<'a>),
}

#[derive(Default)]
pub struct Reports<'a> {
    /// Most are never reported, since a query may try something and let it fail.
    mistakes: Table<MistakeId, Option<Mistake<'a>>>,
    /// Each with the scope of the code that is at fault.
    waiting: VecDeque<(ScopeId, Cause)>,
    failures: usize,
}

impl<'a> Reports<'a> {
    pub fn fault(&mut self, mistake: Mistake<'a>) -> Fault {
        Fault::New(Cause::Unworded(self.mistakes.push(Some(mistake))))
    }

    /// Reports the fault of an outcome, if it is new.
    pub fn settle<T>(&mut self, scope: ScopeId, outcome: Res<T>) -> Option<T> {
        match outcome {
            Ok(done) => return Some(done),
            Err(Fault::New(cause)) => {
                self.failures += 1;
                self.waiting.push_back((scope, cause));
            }
            Err(Fault::Reported) => {}
        }
        None
    }

    pub fn report(&mut self, scope: ScopeId, diagnostic: Diagnostic) {
        self.failures += usize::from(diagnostic.severity == Severity::Error);
        self.waiting.push_back((scope, Cause::Worded(Box::new(diagnostic))));
    }

    /// Reports what may deserve a warning.
    pub fn suspect(&mut self, scope: ScopeId, mistake: Mistake<'a>) {
        self.waiting.push_back((scope, Cause::Unworded(self.mistakes.push(Some(mistake)))));
    }

    /// How many errors have been reported, repeats included.
    pub fn failures(&self) -> usize {
        self.failures
    }

    pub fn next_waiting(&mut self) -> Option<(ScopeId, Cause)> {
        self.waiting.pop_front()
    }

    pub fn take(&mut self, mistake: MistakeId) -> Option<Mistake<'a>> {
        self.mistakes[mistake].take()
    }
}
