//! The one place where the layers call back up.
//!
//! Queries need one another: an object has the ancestor that an expression gives, the expression has
//! names, and a name is a member of an object. Each of these is asked by a layer below the one that
//! answers it. Every other call goes down, and names the module that it goes to.

use std::rc::Rc;

use super::fault::Res;
use super::id::{ContextId, ObjectId, ScopeId, TypeId, ValueId};
use super::model::{Head, Plan, Prefix, Reference, Search};
use super::statements::{self, Usage};
use super::{Resolver, expressions, names, objects};
use crate::ir::{BodyId, KeyId, Statement};
use crate::source::Span;
use crate::syntax::ast::{self, Binary};

impl<'a> Resolver<'a, '_> {
    /// The interface of a link, for the type of its target.
    pub(super) fn interface(&mut self, object: ObjectId) -> Res<Option<ObjectId>> {
        objects::interface(self, object)
    }

    /// The last object that fits all the others, for a parameter that several samples set.
    pub(super) fn most_derived(&mut self, objects: &[ObjectId]) -> Res<Option<usize>> {
        objects::most_derived(self, objects)
    }

    /// The key of the field that a declaration introduces or overrides.
    pub(super) fn key(&mut self, body: BodyId) -> Res<KeyId> {
        objects::key(self, body)
    }

    /// The declaration or override of a key in one body.
    pub(super) fn member(&mut self, body: BodyId, key: KeyId) -> Res<Option<BodyId>> {
        objects::member(self, body, key)
    }

    /// The object that a type stands for in a context.
    pub(super) fn evaluate_type(&mut self, id: TypeId, context: ContextId) -> Res<ObjectId> {
        objects::evaluate_type(self, id, context)
    }

    /// The object that a qualifier names.
    pub(super) fn ascendant(&mut self, expr: &'a ast::Expr<'a>, scope: ScopeId) -> Res<ObjectId> {
        names::ascendant(self, expr, scope)
    }

    /// What an expression denotes.
    pub(super) fn find(
        &mut self,
        expr: &'a ast::Expr<'a>,
        scope: ScopeId,
        search: Search,
    ) -> Res<Reference> {
        names::find(self, expr, scope, search)
    }

    /// The prefix that an ancestor and its samples make.
    pub(super) fn with_samples(
        &mut self,
        ancestor: &'a ast::Expr<'a>,
        written: &[&'a ast::Expr<'a>],
        scope: ScopeId,
        field: Option<BodyId>,
        span: Span,
    ) -> Res<Prefix<'a>> {
        expressions::with_samples(self, ancestor, written, scope, field, span)
    }

    /// The object that a constructor, a phrase or an operator gives.
    pub(super) fn constructed(
        &mut self,
        expr: &'a ast::Expr<'a>,
        scope: ScopeId,
    ) -> Res<Reference> {
        expressions::constructed(self, expr, scope)
    }

    /// What the expression of a declaration makes of its field.
    pub(super) fn field_head(&mut self, body: BodyId) -> Res<Head<'a>> {
        expressions::field_head(self, body)
    }

    /// What an expression that has waited denotes.
    pub(super) fn resolve_value(&mut self, value: ValueId) -> Res<Reference> {
        expressions::resolve_value(self, value)
    }

    /// What a macro that stands for a type expands to.
    pub(super) fn expand(&mut self, found: Reference, scope: ScopeId) -> Res<Reference> {
        statements::expand(self, found, scope)
    }

    /// The statement of a comparison that a macro has expanded to.
    pub(super) fn comparison(
        &mut self,
        operator: Binary,
        at: Span,
        operands: [ValueId; 2],
        span: Span,
    ) -> Res<Statement> {
        statements::comparison(self, operator, at, operands, span)
    }

    /// The statement that uses what a macro has expanded to.
    pub(super) fn use_object(
        &mut self,
        usage: Usage,
        found: Reference,
        scope: ScopeId,
        span: Span,
    ) -> Res<Statement> {
        statements::use_object(self, usage, found, scope, span)
    }

    /// Whether `name = value` assigns, and so declares no local.
    pub(super) fn is_assignable(&mut self, name: &'a ast::Expr<'a>, scope: ScopeId) -> Res<bool> {
        statements::is_assignable(self, name, scope)
    }

    /// What a statement does at compile time, if it is a directive.
    pub(super) fn directive(
        &mut self,
        found: Reference,
        scope: ScopeId,
        span: Span,
    ) -> Res<Statement> {
        statements::directive(self, found, scope, span)
    }

    /// The members and the control flow of a body.
    pub(super) fn make_plan(&mut self, body: BodyId) -> Res<Rc<Plan<'a>>> {
        statements::make_plan(self, body)
    }
}
