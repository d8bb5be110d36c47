//! What the expression of a declaration or an override makes of the field.

use o42a_bytecode::Kind;

use super::expression;
use crate::diagnostic::Diagnostic;
use crate::ir::{BodyId, Expr};
use crate::resolve::fault::{Fault, Res, fail};
use crate::resolve::id::{ObjectId, ScopeId};
use crate::resolve::model::{
    self, Built, DeclaredBy, Head, Leaf, Prefix, Search, ValueType, ungrouped,
};
use crate::resolve::objects::{self, Type, TypeSource};
use crate::resolve::phrases::{self, is_implied};
use crate::resolve::{Resolver, names};
use crate::source::Span;
use crate::syntax::ast::{self, ExprKind, PartKind, Sign, Unary};

/// Whether an expression has the form `A (body)`.
fn is_constructor(expr: &ast::Expr<'_>) -> bool {
    match expr.kind {
        ExprKind::Samples(..) => true,
        ExprKind::Phrase(_, parts) => parts
            .iter()
            .all(|part| matches!(part.kind, PartKind::Parens(_) | PartKind::TypeDefinition(_))),
        _ => false,
    }
}

pub fn field_head<'a>(cx: &mut Resolver<'a, '_>, body: BodyId) -> Res<Head<'a>> {
    let (scope, span) = (cx.bodies[body].scope, cx.bodies[body].span);
    let syntax = cx.bodies.syntax(body).ok_or(Fault::Reported)?;
    let key = objects::key(cx, body)?;
    match cx.bodies.declared_by(body) {
        Some(DeclaredBy::TypeDefinition) => {
            let value =
                objects::add_type(cx, TypeSource::Written(syntax.value), scope, syntax.value.span);
            return Ok(Head { arguments: cx.arena.alloc([(key, value)]), ..Head::default() });
        }
        Some(DeclaredBy::Setter) => return setter_input(cx, body),
        Some(DeclaredBy::Clause(node)) => {
            if let Some(built) = phrases::build_overrider(cx, node, body)? {
                let inherited = phrases::implied_prefix(cx, body, span)?.object;
                return overriding_head(cx, body, inherited, built, true);
            }
        }
        _ => {}
    }
    if key.declaration() == body {
        new_field(cx, body, syntax)
    } else {
        overriding_field(cx, body, syntax)
    }
}

fn new_field<'a>(
    cx: &mut Resolver<'a, '_>,
    body: BodyId,
    syntax: &'a ast::Declaration<'a>,
) -> Res<Head<'a>> {
    let (scope, value) = (cx.bodies[body].scope, syntax.value);
    if cx.bodies.is_transparent(body) {
        let denoted = names::find(cx, value, scope, Search::default())?.not_parameter(cx)?;
        return Ok(Head { ancestor: Some(denoted), transparent: true, ..Head::default() });
    }
    let ancestor = match (syntax.sign, ungrouped(value).kind) {
        _ if syntax.is_macro => objects::named_root(cx, "macro", value.span)?,
        (_, ExprKind::Expansion(_)) => objects::void(cx, value.span),
        (Sign::New { prototype: true, .. }, ExprKind::Scope(ast::Scope::Named(_))) => {
            return Ok(Prefix::of(names::find(cx, value, scope, Search::default())?).head);
        }
        _ => {
            let built = expression::build(cx, value, scope, Some(body))?;
            return phrases::own_head(cx, built, scope);
        }
    };
    let value_id = model::written(cx, value, scope);
    Ok(model::leaf_head(cx, Some(ancestor), Leaf::Return(value_id), value.span))
}

fn overriding_field<'a>(
    cx: &mut Resolver<'a, '_>,
    body: BodyId,
    syntax: &'a ast::Declaration<'a>,
) -> Res<Head<'a>> {
    let scope = cx.bodies[body].scope;
    let inherited = phrases::implied_prefix(cx, body, syntax.span)?.object;
    let value_type = objects::shape(cx, inherited)?.value_type;
    if syntax.is_macro && value_type != ValueType::Macro {
        let error =
            Diagnostic::error(syntax.span, format!("{} is not a macro", objects::title(cx, body)));
        return Err(
            objects::show_declaration(cx, error.hint("leave out the `#`"), inherited).into()
        );
    }
    let is_link = interface_kind(cx, inherited)?.is_some();
    let (value, keeps) = match syntax.value.kind {
        ExprKind::Unary(Unary::Keep, kept) if !is_link => (kept, true),
        _ => (syntax.value, false),
    };
    if matches!(ungrouped(value).kind, ExprKind::Eager(_))
        && !is_link
        && !keeps
        && value_type != ValueType::Macro
    {
        let error =
            Diagnostic::error(value.span, "only a link can be overridden by an eager reference");
        return Err(error.hint("`\\\\` before the expression keeps its value").into());
    }
    let retypes = matches!(
        value.kind,
        ExprKind::Unary(Unary::Link | Unary::Variable, _)
            | ExprKind::TypeArguments(..)
            | ExprKind::Phrase(ast::Expr { kind: ExprKind::TypeArguments(..), .. }, _)
    );
    let upgrades = is_constructor(value) && !is_link && value_type != ValueType::Macro;
    let head = if is_implied(value) || upgrades || is_link && retypes {
        let built = expression::build(cx, value, scope, Some(body))?;
        overriding_head(cx, body, inherited, built, is_constructor(value))?
    } else {
        let value_id = match phrases::phrase_prefix(cx, value, scope)? {
            Some(prefix) => model::known(cx, prefix, scope),
            None => model::written(cx, value, scope),
        };
        model::leaf_head(cx, None, Leaf::Return(value_id), value.span)
    };
    Ok(Head { keeps, ..head })
}

/// Decides whether a new object gives the field a body, or only its value.
fn overriding_head<'a>(
    cx: &mut Resolver<'a, '_>,
    body: BodyId,
    inherited: ObjectId,
    built: Built<'a>,
    is_constructor: bool,
) -> Res<Head<'a>> {
    let scope = cx.bodies[body].scope;
    let value = cx.bodies.syntax(body).ok_or(Fault::Reported)?.value;
    if let Built::New(head) = built {
        let Some(ancestor) =
            head.ancestor.filter(|_| !(head.samples.is_some() && is_implied(value)))
        else {
            return Ok(head);
        };
        match (interface_kind(cx, inherited)?, interface_kind(cx, ancestor.object)?) {
            (None, None) if is_constructor => return Ok(head),
            (Some(old), Some(new)) if is_same_link(cx, head, inherited, scope)? => {
                return match old == new {
                    true => Ok(Head { ancestor: None, ..head }),
                    false => link_kind_changed(cx, body, inherited, old, value.span),
                };
            }
            _ => {}
        }
    }
    let reference = phrases::finish(cx, built, scope, value.span)?;
    let value_id = model::known(cx, reference, scope);
    Ok(model::leaf_head(cx, None, Leaf::Return(value_id), value.span))
}

fn link_kind_changed<'a>(
    cx: &mut Resolver<'a, '_>,
    body: BodyId,
    inherited: ObjectId,
    old: Kind,
    span: Span,
) -> Res<Head<'a>> {
    let (old, new) = if old == Kind::Link { ("link", "variable") } else { ("variable", "link") };
    let message =
        format!("{} is a {old}, so it cannot be overridden as a {new}", objects::title(cx, body));
    Err(objects::show_declaration(cx, Diagnostic::error(span, message), inherited).into())
}

fn interface_kind(cx: &mut Resolver<'_, '_>, object: ObjectId) -> Res<Option<Kind>> {
    Ok(Some(objects::kind(cx, object)?).filter(|kind| matches!(kind, Kind::Link | Kind::Variable)))
}

/// Whether a head is that of a built-in link or variable as deep as the inherited field.
fn is_same_link<'a>(
    cx: &mut Resolver<'a, '_>,
    head: Head<'a>,
    inherited: ObjectId,
    scope: ScopeId,
) -> Res<bool> {
    let (Some(ancestor), &[(_, interface)]) = (head.ancestor, head.arguments) else {
        return Ok(false);
    };
    let kind = objects::kind(cx, ancestor.object)?;
    if ancestor.object != objects::root_type(cx, kind)? {
        return Ok(false);
    }
    let context = objects::context_of(cx, scope)?;
    let interface = objects::evaluate_type(cx, interface, context)?;
    Ok(objects::link_depth(cx, interface)? + 1 == objects::link_depth(cx, inherited)?)
}

/// A link with the interface of the link whose setter holds the field.
fn setter_input<'a>(cx: &mut Resolver<'a, '_>, body: BodyId) -> Res<Head<'a>> {
    let (scope, span) = (cx.bodies[body].scope, cx.bodies[body].span);
    let Some(link) = cx.bodies.parent(body).and_then(|setter| cx.bodies.parent(setter)) else {
        return fail(span, "a setter belongs to a link");
    };
    let object = objects::home_object(cx, link)?;
    let kind = objects::kind(cx, object)?;
    let interface =
        Type::Parameter(cx.exprs.intern(Expr::This(link)), objects::content_key(cx, kind)?);
    objects::typed_head(cx, Kind::Link, TypeSource::Known(interface), scope, span)
}
