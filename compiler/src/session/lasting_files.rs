//! Keeps the files that have been compiled as they were, since a session may compile them again.

use std::cell::RefCell;
use std::io;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use crate::project::{Entry, Folder, Loader};

pub struct LastingFiles<'l> {
    loader: &'l dyn Loader,
    /// Each with whether code that has run has come from it.
    files: RefCell<FxHashMap<PathBuf, (Vec<u8>, bool)>>,
}

impl<'l> LastingFiles<'l> {
    pub fn new(loader: &'l dyn Loader) -> Self {
        LastingFiles { loader, files: RefCell::default() }
    }

    pub fn keep_new(&self) {
        self.files.borrow_mut().values_mut().for_each(|it| it.1 = true);
    }

    /// So a module that has an error can be mended, and imported again.
    pub fn forget_new(&self) {
        self.files.borrow_mut().retain(|_, it| it.1);
    }
}

impl Loader for LastingFiles<'_> {
    fn read(&self, file: &Path) -> io::Result<Vec<u8>> {
        if let Some((bytes, _)) = self.files.borrow().get(file) {
            return Ok(bytes.clone());
        }
        let bytes = self.loader.read(file)?;
        self.files.borrow_mut().insert(file.to_owned(), (bytes.clone(), false));
        Ok(bytes)
    }

    fn list(&self, folder: &Path) -> io::Result<Folder> {
        let (mut listed, files) = (self.loader.list(folder)?, self.files.borrow());
        let kept = files.keys().filter(|it| it.parent() == Some(folder));
        let kept =
            kept.filter_map(|it| Some(Entry { name: it.file_name()?.into(), is_folder: false }));
        listed.entries.extend(kept);
        listed.entries.sort();
        listed.entries.dedup();
        Ok(listed)
    }
}
