//! Natives that join and split paths. They look at no file.

use std::ffi::OsStr;
use std::path::Path;

use super::argument::copy;
use super::{Call, End, Outcome};

pub fn join_paths(call: &mut Call<'_, '_>) -> Outcome {
    let joined = Path::new(&copy(call, 0)?).join(copy(call, 1)?);
    call.string(&joined.to_string_lossy())
}

pub fn split_path(call: &mut Call<'_, '_>) -> Outcome {
    let path = copy(call, 0)?;
    let parts = Path::new(&path).iter().filter_map(OsStr::to_str);
    call.string(&String::from_iter(parts.flat_map(|it| [it, "\0"])))
}

fn part(call: &mut Call<'_, '_>, of: fn(&Path) -> Option<&OsStr>) -> Outcome {
    let path = copy(call, 0)?;
    call.string(of(Path::new(&path)).and_then(OsStr::to_str).ok_or(End::False)?)
}

pub fn parent_folder(call: &mut Call<'_, '_>) -> Outcome {
    part(call, |path| {
        let parent = path.file_name().and(path.parent())?.as_os_str();
        Some(if parent.is_empty() { ".".as_ref() } else { parent })
    })
}

pub fn file_name(call: &mut Call<'_, '_>) -> Outcome {
    part(call, Path::file_name)
}

pub fn file_extension(call: &mut Call<'_, '_>) -> Outcome {
    part(call, Path::extension)
}
