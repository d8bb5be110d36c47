//! What the name of a source file says about the object in it.
//!
//! Without its extension and all from the first `__` on, it is `name`, `name@path`, `@path` or
//! `@path@path`. In it `_` is a blank, and a path is names joined by `.`.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use crate::syntax::canonical_name;

const EXTENSION: &str = ".o42a";
const RPL_EXTENSION: &str = "rpl";

#[derive(Debug, PartialEq, Eq)]
pub enum Meaning {
    /// A field or a module.
    Plain {
        canonical: String,
        spelling: String,
    },
    /// An override or an adapter, which only a title can declare.
    NeedsTitle,
    Invalid,
}

pub fn meaning(file_name: &OsStr) -> Meaning {
    let text =
        stem(file_name).or_else(|| rpl_stem(file_name)).unwrap_or(file_name).to_string_lossy();
    let spelling = text.split_once("__").map_or(&*text, |(name, _)| name).replace('_', " ");
    let is_name = |text: &str| canonical_name(text).is_some();
    let is_path = |text: &str| text.split('.').all(is_name);
    let is_valid = match spelling.split('@').collect::<Vec<_>>()[..] {
        [name] => {
            return canonical_name(name)
                .map_or(Meaning::Invalid, |canonical| Meaning::Plain { canonical, spelling });
        }
        ["", adapter] => is_path(adapter),
        [name, ascendant] => is_name(name) && is_path(ascendant),
        ["", adapter, ascendant] => is_path(adapter) && is_path(ascendant),
        _ => false,
    };
    if is_valid { Meaning::NeedsTitle } else { Meaning::Invalid }
}

/// The name of a source file without its extension, which is the name of its folder.
pub fn stem(file_name: &OsStr) -> Option<&OsStr> {
    let is_source = file_name.as_encoded_bytes().ends_with(EXTENSION.as_bytes());
    Path::new(file_name).file_stem().filter(|_| is_source)
}

/// The name of an RPL file without its extension. Such a file has no folder.
pub fn rpl_stem(file_name: &OsStr) -> Option<&OsStr> {
    let path = Path::new(file_name);
    path.extension().filter(|it| it.eq_ignore_ascii_case(RPL_EXTENSION)).and(path.file_stem())
}

pub fn is_o42a_name(file_name: &OsStr) -> bool {
    stem(file_name).is_some()
}

pub fn is_rpl_name(file_name: &OsStr) -> bool {
    rpl_stem(file_name).is_some()
}

/// Whether the name has the extension of either language.
pub fn is_source_name(file_name: &OsStr) -> bool {
    is_o42a_name(file_name) || is_rpl_name(file_name)
}

/// The name of the file that a folder belongs to.
pub fn of_folder(folder_name: &OsStr) -> OsString {
    let mut file_name = folder_name.to_owned();
    file_name.push(EXTENSION);
    file_name
}

/// Whether a file or folder is left out of the folder's object.
pub fn is_skipped(name: &OsStr) -> bool {
    matches!(name.as_encoded_bytes().first(), Some(b'.' | b'_'))
}

/// The file of the module that a file is included in, or else that file itself.
pub fn module_of(file: &Path, exists: impl Fn(&Path) -> bool) -> PathBuf {
    let is_included = |path: &&Path| path.file_name().is_some_and(|name| !is_skipped(name));
    let inner = file.ancestors().take_while(is_included);
    let folders = inner.filter_map(Path::parent).filter(|_| is_o42a_name(file.as_os_str()));
    let owners = folders.filter_map(|it| Some(it.with_file_name(of_folder(it.file_name()?))));
    owners.filter(|owner| exists(owner)).last().unwrap_or_else(|| file.to_owned())
}
