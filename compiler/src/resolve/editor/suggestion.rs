//! Lists what may stand in the place of one name.

use std::path::Path;

use rustc_hash::FxHashSet;

use super::describe::{Named, named};
use super::mention::last_name;
use crate::index::{Sort, Suggestion, Usage};
use crate::ir::{BodyId, KeyId};
use crate::resolve::id::{ClauseId, ObjectId, ScopeId};
use crate::resolve::model::{self, ROOT, Search, is_original, ungrouped};
use crate::resolve::objects::{self, Access};
use crate::resolve::trail::Visit;
use crate::resolve::{Resolver, message, names};
use crate::source::Span;
use crate::syntax::ast::{self, ExprKind, PartKey, Sign};

/// For the name that ends at `end`. The likeliest come first.
pub fn suggestions<'a>(
    cx: &mut Resolver<'a, '_>,
    visits: &[Visit<'a>],
    file: &Path,
    end: u32,
) -> Vec<Suggestion> {
    let is_here = |cx: &Resolver<'_, '_>, span: Span| {
        span.end == end && span.start < end && Path::new(cx.project.sources.path(span.file)) == file
    };
    for &visit in visits {
        match visit {
            Visit::Expr { expr, scope, .. }
                if last_name(expr).is_some_and(|it| is_here(cx, it.span))
                    && is_original(cx, scope) =>
            {
                return for_reference(cx, visits, expr, scope);
            }
            Visit::Part { key: PartKey::Name(_), span, prefix, after, .. } if is_here(cx, span) => {
                return words(cx, prefix, after);
            }
            _ => {}
        }
    }
    let body = cx.bodies.ids().find(|&body| {
        cx.bodies.name_of(body).is_some_and(|it| is_here(cx, it.span))
            && matches!(
                cx.bodies.declaration(body).syntax.sign,
                Sign::Override { .. } | Sign::Short
            )
    });
    let fields = body.map(|body| overrides(cx, cx.bodies[body].scope)).unwrap_or_default();
    fields.into_iter().map(|it| Suggestion { usage: Usage::Overridden, ..it }).collect()
}

fn for_reference<'a>(
    cx: &mut Resolver<'a, '_>,
    visits: &[Visit<'a>],
    expr: &'a ast::Expr<'a>,
    scope: ScopeId,
) -> Vec<Suggestion> {
    match ungrouped(expr).kind {
        ExprKind::Member(owner, _) => {
            let found = visits.iter().find_map(|visit| match *visit {
                Visit::Expr { expr, found, .. } if std::ptr::eq(expr, owner) => found,
                _ => None,
            });
            found.map(|it| members(cx, it.object, scope)).unwrap_or_default()
        }
        ExprKind::Local(_) => {
            let mut found = in_scope(cx, scope, Usage::Reference);
            found.retain(|it| it.sort == Sort::Local);
            found
        }
        _ if cx.statements.is_statement(expr.span) => {
            let mut found = overrides(cx, scope);
            found.extend(in_scope(cx, scope, Usage::Statement));
            found
        }
        _ => in_scope(cx, scope, Usage::Reference),
    }
}

fn suggestion(
    cx: &mut Resolver<'_, '_>,
    what: Named,
    object: Option<ObjectId>,
    usage: Usage,
) -> Option<Suggestion> {
    let (name, type_name) = (what.name(cx)?, what.type_name(cx, object));
    let (sort, definition) = (what.sort(cx), name.span);
    Some(Suggestion { name: name.spelling.to_owned(), sort, usage, definition, type_name })
}

/// Each name is looked up, which leaves out those that are hidden here.
fn in_scope(cx: &mut Resolver<'_, '_>, scope: ScopeId, usage: Usage) -> Vec<Suggestion> {
    let mut candidates = message::visible_names(cx, scope);
    for level in model::levels(cx, scope).collect::<Vec<_>>() {
        if let Ok(object) = objects::home_object(cx, level.declared)
            && let Ok(Some(interface)) = objects::interface(cx, object)
        {
            candidates.extend(message::member_names(cx, interface, Access::Public));
        }
    }
    let mut seen = FxHashSet::default();
    // The names that the parser makes up cannot be written.
    candidates.retain(|it| !it.canonical.contains('(') && seen.insert(it.canonical));
    let offered = candidates.into_iter().filter_map(|name| {
        let member = ast::Member { name, qualifier: None };
        let (spelling, definition) = (name.spelling.to_owned(), name.span);
        let plain =
            Suggestion { name: spelling, sort: Sort::Field, usage, definition, type_name: None };
        // One whose declaration has an error is still a name.
        let Ok(found) = names::look_up(cx, member, scope, Search::default()) else {
            return Some(plain);
        };
        let found = found?;
        let known = named(cx, found).and_then(|it| suggestion(cx, it, Some(found.object), usage));
        Some(known.map_or(plain.clone(), |known| Suggestion { name: plain.name, ..known }))
    });
    offered.collect()
}

fn fields(cx: &mut Resolver<'_, '_>, object: ObjectId, access: Access) -> Vec<KeyId> {
    let names = message::member_names(cx, object, access).into_iter();
    let key = |name: ast::Name<'_>| {
        objects::find_member(cx, object, name.canonical, access, |_| true).ok()?
    };
    names.filter_map(key).collect()
}

fn of_field(
    cx: &mut Resolver<'_, '_>,
    owner: ObjectId,
    key: KeyId,
    usage: Usage,
) -> Option<Suggestion> {
    let object = match key.declaration() {
        body if cx.bodies.is_parameter(body) => None,
        body if cx.bodies.is_static(body) => objects::global(cx, key).ok(),
        _ => objects::field(cx, owner, key).ok(),
    };
    suggestion(cx, Named::Field(key.declaration()), object, usage)
}

/// The members of a link's interface come before its own.
fn members(cx: &mut Resolver<'_, '_>, object: ObjectId, scope: ScopeId) -> Vec<Suggestion> {
    let interface = objects::interface(cx, object).ok().flatten().map(|it| (it, Access::Public));
    let mut found = Vec::new();
    for (owner, access) in interface.into_iter().chain([(object, Access::From(scope))]) {
        for key in fields(cx, owner, access) {
            found.extend(of_field(cx, owner, key, Usage::Reference));
        }
    }
    found
}

/// The inherited fields that the body around may still override, the abstract ones first.
fn overrides(cx: &mut Resolver<'_, '_>, scope: ScopeId) -> Vec<Suggestion> {
    let level = model::levels(cx, scope).find(|level| model::is_object(cx, *level));
    let body: BodyId = level.map_or(ROOT, |level| level.declared);
    let Ok(object) = objects::home_object(cx, body) else { return Vec::new() };
    let mut keys = fields(cx, object, Access::Inside(body));
    keys.retain(|&key| {
        let field = key.declaration();
        let is_fixed = cx.bodies.is_static(field)
            || cx.bodies.is_transparent(field)
            || cx.bodies.is_parameter(field);
        !is_fixed && matches!(objects::member(cx, body, key), Ok(None))
    });
    keys.sort_by_cached_key(|key| !objects::is_abstract(cx, key.declaration()));
    let offered = keys.into_iter().filter_map(|key| {
        let sign = if objects::is_prototype(cx, key.declaration()) { "=>" } else { "=" };
        of_field(cx, object, key, Usage::Override(sign))
    });
    offered.collect()
}

fn words(cx: &mut Resolver<'_, '_>, prefix: ObjectId, after: Option<ClauseId>) -> Vec<Suggestion> {
    let mut seen = FxHashSet::default();
    let offered = message::next_clauses(cx, prefix, after).into_iter().filter_map(|clause| {
        let ast::ClauseId::Key(PartKey::Name(word)) = clause.id else { return None };
        let label = clause.label.filter(|_| seen.insert(word))?;
        let (name, definition) = (label.spelling.to_owned(), label.span);
        Some(Suggestion {
            name,
            sort: Sort::Clause,
            usage: Usage::Word,
            definition,
            type_name: None,
        })
    });
    offered.collect()
}
