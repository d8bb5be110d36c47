//! Reads the imports of a file, and finds the object of each.

use super::Resolver;
use super::body::DeclaredBy;
use super::directive::{ImportKind, import_kind};
use super::fault::{Fault, Memo, Res, fail, remembered};
use super::form;
use super::member::Access;
use super::name::Search;
use super::namespace::{Section, SectionId};
use super::object::ObjectId;
use super::plan::Leaf;
use super::reference::Reference;
use super::scope::{ScopeId, ScopeKind};
use super::value::ungrouped;
use crate::diagnostic::Diagnostic;
use crate::ir::{BodyId, Expr, Statement};
use crate::source::Span;
use crate::syntax::ast::{self, ExprKind, Mark, PartKind, StatementKind, Subject};
use crate::syntax::{canonical_name, parse_reference};
use crate::table::ids;

ids! { ImportId }

pub struct Import<'a> {
    pub kind: ImportKind,
    /// The name of an imported object.
    pub name: Option<ast::Name<'a>>,
    pub module: Option<ast::Name<'a>>,
    pub path: Option<&'a ast::Expr<'a>>,
    pub scope: ScopeId,
    pub span: Span,
    pub found: Memo<Reference>,
}

impl Import<'_> {
    /// The object whose members it imports, if that has been found.
    pub fn namespace(&self) -> Option<ObjectId> {
        match (self.kind, &self.found) {
            (ImportKind::Namespace, Memo::Done(found)) => Some(found.object),
            _ => None,
        }
    }
}

/// The arguments of an import, in the order in which they are kept.
const ARGUMENTS: [&str; 3] = ["module", "object", "alias"];

/// The imports of a block, at any depth of parentheses.
fn written_imports<'a>(block: ast::Block<'a>, found: &mut Vec<&'a ast::Expr<'a>>) {
    for statement in block.sentences.iter().flat_map(|it| it.alternatives).flat_map(|it| it.iter())
    {
        match statement.kind {
            StatementKind::Expr(expr) if import_kind(expr).is_some() => found.push(expr),
            StatementKind::Parens(block) | StatementKind::Braces(_, block) => {
                written_imports(block, found)
            }
            _ => {}
        }
    }
}

fn only_imports(sentence: &ast::Sentence<'_>) -> bool {
    let mut statements = sentence.alternatives.iter().flat_map(|it| it.iter());
    matches!(sentence.mark, Mark::Period)
        && statements.all(|it| match it.kind {
            StatementKind::Expr(expr) => {
                import_kind(expr).is_some() || matches!(expr.kind, ExprKind::Invalid)
            }
            StatementKind::Parens(block) => block.sentences.iter().all(only_imports),
            _ => false,
        })
}

impl<'a> Resolver<'a, '_> {
    /// The sections of a file whose imports can be seen `inside` its object, or else by its title.
    pub(super) fn sections(&mut self, top: BodyId, inside: bool) -> Vec<SectionId> {
        let sections = [false, true].into_iter().filter(|&in_body| inside || !in_body);
        sections.filter_map(|in_body| self.section(top, in_body).ok()?).collect()
    }

    pub(super) fn imports(&mut self, top: BodyId) -> Vec<ImportId> {
        let sections = self.sections(top, true).into_iter();
        sections.flat_map(|it| self.modules.sections[it].imports.clone()).collect()
    }

    fn section(&mut self, top: BodyId, in_body: bool) -> Res<Option<SectionId>> {
        let Some(DeclaredBy::File(tree)) = self.declared_by(top) else { return Ok(None) };
        let scope = self.bodies[top].scope;
        remembered!(
            self,
            *self.modules.section_ids.entry((top, in_body)).or_default(),
            scope,
            Ok(None),
            {
                let (block, scope) = match in_body {
                    true => {
                        let inside = ScopeKind::Object { declared: top, is_clause: false };
                        (tree.syntax.body, self.enter(scope, inside, top))
                    }
                    false => (tree.syntax.header, scope),
                };
                Ok(Some(self.read_section(block, scope)))
            }
        )
    }

    fn read_section(&mut self, block: ast::Block<'a>, scope: ScopeId) -> SectionId {
        let (mut written, mut section) = (Vec::new(), Section::default());
        written_imports(block, &mut written);
        for expr in written {
            let import = self.read_import(expr, scope);
            match self.settle(scope, import) {
                Some(import) => section.add(import.name, self.modules.imports.push(import)),
                None => drop(self.modules.broken_imports.insert(self.scopes[scope].file)),
            }
        }
        self.modules.sections.push(section)
    }

    fn read_import(&mut self, expr: &'a ast::Expr<'a>, scope: ScopeId) -> Res<Import<'a>> {
        let (kind, parts) = import_kind(expr).ok_or(Fault::Reported)?;
        let [module, path, alias] = self
            .import_arguments(kind, parts, scope)?
            .map(|it| it.map(|(text, span)| (text.trim(), span)).filter(|it| !it.0.is_empty()));
        let name = |(spelling, span): (&'a str, Span)| match canonical_name(spelling) {
            Some(canonical) => {
                Ok(ast::Name { canonical: self.arena.alloc_str(&canonical), spelling, span })
            }
            None => fail(span, format!("`{spelling}` is not a name")),
        };
        let (module, alias) = (module.map(name).transpose()?, alias.map(name).transpose()?);
        let path = path.map(|(text, span)| match parse_reference(self.arena, text, span) {
            Some(path) => Ok(path),
            None => fail(span, format!("`{text}` is not a reference")),
        });
        let path = path.transpose()?;
        let default = match path.map(|it| it.kind) {
            None if module.is_none() => {
                return fail(expr.span, "this import names neither a module nor an object");
            }
            None => module,
            Some(ExprKind::Name(member) | ExprKind::Member(_, member)) => Some(member.name),
            Some(_) => None,
        };
        let name = alias.or(default).filter(|_| kind == ImportKind::Object);
        if kind == ImportKind::Object && name.is_none() {
            return Err(Diagnostic::error(expr.span, "this object needs a name")
                .hint("add `as 'name'`")
                .into());
        }
        Ok(Import { kind, name, module, path, scope, span: expr.span, found: Memo::Fresh })
    }

    fn import_arguments(
        &mut self,
        kind: ImportKind,
        parts: &'a [ast::Part<'a>],
        scope: ScopeId,
    ) -> Res<[Option<(&'a str, Span)>; 3]> {
        let mut arguments = [None; 3];
        let mut next = Some(usize::from(kind == ImportKind::Object));
        for part in parts {
            let text = match (part.kind, kind) {
                (PartKind::Quoted(text), _) => Some(text),
                (PartKind::Argument(Some(expr)), _) => Some(self.constant_text(expr, scope)?),
                (PartKind::Parens(block), _) => {
                    for sentence in block.sentences {
                        let (at, value) = Self::import_override(sentence)?;
                        arguments[at] = Some((self.constant_text(value, scope)?, value.span));
                    }
                    continue;
                }
                (PartKind::Name(name), _) => {
                    next = match (name.canonical, kind) {
                        ("from", ImportKind::Object) => Some(0),
                        ("object", ImportKind::Namespace) => Some(1),
                        ("as", ImportKind::Object) => Some(2),
                        _ => None,
                    };
                    if next.is_some() {
                        continue;
                    }
                    None
                }
                _ => None,
            };
            let (Some(text), Some(at)) = (text, next.take()) else {
                let hint = "write `Use namespace 'Module'` or `Use object 'name' from 'Module' as 'alias'`";
                return Err(Diagnostic::error(part.span, "this is no part of an import")
                    .hint(hint)
                    .into());
            };
            arguments[at] = Some((text, part.span));
        }
        Ok(arguments)
    }

    fn import_override(sentence: &ast::Sentence<'a>) -> Res<(usize, &'a ast::Expr<'a>)> {
        if let [[ast::Statement { kind: StatementKind::Declaration(declaration), .. }]] =
            sentence.alternatives
            && let Subject::Field(name) = declaration.subject
            && let Some(at) = ARGUMENTS.iter().position(|it| *it == name.canonical)
        {
            return Ok((at, declaration.value));
        }
        fail(form::start(sentence), "an import has only the fields `Module`, `Object` and `Alias`")
    }

    /// A string literal, or a reference to a field that is defined by one.
    fn constant_text(&mut self, expr: &'a ast::Expr<'a>, scope: ScopeId) -> Res<&'a str> {
        if let ExprKind::String(text) | ExprKind::Quoted(text) = ungrouped(expr).kind {
            return Ok(text);
        }
        let object = self.find(expr, scope, Search::default())?.object;
        if let Some(layer) = self.layers(object)?.last()
            && let Statement::Act(Leaf::Return(value), _) = self.plan(layer.body)?.steps
            && let Expr::String(text) = self.force(value).map(|it| self.exprs[it.expr])?
        {
            return Ok(text);
        }
        fail(expr.span, "the argument of an import must be a constant string")
    }

    pub(super) fn import(&mut self, id: ImportId) -> Res<Reference> {
        let Import { kind, module, path, scope, span, .. } = self.modules.imports[id];
        remembered!(
            self,
            self.modules.imports[id].found,
            scope,
            fail(span, "this import depends on itself"),
            {
                self.find_import(module, path, scope).and_then(|found| match kind {
                    ImportKind::Namespace => found.usable(self),
                    ImportKind::Object => Ok(found),
                })
            }
        )
    }

    fn find_import(
        &mut self,
        module: Option<ast::Name<'a>>,
        path: Option<&'a ast::Expr<'a>>,
        scope: ScopeId,
    ) -> Res<Reference> {
        let Some(name) = module else {
            return self.find(path.ok_or(Fault::Reported)?, scope, Search::default());
        };
        let key = self.module(name)?;
        let module = self.global_reference(key, name.span)?;
        path.map_or(Ok(module), |path| self.path_in(module, path, scope))
    }

    fn path_in(
        &mut self,
        module: Reference,
        path: &'a ast::Expr<'a>,
        scope: ScopeId,
    ) -> Res<Reference> {
        let mut owner =
            |inner| crate::stack::deeper(|| self.path_in(module, inner, scope))?.usable(self);
        let (owner, member) = match path.kind {
            ExprKind::Name(member) => (module, member),
            ExprKind::Member(inner, member) => (owner(inner)?, member),
            ExprKind::Dereference(inner) => {
                return owner(inner).and_then(|link| self.dereference(link));
            }
            ExprKind::Adapter { owner: inner, interface, qualifier } => {
                return owner(inner)
                    .and_then(|it| self.adapter_reference(it, interface, qualifier, scope));
            }
            _ => {
                return fail(
                    path.span,
                    "the path of an import must start with a member of the module",
                );
            }
        };
        let wanted = self.wanted(member, scope)?;
        let found = self.member_by_name(owner, wanted, Access::From(scope))?;
        found.ok_or_else(|| self.unknown_member(owner, member))
    }

    pub(super) fn check_import_place(&mut self, expr: &ast::Expr<'a>, scope: ScopeId) {
        if !matches!(self.declared_by(self.scopes[scope].body), Some(DeclaredBy::File(_))) {
            let error = Diagnostic::error(expr.span, "an import cannot stand inside an object");
            self.report(scope, error.hint("move it to the top level of the file"));
        }
    }

    pub(super) fn check_imports(&mut self, top: BodyId, header: ast::Block<'a>) {
        for sentence in header.sentences.iter().filter(|it| !only_imports(it)) {
            let error =
                Diagnostic::error(form::start(sentence), "the header of a file holds only imports");
            self.report(self.bodies[top].scope, error.hint("move this below the line of `=`"));
        }
        for import in self.imports(top) {
            let _reported = self.import(import);
        }
    }
}
