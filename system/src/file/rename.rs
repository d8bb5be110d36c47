//! Replaces a file in one step, by a temporary file beside it.
//!
//! That file is private until it is whole. Where the system allows, it has no name until then
//! either, so it goes with the process however that ends.

use std::fs::{File, Permissions};
use std::io::{self, ErrorKind, Write};
use std::path::Path;

use tempfile::{Builder, TempPath};

use super::place::folder_of;
use super::{likeness, sync};

pub fn replace(target: &Path, old: Option<&File>, bytes: &[u8]) -> io::Result<()> {
    let folder = folder_of(target);
    let permissions = match old {
        Some(old) => old.metadata()?.permissions(),
        None => usual_permissions(folder)?,
    };
    let fill = |mut file: &File| {
        if old.is_some_and(|old| !likeness::take_on(file, old)) {
            return Err(ErrorKind::Unsupported.into());
        }
        file.write_all(bytes)?;
        // A change of owner and a write both clear the set-ID bits, so the mode comes last.
        if file.metadata()?.permissions() != permissions {
            file.set_permissions(permissions.clone())?;
        }
        sync(file)
    };
    #[cfg(target_os = "linux")]
    if let Some(temporary) = nameless(folder, fill)? {
        return Ok(temporary.persist(target)?);
    }
    Ok(named(folder, fill)?.persist(target)?)
}

/// Whether it is only this way of writing that has failed.
pub fn is_refusal(cause: &io::Error) -> bool {
    use ErrorKind::{CrossesDevices, NotFound, PermissionDenied};
    use ErrorKind::{ReadOnlyFilesystem, ResourceBusy, Unsupported};
    // A file may be mounted by itself, and a folder such as `/proc` takes no new name.
    [Unsupported, PermissionDenied, ReadOnlyFilesystem, ResourceBusy, CrossesDevices, NotFound]
        .contains(&cause.kind())
}

/// Those of any new file here. Only making one tells what the umask and the folder leave of them.
fn usual_permissions(folder: &Path) -> io::Result<Permissions> {
    let empty = Builder::new().make_in(folder, |path| File::create_new(path))?;
    Ok(empty.as_file().metadata()?.permissions())
}

fn named(folder: &Path, fill: impl Fn(&File) -> io::Result<()>) -> io::Result<TempPath> {
    let mut options = File::options();
    options.write(true).create_new(true);
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    let temporary = Builder::new().make_in(folder, |path| options.open(path))?;
    fill(temporary.as_file())?;
    Ok(temporary.into_temp_path())
}

/// Gives nothing where such a file cannot be made, or be given its name.
#[cfg(target_os = "linux")]
fn nameless(folder: &Path, fill: impl Fn(&File) -> io::Result<()>) -> io::Result<Option<TempPath>> {
    use std::os::fd::AsRawFd;

    use rustix::fs::{AtFlags, CWD, Mode, OFlags, linkat, open};

    let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
    let Ok(file) = open(folder, flags, Mode::RUSR | Mode::WUSR).map(File::from) else {
        return Ok(None);
    };
    fill(&file)?;
    let source = format!("/proc/self/fd/{}", file.as_raw_fd());
    let link = |name: &Path| Ok(linkat(CWD, &source, CWD, name, AtFlags::SYMLINK_FOLLOW)?);
    Ok(Builder::new().make_in(folder, link).ok().map(|it| it.into_temp_path()))
}

#[cfg(all(test, unix))]
mod tests {
    use std::os::unix::fs::MetadataExt;

    use super::*;

    #[test]
    fn a_temporary_file_is_private_and_a_failure_removes_it() {
        let folder = tempfile::tempdir().unwrap();
        let fail = |file: &File| {
            assert_eq!(file.metadata()?.mode() & 0o077, 0);
            Err(ErrorKind::StorageFull.into())
        };
        named(folder.path(), fail).unwrap_err();
        #[cfg(target_os = "linux")]
        assert!(!matches!(nameless(folder.path(), fail), Ok(Some(_))));
        assert_eq!(folder.path().read_dir().unwrap().count(), 0);
    }
}
