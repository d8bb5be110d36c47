//! Reads one module: its file, and the included files to any depth.
//!
//! Symbolic links can make the folders a graph. A link back into a folder that is being read is
//! skipped. Links may share a folder, but a few of them can spell a tree of exponential size, so
//! there is a limit on reading folders again.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::io;
use std::path::{Path, PathBuf};

use o42a_bytecode::DebugInfo;
use rustc_hash::FxHashSet;

use super::file_name::{self, Meaning};
use super::{Base, Folder, Loader, Project, ReadError, SourceTree};
use crate::diagnostic::{Diagnostic, Severity};
use crate::rpl::{self, Purpose};
use crate::source::{FileId, MAX_FILE_BYTES, Span};
use crate::syntax::{self, ast};

/// How deep the folders of one module may nest.
const MAX_DEPTH: usize = 256;
/// How often one module may come to a folder that it has read already.
const MAX_REPEATS: usize = 1000;

pub(super) struct TreeReader<'p, 'a> {
    project: &'p mut Project<'a>,
    loader: &'a dyn Loader,
    library: bool,
    /// The folder of the module. The methods take paths that start from it.
    base: PathBuf,
    /// The identities of the folders that are being read, outermost first.
    open: Vec<PathBuf>,
    seen: FxHashSet<PathBuf>,
    repeats: usize,
}

/// Which of a file and its folder there are.
#[derive(Default)]
struct Parts<'n> {
    file: bool,
    folder: Option<&'n OsStr>,
}

impl<'p, 'a> TreeReader<'p, 'a> {
    pub fn new(project: &'p mut Project<'a>, base: Base) -> Self {
        let library = base == Base::Library;
        let (loader, base) = project.locate(base);
        let seen = FxHashSet::default();
        TreeReader { project, loader, library, base, open: Vec::new(), seen, repeats: 0 }
    }

    /// `beside` lists the folder that holds the file, if that can be listed.
    pub fn module(
        mut self,
        file: &OsStr,
        beside: Option<&Folder>,
    ) -> Result<SourceTree<'a>, ReadError> {
        let bytes = self.read(Path::new(file))?;
        let mut module = self.parse(Path::new(file), &bytes);
        // Only a listing tells the exact spelling where the file system ignores letter case.
        let has_folder = |stem: &&OsStr| match beside {
            Some(beside) => beside.folders().any(|name| name == *stem),
            None => self.loader.list(&self.base.join(stem)).is_ok(),
        };
        if let Some(stem) = file_name::stem(file).filter(has_folder) {
            self.open.extend(beside.map(|beside| beside.identity.clone()));
            module.children = self.children(Path::new(stem))?;
        }
        Ok(module)
    }

    /// Parses one file, with no children.
    pub fn parse(&mut self, path: &Path, bytes: &[u8]) -> SourceTree<'a> {
        let prefix = self.library.then_some(OsStr::new(DebugInfo::LIBRARY));
        let parts: Vec<_> = prefix.into_iter().chain(path).map(OsStr::to_string_lossy).collect();
        let portable = parts.join("/");
        let shown = match self.library {
            true => portable.clone(),
            false => self.base.join(path).display().to_string(),
        };

        let is_rpl = file_name::rpl_stem(path.as_os_str()).is_some();
        let is_description = is_rpl && path == self.project.main_file;

        let Project { arena, sources, diagnostics, portable_paths, .. } = &mut *self.project;
        let (file, text) = match sources.load(shown, bytes) {
            Ok(file) => (file, sources.text(file)),
            Err(error) => {
                let file = error.span.file;
                diagnostics.push(error.into());
                (file, "")
            }
        };
        portable_paths.insert(file, portable.clone());
        let purpose = if is_description { Purpose::Description } else { Purpose::Module };
        let syntax = match is_rpl {
            true => rpl::translate(arena, file, text, purpose, diagnostics),
            false => syntax::parse(arena, file, text, diagnostics),
        };
        let span = Span { file, start: 0, end: 0 };
        let name = match path.file_name().map(file_name::meaning) {
            Some(Meaning::Plain { canonical, spelling }) if !is_description => Some(ast::Name {
                canonical: arena.alloc_str(&canonical),
                spelling: arena.alloc_str(&spelling),
                span,
            }),
            _ => None,
        };
        let children = match name {
            Some(name) if is_rpl => self.generated(file, &portable, name.spelling),
            _ => &[],
        };
        SourceTree { syntax, file, name, span, library: self.library, is_description, children }
    }

    /// The types of an imported description. As files of the library they may call natives, their
    /// names hide nothing, and only those that a program uses are resolved.
    fn generated(&mut self, file: FileId, portable: &str, module: &str) -> &'a [SourceTree<'a>] {
        let Project { arena, sources, diagnostics, portable_paths, .. } = &mut *self.project;
        let files = rpl::included(file, sources.text(file), module, diagnostics);
        arena.alloc_slice_fill_iter(files.into_iter().map(|(name, text)| {
            let path = format!("{}/{portable}/{name}", DebugInfo::LIBRARY);
            let file = sources.add(path.clone(), text);
            portable_paths.insert(file, path);
            let syntax = syntax::parse(arena, file, sources.text(file), diagnostics);
            let (span, name, children) = (Span { file, start: 0, end: 0 }, None, &[][..]);
            SourceTree { syntax, file, name, span, library: true, is_description: false, children }
        }))
    }

    fn children(&mut self, path: &Path) -> Result<&'a [SourceTree<'a>], ReadError> {
        let full_path = self.base.join(path);
        let unreadable = |cause| ReadError { path: full_path.clone(), cause };
        let folder = self.loader.list(&full_path).map_err(unreadable)?;
        if self.open.contains(&folder.identity) {
            return Ok(&[]);
        }
        self.repeats += usize::from(!self.seen.insert(folder.identity.clone()));
        if self.repeats > MAX_REPEATS {
            let fault = format!("links lead to the same folders more than {MAX_REPEATS} times");
            return Err(unreadable(io::Error::other(fault)));
        }
        if path.iter().count() > MAX_DEPTH {
            let span = self.parse(path, b"").span;
            let fault = format!("folders are nested more than {MAX_DEPTH} deep");
            self.project.diagnostics.push(Diagnostic::error(span, fault));
            return Ok(&[]);
        }

        // An `OsString` sorts by its bytes.
        let mut fields = BTreeMap::<_, Parts<'_>>::new();
        for name in folder.files().filter(|name| file_name::stem(name).is_some()) {
            fields.entry(name.to_owned()).or_default().file = true;
        }
        for name in folder.folders() {
            fields.entry(file_name::of_folder(name)).or_default().folder = Some(name);
        }
        fields.retain(|name, _| !file_name::is_skipped(name));

        self.open.push(folder.identity.clone());
        let mut children = Vec::new();
        for (name, parts) in fields {
            children.extend(self.child(path, &name, parts)?);
        }
        self.open.pop();
        Ok(self.project.arena.alloc_slice_copy(&children))
    }

    /// Gives nothing for a folder with no source below it, or for a file that declares no field.
    fn child(
        &mut self,
        owner: &Path,
        name: &OsStr,
        parts: Parts<'_>,
    ) -> Result<Option<SourceTree<'a>>, ReadError> {
        let mut tree = None;
        if parts.file {
            let path = owner.join(name);
            let bytes = self.read(&path)?;
            tree = self.field(&path, &bytes);
        }
        if let Some(folder) = parts.folder {
            let children = self.children(&owner.join(folder))?;
            if !parts.file && !children.is_empty() {
                tree = self.field(&owner.join(name), b"");
            }
            tree = tree.map(|tree| SourceTree { children, ..tree });
        }
        Ok(tree)
    }

    /// Parses an included file, and checks that its name and its title declare a field.
    fn field(&mut self, path: &Path, bytes: &[u8]) -> Option<SourceTree<'a>> {
        let reported = self.project.diagnostics.len();
        let tree = self.parse(path, bytes);
        let diagnostics = &mut self.project.diagnostics;
        let name = path.file_name()?;
        let shown = name.display();
        match file_name::meaning(name) {
            Meaning::Plain { .. } => return Some(tree),
            Meaning::NeedsTitle if tree.syntax.title.is_some() => return Some(tree),
            // The title may be there, in the part that did not parse.
            Meaning::NeedsTitle
                if diagnostics[reported..].iter().any(|each| each.severity == Severity::Error) => {}
            Meaning::NeedsTitle => diagnostics.push(
                Diagnostic::error(
                    tree.span,
                    format!("`{shown}` needs a title, since its name has `@`"),
                )
                .hint("start the file with the override or adapter, and underline it with `===`"),
            ),
            Meaning::Invalid => diagnostics.push(
                Diagnostic::error(
                    tree.span,
                    format!("`{shown}` is not a valid name for an included file"),
                )
                .hint("name it `name`, `name@path`, `@path` or `@path@path`, with `_` for a blank")
                .hint("to leave a file or folder out of the program, start its name with `_`"),
            ),
        }
        None
    }

    fn read(&mut self, path: &Path) -> Result<Vec<u8>, ReadError> {
        let path = self.base.join(path);
        match self.loader.read(&path) {
            Ok(bytes) if bytes.len() > MAX_FILE_BYTES => {
                let fault = format!("it is larger than {} MiB", MAX_FILE_BYTES >> 20);
                Err(ReadError { path, cause: io::Error::other(fault) })
            }
            Ok(bytes) => {
                self.project.inputs.extend((!self.library).then_some(path));
                Ok(bytes)
            }
            Err(cause) => Err(ReadError { path, cause }),
        }
    }
}
