//! Expressions that wait to be resolved until something needs them.

use super::reference::Reference;
use crate::ir::KeyId;
use crate::resolve::Resolver;
use crate::resolve::id::{NodeId, ScopeId, ValueId, owned_table};
use crate::source::Span;
use crate::syntax::ast::{self, ExprKind};

pub struct Value<'a> {
    pub source: Source<'a>,
    pub scope: ScopeId,
    pub span: Span,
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

owned_table! { Values<'a>: ValueId => Value<'a> }

impl Values<'_> {
    pub fn len(&self) -> usize {
        self.0.len()
    }
}

/// The circumstances of a search.
#[derive(Clone, Copy, Default)]
pub struct Search {
    /// A type sees no locals and no members of a link's interface.
    pub in_type: bool,
    /// A field that does not hide the type that it inherits.
    pub skipped: Option<KeyId>,
    /// The name starts a phrase, or takes type arguments.
    pub is_prefix: bool,
}

impl Search {
    pub const PREFIX: Search = Search { in_type: false, skipped: None, is_prefix: true };
}

pub fn defer<'a>(
    cx: &mut Resolver<'a, '_>,
    source: Source<'a>,
    scope: ScopeId,
    span: Span,
) -> ValueId {
    cx.values.0.push(Value { source, scope, span })
}

pub fn written<'a>(cx: &mut Resolver<'a, '_>, expr: &'a ast::Expr<'a>, scope: ScopeId) -> ValueId {
    defer(cx, Source::Written(expr), scope, expr.span)
}

pub fn known(cx: &mut Resolver<'_, '_>, reference: Reference, scope: ScopeId) -> ValueId {
    defer(cx, Source::Known(reference), scope, reference.span)
}

pub fn value_syntax<'a>(cx: &Resolver<'a, '_>, value: ValueId) -> Option<&'a ast::Expr<'a>> {
    match cx.values[value].source {
        Source::Written(expr) | Source::Operand(expr) => Some(ungrouped(expr)),
        _ => None,
    }
}

pub fn operand(cx: &Resolver<'_, '_>, reference: Reference, scope: ScopeId) -> Reference {
    match cx.scopes[scope].replaced {
        Some(&(expr, old)) if expr == reference.expr => Reference { span: reference.span, ..old },
        _ => reference,
    }
}
