//! Reads the imports of a file, and finds the object of each.

use super::table::{Import, Section};
use super::{member, module};
use crate::diagnostic::Diagnostic;
use crate::ir::{BodyId, Expr, Statement};
use crate::resolve::Resolver;
use crate::resolve::fault::{Fault, Res, fail};
use crate::resolve::id::{ImportId, ScopeId, SectionId};
use crate::resolve::memo::{Memo, remembered};
use crate::resolve::model::{
    self, DeclaredBy, ImportKind, Leaf, Reference, ScopeKind, Search, import_kind, ungrouped,
};
use crate::resolve::objects::{self, Access};
use crate::resolve::report::Mistake;
use crate::resolve::trail::Visit;
use crate::source::Span;
use crate::syntax::ast::{self, ExprKind, Mark, PartKind, StatementKind, Subject};
use crate::syntax::{canonical_name, parse_reference};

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

fn import_override<'a>(sentence: &ast::Sentence<'a>) -> Res<(usize, &'a ast::Expr<'a>)> {
    if let [[ast::Statement { kind: StatementKind::Declaration(declaration), .. }]] =
        sentence.alternatives
        && let Subject::Field(name) = declaration.subject
        && let Some(at) = ARGUMENTS.iter().position(|it| *it == name.canonical)
    {
        return Ok((at, declaration.value));
    }
    fail(model::start(sentence), "an import has only the fields `Module`, `Object` and `Alias`")
}

/// The sections of a file whose imports can be seen `inside` its object, or else by its title.
pub(super) fn sections(cx: &mut Resolver<'_, '_>, top: BodyId, inside: bool) -> Vec<SectionId> {
    let sections = [false, true].into_iter().filter(|&in_body| inside || !in_body);
    sections.filter_map(|in_body| section(cx, top, in_body).ok()?).collect()
}

pub fn imports(cx: &mut Resolver<'_, '_>, top: BodyId) -> Vec<ImportId> {
    let sections = self::sections(cx, top, true).into_iter();
    sections.flat_map(|it| cx.names.sections[it].imports.clone()).collect()
}

fn section(cx: &mut Resolver<'_, '_>, top: BodyId, in_body: bool) -> Res<Option<SectionId>> {
    let Some(DeclaredBy::File(tree)) = cx.bodies.declared_by(top) else { return Ok(None) };
    let scope = cx.bodies[top].scope;
    remembered!(cx, *cx.names.section_ids.entry((top, in_body)).or_default(), scope, Ok(None), {
        let (block, scope) = match in_body {
            true => {
                let inside = ScopeKind::Object { declared: top, is_clause: false };
                (tree.syntax.body, model::enter(cx, scope, inside, top))
            }
            false => (tree.syntax.header, scope),
        };
        Ok(Some(read_section(cx, block, scope)))
    })
}

fn read_section<'a>(cx: &mut Resolver<'a, '_>, block: ast::Block<'a>, scope: ScopeId) -> SectionId {
    let (mut written, mut section) = (Vec::new(), Section::default());
    written_imports(block, &mut written);
    for expr in written {
        let import = read_import(cx, expr, scope);
        match cx.reports.settle(scope, import) {
            Some(import) => section.add(import.name, cx.names.imports.push(import)),
            None => drop(cx.names.broken_imports.insert(cx.scopes[scope].file)),
        }
    }
    cx.names.sections.push(section)
}

fn read_import<'a>(
    cx: &mut Resolver<'a, '_>,
    expr: &'a ast::Expr<'a>,
    scope: ScopeId,
) -> Res<Import<'a>> {
    let (kind, parts) = import_kind(expr).ok_or(Fault::Reported)?;
    let [module, path, alias] = import_arguments(cx, kind, parts, scope)?
        .map(|it| it.map(|(text, span)| (text.trim(), span)).filter(|it| !it.0.is_empty()));
    let name = |(spelling, span): (&'a str, Span)| match canonical_name(spelling) {
        Some(canonical) => {
            Ok(ast::Name { canonical: cx.arena.alloc_str(&canonical), spelling, span })
        }
        None => fail(span, format!("`{spelling}` is not a name")),
    };
    let (module, alias) = (module.map(name).transpose()?, alias.map(name).transpose()?);
    let path = path.map(|(text, span)| match parse_reference(cx.arena, text, span) {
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

fn import_arguments<'a>(
    cx: &mut Resolver<'a, '_>,
    kind: ImportKind,
    parts: &'a [ast::Part<'a>],
    scope: ScopeId,
) -> Res<[Option<(&'a str, Span)>; 3]> {
    let mut arguments = [None; 3];
    let mut next = Some(usize::from(kind == ImportKind::Object));
    for part in parts {
        let text = match (part.kind, kind) {
            (PartKind::Quoted(text), _) => Some(text),
            (PartKind::Argument(Some(expr)), _) => Some(constant_text(cx, expr, scope)?),
            (PartKind::Parens(block), _) => {
                for sentence in block.sentences {
                    let (at, value) = import_override(sentence)?;
                    arguments[at] = Some((constant_text(cx, value, scope)?, value.span));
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
            let hint =
                "write `Use namespace 'Module'` or `Use object 'name' from 'Module' as 'alias'`";
            return Err(Diagnostic::error(part.span, "this is no part of an import")
                .hint(hint)
                .into());
        };
        arguments[at] = Some((text, part.span));
    }
    Ok(arguments)
}

/// A string literal, or a reference to a field that is defined by one.
fn constant_text<'a>(
    cx: &mut Resolver<'a, '_>,
    expr: &'a ast::Expr<'a>,
    scope: ScopeId,
) -> Res<&'a str> {
    if let ExprKind::String(text) | ExprKind::Quoted(text) = ungrouped(expr).kind {
        return Ok(text);
    }
    let object = cx.find(expr, scope, Search::default())?.object;
    if let Some(layer) = objects::layers(cx, object)?.last()
        && let Statement::Act(Leaf::Return(value), _) = objects::plan(cx, layer.body)?.steps
        && let Expr::String(text) = objects::force(cx, value).map(|it| cx.exprs[it.expr])?
    {
        return Ok(text);
    }
    fail(expr.span, "the argument of an import must be a constant string")
}

pub(super) fn import(cx: &mut Resolver<'_, '_>, id: ImportId) -> Res<Reference> {
    let Import { kind, module, path, scope, span, .. } = cx.names.imports[id];
    remembered!(
        cx,
        cx.names.imports[id].found,
        scope,
        fail(span, "this import depends on itself"),
        {
            find_import(cx, module, path, scope).and_then(|found| match kind {
                ImportKind::Namespace => found.usable(cx),
                ImportKind::Object => Ok(found),
            })
        }
    )
}

fn find_import<'a>(
    cx: &mut Resolver<'a, '_>,
    module: Option<ast::Name<'a>>,
    path: Option<&'a ast::Expr<'a>>,
    scope: ScopeId,
) -> Res<Reference> {
    let Some(name) = module else {
        return cx.find(path.ok_or(Fault::Reported)?, scope, Search::default());
    };
    let key = module::module(cx, name)?;
    let module = objects::global_reference(cx, key, name.span)?;
    path.map_or(Ok(module), |path| path_in(cx, module, path, scope))
}

fn path_in<'a>(
    cx: &mut Resolver<'a, '_>,
    module: Reference,
    path: &'a ast::Expr<'a>,
    scope: ScopeId,
) -> Res<Reference> {
    let mut owner =
        |inner| crate::stack::deeper(|| self::path_in(cx, module, inner, scope))?.usable(cx);
    let (owner, member) = match path.kind {
        ExprKind::Name(member) => (module, member),
        ExprKind::Member(inner, member) => (owner(inner)?, member),
        ExprKind::Dereference(inner) => {
            return owner(inner).and_then(|link| objects::dereference(cx, link));
        }
        ExprKind::Adapter { owner: inner, interface, qualifier } => {
            return owner(inner)
                .and_then(|it| member::adapter_reference(cx, it, interface, qualifier, scope));
        }
        _ => {
            return fail(path.span, "the path of an import must start with a member of the module");
        }
    };
    let wanted = member::wanted(cx, member, scope)?;
    let found = member::member_by_name(cx, owner, wanted, Access::From(scope))?;
    let found = found.ok_or_else(|| cx.reports.fault(Mistake::UnknownMember(owner, member)))?;
    let is_first = matches!(path.kind, ExprKind::Name(_));
    cx.names.trail.note(Visit::Imported { name: member.name, is_first, found });
    Ok(found)
}

pub fn check_import_place<'a>(cx: &mut Resolver<'a, '_>, expr: &ast::Expr<'a>, scope: ScopeId) {
    if !matches!(cx.bodies.declared_by(cx.scopes[scope].body), Some(DeclaredBy::File(_))) {
        let error = Diagnostic::error(expr.span, "an import cannot stand inside an object");
        cx.reports.report(scope, error.hint("move it to the top level of the file"));
    }
}

pub fn check_imports<'a>(cx: &mut Resolver<'a, '_>, top: BodyId, header: ast::Block<'a>) {
    for sentence in header.sentences.iter().filter(|it| !only_imports(it)) {
        let error =
            Diagnostic::error(model::start(sentence), "the header of a file holds only imports");
        cx.reports.report(cx.bodies[top].scope, error.hint("move this below the line of `=`"));
    }
    for import in imports(cx, top) {
        let _reported = self::import(cx, import);
    }
}
