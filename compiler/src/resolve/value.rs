//! Expressions that wait to be resolved until something needs them.

use super::Resolver;
use super::fault::{Memo, Res, fail, remembered};
use super::phrase::NodeId;
use super::reference::Reference;
use super::scope::ScopeId;
use crate::source::Span;
use crate::syntax::ast::{self, ExprKind};
use crate::table::ids;

ids! { ValueId }

pub struct Value<'a> {
    pub source: Source<'a>,
    pub scope: ScopeId,
    pub span: Span,
    resolved: Memo<Reference>,
}

#[derive(Clone, Copy)]
pub enum Source<'a> {
    Written(&'a ast::Expr<'a>),
    Operand(&'a ast::Expr<'a>),
    Known(Reference),
    /// The value made eager, unless it is.
    Eager(ValueId),
    /// What a use of a clause builds.
    Node(NodeId),
}

/// An expression without the parentheses around it.
pub fn ungrouped<'a>(mut expr: &'a ast::Expr<'a>) -> &'a ast::Expr<'a> {
    while let ExprKind::Group(inner) = expr.kind {
        expr = inner;
    }
    expr
}

/// Whether an expression only names an object, and so constructs nothing.
pub fn is_path(mut expr: &ast::Expr<'_>) -> bool {
    while let ExprKind::Member(owner, _) | ExprKind::Dereference(owner) = expr.kind {
        expr = owner;
    }
    matches!(expr.kind, ExprKind::Name(_) | ExprKind::Local(_) | ExprKind::Scope(_))
}

impl<'a> Resolver<'a, '_> {
    pub(super) fn defer(&mut self, source: Source<'a>, scope: ScopeId, span: Span) -> ValueId {
        self.values.push(Value { source, scope, span, resolved: Memo::Fresh })
    }

    pub(super) fn written(&mut self, expr: &'a ast::Expr<'a>, scope: ScopeId) -> ValueId {
        self.defer(Source::Written(expr), scope, expr.span)
    }

    pub(super) fn known(&mut self, reference: Reference, scope: ScopeId) -> ValueId {
        self.defer(Source::Known(reference), scope, reference.span)
    }

    pub(super) fn value_syntax(&self, value: ValueId) -> Option<&'a ast::Expr<'a>> {
        match self.values[value].source {
            Source::Written(expr) | Source::Operand(expr) => Some(ungrouped(expr)),
            _ => None,
        }
    }

    /// The reference of a value. That of a macro expansion denotes the macro.
    pub(super) fn force(&mut self, value: ValueId) -> Res<Reference> {
        let Value { source, scope, span, .. } = self.values[value];
        let cycle = "the type of this expression depends on itself";
        remembered!(
            self,
            self.values[value].resolved,
            scope,
            fail(span, cycle),
            match source {
                Source::Written(expr) => self.supplied(expr, scope),
                Source::Operand(expr) =>
                    self.supplied(expr, scope).map(|it| self.operand(it, scope)),
                Source::Known(reference) => Ok(reference),
                Source::Eager(inner) => self.force(inner).and_then(|it| match it.expands {
                    true => Ok(Reference { eager: true, ..it }),
                    false => self.fixed(it),
                }),
                Source::Node(node) => {
                    self.build_node(node, scope).and_then(|built| self.finish(built, scope, span))
                }
            }
        )
    }

    /// The object of a value that may be no expansion and no prototype.
    pub(super) fn force_object(&mut self, value: ValueId) -> Res<Reference> {
        self.force(value)?.unexpanded()?.usable(self)
    }

    pub(super) fn operand(&self, reference: Reference, scope: ScopeId) -> Reference {
        match self.scopes[scope].replaced {
            Some(&(expr, old)) if expr == reference.expr => {
                Reference { span: reference.span, ..old }
            }
            _ => reference,
        }
    }
}
