//! Natives that list and change folders, and tell of what is in them.

use std::ffi::OsString;
use std::io;
use std::path::{MAIN_SEPARATOR, Path};
use std::time::SystemTime;

use super::argument::path;
use super::files::room_for_reading;
use super::reason::{refuse, settle};
use super::{Call, End, Given, Outcome};
use crate::data::Fault;
use crate::host::{FileKind, FileStatus, Host};

/// Has the host act on the path that is the first argument.
fn act<T>(
    call: &mut Call<'_, '_>,
    verb: &str,
    action: impl FnOnce(&mut dyn Host, &Path) -> io::Result<T>,
) -> Result<T, End> {
    let path = path(call, 0, verb)?;
    let done = action(call.host(), Path::new(&path));
    settle(call, done.map_err(|cause| Fault::from(cause).of(verb, &path)))
}

/// Gives what `name` makes of each entry, in order, each followed by a zero.
fn listing(
    call: &mut Call<'_, '_>,
    is_falling: bool,
    name: impl Fn(&mut dyn Host, &Path, (OsString, FileKind)) -> Option<String>,
) -> Outcome {
    // An entry takes more than its name, and is copied.
    let limit = room_for_reading(call)? / 8;
    let mut names = act(call, "list", |host, folder| {
        let entries = host.list_folder(folder, limit)?;
        if entries.len().saturating_mul(folder.as_os_str().len()) / 4 > limit {
            return Err(io::ErrorKind::OutOfMemory.into());
        }
        Ok(Vec::from_iter(entries.into_iter().filter_map(|it| name(host, folder, it))))
    })?;
    names.sort_unstable();
    if is_falling {
        names.reverse();
    }
    call.string(&String::from_iter(names.iter().flat_map(|it| [it, "\0"])))
}

pub fn list_folder(call: &mut Call<'_, '_>) -> Outcome {
    listing(call, false, |_, _, (name, _)| Some(name.to_string_lossy().into_owned()))
}

/// With its separator, a folder sorts where the paths of its files do.
pub fn walk_folder(call: &mut Call<'_, '_>) -> Outcome {
    listing(call, true, |host, folder, (name, kind)| {
        let path = folder.join(name);
        let mut leads_to_file =
            || host.file_status(&path).is_ok_and(|it| it.kind == FileKind::File);
        match kind {
            FileKind::Folder => Some(format!("{}/", path.display()).replace(MAIN_SEPARATOR, "/")),
            FileKind::File => Some(path.display().to_string()),
            FileKind::Link if leads_to_file() => Some(path.display().to_string()),
            _ => None,
        }
    })
}

fn status(call: &mut Call<'_, '_>) -> Result<FileStatus, End> {
    act(call, "look at", |host, path| host.file_status(path))
}

pub fn path_kind(call: &mut Call<'_, '_>) -> Outcome {
    let kind = status(call)?.kind;
    call.string(match kind {
        FileKind::File => "file",
        FileKind::Folder => "folder",
        FileKind::Link | FileKind::Other => "other",
    })
}

pub fn file_size(call: &mut Call<'_, '_>) -> Outcome {
    let size = act(call, "take the size of", |host, path| match host.file_status(path)? {
        FileStatus { kind: FileKind::Folder, .. } => Err(io::ErrorKind::IsADirectory.into()),
        status => Ok(status.size),
    })?;
    Ok(Given::integer(size.try_into().unwrap_or(i64::MAX)))
}

pub fn modified_time(call: &mut Call<'_, '_>) -> Outcome {
    Ok(Given::float(match status(call)?.modified.duration_since(SystemTime::UNIX_EPOCH) {
        Ok(since) => since.as_secs_f64(),
        Err(before) => -before.duration().as_secs_f64(),
    }))
}

pub fn make_folder(call: &mut Call<'_, '_>) -> Outcome {
    if call.text(0).len() == 0 {
        return Err(refuse(call, "cannot make a folder whose path is empty".to_owned().into()));
    }
    act(call, "make the folder", |host, path| host.make_folder(path)).map(|()| Given::NOTHING)
}

pub fn rename_path(call: &mut Call<'_, '_>) -> Outcome {
    let (old, new) = (path(call, 0, "rename")?, path(call, 1, "rename")?);
    let renamed = call.host().rename_path(Path::new(&old), Path::new(&new));
    let renamed =
        renamed.map_err(|cause| Fault::from(cause).of("rename", &format!("{old} to {new}")));
    settle(call, renamed).map(|()| Given::NOTHING)
}

pub fn remove_file(call: &mut Call<'_, '_>) -> Outcome {
    act(call, "remove", |host, path| host.remove_file(path)).map(|()| Given::NOTHING)
}

pub fn remove_folder(call: &mut Call<'_, '_>) -> Outcome {
    let with_content = call.integer(0) != 0;
    act(call, "remove", |host, path| host.remove_folder(path, with_content))
        .map(|()| Given::NOTHING)
}
