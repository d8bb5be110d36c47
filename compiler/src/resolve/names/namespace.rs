//! Looks a name up among the imports of a file.
//!
//! A namespace is searched for every name until its members are known, and from then on only for theirs.

use o42a_bytecode::Kind;
use rustc_hash::FxHashSet;

use super::import;
use super::member::{self, Additions, Wanted};
use super::table::Import;
use crate::diagnostic::Diagnostic;
use crate::ir::{BodyId, Expr, KeyId};
use crate::resolve::Resolver;
use crate::resolve::fault::Res;
use crate::resolve::id::{ImportId, SectionId};
use crate::resolve::model::{DeclaredBy, ImportKind, Reference};
use crate::resolve::objects::{self, Access};
use crate::source::Span;
use crate::syntax::ast::{self, ExprKind};

/// The names of the path that an expression starts with, last first.
fn leading_names<'a>(mut expr: &ast::Expr<'a>) -> Vec<&'a str> {
    let mut names = Vec::new();
    loop {
        expr = match expr.kind {
            ExprKind::Member(owner, member) => {
                names.push(member.name.canonical);
                owner
            }
            ExprKind::Group(start)
            | ExprKind::Phrase(start, _)
            | ExprKind::Samples(start, _)
            | ExprKind::Unary(_, start)
            | ExprKind::Dereference(start) => start,
            ExprKind::Name(member) => {
                names.push(member.name.canonical);
                return names;
            }
            _ => return names,
        }
    }
}

/// What a file imports under a name. Its title is not `inside`, and sees only the header.
pub(super) fn imported<'a>(
    cx: &mut Resolver<'a, '_>,
    top: BodyId,
    wanted: Wanted<'a>,
    inside: bool,
    additions: Additions,
) -> Res<Option<Reference>> {
    let sections = import::sections(cx, top, inside);
    let mut broken = false;
    for kind in [ImportKind::Object, ImportKind::Namespace] {
        let mut first: Option<(Reference, Span)> = None;
        let candidates = sections.iter().flat_map(|&it| self::candidates(cx, it, kind, wanted));
        for id in candidates.collect::<Vec<_>>() {
            let Import { scope, span, ref found, .. } = cx.names.imports[id];
            if found.is_running() || kind == ImportKind::Namespace && awaits_ancestor(cx, top, id) {
                continue;
            }
            let found = match import::import(cx, id) {
                Ok(object) if kind == ImportKind::Object => Some(object),
                Ok(namespace) => member::member_by_name(
                    cx,
                    namespace,
                    wanted,
                    Access::From(scope),
                )?
                .filter(|it| {
                    additions == Additions::Seen
                        || !matches!(cx.exprs[it.expr], Expr::Global(key) if is_addition(cx, key))
                }),
                Err(_) => {
                    broken = true;
                    None
                }
            };
            match (found, first) {
                (Some(found), Some((other, other_span))) if found.object != other.object => {
                    let message = format!("two imports give the name `{}`", wanted.name.spelling);
                    let error = Diagnostic::error(wanted.name.span, message)
                        .label(other_span, "this one")
                        .label(span, "and this one");
                    return Err(error
                        .hint("import the one that you mean by `Use object`, with `as` if need be")
                        .into());
                }
                (Some(found), None) => first = Some((found, span)),
                _ => {}
            }
        }
        if let Some((found, _)) = first {
            return Ok(Some(found));
        }
    }
    if broken {
        cx.names.broken_imports.insert(cx.bodies[top].span.file);
    }
    Ok(None)
}

/// The imports of a section that may give a name, in their order.
fn candidates<'a>(
    cx: &mut Resolver<'a, '_>,
    id: SectionId,
    kind: ImportKind,
    wanted: Wanted<'a>,
) -> Vec<ImportId> {
    let mut unindexed = std::mem::take(&mut cx.names.sections[id].unindexed);
    unindexed.retain(|&it| index_namespace(cx, id, it).is_none());
    let section = &mut cx.names.sections[id];
    section.unindexed = unindexed;
    let name = wanted.name.canonical;
    let mut found: Vec<_> = match (kind, wanted.qualifier) {
        (ImportKind::Object, None) => {
            return section.objects.get(name).cloned().unwrap_or_default();
        }
        (ImportKind::Object, Some(_)) => return Vec::new(),
        // A qualified name may be that of an adapter's member.
        (ImportKind::Namespace, Some(_)) => section.indexed.values().copied().collect(),
        (ImportKind::Namespace, None) => {
            let layers = section.declarers.get(name).into_iter().flatten();
            layers.flat_map(|it| &section.holders[it]).copied().collect()
        }
    };
    found.extend(&section.unindexed);
    found.sort_unstable();
    found.dedup();
    found
}

/// Indexes the names of a namespace, if earlier searches have found them all.
fn index_namespace(cx: &mut Resolver<'_, '_>, section: SectionId, import: ImportId) -> Option<()> {
    let object = cx.names.imports[import].namespace()?;
    let shape = cx.objects.known_shape(object)?;
    if matches!(shape.value_type.kind(), Kind::Link | Kind::Variable) {
        return None;
    }
    let plans = shape.layers.iter().map(|it| Some((it.body, cx.objects.known_plan(it.body)?)));
    let plans: Vec<_> = plans.collect::<Option<_>>()?;
    let section = &mut cx.names.sections[section];
    if *section.indexed.entry(object).or_insert(import) != import {
        return Some(());
    }
    for (layer, plan) in plans {
        let holders = section.holders.entry(layer).or_default();
        if holders.is_empty() {
            for name in plan.members.names.keys() {
                section.declarers.entry(name).or_default().push(layer);
            }
        }
        holders.push(import);
    }
    Some(())
}

/// The additions are the files that the library's modules include.
pub(super) fn is_addition(cx: &Resolver<'_, '_>, key: KeyId) -> bool {
    matches!(cx.bodies.declared_by(key.declaration()), Some(DeclaredBy::File(tree)) if tree.library)
}

/// Whether an import leads through a field of the file whose ancestor is being looked up. Its
/// members are not known yet, and cannot be what that ancestor's name means.
fn awaits_ancestor(cx: &mut Resolver<'_, '_>, top: BodyId, id: ImportId) -> bool {
    let Import { module: None, path: Some(path), .. } = cx.names.imports[id] else {
        return false;
    };
    let (mut pending, mut seen) = (vec![path], FxHashSet::default());
    while let Some(path) = pending.pop() {
        let mut names = leading_names(path);
        let mut body = Some(top);
        while let Some(field) = body {
            if cx.objects.is_finding_head(field) {
                return true;
            }
            if field != top && seen.insert(field) {
                pending.extend(cx.bodies.syntax(field).map(|it| it.value));
            }
            body = names
                .pop()
                .and_then(|name| objects::members(cx, field).ok()?.names.get(name).copied());
        }
    }
    false
}
