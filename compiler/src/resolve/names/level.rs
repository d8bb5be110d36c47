//! The objects and the locals that code meets on its way outward through the scopes.

use crate::ir::{Expr, ExprId, KeyId, LocalId};
use crate::resolve::fault::{Fault, Res, fail};
use crate::resolve::id::ScopeId;
use crate::resolve::memo::remembered;
use crate::resolve::model::{self, Level, Reference, ScopeKind};
use crate::resolve::{Resolver, objects};
use crate::source::Span;

pub fn local(cx: &mut Resolver<'_, '_>, local: LocalId, span: Span) -> Res<Reference> {
    let value = objects::force(cx, cx.locals[local].value)?;
    if value.expands || value.prototype {
        return Err(Fault::Reported);
    }
    Ok(Reference { expr: cx.exprs.intern(Expr::Local(local)), span, ..value })
}

/// The local that a declaration leaves under its name. `name = value` in braces declares one
/// only if it cannot assign.
pub fn local_meaning(cx: &mut Resolver<'_, '_>, local: LocalId) -> Option<LocalId> {
    let Some((name, before)) = cx.locals[local].unless_assignable else { return Some(local) };
    let cycle = "the meaning of this name depends on itself";
    let meaning = remembered!(cx, cx.names.meanings[local], before, fail(name.span, cycle), {
        let canonical = cx.locals[local].name.map_or("", |it| it.canonical);
        cx.is_assignable(name, before)
            .map(|assigns| if assigns { own_local(cx, before, canonical) } else { Some(local) })
    });
    meaning.ok().flatten()
}

/// The local of that name among those of the scope's own object.
pub fn own_local(cx: &mut Resolver<'_, '_>, scope: ScopeId, name: &str) -> Option<LocalId> {
    let local = *cx.scopes[scope].locals.as_ref()?.get(name)?;
    local_meaning(cx, local)
}

/// The object of a level, as code in `scope` denotes it.
pub(super) fn level_object(
    cx: &mut Resolver<'_, '_>,
    level: Level,
    scope: ScopeId,
    span: Span,
) -> Res<Reference> {
    let expr = match cx.scopes[level.scope].kind {
        ScopeKind::Moved { object, .. } => {
            return Ok(Reference {
                prototype: false,
                enclosing: false,
                eager: false,
                span,
                ..*object
            });
        }
        _ if level.fixed && cx.bodies.is_static(level.declared) => {
            Expr::Global(KeyId(level.declared.0))
        }
        _ => Expr::This(cx.scopes[level.scope].body),
    };
    let expr = cx.exprs.intern(expr);
    let expr = bring(cx, level, expr);
    Ok(Reference { enclosing: level.moved.is_none(), ..objects::refer(cx, expr, scope, span)? })
}

/// Carries an expression from a level to where the walk began.
pub(super) fn bring(cx: &mut Resolver<'_, '_>, level: Level, expr: ExprId) -> ExprId {
    level.moved.map_or(expr, |(object, owner)| model::within(cx, object, owner, expr))
}
