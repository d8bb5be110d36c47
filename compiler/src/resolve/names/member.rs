//! Finds a member by its name and qualifier, in an object, its adapters or its interface.

use super::level;
use crate::diagnostic::Diagnostic;
use crate::ir::KeyId;
use crate::resolve::Resolver;
use crate::resolve::fault::Res;
use crate::resolve::id::{ObjectId, ScopeId};
use crate::resolve::model::{self, Reference, Search, ungrouped};
use crate::resolve::objects::{self, Access};
use crate::source::Span;
use crate::syntax::ast;

/// A member to look for.
#[derive(Clone, Copy)]
pub struct Wanted<'a> {
    pub name: ast::Name<'a>,
    pub qualifier: Option<ObjectId>,
    pub skipped: Option<KeyId>,
}

/// Whether an imported namespace gives the objects that the library has added to one of its first
/// modules. They are looked for last, so that they change the meaning of no older program.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Additions {
    Hidden,
    Seen,
}

/// The keys that lead to a member: perhaps an adapter, then the member itself.
pub type Route = (Option<KeyId>, KeyId);

pub(super) fn wanted<'a>(
    cx: &mut Resolver<'a, '_>,
    member: ast::Member<'a>,
    scope: ScopeId,
) -> Res<Wanted<'a>> {
    let qualifier = member.qualifier.map(|it| ascendant(cx, it, scope)).transpose()?;
    Ok(Wanted { name: member.name, qualifier, skipped: None })
}

/// The object of a qualifier. In a clause the owner's name means the owner as it is declared,
/// and not the heir or prefix that stands for it.
pub fn ascendant<'a>(
    cx: &mut Resolver<'a, '_>,
    expr: &'a ast::Expr<'a>,
    scope: ScopeId,
) -> Res<ObjectId> {
    let found = cx.find(expr, scope, Search::default())?;
    if let ast::ExprKind::Name(ast::Member { name, .. })
    | ast::ExprKind::Scope(ast::Scope::Named(name)) = ungrouped(expr).kind
        && let Some(level) = model::enclosing_named(cx, name.canonical, scope)
        && cx.scopes[scope].instance.is_some()
        && level::level_object(cx, level, scope, expr.span)?.expr == found.expr
    {
        return objects::home_object(cx, level.declared);
    }
    Ok(found.object)
}

/// How to reach a member of an object itself, not of its interface.
pub(super) fn route<'a>(
    cx: &mut Resolver<'a, '_>,
    object: ObjectId,
    wanted: Wanted<'a>,
    access: Access,
) -> Res<Option<Route>> {
    let name = wanted.name.canonical;
    let Some(ascendant) = wanted.qualifier else {
        let key =
            objects::find_member(cx, object, name, access, |it| Some(it.0) != wanted.skipped)?;
        return Ok(key.map(|key| (None, key)));
    };
    let base = objects::without_arguments(cx, ascendant)?;
    if objects::derives(cx, object, base)?
        && let Some(key) = objects::find_member(cx, ascendant, name, Access::All, |_| true)?
        && objects::is_visible(cx, object, key, access)?
    {
        cx.objects.note_qualified(key);
        return Ok(Some((None, key)));
    }
    let Some(adapter) = objects::find_adapter(cx, object, ascendant)? else { return Ok(None) };
    let mut holder = objects::field(cx, object, adapter)?;
    if objects::is_adapter_link(cx, adapter)? {
        holder = objects::interface(cx, holder)?.unwrap_or(holder);
    }
    let key = objects::find_member(cx, holder, name, Access::Public, |_| true)?;
    Ok(key.map(|key| (Some(adapter), key)))
}

pub(super) fn follow(
    cx: &mut Resolver<'_, '_>,
    mut owner: Reference,
    (adapter, key): Route,
    span: Span,
) -> Res<Reference> {
    if let Some(adapter) = adapter {
        owner = objects::adapter_of(cx, owner, adapter)?;
    }
    objects::member_of(cx, owner, key, span)
}

/// A member of an object, or else of its interface.
pub(super) fn member_by_name<'a>(
    cx: &mut Resolver<'a, '_>,
    owner: Reference,
    wanted: Wanted<'a>,
    access: Access,
) -> Res<Option<Reference>> {
    let span = wanted.name.span;
    if let Some(route) = self::route(cx, owner.object, wanted, access)? {
        return follow(cx, owner, route, span).map(Some);
    }
    let Some(interface) = objects::interface(cx, owner.object)? else { return Ok(None) };
    let Some(route) = self::route(cx, interface, wanted, Access::Public)? else { return Ok(None) };
    let target = objects::dereference(cx, owner)?;
    follow(cx, target, route, span).map(Some)
}

pub(super) fn adapter_reference<'a>(
    cx: &mut Resolver<'a, '_>,
    mut owner: Reference,
    interface: &'a ast::Expr<'a>,
    qualifier: Option<&'a ast::Expr<'a>>,
    scope: ScopeId,
) -> Res<Reference> {
    let interface = cx.find(interface, scope, Search::default())?;
    let qualifier = qualifier.map(|it| cx.find(it, scope, Search::default())).transpose()?;
    let named = owner;
    for _ in 0..2 {
        let mut holder = Some(owner);
        let mut searched = owner.object;
        if let Some(ascendant) = qualifier {
            searched = ascendant.object;
            if !objects::derives(cx, owner.object, searched)? {
                let adapter = objects::find_adapter(cx, owner.object, searched)?;
                holder = adapter.map(|key| objects::adapter_of(cx, owner, key)).transpose()?;
                searched = holder.map_or(searched, |it| it.object);
            }
        }
        if let Some(holder) = holder
            && let Some(key) = objects::find_adapter(cx, searched, interface.object)?
        {
            return objects::member_of(cx, holder, key, interface.span);
        }
        if objects::interface(cx, owner.object)?.is_none() {
            break;
        }
        owner = objects::dereference(cx, owner)?;
    }
    let message = format!(
        "{} has no adapter to {}",
        objects::describe(cx, named.object),
        objects::describe(cx, interface.object)
    );
    Err(objects::show_declaration(cx, Diagnostic::error(interface.span, message), named.object)
        .into())
}
