//! Looks a name up among the imports of a file.
//!
//! A namespace is searched for every name until its members are known, and from then on only for theirs.

use o42a_bytecode::Kind;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Resolver;
use super::body::DeclaredBy;
use super::directive::ImportKind;
use super::fault::Res;
use super::import::{Import, ImportId};
use super::member::Access;
use super::name::{Additions, Wanted};
use super::object::ObjectId;
use super::reference::Reference;
use crate::diagnostic::Diagnostic;
use crate::ir::{BodyId, Expr};
use crate::source::Span;
use crate::syntax::ast::{self, ExprKind};
use crate::table::ids;

ids! { SectionId }

/// The imports in the header of a file, or those in its body.
#[derive(Default)]
pub struct Section<'a> {
    pub imports: Vec<ImportId>,
    /// The imported objects, by canonical name.
    objects: FxHashMap<&'a str, Vec<ImportId>>,
    /// The namespaces whose members are not known yet.
    unindexed: Vec<ImportId>,
    /// One import for each of the others.
    indexed: FxHashMap<ObjectId, ImportId>,
    /// The layers of those that declare each name, and the imports that have each layer.
    declarers: FxHashMap<&'a str, Vec<BodyId>>,
    holders: FxHashMap<BodyId, Vec<ImportId>>,
}

impl<'a> Section<'a> {
    /// A namespace has no name.
    pub fn add(&mut self, name: Option<ast::Name<'a>>, import: ImportId) {
        self.imports.push(import);
        match name {
            Some(name) => self.objects.entry(name.canonical).or_default().push(import),
            None => self.unindexed.push(import),
        }
    }
}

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

impl<'a> Resolver<'a, '_> {
    /// What a file imports under a name. Its title is not `inside`, and sees only the header.
    pub(super) fn imported(
        &mut self,
        top: BodyId,
        wanted: Wanted<'a>,
        inside: bool,
        additions: Additions,
    ) -> Res<Option<Reference>> {
        let sections = self.sections(top, inside);
        let mut broken = false;
        for kind in [ImportKind::Object, ImportKind::Namespace] {
            let mut first: Option<(Reference, Span)> = None;
            let candidates = sections.iter().flat_map(|&it| self.candidates(it, kind, wanted));
            for id in candidates.collect::<Vec<_>>() {
                let Import { scope, span, ref found, .. } = self.modules.imports[id];
                if found.is_running()
                    || kind == ImportKind::Namespace && self.awaits_ancestor(top, id)
                {
                    continue;
                }
                let found = match self.import(id) {
                    Ok(object) if kind == ImportKind::Object => Some(object),
                    Ok(namespace) => self
                        .member_by_name(namespace, wanted, Access::From(scope))?
                        .filter(|it| additions == Additions::Seen || !self.is_addition(*it)),
                    Err(_) => {
                        broken = true;
                        None
                    }
                };
                match (found, first) {
                    (Some(found), Some((other, other_span))) if found.object != other.object => {
                        let message =
                            format!("two imports give the name `{}`", wanted.name.spelling);
                        let error = Diagnostic::error(wanted.name.span, message)
                            .label(other_span, "this one")
                            .label(span, "and this one");
                        return Err(error.hint("import the one that you mean by `Use object`, with `as` if need be").into());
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
            self.modules.broken_imports.insert(self.bodies[top].span.file);
        }
        Ok(None)
    }

    /// The imports of a section that may give a name, in their order.
    fn candidates(&mut self, id: SectionId, kind: ImportKind, wanted: Wanted<'a>) -> Vec<ImportId> {
        let mut unindexed = std::mem::take(&mut self.modules.sections[id].unindexed);
        unindexed.retain(|&it| self.index_namespace(id, it).is_none());
        let section = &mut self.modules.sections[id];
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
    fn index_namespace(&mut self, section: SectionId, import: ImportId) -> Option<()> {
        let object = self.modules.imports[import].namespace()?;
        let shape = self.objects.known_shape(object)?;
        if matches!(shape.value_type.kind(), Kind::Link | Kind::Variable) {
            return None;
        }
        let plans =
            shape.layers.iter().map(|it| Some((it.body, self.bodies[it.body].plan.done()?)));
        let plans: Vec<_> = plans.collect::<Option<_>>()?;
        let section = &mut self.modules.sections[section];
        if *section.indexed.entry(object).or_insert(import) != import {
            return Some(());
        }
        for (layer, plan) in plans {
            let holders = section.holders.entry(layer).or_default();
            if holders.is_empty() {
                for name in plan.roster.names.keys() {
                    section.declarers.entry(name).or_default().push(layer);
                }
            }
            holders.push(import);
        }
        Some(())
    }

    /// The additions are the files that the library's modules include.
    fn is_addition(&self, member: Reference) -> bool {
        let Expr::Global(key) = self.exprs[member.expr] else { return false };
        matches!(self.declared_by(key.declaration()), Some(DeclaredBy::File(tree)) if tree.library)
    }

    /// Whether an import leads through a field of the file whose ancestor is being looked up. Its
    /// members are not known yet, and cannot be what that ancestor's name means.
    fn awaits_ancestor(&mut self, top: BodyId, id: ImportId) -> bool {
        let Import { module: None, path: Some(path), .. } = self.modules.imports[id] else {
            return false;
        };
        let (mut pending, mut seen) = (vec![path], FxHashSet::default());
        while let Some(path) = pending.pop() {
            let mut names = leading_names(path);
            let mut body = Some(top);
            while let Some(field) = body {
                if self.bodies[field].head.is_running() {
                    return true;
                }
                if field != top && seen.insert(field) {
                    pending.extend(self.syntax(field).map(|it| it.value));
                }
                body =
                    names.pop().and_then(|name| self.roster(field).ok()?.names.get(name).copied());
            }
        }
        false
    }
}
