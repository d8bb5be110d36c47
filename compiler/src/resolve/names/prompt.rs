//! What the earlier entries at a prompt have left for a later one.
//!
//! Each entry is a module of its own. It sees the locals and the fields of those before it, the latest
//! first, and only then what any of them imports.

use super::member::{self, Additions, Wanted};
use super::namespace;
use super::table::Entry;
use crate::ir::{BodyId, KeyId};
use crate::resolve::Resolver;
use crate::resolve::fault::Res;
use crate::resolve::model::{self, Reference};
use crate::resolve::objects::{self, Access};
use crate::source::Span;

/// The positions of the entries before a module, the latest first. Any other module has none.
fn before(cx: &Resolver<'_, '_>, module: BodyId) -> impl Iterator<Item = usize> + use<> {
    (0..cx.names.entries.iter().rposition(|it| it.module == module).unwrap_or(0)).rev()
}

fn local_of(cx: &Resolver<'_, '_>, entry: usize, name: &str, span: Span) -> Option<Reference> {
    let found = cx.names.entries[entry].locals.iter().rfind(|it| it.0.canonical == name);
    found.map(|it| Reference { span, ..it.1 })
}

pub(super) fn local(
    cx: &Resolver<'_, '_>,
    module: BodyId,
    name: &str,
    span: Span,
) -> Option<Reference> {
    before(cx, module).find_map(|entry| local_of(cx, entry, name, span))
}

pub(super) fn declared<'a>(
    cx: &mut Resolver<'a, '_>,
    module: BodyId,
    wanted: Wanted<'a>,
    sees_locals: bool,
) -> Res<Option<Reference>> {
    for entry in before(cx, module) {
        if let Some(local) =
            local_of(cx, entry, wanted.name.canonical, wanted.name.span).filter(|_| sees_locals)
        {
            return Ok(Some(local));
        }
        let module = cx.names.entries[entry].module;
        let owner = objects::global_reference(cx, KeyId(module.0), wanted.name.span)?;
        if let Some(route) = member::route(cx, owner.object, wanted, Access::Inside(module))? {
            return member::follow(cx, owner, route, wanted.name.span).map(Some);
        }
    }
    Ok(None)
}

pub(super) fn imported<'a>(
    cx: &mut Resolver<'a, '_>,
    module: BodyId,
    wanted: Wanted<'a>,
    additions: Additions,
) -> Res<Option<Reference>> {
    for entry in before(cx, module) {
        let (module, span) = (cx.names.entries[entry].module, wanted.name.span);
        if let Some(found) = namespace::imported(cx, module, wanted, true, additions)? {
            let owner = objects::global_reference(cx, KeyId(module.0), span)?.expr;
            let expr = model::within(cx, owner, module, found.expr);
            return Ok(Some(Reference { expr, span, ..found }));
        }
    }
    Ok(None)
}

pub fn earlier_entries<'a>(cx: &Resolver<'a, '_>, module: BodyId) -> Vec<Entry<'a>> {
    before(cx, module).map(|entry| cx.names.entries[entry].clone()).collect()
}
