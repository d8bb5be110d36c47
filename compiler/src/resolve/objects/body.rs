//! The queries about one body: its head, its plan, and the object that it makes where it is written.

use std::rc::Rc;

use super::table::Origin;
use crate::ir::{BodyId, Expr, KeyId};
use crate::resolve::Resolver;
use crate::resolve::fault::{Res, fail};
use crate::resolve::id::{ContextId, ScopeId, ValueId};
use crate::resolve::memo::{Memo, remembered};
use crate::resolve::model::{self, Head, Members, Plan, Reference, Scope, Value};
use crate::resolve::report::Mistake;
use crate::source::Span;
use crate::syntax::ast::{self, Sign};

/// Generated bodies may outnumber the bytes of the source by this much.
const BODIES_PER_BYTE: usize = 4;

const SPARE_BODIES: usize = 300_000;

/// Makes an anonymous object of a head that has an ancestor.
pub fn construct<'a>(
    cx: &mut Resolver<'a, '_>,
    head: Head<'a>,
    scope: ScopeId,
    span: Span,
) -> Res<Reference> {
    let Some(ancestor) = head.ancestor else {
        return fail(span, "`*` stands for an ancestor only at the start of a field's expression");
    };
    if cx.bodies.len() > SPARE_BODIES + BODIES_PER_BYTE * cx.modules.source_size() {
        return cx.modules.overflow(span);
    }
    let body = model::add_body(cx, scope, span);
    cx.objects.heads[body] = Memo::Done(cx.arena.alloc(head));
    let outer = context_of(cx, scope)?;
    let object = cx.objects.intern(Origin::Derived { ancestor: ancestor.object, body, outer });
    cx.objects.homes[body] = Memo::Done(cx.objects.context(object, body, Some(outer)));
    let expr = cx.exprs.intern(Expr::Derive(ancestor.expr, body));
    Ok(Reference { through_target: ancestor.through_target, ..Reference::new(expr, object, span) })
}

pub fn head<'a>(cx: &mut Resolver<'a, '_>, body: BodyId) -> Res<&'a Head<'a>> {
    let scope = cx.bodies[body].scope;
    remembered!(
        cx,
        cx.objects.heads[body],
        scope,
        Err(cx.reports.fault(Mistake::AncestorCycle(body))),
        { cx.field_head(body).map(|head| &*cx.arena.alloc(head)) }
    )
}

pub fn home(cx: &mut Resolver<'_, '_>, body: BodyId) -> Res<ContextId> {
    let scope = cx.bodies[body].scope;
    remembered!(
        cx,
        cx.objects.homes[body],
        scope,
        Err(cx.reports.fault(Mistake::AncestorCycle(body))),
        { field_home(cx, body) }
    )
}

fn field_home(cx: &mut Resolver<'_, '_>, body: BodyId) -> Res<ContextId> {
    let key = cx.key(body)?;
    let outer = context_of(cx, cx.bodies[body].scope)?;
    let owner = cx.objects[outer];
    let mut object = cx.objects.intern(Origin::Field { owner: owner.object, key, before: None });
    // The second override of a field by one body is a layer of no field.
    if key.declaration() != body && cx.member(owner.body, key)? != Some(body) {
        object = cx.objects.intern(Origin::Derived { ancestor: object, body, outer });
    }
    Ok(cx.objects.context(object, body, Some(outer)))
}

pub fn is_prototype(cx: &mut Resolver<'_, '_>, body: BodyId) -> bool {
    let Some(syntax) = cx.bodies.syntax(body) else { return false };
    match (syntax.sign, syntax.value.kind) {
        (Sign::New { prototype: true, .. }, ast::ExprKind::Scope(ast::Scope::Named(name))) => {
            let enclosing = model::enclosing_named(cx, name.canonical, cx.bodies[body].scope);
            enclosing.is_none_or(|level| is_prototype(cx, level.declared))
        }
        (Sign::New { prototype, .. }, _) => prototype,
        (Sign::Alias, _) => false,
        (Sign::Override { .. } | Sign::Short, _) => cx
            .key(body)
            .is_ok_and(|key| key.declaration() != body && is_prototype(cx, key.declaration())),
    }
}

pub fn is_abstract(cx: &mut Resolver<'_, '_>, body: BodyId) -> bool {
    match cx.bodies.syntax(body).map(|it| it.sign) {
        Some(Sign::New { is_abstract: true, .. }) => {
            cx.bodies.parent(body).is_some_and(|parent| is_open(cx, parent))
        }
        Some(Sign::Override { is_abstract, .. }) => is_abstract,
        _ => false,
    }
}

/// Whether the object may leave abstract fields to its heirs.
pub fn is_open(cx: &mut Resolver<'_, '_>, body: BodyId) -> bool {
    is_prototype(cx, body) || is_abstract(cx, body)
}

/// Whether the body, or one around it, is a prototype or an abstract field.
pub fn is_inside_open(cx: &mut Resolver<'_, '_>, body: BodyId) -> bool {
    is_open(cx, body) || cx.bodies.parent(body).is_some_and(|parent| is_inside_open(cx, parent))
}

/// What an alias or an eager field denotes.
pub fn denoted(cx: &mut Resolver<'_, '_>, key: KeyId) -> Res<Option<Reference>> {
    match cx.bodies.is_transparent(key.declaration()) {
        true => Ok(head(cx, key.declaration())?.ancestor),
        false => Ok(None),
    }
}

pub(super) fn is_pending(cx: &Resolver<'_, '_>, body: BodyId) -> bool {
    cx.objects.keys[body].is_running() || cx.objects.interfaces[body].is_running()
}

pub fn plan<'a>(cx: &mut Resolver<'a, '_>, body: BodyId) -> Res<Rc<Plan<'a>>> {
    let scope = cx.bodies[body].scope;
    remembered!(
        cx,
        cx.objects.plans[body],
        scope,
        Err(cx.reports.fault(Mistake::AncestorCycle(body))),
        cx.make_plan(body)
    )
}

pub fn members<'a>(cx: &mut Resolver<'a, '_>, body: BodyId) -> Res<Rc<Members<'a>>> {
    Ok(Rc::clone(&plan(cx, body)?.members))
}

pub fn context_of(cx: &mut Resolver<'_, '_>, scope: ScopeId) -> Res<ContextId> {
    match cx.scopes[scope] {
        Scope { view: Some(view), .. } => Ok(view),
        Scope { body, .. } => home(cx, body),
    }
}

/// The reference of a value. That of a macro expansion denotes the macro.
pub fn force(cx: &mut Resolver<'_, '_>, value: ValueId) -> Res<Reference> {
    let Value { scope, span, .. } = cx.values[value];
    let cycle = "the type of this expression depends on itself";
    remembered!(cx, cx.objects.values[value], scope, fail(span, cycle), cx.resolve_value(value))
}
