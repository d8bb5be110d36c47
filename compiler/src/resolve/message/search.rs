//! The names that a user may have meant.

use rustc_hash::FxHashSet;

use crate::diagnostic::Diagnostic;
use crate::ir::KeyId;
use crate::resolve::id::{ObjectId, ScopeId};
use crate::resolve::model::{self, Level, ROOT};
use crate::resolve::objects::{self, Access};
use crate::resolve::{Resolver, names};
use crate::syntax::ast::{Name, Visibility};
use crate::syntax::spelled_like;

/// A search may go through the whole program, so only this many messages get one.
const SEARCHES: usize = 100;

pub(super) fn may_search(cx: &Resolver<'_, '_>) -> bool {
    cx.messages.errors() < SEARCHES
}

/// The names of the members that are visible, those of the latest layer first.
pub fn member_names<'a>(
    cx: &mut Resolver<'a, '_>,
    object: ObjectId,
    access: Access,
) -> Vec<Name<'a>> {
    let mut seen = FxHashSet::default();
    let mut names = Vec::new();
    for layer in objects::layers(cx, object).unwrap_or_default().iter().rev() {
        let Ok(plan) = objects::plan(cx, layer.body) else { continue };
        for &declared in &plan.members.declarations {
            if let Some(name) = cx.bodies.name_of(declared)
                && plan.members.names.get(name.canonical) == Some(&declared)
                && objects::is_visible(cx, object, KeyId(declared.0), access).unwrap_or(false)
                && seen.insert(name.canonical)
            {
                names.push(name);
            }
        }
    }
    names
}

pub(super) fn show_similar(error: Diagnostic, name: Name<'_>, near: Name<'_>) -> Diagnostic {
    let error = error
        .label(near.span, "a similar name is declared here")
        .hint(format!("did you mean `{}`?", near.spelling));
    respelled(error, name, near.spelling)
}

/// Adds the edit that writes another name in the place of one, unless that lies in a string.
pub(super) fn respelled(error: Diagnostic, name: Name<'_>, meant: &str) -> Diagnostic {
    let meant = spelled_like(meant, name.spelling);
    match (name.span.end - name.span.start) as usize == name.spelling.len() {
        true => error.edit(name.span, meant),
        false => error,
    }
}

/// The names that code in the scope can use, the innermost first.
pub fn visible_names<'a>(cx: &mut Resolver<'a, '_>, scope: ScopeId) -> Vec<Name<'a>> {
    let mut names = Vec::new();
    for level in model::levels(cx, scope).collect::<Vec<_>>() {
        if !model::is_object(cx, level) {
            let is_own = cx.scopes[level.scope].file == cx.scopes[scope].file;
            let mut imports = if is_own { names::imports(cx, level.declared) } else { Vec::new() };
            for entry in names::earlier_entries(cx, level.declared) {
                names.extend(entry.locals.iter().map(|it| it.0));
                if let Ok(object) = objects::home_object(cx, entry.module) {
                    names.extend(member_names(cx, object, Access::Inside(entry.module)));
                }
                imports.extend(names::imports(cx, entry.module));
            }
            for import in imports {
                let import = cx.names.import(import);
                names.extend(import.name);
                if let Some(namespace) = import.namespace() {
                    names.extend(member_names(cx, namespace, Access::Public));
                }
            }
            continue;
        }
        names.extend(local_names(cx, level));
        let is_root = level.declared == ROOT;
        let access = if is_root { Access::Public } else { Access::Inside(level.declared) };
        if let Ok(object) = objects::home_object(cx, level.declared) {
            names.extend(member_names(cx, object, access));
        }
    }
    let span = cx.bodies[ROOT].span;
    names.push(Name { canonical: "void", spelling: "void", span });
    names
}

pub(super) fn local_names<'a>(cx: &Resolver<'a, '_>, level: Level) -> Vec<Name<'a>> {
    let locals = cx.scopes[level.scope].locals.iter().flat_map(|it| it.values());
    let mut names: Vec<_> = locals.filter_map(|&it| cx.locals[it].name).collect();
    names.sort_unstable_by_key(|it| it.span);
    names
}

pub(super) fn is_root_name(cx: &mut Resolver<'_, '_>, name: &str) -> bool {
    name == "void"
        || objects::root_key(cx, name)
            .is_ok_and(|it| cx.bodies.visibility(it) == Visibility::Public)
}
