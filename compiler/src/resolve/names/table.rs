//! What is kept of imports, and of the names that have been looked up.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{BodyId, LocalId};
use crate::resolve::id::{ImportId, ObjectId, ScopeId, SectionId};
use crate::resolve::memo::{Memo, Memos};
use crate::resolve::model::{ImportKind, Reference};
use crate::resolve::trail::Trail;
use crate::source::{FileId, Span};
use crate::syntax::ast;
use crate::table::Table;

#[derive(Default)]
pub struct Names<'a> {
    pub(super) main: Option<BodyId>,
    pub(super) entries: Vec<Entry<'a>>,
    pub(super) imports: Table<ImportId, Import<'a>>,
    pub(super) sections: Table<SectionId, Section<'a>>,
    /// By the top object of a file, and whether the section is its body.
    pub(super) section_ids: FxHashMap<(BodyId, bool), Memo<Option<SectionId>>>,
    /// The files in which an unknown name may be due to a mistake in an import.
    pub(super) broken_imports: FxHashSet<FileId>,
    /// The local that the name of each denotes after its declaration.
    pub(super) meanings: Memos<LocalId, Option<LocalId>>,
    /// The phrases add to it too.
    pub trail: Trail<'a>,
}

impl<'a> Names<'a> {
    pub fn leaving_trail() -> Self {
        Names { trail: Trail::kept(), ..Names::default() }
    }

    /// `back` counts from the latest.
    pub fn entry(&mut self, back: usize) -> &mut Entry<'a> {
        let last = self.entries.len() - 1;
        &mut self.entries[last - back]
    }

    pub fn import(&self, import: ImportId) -> &Import<'a> {
        &self.imports[import]
    }
}

/// What has been typed at a prompt.
#[derive(Clone)]
pub struct Entry<'a> {
    pub module: BodyId,
    /// Each with the way to its object from outside.
    pub locals: Vec<(ast::Name<'a>, Reference)>,
}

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

/// The imports in the header of a file, or those in its body.
#[derive(Default)]
pub struct Section<'a> {
    pub imports: Vec<ImportId>,
    /// The imported objects, by canonical name.
    pub(super) objects: FxHashMap<&'a str, Vec<ImportId>>,
    /// The namespaces whose members are not known yet.
    pub(super) unindexed: Vec<ImportId>,
    /// One import for each of the others.
    pub(super) indexed: FxHashMap<ObjectId, ImportId>,
    /// The layers of those that declare each name, and the imports that have each layer.
    pub(super) declarers: FxHashMap<&'a str, Vec<BodyId>>,
    pub(super) holders: FxHashMap<BodyId, Vec<ImportId>>,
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
