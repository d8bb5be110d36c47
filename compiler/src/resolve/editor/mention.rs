//! Leads each name of the source, and each part of a phrase, to its declaration.

use rustc_hash::FxHashMap;

use super::describe::{Named, declared, named};
use crate::index::{Description, Mention, Role, Sort};
use crate::ir::{BodyId, LocalId};
use crate::project::{SourceTree, is_rpl_name};
use crate::resolve::id::{ClauseId, ObjectId, ScopeId};
use crate::resolve::memo::Memo;
use crate::resolve::model::{self, DeclaredBy, Reference, is_original, ungrouped};
use crate::resolve::objects::{self, Access};
use crate::resolve::trail::Visit;
use crate::resolve::{Resolver, names};
use crate::source::{FileId, Span};
use crate::syntax::ast::{self, ClauseId as Identifier, ExprKind, Name, PartKey};
use crate::{rpl, syntax};

struct Collector<'r, 'a, 'p> {
    cx: &'r mut Resolver<'a, 'p>,
    files: FxHashMap<FileId, (BodyId, &'a SourceTree<'a>)>,
    /// The names that imports give with `as`, by file and canonical name.
    aliases: FxHashMap<(FileId, &'a str), (Span, ObjectId)>,
    /// The first for each place stays.
    found: FxHashMap<Span, Mention>,
}

/// Those of the user's files and of one file of the library, in the order of their places.
pub fn mentions<'a>(
    cx: &mut Resolver<'a, '_>,
    visits: Vec<Visit<'a>>,
    library_file: Option<&str>,
) -> Vec<Mention> {
    let (mut files, mut of_rpl) = (FxHashMap::default(), Vec::new());
    for body in cx.bodies.ids() {
        let Some(DeclaredBy::File(tree)) = cx.bodies.declared_by(body) else { continue };
        let path = cx.project.sources.path(tree.file);
        if is_rpl_name(path.as_ref()) {
            of_rpl.extend(rpl::mentions(tree.file, cx.project.sources.text(tree.file)));
        } else if !tree.library || Some(path) == library_file {
            files.insert(tree.file, (body, tree));
        }
    }
    let mut collector = Collector { cx, files, aliases: <_>::default(), found: <_>::default() };
    collector.collect(visits);
    let mut mentions: Vec<_> = collector.found.into_values().chain(of_rpl).collect();
    mentions.sort_by_key(|it| it.span);
    mentions
}

/// The name with which a reference ends.
pub fn last_name<'a>(expr: &'a ast::Expr<'a>) -> Option<Name<'a>> {
    match ungrouped(expr).kind {
        ExprKind::Name(member) | ExprKind::Member(_, member) => Some(member.name),
        ExprKind::Local(name) | ExprKind::Scope(ast::Scope::Named(name)) => Some(name),
        _ => None,
    }
}

impl<'a> Collector<'_, 'a, '_> {
    fn collect(&mut self, mut visits: Vec<Visit<'a>>) {
        let files: Vec<_> = self.files.values().copied().collect();
        files.iter().for_each(|&(top, _)| self.imports(top));
        let mut bodies = Vec::from_iter(self.cx.bodies.ids());
        bodies.sort_by_key(|&body| !is_original(self.cx, self.cx.bodies[body].scope));
        for body in bodies {
            self.body(body);
        }
        // Of several arguments each is a part, whose place may be that of a name.
        visits.sort_by_key(|visit| match *visit {
            Visit::Expr { scope, .. } => 1 + u8::from(!is_original(self.cx, scope)),
            Visit::Imported { .. } | Visit::Reuse { .. } => 0,
            Visit::Part { .. } => 3,
        });
        for visit in visits {
            self.visit(visit);
        }
        for local in self.cx.locals.ids() {
            self.local(local);
        }
        for clause in self.cx.clauses.ids() {
            if let Some(label) = self.cx.clauses[clause].syntax.label {
                self.clause(self.within(label, true), Role::Declares, clause);
            }
        }
        for (span, declaration, sort) in
            files.iter().flat_map(|it| syntax::block_names(&it.1.syntax))
        {
            let known = self.found.get(&declaration).map(|it| it.description.clone());
            self.add(span, sort, declaration, known.unwrap_or_default());
        }
    }

    /// What the parser has made up lies nowhere.
    fn is_wanted(&self, span: Span) -> bool {
        span.start < span.end
            && self.files.contains_key(&span.file)
            && !self.found.contains_key(&span)
    }

    fn add(
        &mut self,
        span: Span,
        sort: Sort,
        declaration: Span,
        description: Description,
    ) -> Option<&mut Mention> {
        let role = if span == declaration { Role::Declares } else { Role::Uses };
        let definition = declaration;
        let mention = Mention { span, role, sort, declaration, definition, description };
        self.is_wanted(span).then(|| self.found.entry(span).or_insert(mention))
    }

    fn add_named(
        &mut self,
        span: Span,
        what: Named,
        object: Option<ObjectId>,
    ) -> Option<&mut Mention> {
        let declaration = what.place(self.cx).filter(|_| self.is_wanted(span))?;
        let description = what.description(self.cx, object);
        self.add(span, what.sort(self.cx), declaration, description)
    }

    /// Where a name stands in the string whose span it has: at the start, or else as late as can be.
    fn within(&self, name: Name<'_>, is_first: bool) -> Span {
        let text = objects::text(self.cx, name.span);
        let at = if is_first { text.find(name.spelling) } else { text.rfind(name.spelling) };
        at.map_or(name.span, |at| {
            let start = name.span.start + at as u32;
            Span { start, end: start + name.spelling.len() as u32, ..name.span }
        })
    }

    fn imports(&mut self, top: BodyId) {
        for id in names::imports(self.cx, top) {
            let import = self.cx.names.import(id);
            let (name, module, path) = (import.name, import.module, import.path);
            let found = if let Memo::Done(found) = import.found { Some(found) } else { None };
            if let Some(module) = module
                && let Ok(key) = names::module(self.cx, module)
            {
                self.add_named(self.within(module, true), Named::Field(key.declaration()), None);
            }
            let sources = [module.map(|it| it.span), path.map(|it| it.span)];
            if let Some(alias) = name.filter(|it| !sources.contains(&Some(it.span)))
                && let Some(found) = found
                && let Some(what) = named(self.cx, found)
            {
                let span = self.within(alias, true);
                self.aliases.insert((span.file, alias.canonical), (span, found.object));
                if let Some(mention) = self.add_named(span, what, Some(found.object)) {
                    (mention.role, mention.declaration) = (Role::Declares, span);
                }
            }
        }
    }

    fn body(&mut self, body: BodyId) -> Option<()> {
        let name = self.cx.bodies.name_of(body).filter(|it| self.is_wanted(it.span))?;
        let mut what = declared(self.cx, body)?;
        if what.name(self.cx)?.canonical != name.canonical {
            // It overrides a field by the name of an alias.
            let owner = objects::home_object(self.cx, self.cx.bodies.parent(body)?).ok()?;
            let alias = objects::find_member(self.cx, owner, name.canonical, Access::All, |_| true);
            what = Named::Field(alias.ok()??.declaration());
        }
        let object = objects::home_object(self.cx, body).ok();
        self.add_named(name.span, what, object).map(drop)
    }

    fn local(&mut self, local: LocalId) -> Option<()> {
        let name = self.cx.locals[local].name.filter(|it| self.is_wanted(it.span))?;
        names::local_meaning(self.cx, local).filter(|&it| it == local)?;
        let object = objects::force(self.cx, self.cx.locals[local].value).ok().map(|it| it.object);
        self.add_named(name.span, Named::Local(local), object).map(drop)
    }

    fn clause(&mut self, span: Span, role: Role, clause: ClauseId) -> Option<()> {
        let syntax = self.cx.clauses[clause].syntax;
        let is_named =
            role != Role::Matches || matches!(syntax.id, Identifier::Key(PartKey::Name(_)));
        let label = syntax.label.filter(|_| is_named).map(|it| self.within(it, true));
        self.add(span, Sort::Clause, label.unwrap_or(syntax.span), Description::default())?.role =
            role;
        Some(())
    }

    fn visit(&mut self, visit: Visit<'a>) -> Option<()> {
        match visit {
            Visit::Expr { expr, scope, found } => self.reference(expr, scope, found),
            Visit::Imported { name, is_first, found } => {
                let what = named(self.cx, found)?;
                self.add_named(self.within(name, is_first), what, Some(found.object)).map(drop)
            }
            Visit::Reuse { name, clause } => self.clause(name.span, Role::Uses, clause),
            Visit::Part { span, .. } if !self.is_wanted(span) => None,
            Visit::Part { key: PartKey::Name(word), span, matched, .. } => {
                // The compiler adds some words itself, and blames them on other text.
                syntax::canonical_name(objects::text(self.cx, span)).filter(|it| it == word)?;
                self.clause(span, Role::Uses, matched?)
            }
            // The span of these is that of their operand.
            Visit::Part { key: PartKey::Suffix, .. } => None,
            Visit::Part {
                key: PartKey::Braces | PartKey::Plus | PartKey::Minus,
                span,
                matched,
                ..
            } => {
                let sign = objects::text(self.cx, span).chars().next()?.len_utf8() as u32;
                self.clause(Span { end: span.start + sign, ..span }, Role::Matches, matched?)
            }
            Visit::Part { span, matched, .. } => self.clause(span, Role::Matches, matched?),
        }
    }

    fn reference(
        &mut self,
        expr: &'a ast::Expr<'a>,
        scope: ScopeId,
        found: Option<Reference>,
    ) -> Option<()> {
        let name = last_name(expr).filter(|it| self.files.contains_key(&it.span.file))?;
        let is_alone = !matches!(ungrouped(expr).kind, ExprKind::Member(..));
        let span = self.within(name, is_alone);
        let Some(found) = found else {
            // A name whose declaration has an error still leads there.
            let what = self.failed(name, scope).filter(|_| is_alone)?;
            return self.add_named(span, what, None).map(drop);
        };
        let mut what = named(self.cx, found);
        let alias = self.aliases.get(&(span.file, name.canonical)).copied();
        let alias = alias.filter(|it| is_alone && it.1 == found.object && !found.enclosing);
        let is_named =
            what.and_then(|it| it.name(self.cx)).is_some_and(|it| it.canonical == name.canonical);
        if !is_named && alias.is_none() {
            // In a clause, the name of the owner stands for the object of the phrase.
            let owner = model::enclosing_named(self.cx, name.canonical, scope);
            what = owner.and_then(|it| declared(self.cx, it.declared)).or(what);
        }
        let mention = self.add_named(span, what?, Some(found.object))?;
        mention.declaration = alias.map_or(mention.declaration, |it| it.0);
        Some(())
    }

    /// The nearest local or field of that name that the code around declares itself.
    fn failed(&mut self, name: Name<'a>, scope: ScopeId) -> Option<Named> {
        let levels: Vec<_> = model::levels(self.cx, scope).collect();
        levels.into_iter().find_map(|level| {
            let local = names::own_local(self.cx, level.scope, name.canonical).map(Named::Local);
            let members = objects::members(self.cx, level.declared).ok();
            local.or_else(|| members?.names.get(name.canonical).copied().map(Named::Field))
        })
    }
}
