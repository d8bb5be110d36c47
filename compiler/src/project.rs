//! Finds the files of a program, and parses each module once, when it is first asked for.
//!
//! A module is a tree: a file, and the files in the folder of the same name beside it. The
//! library is found by the same rules as the user's modules, through a loader of its own. An RPL
//! file is a module by itself, unless an o42a file in its folder gives the same name.

mod file_name;
mod loader;
mod tree;

#[cfg(test)]
mod tests;

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use bumpalo::Bump;
use o42a_bytecode::DebugInfo;
use rustc_hash::FxHashMap;

pub(crate) use file_name::is_source_name;
pub use file_name::{is_o42a_name, is_rpl_name, module_of};
pub use loader::{Entry, Folder, Loader, MemoryLoader, ReadError};

use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Sources, Span};
use crate::syntax::{self, ast};
use tree::TreeReader;

/// A parsed file with the files that it includes.
#[derive(Clone, Copy, Debug)]
pub struct SourceTree<'a> {
    /// Empty for a folder without a file, and for a file that is not text.
    pub syntax: ast::File<'a>,
    pub file: FileId,
    /// The plain name that the file name gives. An included file without one has a title.
    pub name: Option<ast::Name<'a>>,
    /// The start of the file.
    pub span: Span,
    /// Whether the file belongs to the standard library.
    pub library: bool,
    /// Whether it is the main file, and written in RPL.
    pub is_description: bool,
    /// In byte order of their file names.
    pub children: &'a [SourceTree<'a>],
}

/// The source of one compilation.
pub struct Project<'a> {
    pub sources: Sources,
    pub diagnostics: Vec<Diagnostic>,
    arena: &'a Bump,
    loader: &'a dyn Loader,
    include: &'a [PathBuf],
    main_folder: PathBuf,
    main_file: OsString,
    root: Option<&'a SourceTree<'a>>,
    indexes: FxHashMap<Base, Rc<Index>>,
    /// By the identity of the base's folder and the file name, so that a file is one module
    /// however its folder is spelled.
    modules: FxHashMap<(Option<PathBuf>, OsString), &'a SourceTree<'a>>,
    portable_paths: FxHashMap<FileId, String>,
    inputs: Vec<PathBuf>,
}

/// A place that holds modules.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Base {
    Library,
    /// The folder of the main file.
    Main,
    /// One of the folders to search, by its position.
    Include(usize),
}

/// What a base holds.
struct Index {
    /// Missing if the folder cannot be listed.
    folder: Option<Folder>,
    /// The file of each module, by its canonical name.
    files: FxHashMap<String, OsString>,
}

impl<'a> Project<'a> {
    /// `include` holds the folders to search for modules after that of the main file.
    pub fn new(arena: &'a Bump, loader: &'a dyn Loader, include: &'a [PathBuf]) -> Self {
        Project {
            sources: Sources::default(),
            diagnostics: Vec::new(),
            arena,
            loader,
            include,
            main_folder: PathBuf::new(),
            main_file: OsString::new(),
            root: None,
            indexes: FxHashMap::default(),
            modules: FxHashMap::default(),
            portable_paths: FxHashMap::default(),
            inputs: Vec::new(),
        }
    }

    /// Comes before any `user_module`. Fails if the file, or one that it includes, cannot be read.
    pub fn load_main(&mut self, path: &Path) -> Result<&'a SourceTree<'a>, ReadError> {
        let (folder, file) = match (path.parent(), path.file_name()) {
            (Some(folder), Some(file)) => (folder, file),
            _ => (Path::new(""), path.as_os_str()),
        };
        (self.main_folder, self.main_file) = (folder.to_owned(), file.to_owned());
        self.module(Base::Main, file.to_owned())
    }

    /// What has been typed at a prompt, or what the library adds to that, as a module without a name.
    pub fn entry(&mut self, text: &str, is_library: bool) -> &'a SourceTree<'a> {
        // A file may have been written since the last one.
        self.indexes.retain(|base, _| *base == Base::Library);
        let path =
            if is_library { format!("{}/prompt", DebugInfo::LIBRARY) } else { "prompt".into() };
        let file = self.sources.add(path.clone(), text.to_owned());
        self.portable_paths.insert(file, path);
        let syntax =
            syntax::parse_entry(self.arena, file, self.sources.text(file), &mut self.diagnostics);
        let span = Span { file, start: 0, end: 0 };
        let name = Some(ast::Name { canonical: "", spelling: "prompt", span });
        let (library, is_description, children) = (is_library, false, &[][..]);
        self.arena.alloc(SourceTree { syntax, file, name, span, library, is_description, children })
    }

    /// The root object, which encloses every module.
    pub fn root(&mut self) -> &'a SourceTree<'a> {
        if let Some(root) = self.root {
            return root;
        }
        let (file, text) = o42a_stdlib::ROOT;
        let arena = self.arena;
        let root = TreeReader::new(self, Base::Library).parse(Path::new(file), text.as_bytes());
        self.root.insert(arena.alloc(root))
    }

    /// A built-in module.
    pub fn library(&mut self, canonical_name: &str) -> Option<&'a SourceTree<'a>> {
        self.find(Base::Library, canonical_name)
    }

    /// The module whose file name gives the name, beside the main file or else in a folder
    /// of `include`. One that cannot be read is reported, and is empty.
    pub fn user_module(&mut self, canonical_name: &str) -> Option<&'a SourceTree<'a>> {
        let include = (0..self.include.len()).map(Base::Include);
        [Base::Main].into_iter().chain(include).find_map(|base| self.find(base, canonical_name))
    }

    /// Every file that has been read through the loader.
    pub fn inputs(&self) -> &[PathBuf] {
        &self.inputs
    }

    /// The path of a file from the folder that holds its module, with `/` between the parts. It
    /// does not depend on where the source lies or on how the user named it.
    pub fn portable_path(&self, file: FileId) -> String {
        self.portable_paths[&file].clone()
    }

    fn find(&mut self, base: Base, canonical_name: &str) -> Option<&'a SourceTree<'a>> {
        let file = self.index(base).files.get(canonical_name)?.clone();
        Some(self.module(base, file.clone()).unwrap_or_else(|error| {
            let empty = TreeReader::new(self, base).parse(Path::new(&file), b"");
            self.diagnostics.push(Diagnostic::error(empty.span, error.to_string()));
            self.remember(base, file, empty)
        }))
    }

    fn module(&mut self, base: Base, file: OsString) -> Result<&'a SourceTree<'a>, ReadError> {
        let key = (self.identity(base), file);
        if let Some(module) = self.modules.get(&key) {
            return Ok(module);
        }
        let index = self.index(base);
        let module = TreeReader::new(self, base).module(&key.1, index.folder.as_ref())?;
        Ok(self.remember(base, key.1, module))
    }

    fn remember(
        &mut self,
        base: Base,
        file: OsString,
        module: SourceTree<'a>,
    ) -> &'a SourceTree<'a> {
        let module = &*self.arena.alloc(module);
        let identity = self.identity(base);
        self.modules.insert((identity, file), module);
        module
    }

    fn identity(&mut self, base: Base) -> Option<PathBuf> {
        let index = self.index(base);
        let (_, path) = self.locate(base);
        (base != Base::Library)
            .then(|| index.folder.as_ref().map_or(path, |it| it.identity.clone()))
    }

    fn index(&mut self, base: Base) -> Rc<Index> {
        let (loader, path) = self.locate(base);
        let index = self.indexes.entry(base).or_insert_with(|| {
            let folder = loader.list(&path).ok();
            let mut names: Vec<_> = folder.iter().flat_map(Folder::files).collect();
            names.sort_unstable_by_key(|name| name.as_encoded_bytes());
            let mut files = FxHashMap::default();
            let o42a = names.iter().filter(|name| file_name::stem(name).is_some());
            let rpl = names.iter().filter(|name| file_name::rpl_stem(name).is_some());
            for &name in o42a.chain(rpl) {
                if let file_name::Meaning::Plain { canonical, .. } = file_name::meaning(name) {
                    files.entry(canonical).or_insert_with(|| name.to_owned());
                }
            }
            Rc::new(Index { folder, files })
        });
        Rc::clone(index)
    }

    /// The loader of a base, and the folder by which the loader knows it.
    fn locate(&self, base: Base) -> (&'a dyn Loader, PathBuf) {
        match base {
            Base::Library => (&MemoryLoader(o42a_stdlib::MODULES), PathBuf::new()),
            Base::Main => (self.loader, self.main_folder.clone()),
            Base::Include(position) => (self.loader, self.include[position].clone()),
        }
    }
}
