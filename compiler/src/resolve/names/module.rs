//! The root, modules, and the files that they include.

use o42a_bytecode::Kind;

use super::table::Entry;
use crate::diagnostic::Diagnostic;
use crate::ir::{BodyId, KeyId};
use crate::project::SourceTree;
use crate::resolve::fault::Res;
use crate::resolve::id::ScopeId;
use crate::resolve::model::{self, DeclaredBy, Head, Piece, ROOT, Scope, ScopeKind, ValueType};
use crate::resolve::report::Mistake;
use crate::resolve::{Resolver, objects};
use crate::syntax::ast::{self, ExprKind, PartKind, Sign, Subject};

const STATIC: Sign = Sign::New { is_static: true, prototype: false, is_abstract: false };

/// The modules that come before the user's own. Those added since come after them.
const FIRST_MODULES: [&str; 4] = ["console", "test", "collections", "macros"];

const VALUE_TYPES: [(&str, ValueType); 9] = [
    ("integer", ValueType::Plain(Kind::Integer)),
    ("float", ValueType::Plain(Kind::Float)),
    ("string", ValueType::Plain(Kind::String)),
    ("link", ValueType::Plain(Kind::Link)),
    ("variable", ValueType::Plain(Kind::Variable)),
    ("row", ValueType::Plain(Kind::Row)),
    ("array", ValueType::Plain(Kind::Array)),
    ("macro", ValueType::Macro),
    ("directive", ValueType::Directive),
];

/// Declares the root and the main module.
pub fn open<'a>(cx: &mut Resolver<'a, '_>, main: &'a SourceTree<'a>) -> BodyId {
    let (tree, root) = (cx.project.root(), ROOT);
    cx.modules.add_file(tree, 0);
    let scope = cx.scopes.add(Scope {
        kind: ScopeKind::File { top: root },
        parent: None,
        locals: None,
        body: root,
        view: None,
        file: tree.file,
        checked: false,
        is_type: false,
        blame: None,
        instance: None,
        replaced: None,
    });
    model::declare(cx, cx.arena.alloc(untitled(cx, tree)), DeclaredBy::File(tree), scope);
    let (void, pieces) =
        (objects::void(cx, tree.span), cx.arena.alloc([Piece::Written(tree.syntax.body)]));
    cx.objects
        .start(root, cx.arena.alloc(Head { ancestor: Some(void), pieces, ..Head::default() }));
    for (name, value_type) in VALUE_TYPES {
        if let Ok(key) = objects::root_key(cx, name) {
            cx.modules.add_value_type(key.declaration(), value_type);
        }
    }
    cx.names.main = load(cx, main);
    cx.names.main.unwrap_or(root)
}

/// Declares what has been typed at a prompt.
pub fn open_entry<'a>(cx: &mut Resolver<'a, '_>, tree: &'a SourceTree<'a>) -> Option<BodyId> {
    let module = load(cx, tree)?;
    cx.names.entries.push(Entry { module, locals: Vec::new() });
    Some(module)
}

fn load<'a>(cx: &mut Resolver<'a, '_>, tree: &'a SourceTree<'a>) -> Option<BodyId> {
    if let Some(module) = cx.modules.of_file(tree.file) {
        return Some(module);
    }
    let outer = objects::plan(cx, ROOT).ok()?.scope;
    let module = declare_file(cx, tree, outer, true)?;
    cx.modules.add_module(tree.file, module);
    Some(module)
}

/// The module that an import names.
pub fn module<'a>(cx: &mut Resolver<'a, '_>, name: ast::Name<'a>) -> Res<KeyId> {
    let (wanted, main) = (name.canonical, cx.names.main.unwrap_or(ROOT));
    let module = if FIRST_MODULES.contains(&wanted) || cx.modules.is_library(name.span.file) {
        None
    } else if cx.bodies.name_of(main).is_some_and(|it| it.canonical == wanted) {
        Some(main)
    } else {
        cx.project.user_module(wanted).and_then(|tree| load(cx, tree))
    };
    // A program may be named after a module of the library, and still import that.
    let library = match module {
        Some(module) if module != main || cx.bodies[main].span.file != name.span.file => None,
        _ => library_module(cx, wanted),
    };
    library
        .or(module.map(|it| KeyId(it.0)))
        .ok_or_else(|| cx.reports.fault(Mistake::UnknownModule(name)))
}

pub fn library_module(cx: &mut Resolver<'_, '_>, name: &str) -> Option<KeyId> {
    let module = cx.project.library(name).and_then(|tree| load(cx, tree))?;
    cx.modules.add_built_in(name, module);
    Some(KeyId(module.0))
}

/// Declares the object of a module's file, or the field of an included one.
pub fn declare_file<'a>(
    cx: &mut Resolver<'a, '_>,
    tree: &'a SourceTree<'a>,
    outer: ScopeId,
    is_module: bool,
) -> Option<BodyId> {
    cx.modules.add_file(tree, cx.project.sources.text(tree.file).len());
    let top = BodyId(cx.bodies.len() as u32);
    let scope = model::enter(cx, outer, ScopeKind::File { top }, cx.scopes[outer].body);
    // The files that the library includes hold macros, which only checked code expands in heirs.
    let checked = !tree.library || !is_module;
    let scope = model::vary(cx, scope, |it| (it.file, it.checked) = (tree.file, checked));
    if checked && tree.library {
        cx.modules.add_addition(top);
    }
    let mut declaration = match tree.syntax.title {
        None if tree.name.is_none() && !is_module => return None,
        None => untitled(cx, tree),
        Some(title) if is_module => module_title(cx, tree, title, scope),
        Some(title) if title.sign == Sign::Alias => {
            cx.reports.report(
                scope,
                Diagnostic::error(title.span, "the title of a file cannot be an alias"),
            );
            return None;
        }
        Some(title) => *title,
    };
    declaration.value = with_sections(cx, declaration.value, tree);
    Some(model::declare(cx, cx.arena.alloc(declaration), DeclaredBy::File(tree), scope))
}

fn module_title<'a>(
    cx: &mut Resolver<'a, '_>,
    tree: &SourceTree<'a>,
    title: &ast::Declaration<'a>,
    scope: ScopeId,
) -> ast::Declaration<'a> {
    let plain = matches!(title.sign, Sign::New { prototype: false, is_abstract: false, .. });
    if plain
        && matches!(title.subject, Subject::Field(_))
        && title.visibility.is_none()
        && !title.is_macro
    {
        return ast::Declaration { sign: STATIC, ..*title };
    }
    cx.reports.report(
        scope,
        Diagnostic::error(
            title.span,
            "the title of a module must have the form `Name := ancestor`",
        ),
    );
    untitled(cx, tree)
}

/// `name ::= void`
fn untitled<'a>(cx: &Resolver<'a, '_>, tree: &SourceTree<'a>) -> ast::Declaration<'a> {
    let span = tree.span;
    ast::Declaration {
        subject: Subject::Field(tree.name.unwrap_or(ast::Name {
            canonical: "",
            spelling: "",
            span,
        })),
        qualifier: None,
        visibility: None,
        is_macro: false,
        sign: STATIC,
        sign_span: span,
        value: cx.arena.alloc(ast::Expr { kind: ExprKind::Scope(ast::Scope::Implied), span }),
        span,
    }
}

/// `title #(type definition) (body)`
fn with_sections<'a>(
    cx: &Resolver<'a, '_>,
    title: &'a ast::Expr<'a>,
    tree: &SourceTree<'a>,
) -> &'a ast::Expr<'a> {
    let ast::File { type_definition, body, .. } = tree.syntax;
    if type_definition.is_none() && body.sentences.is_empty() && tree.children.is_empty() {
        return title;
    }
    let (prefix, mut parts) = match title.kind {
        ExprKind::Phrase(prefix, parts) => (prefix, parts.to_vec()),
        _ => (title, Vec::new()),
    };
    parts.extend(
        type_definition
            .map(|block| ast::Part { kind: PartKind::TypeDefinition(block), span: block.span }),
    );
    parts.push(ast::Part { kind: PartKind::Parens(body), span: body.span });
    let kind = ExprKind::Phrase(prefix, cx.arena.alloc_slice_copy(&parts));
    cx.arena.alloc(ast::Expr { kind, span: title.span })
}
