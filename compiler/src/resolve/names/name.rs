//! What a name denotes: the search outward through locals, members and imports.

use super::member::{self, Additions, Wanted};
use super::{level, namespace, prompt};
use crate::ir::{KeyId, LocalId};
use crate::resolve::Resolver;
use crate::resolve::fault::Res;
use crate::resolve::id::{ObjectId, ScopeId};
use crate::resolve::model::{self, Level, ROOT, Reference, ScopeKind, Search};
use crate::resolve::objects::{self, Access};
use crate::source::Span;
use crate::syntax::ast;

pub fn look_up<'a>(
    cx: &mut Resolver<'a, '_>,
    member: ast::Member<'a>,
    scope: ScopeId,
    search: Search,
) -> Res<Option<Reference>> {
    let wanted = Wanted { skipped: search.skipped, ..member::wanted(cx, member, scope)? };
    match look_outward(cx, wanted, scope, search, Additions::Hidden)? {
        // A program may be named after an addition, since its own name would be of no use here.
        Some(found) if search.is_prefix && is_plain_module(cx, found)? => {
            look_outward(cx, wanted, scope, search, Additions::Seen)
        }
        Some(found) => Ok(Some(found)),
        None if member.name.canonical == "void" && member.qualifier.is_none() => {
            Ok(Some(objects::void(cx, member.name.span)))
        }
        None => look_outward(cx, wanted, scope, search, Additions::Seen),
    }
}

/// Whether it is the enclosing module, and has no clause that a phrase could match.
fn is_plain_module(cx: &mut Resolver<'_, '_>, found: Reference) -> Res<bool> {
    if !found.enclosing {
        return Ok(false);
    }
    Ok(match objects::layers(cx, found.object)? {
        [only] => {
            cx.modules.is_module(only.body) && objects::members(cx, only.body)?.clauses.is_empty()
        }
        _ => false,
    })
}

fn look_outward<'a>(
    cx: &mut Resolver<'a, '_>,
    wanted: Wanted<'a>,
    scope: ScopeId,
    search: Search,
    additions: Additions,
) -> Res<Option<Reference>> {
    let mut level = Some(model::innermost(cx, scope));
    let mut inner = None;
    while let Some(here) = level {
        let inside = inner.is_some_and(|it| model::is_object(cx, it));
        let found = match cx.scopes[here.scope].kind {
            ScopeKind::File { top } => match prompt::declared(cx, top, wanted, !search.in_type)? {
                None => match look_in_file(cx, here, wanted, scope, inside, additions)? {
                    None => prompt::imported(cx, top, wanted, additions)?,
                    found => found,
                },
                found => found,
            },
            _ => look_in_object(cx, (here, inner), wanted, scope, search, additions)?,
        };
        if found.is_some() {
            return Ok(found);
        }
        inner = Some(here);
        level = model::outward(cx, here);
    }
    Ok(None)
}

fn look_in_object<'a>(
    cx: &mut Resolver<'a, '_>,
    (level, inner): (Level, Option<Level>),
    wanted: Wanted<'a>,
    scope: ScopeId,
    search: Search,
    additions: Additions,
) -> Res<Option<Reference>> {
    let ast::Name { canonical: name, span, .. } = wanted.name;
    if wanted.qualifier.is_none()
        && !search.in_type
        && let Some(local) = level::own_local(cx, level.scope, name)
    {
        return local_at(cx, level, local, scope, span).map(Some);
    }
    let object = objects::home_object(cx, level.declared)?;
    let is_outsider = level.declared == ROOT && !cx.modules.is_library(cx.scopes[scope].file);
    let access = if is_outsider { Access::Public } else { Access::Inside(level.declared) };
    let route = member::route(cx, object, wanted, access)?;
    if is_closed(cx, (level, inner), object, scope)? && !route.is_some_and(|it| is_alias(cx, it.1))
    {
        return Ok(None);
    }
    // To an heir of a module, its additions come last as they do for an import.
    let is_hidden = |key| additions == Additions::Hidden && namespace::is_addition(cx, key);
    let is_users = !cx.modules.is_library(cx.scopes[scope].file);
    if let Some(route) = route.filter(|it| !(is_users && is_hidden(it.1))) {
        // A type definition sees only the parameters of its object.
        if !is_type_definition(cx, level) || cx.bodies.is_parameter(route.1.declaration()) {
            let owner = level::level_object(cx, level, scope, span)?;
            return member::follow(cx, owner, route, span).map(Some);
        }
    }
    let is_field =
        cx.bodies.parent(level.declared).is_some_and(|_| !cx.modules.is_module(level.declared));
    if is_field && cx.bodies.name_of(level.declared).is_some_and(|it| it.canonical == name) {
        let owner =
            cx.bodies.parent(level.declared).map(|it| objects::home_object(cx, it)).transpose()?;
        let qualified = match wanted.qualifier.zip(owner) {
            Some((ascendant, owner)) => objects::derives(cx, owner, ascendant)?,
            None => true,
        };
        if qualified && wanted.skipped.is_none_or(|it| it.declaration() != level.declared) {
            return level::level_object(cx, level, scope, span).map(Some);
        }
    }
    // A clause's content is resolved again for each phrase, with the user's types. In the library's, no
    // name means a member of those.
    let is_generic = !is_users && cx.scopes[scope].instance.is_some();
    if search.in_type || is_generic || !may_have_interface(cx, object)? {
        return Ok(None);
    }
    let Some(interface) = objects::interface(cx, object)? else { return Ok(None) };
    let Some(route) = member::route(cx, interface, wanted, Access::Public)? else {
        return Ok(None);
    };
    let link = level::level_object(cx, level, scope, span)?;
    let target = objects::dereference(cx, link)?;
    member::follow(cx, target, route, span).map(Some)
}

/// Whether a library's phrase has built the object, and shows the user's braces only its aliases,
/// such as `it`. Its other members would hide what the user means by `size` or `length`.
fn is_closed(
    cx: &mut Resolver<'_, '_>,
    (level, inner): (Level, Option<Level>),
    object: ObjectId,
    scope: ScopeId,
) -> Res<bool> {
    // Braces land in an object that a clause builds, within the one that is the phrase's own.
    let is_of_clause = |it: Level| cx.scopes[cx.bodies[it.declared].scope].instance.is_some();
    if cx.modules.is_library(cx.scopes[scope].file)
        || !(is_of_clause(level) || inner.is_some_and(is_of_clause))
    {
        return Ok(false);
    }
    let mark = objects::find_member(cx, object, "closed to braces", Access::All, |_| true)?;
    Ok(mark.is_some_and(|it| cx.modules.is_library(cx.bodies[it.declaration()].span.file)))
}

fn is_alias(cx: &Resolver<'_, '_>, key: KeyId) -> bool {
    cx.bodies.syntax(key.declaration()).is_some_and(|it| it.sign == ast::Sign::Alias)
}

/// Whether the object is a link whose interface can be asked for now. The interface may be
/// inferred from the very expression that is being resolved.
fn may_have_interface(cx: &mut Resolver<'_, '_>, object: ObjectId) -> Res<bool> {
    let kind = objects::kind(cx, object)?;
    if !matches!(kind, o42a_bytecode::Kind::Link | o42a_bytecode::Kind::Variable) {
        return Ok(false);
    }
    let key = objects::content_key(cx, kind)?;
    Ok(objects::settings(cx, object, key)?.first().is_none_or(|it| !cx.types[it.1].is_pending()))
}

fn is_type_definition(cx: &Resolver<'_, '_>, level: Level) -> bool {
    matches!(cx.scopes[level.scope].kind, ScopeKind::TypeDefinition { .. })
}

fn look_in_file<'a>(
    cx: &mut Resolver<'a, '_>,
    level: Level,
    wanted: Wanted<'a>,
    scope: ScopeId,
    inside: bool,
    additions: Additions,
) -> Res<Option<Reference>> {
    let span = wanted.name.span;
    if cx.scopes[level.scope].file == cx.scopes[scope].file
        && let Some(found) = namespace::imported(cx, level.declared, wanted, inside, additions)?
    {
        let expr = level::bring(cx, level, found.expr);
        return Ok(Some(Reference {
            expr,
            object: objects::refer(cx, expr, scope, span)?.object,
            span,
            ..found
        }));
    }
    let named =
        cx.bodies.name_of(level.declared).is_some_and(|it| it.canonical == wanted.name.canonical);
    if !(named && inside && wanted.qualifier.is_none() && cx.modules.is_module(level.declared)) {
        return Ok(None);
    }
    let top = top_of_file(cx, level, scope);
    level::level_object(cx, top, scope, span).map(Some)
}

/// The level of the object just inside a file's level.
fn top_of_file(cx: &Resolver<'_, '_>, file: Level, scope: ScopeId) -> Level {
    model::levels(cx, scope).take_while(|level| level.scope != file.scope).last().unwrap_or(file)
}

/// `$name`, or with an empty name `$`.
pub fn look_up_local(
    cx: &mut Resolver<'_, '_>,
    name: &str,
    scope: ScopeId,
    span: Span,
) -> Res<Option<Reference>> {
    let mut level = Some(model::innermost(cx, scope));
    while let Some(here) = level {
        if let Some(local) = level::own_local(cx, here.scope, name) {
            return local_at(cx, here, local, scope, span).map(Some);
        }
        if let ScopeKind::File { top } = cx.scopes[here.scope].kind
            && let Some(earlier) = prompt::local(cx, top, name, span)
        {
            return Ok(Some(earlier));
        }
        level = model::outward(cx, here);
    }
    Ok(None)
}

fn local_at(
    cx: &mut Resolver<'_, '_>,
    level: Level,
    local: LocalId,
    scope: ScopeId,
    span: Span,
) -> Res<Reference> {
    let found = level::local(cx, local, span)?;
    let expr = level::bring(cx, level, found.expr);
    if expr == found.expr && cx.scopes[scope].view.is_none() {
        return Ok(found);
    }
    Ok(Reference { expr, object: objects::refer(cx, expr, scope, span)?.object, ..found })
}
