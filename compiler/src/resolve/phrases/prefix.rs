//! What a constructor or a phrase starts from.

use crate::diagnostic::Diagnostic;
use crate::ir::BodyId;
use crate::resolve::fault::{Res, fail};
use crate::resolve::id::ScopeId;
use crate::resolve::model::{self, Built, Head, Leaf, Piece, Prefix, Reference, Search};
use crate::resolve::objects::{self, Origin};
use crate::resolve::report::Mistake;
use crate::resolve::trail::Visit;
use crate::resolve::{Resolver, names};
use crate::source::Span;
use crate::stack::deeper;
use crate::syntax::ast::{self, ExprKind, Subject};

/// Whether an expression starts with the `*` that stands for the field.
pub fn is_implied(expr: &ast::Expr<'_>) -> bool {
    match expr.kind {
        ExprKind::Scope(ast::Scope::Implied) => true,
        ExprKind::TypeArguments(_, start)
        | ExprKind::Samples(start, _)
        | ExprKind::Group(start) => is_implied(start),
        ExprKind::Phrase(prefix, _) => {
            !matches!(prefix.kind, ExprKind::Group(_)) && is_implied(prefix)
        }
        _ => false,
    }
}

pub fn finish<'a>(
    cx: &mut Resolver<'a, '_>,
    built: Built<'a>,
    scope: ScopeId,
    span: Span,
) -> Res<Reference> {
    match built {
        Built::Existing(reference) => Ok(reference),
        Built::New(head) => objects::construct(cx, head, scope, span),
    }
}

pub fn with_leaf<'a>(
    cx: &Resolver<'a, '_>,
    head: Head<'a>,
    leaf: Leaf<'a>,
    span: Span,
) -> Head<'a> {
    Head { pieces: cx.arena.alloc([Piece::Leaf(leaf, span)]), ..head }
}

/// The head of the object that an expression constructs, or of an heir of what it denotes.
pub fn own_head<'a>(cx: &mut Resolver<'a, '_>, built: Built<'a>, scope: ScopeId) -> Res<Head<'a>> {
    let found = match built {
        Built::New(head) => return Ok(head),
        Built::Existing(found) => found.unexpanded()?,
    };
    if cx.exprs[found.expr].is_literal() {
        let kind = objects::kind(cx, found.object)?;
        let (ancestor, value) =
            (objects::root_reference(cx, kind, found.span)?, model::known(cx, found, scope));
        return Ok(model::leaf_head(cx, Some(ancestor), Leaf::Return(value), found.span));
    }
    heir_of(cx, Prefix::of(found))
}

/// The head of an heir of a prefix, if it may be inherited.
pub fn heir_of<'a>(cx: &mut Resolver<'a, '_>, prefix: Prefix<'a>) -> Res<Head<'a>> {
    let Some(ancestor) = prefix.head.ancestor else { return Ok(prefix.head) };
    let error = if ancestor.not_parameter(cx)?.enclosing && prefix.implied.is_none() {
        let name = objects::describe(cx, ancestor.object);
        let error = Diagnostic::error(
            ancestor.span,
            format!("{name} encloses this code, so it cannot be inherited here"),
        );
        return Err(cx.reports.fault(Mistake::EnclosingAncestor(error, ancestor.object)));
    } else if ancestor.eager {
        Diagnostic::error(ancestor.span, "an eager object cannot be inherited")
            .hint("refer to it with a link (`` `name ``) or an alias (`:-`)")
    } else {
        return Ok(prefix.head);
    };
    Err(error.into())
}

pub fn prefix<'a>(
    cx: &mut Resolver<'a, '_>,
    expr: &'a ast::Expr<'a>,
    scope: ScopeId,
    field: Option<BodyId>,
) -> Res<Prefix<'a>> {
    match (expr.kind, field) {
        (ExprKind::Scope(ast::Scope::Implied), Some(field)) => implied_prefix(cx, field, expr.span),
        (ExprKind::TypeArguments(arguments, subject), _) => {
            let mut prefix = match (subject.kind, field) {
                (ExprKind::Name(_), Some(field)) => {
                    let search =
                        Search { skipped: Some(objects::key(cx, field)?), ..Search::PREFIX };
                    Prefix::of(names::find(cx, subject, scope, search)?)
                }
                _ => deeper(|| self::prefix(cx, subject, scope, field))?,
            };
            if !prefix.head.arguments.is_empty() {
                return fail(expr.span, "this object has type arguments already");
            }
            let given = objects::type_arguments(cx, arguments, prefix.object, scope);
            for &expr in arguments.iter().filter(|_| given.is_err()) {
                cx.names.trail.note(Visit::Expr { expr, scope, found: None });
            }
            prefix.head.arguments = given?;
            Ok(prefix)
        }
        (ExprKind::Samples(ancestor, samples), _) => {
            cx.with_samples(ancestor, samples, scope, field, expr.span)
        }
        (ExprKind::Name(_), _) => names::find(cx, expr, scope, Search::PREFIX).map(Prefix::of),
        _ => names::find(cx, expr, scope, Search::default()).map(Prefix::of),
    }
}

pub fn implied_prefix<'a>(cx: &mut Resolver<'a, '_>, field: BodyId, span: Span) -> Res<Prefix<'a>> {
    let key = objects::key(cx, field)?;
    let mut prefix = match cx.bodies.syntax(field).map(|it| it.subject) {
        _ if key.declaration() != field => {
            let outer = objects::context_of(cx, cx.bodies[field].scope)?;
            let owner = cx.objects[outer];
            let origin = Origin::Field { owner: owner.object, key, before: Some(owner.body) };
            Prefix { head: Head::default(), object: cx.objects.intern(origin), implied: None, span }
        }
        Some(Subject::Adapter(_)) => {
            Prefix::of(Reference { span, ..objects::adapter_interface(cx, field)? })
        }
        _ => Prefix::of(objects::void(cx, span)),
    };
    prefix.implied = Some(field);
    Ok(prefix)
}
