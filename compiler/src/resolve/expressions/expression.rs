//! Expressions that construct objects: constructors, rows and operators.

use o42a_bytecode::Kind;

use crate::diagnostic::Diagnostic;
use crate::ir::BodyId;
use crate::resolve::fault::Res;
use crate::resolve::id::{ScopeId, ValueId};
use crate::resolve::model::{
    self, Built, Head, Leaf, Prefix, Reference, Source, ValueType, is_path,
};
use crate::resolve::objects::{self, Type, TypeSource};
use crate::resolve::phrases::{self, Part};
use crate::resolve::{Resolver, names};
use crate::source::Span;
use crate::stack::deeper;
use crate::syntax::ast::{self, Binary, ExprKind, PartKey, Unary};

/// `field` is the field whose expression this is, or starts.
pub(super) fn build<'a>(
    cx: &mut Resolver<'a, '_>,
    expr: &'a ast::Expr<'a>,
    scope: ScopeId,
    field: Option<BodyId>,
) -> Res<Built<'a>> {
    deeper(|| build_here(cx, expr, scope, field))
}

fn build_here<'a>(
    cx: &mut Resolver<'a, '_>,
    expr: &'a ast::Expr<'a>,
    scope: ScopeId,
    field: Option<BodyId>,
) -> Res<Built<'a>> {
    let span = expr.span;
    match expr.kind {
        ExprKind::Group(inner) => build(cx, inner, scope, field),
        ExprKind::Scope(ast::Scope::Implied)
        | ExprKind::TypeArguments(..)
        | ExprKind::Samples(..) => {
            let prefix = phrases::prefix(cx, expr, scope, field)?;
            phrases::heir_of(cx, prefix).map(Built::New)
        }
        ExprKind::Row(items) => {
            let arena = cx.arena;
            let items =
                &*arena.alloc_slice_fill_iter(items.iter().map(|it| model::written(cx, it, scope)));
            let head =
                objects::typed_head(cx, Kind::Row, TypeSource::Inferred(items), scope, span)?;
            Ok(Built::New(phrases::with_leaf(cx, head, Leaf::Row(items), span)))
        }
        ExprKind::Phrase(prefix, parts) => {
            let parts = phrases::written_parts(cx, parts, scope);
            let prefix = phrases::prefix(cx, prefix, scope, field)?;
            phrases::phrase(cx, prefix, &parts, scope, span)
        }
        ExprKind::Suffix { value, prefix, parts } => {
            if let ExprKind::Eager(operand) = prefix.kind
                && is_path(operand)
                && names::supplied(cx, operand, scope)?.prototype
            {
                let error = Diagnostic::error(prefix.span, "`>>` binds tighter than `~`");
                return Err(error.hint("put parentheses around all that comes before `>>`").into());
            }
            let prefix = phrases::prefix(cx, prefix, scope, None)?;
            let mut all =
                vec![Part::value(PartKey::Suffix, model::written(cx, value, scope), value.span)];
            all.extend(phrases::written_parts(cx, parts, scope));
            phrases::phrase(cx, prefix, &all, scope, span)
        }
        ExprKind::Unary(operator, operand) => unary(cx, operator, operand, scope, field, span),
        ExprKind::Binary { operator, operator_span, left, right } => {
            let left = model::defer(cx, Source::Operand(left), scope, left.span);
            let right = model::defer(cx, Source::Operand(right), scope, right.span);
            binary(cx, operator, operator_span, [left, right], scope, span)
        }
        _ => names::supplied(cx, expr, scope).map(Built::Existing),
    }
}

pub fn binary<'a>(
    cx: &mut Resolver<'a, '_>,
    operator: Binary,
    operator_span: Span,
    [left, right]: [ValueId; 2],
    scope: ScopeId,
    span: Span,
) -> Res<Built<'a>> {
    let key = match operator {
        Binary::Arithmetic(operator) => PartKey::Arithmetic(operator),
        Binary::Compare => PartKey::Compare,
        _ => {
            let leaf = Leaf::Comparison { operator, operator_span, operands: [left, right] };
            return Ok(Built::New(condition(cx, leaf, span)));
        }
    };
    let left = objects::force(cx, left)?.unexpanded()?;
    phrases::phrase(cx, Prefix::of(left), &[Part::value(key, right, operator_span)], scope, span)
}

fn unary<'a>(
    cx: &mut Resolver<'a, '_>,
    operator: Unary,
    operand: &'a ast::Expr<'a>,
    scope: ScopeId,
    field: Option<BodyId>,
    span: Span,
) -> Res<Built<'a>> {
    let value = model::defer(cx, Source::Operand(operand), scope, operand.span);
    let head = match operator {
        Unary::Plus | Unary::Minus => {
            let key = if operator == Unary::Plus { PartKey::Plus } else { PartKey::Minus };
            let operand = objects::force(cx, value)?.unexpanded()?;
            return phrases::phrase(cx, Prefix::of(operand), &[Part::bare(key, span)], scope, span);
        }
        Unary::IsTrue => condition(cx, Leaf::IsTrue(value), span),
        Unary::Not => condition(cx, Leaf::IsFalse(value), span),
        Unary::Link | Unary::Variable => {
            let kind = if operator == Unary::Link { Kind::Link } else { Kind::Variable };
            let source = TypeSource::Inferred(cx.arena.alloc([value]));
            let head = objects::typed_head(cx, kind, source, scope, span)?;
            phrases::with_leaf(cx, head, Leaf::Target(value), span)
        }
        Unary::ValueOf => value_of(cx, value, scope, span)?,
        Unary::Keep => match build(cx, operand, scope, field)? {
            Built::Existing(eager) if eager.eager => return Ok(Built::Existing(eager)),
            built => Head { keeps: true, ..phrases::own_head(cx, built, scope)? },
        },
    };
    Ok(Built::New(head))
}

fn value_of<'a>(
    cx: &mut Resolver<'a, '_>,
    value: ValueId,
    scope: ScopeId,
    span: Span,
) -> Res<Head<'a>> {
    let operand = objects::force_object(cx, value)?;
    let head = match objects::shape(cx, operand.object)?.value_type {
        ValueType::Plain(kind @ (Kind::Link | Kind::Variable | Kind::Row | Kind::Array)) => {
            let content = Type::Parameter(operand.expr, objects::content_key(cx, kind)?);
            objects::typed_head(cx, kind, TypeSource::Known(content), scope, span)?
        }
        ValueType::Plain(kind) => Prefix::of(objects::root_reference(cx, kind, span)?).head,
        ValueType::Macro => {
            let ancestor = objects::named_root(cx, "macro", span)?;
            return Ok(model::leaf_head(cx, Some(ancestor), Leaf::Return(value), span));
        }
        ValueType::Directive => Prefix::of(objects::void(cx, span)).head,
    };
    Ok(phrases::with_leaf(cx, head, Leaf::ValueOf(value), span))
}

/// A `void` object with one statement.
fn condition<'a>(cx: &mut Resolver<'a, '_>, leaf: Leaf<'a>, span: Span) -> Head<'a> {
    let void = objects::void(cx, span);
    model::leaf_head(cx, Some(void), leaf, span)
}

/// The object that a constructor, a phrase or an operator gives.
pub fn constructed<'a>(
    cx: &mut Resolver<'a, '_>,
    expr: &'a ast::Expr<'a>,
    scope: ScopeId,
) -> Res<Reference> {
    let built = build(cx, expr, scope, None)?;
    phrases::finish(cx, built, scope, expr.span)
}
