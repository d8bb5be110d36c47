//! The root, modules, and the files that they include.

use o42a_bytecode::Kind;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Resolver;
use super::body::{DeclaredBy, Head, Piece};
use super::fault::{Fault, Memo, Res, fail};
use super::import::{Import, ImportId};
use super::namespace::{Section, SectionId};
use super::object::{ObjectId, Origin, VOID, ValueType};
use super::reference::Reference;
use super::scope::{Scope, ScopeId, ScopeKind};
use crate::diagnostic::Diagnostic;
use crate::ir::{BodyId, KeyId};
use crate::project::SourceTree;
use crate::source::{FileId, Span};
use crate::syntax::ast::{self, ExprKind, PartKind, Sign, Subject};
use crate::table::Table;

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

pub struct Modules<'a> {
    pub root: BodyId,
    main: BodyId,
    by_file: FxHashMap<FileId, BodyId>,
    tops: FxHashSet<BodyId>,
    built_in: FxHashMap<String, BodyId>,
    library_files: FxHashSet<FileId>,
    /// The built-in objects that introduce a type of value.
    value_types: Vec<(BodyId, ValueType)>,
    pub imports: Table<ImportId, Import<'a>>,
    pub sections: Table<SectionId, Section<'a>>,
    /// By the top object of a file, and whether the section is its body.
    pub section_ids: FxHashMap<(BodyId, bool), Memo<Option<SectionId>>>,
    /// The files in which an unknown name may be due to a mistake in an import.
    pub broken_imports: FxHashSet<FileId>,
    /// The library's included files that nothing has referred to, so that they need no check.
    pub unused_additions: Vec<BodyId>,
    /// In bytes.
    pub source_size: usize,
    overflowed: bool,
}

impl Default for Modules<'_> {
    fn default() -> Self {
        Modules {
            root: BodyId(0),
            main: BodyId(0),
            by_file: FxHashMap::default(),
            tops: FxHashSet::default(),
            built_in: FxHashMap::default(),
            library_files: FxHashSet::default(),
            value_types: Vec::new(),
            imports: Table::default(),
            sections: Table::default(),
            section_ids: FxHashMap::default(),
            broken_imports: FxHashSet::default(),
            unused_additions: Vec::new(),
            source_size: 0,
            overflowed: false,
        }
    }
}

impl Modules<'_> {
    pub fn is_module(&self, body: BodyId) -> bool {
        self.tops.contains(&body)
    }

    pub fn is_library(&self, file: FileId) -> bool {
        self.library_files.contains(&file)
    }

    /// Says, once, that phrases have generated too much.
    pub fn overflow<T>(&mut self, span: Span) -> Res<T> {
        if std::mem::replace(&mut self.overflowed, true) {
            return Err(Fault::Reported);
        }
        fail(span, "clauses and macros are nested so deep that they generate too much code")
    }
}

impl<'a> Resolver<'a, '_> {
    /// Declares the root and the main module.
    pub(super) fn open(&mut self, main: &'a SourceTree<'a>) -> BodyId {
        let (tree, root) = (self.project.root(), self.modules.root);
        self.modules.library_files.insert(tree.file);
        let scope = self.scopes.push(Scope {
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
        self.declare(self.arena.alloc(self.untitled(tree)), DeclaredBy::Statement, scope);
        let (object, void) = (self.objects.intern(Origin::Root(root)), self.void(tree.span));
        let pieces = self.arena.alloc([Piece::Written(tree.syntax.body)]);
        self.bodies[root].head =
            Memo::Done(self.arena.alloc(Head { ancestor: Some(void), pieces, ..Head::default() }));
        self.bodies[root].home = Memo::Done(self.objects.context(object, root, None));
        for (name, value_type) in VALUE_TYPES {
            let key = self.root_key(name);
            self.modules.value_types.extend(key.ok().map(|key| (key.declaration(), value_type)));
        }
        self.modules.main = self.load(main).unwrap_or(root);
        self.modules.main
    }

    fn load(&mut self, tree: &'a SourceTree<'a>) -> Option<BodyId> {
        if let Some(&module) = self.modules.by_file.get(&tree.file) {
            return Some(module);
        }
        let outer = self.plan(self.modules.root).ok()?.scope;
        let module = self.declare_file(tree, outer, true)?;
        self.modules.by_file.insert(tree.file, module);
        self.modules.tops.insert(module);
        Some(module)
    }

    /// The module that an import names.
    pub(super) fn module(&mut self, name: ast::Name<'a>) -> Res<KeyId> {
        let (wanted, main) = (name.canonical, self.modules.main);
        let module = if FIRST_MODULES.contains(&wanted) || self.modules.is_library(name.span.file) {
            None
        } else if self.name_of(main).is_some_and(|it| it.canonical == wanted) {
            Some(main)
        } else {
            self.project.user_module(wanted).and_then(|tree| self.load(tree))
        };
        // A program may be named after a module of the library, and still import that.
        let library = match module {
            Some(module) if module != main || self.bodies[main].span.file != name.span.file => None,
            _ => self.library_module(wanted),
        };
        library.or(module.map(|it| KeyId(it.0))).ok_or_else(|| self.unknown_module(name))
    }

    pub(super) fn library_module(&mut self, name: &str) -> Option<KeyId> {
        let module = self.project.library(name).and_then(|tree| self.load(tree))?;
        self.modules.built_in.insert(name.to_owned(), module);
        Some(KeyId(module.0))
    }

    /// A field of a built-in module, if anything has imported that.
    pub(super) fn loaded_member(&mut self, module: &str, name: &str) -> Res<Option<ObjectId>> {
        let Some(&module) = self.modules.built_in.get(module) else { return Ok(None) };
        let field = self.roster(module)?.names.get(name).copied();
        field.map(|it| self.global(KeyId(it.0))).transpose()
    }

    pub(super) fn root_key(&mut self, name: &str) -> Res<KeyId> {
        self.roster(self.modules.root)?.names.get(name).map(|it| KeyId(it.0)).ok_or(Fault::Reported)
    }

    pub(super) fn named_root(&mut self, name: &str, span: Span) -> Res<Reference> {
        let key = self.root_key(name)?;
        self.global_reference(key, span)
    }

    fn type_key(&self, kind: Kind) -> Option<KeyId> {
        self.modules
            .value_types
            .iter()
            .find(|it| it.1 == ValueType::Plain(kind))
            .map(|it| KeyId(it.0.0))
    }

    /// The built-in object that introduces a kind.
    pub(super) fn root_type(&mut self, kind: Kind) -> Res<ObjectId> {
        self.type_key(kind).map_or(Ok(VOID), |key| self.global(key))
    }

    pub(super) fn root_reference(&mut self, kind: Kind, span: Span) -> Res<Reference> {
        match self.type_key(kind) {
            Some(key) => self.global_reference(key, span),
            None => Ok(self.void(span)),
        }
    }

    pub(super) fn introduced_type(&self, body: BodyId) -> Option<ValueType> {
        self.modules.value_types.iter().find(|it| it.0 == body).map(|it| it.1)
    }

    /// Declares the object of a module's file, or the field of an included one.
    pub(super) fn declare_file(
        &mut self,
        tree: &'a SourceTree<'a>,
        outer: ScopeId,
        is_module: bool,
    ) -> Option<BodyId> {
        self.modules.source_size += self.project.sources.text(tree.file).len();
        if tree.library {
            self.modules.library_files.insert(tree.file);
        }
        let top = BodyId(self.bodies.len() as u32);
        let scope = self.enter(outer, ScopeKind::File { top }, self.scopes[outer].body);
        // The files that the library includes hold macros, which only checked code expands in heirs.
        let checked = !tree.library || !is_module;
        (self.scopes[scope].file, self.scopes[scope].checked) = (tree.file, checked);
        if checked && tree.library {
            self.modules.unused_additions.push(top);
        }
        let mut declaration = match tree.syntax.title {
            None if tree.name.is_none() && !is_module => return None,
            None => self.untitled(tree),
            Some(title) if is_module => self.module_title(tree, title, scope),
            Some(title) if title.sign == Sign::Alias => {
                self.report(
                    scope,
                    Diagnostic::error(title.span, "the title of a file cannot be an alias"),
                );
                return None;
            }
            Some(title) => *title,
        };
        declaration.value = self.with_sections(declaration.value, tree);
        Some(self.declare(self.arena.alloc(declaration), DeclaredBy::File(tree), scope))
    }

    fn module_title(
        &mut self,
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
        self.report(
            scope,
            Diagnostic::error(
                title.span,
                "the title of a module must have the form `Name := ancestor`",
            ),
        );
        self.untitled(tree)
    }

    /// `name ::= void`
    fn untitled(&self, tree: &SourceTree<'a>) -> ast::Declaration<'a> {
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
            value: self.arena.alloc(ast::Expr { kind: ExprKind::Scope(ast::Scope::Implied), span }),
            span,
        }
    }

    /// `title #(type definition) (body)`
    fn with_sections(&self, title: &'a ast::Expr<'a>, tree: &SourceTree<'a>) -> &'a ast::Expr<'a> {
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
        let kind = ExprKind::Phrase(prefix, self.arena.alloc_slice_copy(&parts));
        self.arena.alloc(ast::Expr { kind, span: title.span })
    }
}
