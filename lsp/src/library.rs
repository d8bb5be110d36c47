//! The library as files that an editor can open.
//!
//! Its text lies within the compiler, so it is written to the user's cache when a place in it is
//! first shown. The folder is named for that text, and two releases never share one.

use std::cell::OnceCell;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::{env, fs, io};

use o42a_compiler::editor;
use o42a_system::file;
use tempfile::TempDir;

const FOLDER_START: &str = "o42a-library-";

#[derive(Default)]
pub struct Library {
    /// Stands in while the server runs, if the cache cannot be written.
    spare: OnceCell<Option<TempDir>>,
}

impl Library {
    /// The path of a file of the library, which exists afterwards.
    pub fn file(&self, name: &str) -> Option<PathBuf> {
        let text = editor::library().find(|it| it.0 == name)?.1;
        let cached = cache().map(|it| it.join("o42a").join(folder_name()).join(name));
        cached.filter(|path| write(path, text).is_ok()).or_else(|| {
            let spare = self.spare.get_or_init(|| TempDir::with_prefix(FOLDER_START).ok());
            Some(spare.as_ref()?.path().join(name)).filter(|path| write(path, text).is_ok())
        })
    }
}

/// The name in the library of a file that some server has written out.
pub fn name_of(path: &Path) -> Option<&'static str> {
    editor::library().map(|it| it.0).filter(|name| path.ends_with(name)).find(|name| {
        let folder = path.ancestors().nth(name.split('/').count()).and_then(Path::file_name);
        folder.is_some_and(|it| it.to_string_lossy().starts_with(FOLDER_START))
    })
}

fn cache() -> Option<PathBuf> {
    let named = ["XDG_CACHE_HOME", "LOCALAPPDATA"].into_iter().filter_map(env::var_os);
    let usual = env::home_dir().map(|home| home.join(".cache"));
    named.map(PathBuf::from).chain(usual).find(|it| it.is_absolute())
}

fn folder_name() -> String {
    let mut hasher = DefaultHasher::new();
    editor::library().for_each(|file| file.hash(&mut hasher));
    format!("{FOLDER_START}{}-{:08x}", env!("CARGO_PKG_VERSION"), hasher.finish() as u32)
}

/// The file is read-only, since a change to it would change nothing.
fn write(path: &Path, text: &str) -> io::Result<()> {
    match fs::read(path) {
        Ok(bytes) if bytes == text.as_bytes() => return Ok(()),
        Ok(_) => fs::remove_file(path)?,
        Err(_) => fs::create_dir_all(path.parent().unwrap_or(path))?,
    }
    file::replace(path, text.as_bytes())?;
    let mut permissions = fs::metadata(path)?.permissions();
    permissions.set_readonly(true);
    fs::set_permissions(path, permissions)
}
