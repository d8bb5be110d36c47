//! What replacing a file keeps.

#![cfg(unix)]

use std::fs::{self, File, Permissions};
use std::os::fd::AsRawFd;
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};
use std::path::PathBuf;

use o42a_system::file::{is_same, replace};
use tempfile::TempDir;

fn old_file() -> (TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("file");
    fs::write(&path, "old").unwrap();
    (folder, path)
}

#[test]
fn a_file_is_replaced_in_one_step_and_keeps_its_owner_and_mode() {
    for mode in [0o600, 0o4755] {
        let (folder, path) = old_file();
        // Only root can give a file away.
        let _ = chown(&path, Some(65534), Some(65534));
        fs::set_permissions(&path, Permissions::from_mode(mode)).unwrap();
        let old = fs::metadata(&path).unwrap();
        replace(&path, b"new").unwrap();
        let new = fs::metadata(&path).unwrap();
        assert_eq!((new.uid(), new.gid(), new.mode()), (old.uid(), old.gid(), old.mode()));
        assert_ne!(new.ino(), old.ino());
        assert_eq!(fs::read(&path).unwrap(), b"new");
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    }
}

#[test]
fn a_new_file_has_the_usual_mode_even_behind_a_link() {
    let (folder, usual) = old_file();
    let [link, new] = ["link", "new"].map(|name| folder.path().join(name));
    symlink("new", &link).unwrap();
    replace(&link, b"new").unwrap();
    assert_eq!(fs::metadata(new).unwrap().mode(), fs::metadata(usual).unwrap().mode());
}

#[test]
fn hard_links_stay_one_file() {
    let (folder, path) = old_file();
    let twin = folder.path().join("twin");
    fs::hard_link(&path, &twin).unwrap();
    for text in ["a longer text", "short", ""] {
        replace(&path, text.as_bytes()).unwrap();
        assert_eq!(fs::read_to_string(&twin).unwrap(), text);
    }
    assert!(is_same(&path, &twin));
}

#[test]
fn the_file_of_a_descriptor_is_added_to() {
    let (_folder, path) = old_file();
    let open = File::options().append(true).open(&path).unwrap();
    replace(format!("/dev/fd/{}", open.as_raw_fd()).as_ref(), b" new").unwrap();
    assert_eq!(fs::read(path).unwrap(), b"old new");
}

#[cfg(target_os = "linux")]
#[test]
fn extended_attributes_stay() {
    use rustix::fs::{XattrFlags, getxattr, setxattr};

    let (_folder, path) = old_file();
    if setxattr(&path, "user.note", b"x", XattrFlags::empty()).is_ok() {
        replace(&path, b"new").unwrap();
        assert_eq!(getxattr(&path, "user.note", &mut [0; 1]), Ok(1));
    }
}
