//! The files as the editor has them, and the programs that they belong to.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsString;
use std::io;
use std::path::{self, Component, Path, PathBuf};

use lsp_types::{TextDocumentContentChangeEvent, TextDocumentItem, Uri};
use o42a_compiler::command::FileLoader;
use o42a_compiler::compile::Options;
use o42a_compiler::editor;
use o42a_compiler::project::{Entry, Folder, Loader, is_o42a_name, is_rpl_name, module_of};

use crate::library::{self, Library};
use crate::lines::{Encoding, Lines};
use crate::uri;

const DISK: FileLoader = FileLoader { reads_input: false };

/// A search of the workspace for programs ends after this many folders.
const MAX_FOLDERS: usize = 20_000;

pub struct Document {
    pub uri: Uri,
    pub version: i32,
    pub text: String,
    /// The same for every path that leads to the file.
    identity: PathBuf,
}

pub struct Documents {
    pub encoding: Encoding,
    pub options: Options,
    /// Those of the workspace.
    folders: Vec<PathBuf>,
    open: BTreeMap<PathBuf, Document>,
    library: Library,
}

/// Texts that stand in for some of the files, to see what the compiler would say of them.
pub type Drafts = BTreeMap<PathBuf, String>;

/// Gives the compiler the drafts, then the open files, then the disk.
pub struct Overlay<'d>(pub &'d Documents, pub &'d Drafts);

/// Also of a file that is not on the disk yet.
pub fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| match (path.parent(), path.file_name()) {
        (Some(folder), Some(name)) => identity(folder).join(name),
        _ => path.to_owned(),
    })
}

impl Documents {
    pub fn new(encoding: Encoding, folders: Vec<PathBuf>, include: &[PathBuf]) -> Self {
        let include = include.iter().filter_map(|it| path::absolute(it).ok());
        // An editor would take a path with `..` for another file.
        let plain = |it: PathBuf| match it.components().any(|it| it == Component::ParentDir) {
            true => identity(&it),
            false => it,
        };
        let include = include.map(plain).collect();
        let options = Options { include, check_only: true, ..Options::default() };
        Documents { encoding, options, folders, open: BTreeMap::new(), library: Library::default() }
    }

    pub fn open(&mut self, item: TextDocumentItem) {
        let TextDocumentItem { uri, language_id, version, text } = item;
        self.close(&uri);
        // A text that is in no file is alone in a folder that does not exist.
        let path = uri::to_path(&uri).unwrap_or_else(|| {
            let name = if language_id == "rpl" { "_.rpl" } else { "_.o42a" };
            Path::new("<unsaved>").join(uri.as_str().replace('/', "_")).join(name)
        });
        self.open.insert(path.clone(), Document { uri, version, text, identity: identity(&path) });
    }

    /// Gives the path of the file, if it is open.
    pub fn change(
        &mut self,
        uri: &Uri,
        version: i32,
        changes: Vec<TextDocumentContentChangeEvent>,
    ) -> Option<PathBuf> {
        let path = self.path(uri)?;
        let document = self.open.get_mut(&path)?;
        document.version = version;
        for TextDocumentContentChangeEvent { range, text, .. } in changes {
            let [start, end] = range.map_or([0, document.text.len()], |range| {
                let lines = Lines::new(&document.text, self.encoding);
                [range.start, range.end].map(|it| lines.offset(&document.text, it))
            });
            document.text.replace_range(start.min(end)..start.max(end), &text);
        }
        Some(path)
    }

    pub fn close(&mut self, uri: &Uri) {
        self.path(uri).and_then(|path| self.open.remove(&path));
    }

    pub fn path(&self, uri: &Uri) -> Option<PathBuf> {
        let open = self.open.iter().find(|it| it.1.uri == *uri);
        open.map(|it| it.0.clone()).or_else(|| uri::to_path(uri))
    }

    pub fn get(&self, path: &Path) -> Option<&Document> {
        self.open.get(path).or_else(|| {
            let identity = identity(path);
            self.open.values().find(|it| it.identity == identity)
        })
    }

    /// The address of a file as the compiler names it. A folder that stands for a file has none.
    pub fn uri(&self, path: &str) -> Option<Uri> {
        let path = match editor::library_path(path) {
            Some(name) => self.library.file(name)?,
            None => PathBuf::from(path),
        };
        match self.get(&path) {
            Some(document) => Some(document.uri.clone()),
            None => uri::from_path(&path).filter(|_| path.exists()),
        }
    }

    /// The lines of a file's text as the compiler has it.
    pub fn lines(&self, path: &Path, text: &str) -> Lines {
        Lines::new(text, self.encoding).within(self.get(path).map_or("", |it| &it.text))
    }

    pub fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        self.get(path).map_or_else(|| DISK.read(path), |it| Ok(it.text.clone().into_bytes()))
    }

    /// The main file to compile for a file: that of the module which includes it.
    pub fn program_of(&self, path: &Path) -> PathBuf {
        module_of(path, |owner| owner.is_file() || self.open.contains_key(owner))
    }

    pub fn open_programs(&self) -> BTreeSet<PathBuf> {
        let own = self.open.keys().filter(|path| library::name_of(path).is_none());
        own.map(|path| self.program_of(path)).collect()
    }

    /// The programs that may import the module of a file: those that are open or lie beside it, and
    /// all of the workspace if it lies where any program finds it.
    pub fn programs_around(&self, path: &Path) -> BTreeSet<PathBuf> {
        let (mut programs, module) = (self.open_programs(), self.program_of(path));
        let home = module.parent().unwrap_or(&module);
        let mut pending = vec![(home.to_owned(), false)];
        if self.options.include.iter().any(|it| identity(it) == identity(home)) {
            let folders = self.folders.iter().chain(&self.options.include);
            pending.extend(folders.map(|it| (it.clone(), true)));
        }
        let mut seen = BTreeSet::new();
        while let Some((folder, is_deep)) = pending.pop().filter(|_| seen.len() < MAX_FOLDERS) {
            let listed = DISK.list(&folder).ok().filter(|it| seen.insert(it.identity.clone()));
            for Entry { name, is_folder } in listed.into_iter().flat_map(|it| it.entries) {
                if is_folder && is_deep && !name.as_encoded_bytes().starts_with(b".") {
                    pending.push((folder.join(name), true));
                } else if !is_folder && is_o42a_name(&name) {
                    programs.insert(self.program_of(&folder.join(name)));
                }
            }
        }
        programs.insert(module);
        programs
    }
}

pub fn is_rpl(path: &Path) -> bool {
    path.file_name().is_some_and(is_rpl_name)
}

impl Loader for Overlay<'_> {
    fn read(&self, file: &Path) -> io::Result<Vec<u8>> {
        self.1.get(file).map_or_else(|| self.0.read(file), |it| Ok(it.clone().into_bytes()))
    }

    /// An open file counts before it is first saved.
    fn list(&self, folder: &Path) -> io::Result<Folder> {
        let unsaved = self.0.open.keys().filter_map(|path| {
            let mut below = path.strip_prefix(folder).ok()?.iter().map(OsString::from);
            Some(Entry { name: below.next()?, is_folder: below.next().is_some() })
        });
        let mut entries = BTreeSet::from_iter(unsaved);
        match DISK.list(folder) {
            Ok(listed) => entries.extend(listed.entries),
            Err(cause) if entries.is_empty() => return Err(cause),
            Err(_) => {}
        }
        Ok(Folder { identity: identity(folder), entries: entries.into_iter().collect() })
    }
}
