//! Which files are modules, and which are the library's.

use o42a_bytecode::Kind;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{BodyId, KeyId};
use crate::project::SourceTree;
use crate::resolve::fault::{Fault, Res, fail};
use crate::source::{FileId, Span};

pub const ROOT: BodyId = BodyId(0);

/// The files that have been declared.
#[derive(Default)]
pub struct Modules {
    by_file: FxHashMap<FileId, BodyId>,
    tops: FxHashSet<BodyId>,
    built_in: FxHashMap<String, BodyId>,
    library_files: FxHashSet<FileId>,
    /// The built-in objects that introduce a type of value.
    value_types: Vec<(BodyId, ValueType)>,
    /// The library's included files that nothing has referred to, so that they need no check.
    unused_additions: Vec<BodyId>,
    /// In bytes.
    source_size: usize,
    overflowed: bool,
}

impl Modules {
    pub fn add_file(&mut self, tree: &SourceTree<'_>, size: usize) {
        self.source_size += size;
        self.library_files.extend(tree.library.then_some(tree.file));
    }

    pub fn source_size(&self) -> usize {
        self.source_size
    }

    pub fn add_module(&mut self, file: FileId, top: BodyId) {
        self.by_file.insert(file, top);
        self.tops.insert(top);
    }

    pub fn of_file(&self, file: FileId) -> Option<BodyId> {
        self.by_file.get(&file).copied()
    }

    pub fn add_built_in(&mut self, name: &str, top: BodyId) {
        self.built_in.insert(name.to_owned(), top);
    }

    /// A module of the library, if anything has imported it.
    pub fn built_in(&self, name: &str) -> Option<BodyId> {
        self.built_in.get(name).copied()
    }

    pub fn add_value_type(&mut self, body: BodyId, value_type: ValueType) {
        self.value_types.push((body, value_type));
    }

    pub fn introduced_type(&self, body: BodyId) -> Option<ValueType> {
        self.value_types.iter().find(|it| it.0 == body).map(|it| it.1)
    }

    pub fn type_key(&self, kind: Kind) -> Option<KeyId> {
        self.value_types.iter().find(|it| it.1 == ValueType::Plain(kind)).map(|it| KeyId(it.0.0))
    }

    pub fn add_addition(&mut self, top: BodyId) {
        self.unused_additions.push(top);
    }

    pub fn is_unused_addition(&self, body: BodyId) -> bool {
        self.unused_additions.contains(&body)
    }

    /// Finds an addition that has come to be used, and counts it as such from now on.
    pub fn take_addition(&mut self, is_used: impl Fn(BodyId) -> bool) -> Option<BodyId> {
        let used = self.unused_additions.iter().position(|&it| is_used(it))?;
        Some(self.unused_additions.remove(used))
    }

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

/// The type of an object's value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ValueType {
    Plain(Kind),
    Macro,
    Directive,
}

impl ValueType {
    pub const VOID: Self = Self::Plain(Kind::Void);

    /// The kind at run time, when macros and directives have done their work.
    pub fn kind(self) -> Kind {
        match self {
            Self::Plain(kind) => kind,
            Self::Macro | Self::Directive => Kind::Void,
        }
    }
}
