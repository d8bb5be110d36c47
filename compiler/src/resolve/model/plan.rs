//! The plan of a body: the control flow of its definition, and its members, listed for each sort of search.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::head::Leaf;
use crate::ir::{BodyId, Statement};
use crate::resolve::id::{ClauseId, ScopeId};
use crate::syntax::ast::{self, PartKey};

pub type Step<'a> = Statement<Leaf<'a>>;

pub struct Plan<'a> {
    /// The inside of the body.
    pub scope: ScopeId,
    pub steps: Step<'a>,
    pub members: Rc<Members<'a>>,
}

#[derive(Default)]
pub struct Members<'a> {
    /// Every declaration and override, in order.
    pub declarations: Vec<BodyId>,
    /// The new fields, by canonical name.
    pub names: FxHashMap<&'a str, BodyId>,
    /// The overrides by a name alone.
    pub overrides: Vec<BodyId>,
    /// The overrides by a qualified name.
    pub qualified: FxHashMap<&'a str, Vec<BodyId>>,
    pub adapters: Vec<BodyId>,
    pub overrides_adapter: bool,
    pub parameters: Vec<BodyId>,
    pub abstract_fields: Vec<BodyId>,
    pub clauses: Vec<ClauseId>,
    /// The first clause for each key.
    pub keyed_clauses: FxHashMap<PartKey<'a>, ClauseId>,
}

impl<'a> Members<'a> {
    pub fn is_empty(&self) -> bool {
        self.declarations.is_empty() && self.clauses.is_empty()
    }

    pub fn add_clause(&mut self, clause: ClauseId, identifier: ast::ClauseId<'a>) {
        self.clauses.push(clause);
        if let ast::ClauseId::Key(key) = identifier {
            self.keyed_clauses.entry(key).or_insert(clause);
        }
    }
}
