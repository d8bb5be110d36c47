//! What a new file must share with an old one, besides the mode, to take its place.

use std::fs::File;

/// Gives `new` the owner and the group of `old`, and tells whether a rename would lose nothing.
#[cfg(unix)]
pub fn take_on(new: &File, old: &File) -> bool {
    use std::os::unix::fs::{MetadataExt, fchown};

    let (Ok(is), Ok(was)) = (new.metadata(), old.metadata()) else { return false };
    #[cfg(target_os = "linux")]
    if attributes(old).is_none_or(|old| attributes(new) != Some(old)) {
        return false;
    }
    let (user, group) = (was.uid(), was.gid());
    was.nlink() == 1
        && ((is.uid(), is.gid()) == (user, group) || fchown(new, Some(user), Some(group)).is_ok())
}

#[cfg(not(unix))]
pub fn take_on(_new: &File, _old: &File) -> bool {
    true
}

/// The extended attributes, among which is the access control list, if they can be read.
#[cfg(target_os = "linux")]
fn attributes(file: &File) -> Option<std::collections::BTreeMap<Vec<u8>, Vec<u8>>> {
    use rustix::fs::{fgetxattr, flistxattr};
    use rustix::io::Errno;

    let mut buffer = [0; 4 << 10];
    let names = match flistxattr(file, &mut buffer) {
        Err(Errno::NOTSUP) => Vec::new(),
        length => buffer[..length.ok()?].to_vec(),
    };
    let with_value = |name: &[u8]| {
        let length = fgetxattr(file, name, &mut buffer).ok()?;
        Some((name.to_vec(), buffer[..length].to_vec()))
    };
    names.split(|&byte| byte == 0).filter(|name| !name.is_empty()).map(with_value).collect()
}
