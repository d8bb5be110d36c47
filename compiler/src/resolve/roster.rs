//! The members that one body declares, listed for each sort of search.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Resolver;
use super::clause::ClauseId;
use super::fault::Res;
use crate::diagnostic::Diagnostic;
use crate::ir::BodyId;
use crate::syntax::ast::{self, PartKey, Sign, Subject};

#[derive(Default)]
pub struct Roster<'a> {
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

impl<'a> Roster<'a> {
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

impl<'a> Resolver<'a, '_> {
    pub(super) fn roster(&mut self, body: BodyId) -> Res<Rc<Roster<'a>>> {
        Ok(Rc::clone(&self.plan(body)?.roster))
    }

    /// Adds a declaration or an override, unless it declares a name a second time.
    pub(super) fn enrol(&mut self, roster: &mut Roster<'a>, body: BodyId) {
        let Some(syntax) = self.syntax(body) else { return };
        let is_new = matches!(syntax.sign, Sign::New { .. } | Sign::Alias);
        match syntax.subject {
            Subject::Adapter(_) => {
                roster.adapters.push(body);
                roster.overrides_adapter |= !is_new;
            }
            Subject::Field(name) if is_new => {
                if let Some(&first) = roster.names.get(name.canonical) {
                    let message = format!("`{}` is declared twice", name.spelling);
                    let error = Diagnostic::error(name.span, message)
                        .label(self.bodies[first].span, "first declared here");
                    return self.report(self.bodies[body].scope, error);
                }
                roster.names.insert(name.canonical, body);
            }
            Subject::Field(name) if syntax.qualifier.is_some() => {
                roster.qualified.entry(name.canonical).or_default().push(body)
            }
            Subject::Field(_) => roster.overrides.push(body),
        }
        roster.declarations.push(body);
        if let Sign::New { is_abstract: true, .. } | Sign::Override { is_abstract: true, .. } =
            syntax.sign
        {
            roster.abstract_fields.push(body);
        }
        if self.is_parameter(body) {
            roster.parameters.push(body);
        }
    }
}
