//! The types that are written or inferred as arguments.

use o42a_bytecode::Kind;
use rustc_hash::FxHashSet;

use super::table::{LazyType, Type, TypeSource};
use super::{body, derivation, describe, member, object, parameter, path};
use crate::diagnostic::Diagnostic;
use crate::ir::{Expr, ExprId, KeyId};
use crate::resolve::Resolver;
use crate::resolve::fault::{Res, fail};
use crate::resolve::id::{ContextId, ObjectId, ScopeId, TypeId, ValueId};
use crate::resolve::memo::{Memo, remembered};
use crate::resolve::model::{self, Head, Search, ungrouped};
use crate::source::Span;
use crate::syntax::ast::{self, ExprKind};

pub fn add_type<'a>(
    cx: &mut Resolver<'a, '_>,
    source: TypeSource<'a>,
    scope: ScopeId,
    span: Span,
) -> TypeId {
    cx.types.0.push(LazyType { source, scope, span, resolved: Memo::Fresh })
}

pub fn force_type<'a>(cx: &mut Resolver<'a, '_>, id: TypeId) -> Res<Type<'a>> {
    let LazyType { source, scope, span, .. } = cx.types[id];
    let cycle = "this type depends on itself";
    remembered!(
        cx,
        cx.types.0[id].resolved,
        scope,
        fail(span, cycle),
        match source {
            TypeSource::Written(expr) => written_type(cx, expr, scope),
            TypeSource::Known(known) => Ok(known),
            TypeSource::Inferred(values) => inferred_type(cx, values),
        }
    )
}

fn written_type<'a>(
    cx: &mut Resolver<'a, '_>,
    expr: &'a ast::Expr<'a>,
    scope: ScopeId,
) -> Res<Type<'a>> {
    let search = Search { in_type: true, ..Search::default() };
    let scope = model::vary(cx, scope, |it| it.is_type = true);
    match ungrouped(expr).kind {
        ExprKind::Expansion(inner) => {
            let found = cx.find(inner, scope, search)?;
            match cx.exprs[found.expr] {
                Expr::Member(owner, key, _) if cx.bodies.is_parameter(key.declaration()) => {
                    Ok(Type::Parameter(owner, key))
                }
                _ => path::require_macro(cx, found).map(|()| Type::Expansion(found.expr)),
            }
        }
        _ => Ok(Type::Object(cx.find(expr, scope, search)?.not_parameter(cx)?.expr)),
    }
}

fn inferred_type<'a>(cx: &mut Resolver<'a, '_>, values: &[ValueId]) -> Res<Type<'a>> {
    let mut seen = FxHashSet::default();
    let mut interfaces = Vec::new();
    for &value in values {
        let interface = inferred_interface(cx, value)?;
        interfaces.extend(seen.insert(interface).then_some(interface));
    }
    Ok(match interfaces[..] {
        [only] => Type::Object(only),
        _ => Type::Common(cx.arena.alloc_slice_copy(&interfaces)),
    })
}

fn inferred_interface(cx: &mut Resolver<'_, '_>, value: ValueId) -> Res<ExprId> {
    let found = body::force(cx, value)?.unexpanded()?;
    let (mut ancestor, body) = match cx.exprs[found.expr] {
        Expr::Integer(_) | Expr::Float(_) | Expr::String(_) => {
            let kind = object::kind(cx, found.object)?;
            return Ok(path::root_reference(cx, kind, found.span)?.expr);
        }
        Expr::Derive(ancestor, body) => (ancestor, body),
        _ => return Ok(found.expr),
    };
    while let Expr::Mix(base, _) = cx.exprs[ancestor] {
        ancestor = base;
    }
    let mut arguments = body::head(cx, body)?.arguments.to_vec();
    for &declared in &body::members(cx, body)?.parameters {
        if member::key(cx, declared)?.declaration() != declared {
            arguments.extend(body::head(cx, declared)?.arguments);
        }
    }
    if arguments.is_empty() {
        return Ok(ancestor);
    }
    let scope = cx.bodies[body].scope;
    let ancestor = Some(path::refer(cx, ancestor, scope, found.span)?);
    let arguments = cx.arena.alloc_slice_copy(&arguments);
    let scope = model::vary(cx, scope, |it| it.checked = false);
    Ok(body::construct(cx, Head { ancestor, arguments, ..Head::default() }, scope, found.span)?
        .expr)
}

pub fn evaluate_type(cx: &mut Resolver<'_, '_>, id: TypeId, context: ContextId) -> Res<ObjectId> {
    match force_type(cx, id)? {
        Type::Object(expr) => object::evaluate(cx, expr, context),
        Type::Fixed(object) => Ok(object),
        Type::Parameter(owner, key) => {
            let owner = object::evaluate(cx, owner, context)?;
            parameter::parameter(cx, owner, key)
        }
        Type::Expansion(expr) => {
            let (scope, span) = (cx.types[id].scope, cx.types[id].span);
            let scope = model::vary(cx, scope, |it| it.view = Some(context));
            let found = path::refer(cx, expr, scope, span)?;
            Ok(cx.expand(found, scope)?.object)
        }
        Type::Common(exprs) => {
            let objects: Res<Vec<_>> =
                exprs.iter().map(|&it| object::evaluate(cx, it, context)).collect();
            derivation::common_ascendant(cx, &objects?)
        }
    }
}

pub fn type_arguments<'a>(
    cx: &mut Resolver<'a, '_>,
    arguments: &[&'a ast::Expr<'a>],
    object: ObjectId,
    scope: ScopeId,
) -> Res<&'a [(KeyId, TypeId)]> {
    let keys = parameter::parameters(cx, object)?;
    if let Some(extra) = arguments.get(keys.len()) {
        let count = match keys.len() {
            0 => "no type parameters".into(),
            1 => "only one type parameter".into(),
            count => format!("only {count} type parameters"),
        };
        let error = Diagnostic::error(
            extra.span,
            format!("{} has {count}", describe::describe(cx, object)),
        );
        return Err(describe::show_declaration(cx, error, object).into());
    }
    let arena = cx.arena;
    Ok(arena.alloc_slice_fill_iter(keys.into_iter().zip(arguments).map(|(key, argument)| {
        (key, add_type(cx, TypeSource::Written(argument), scope, argument.span))
    })))
}

/// The head of a built-in link, variable, row or array with the given type argument.
pub fn typed_head<'a>(
    cx: &mut Resolver<'a, '_>,
    kind: Kind,
    source: TypeSource<'a>,
    scope: ScopeId,
    span: Span,
) -> Res<Head<'a>> {
    let ancestor = Some(path::root_reference(cx, kind, span)?);
    let argument = (parameter::content_key(cx, kind)?, add_type(cx, source, scope, span));
    Ok(Head { ancestor, arguments: cx.arena.alloc([argument]), ..Head::default() })
}
