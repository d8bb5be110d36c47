//! What each host grants and what it denies.

use std::fs;
use std::io::ErrorKind;

use o42a_vm::{FileAccess, Host, MemoryHost, StandardHost};

fn trusting() -> StandardHost {
    StandardHost::new(Vec::new(), FileAccess::Granted)
}

#[test]
fn a_memory_host_keeps_the_two_streams_apart() {
    let mut host = MemoryHost::default();
    host.print("a").and(host.print_error("b")).and(host.print("c")).unwrap();
    assert_eq!((&*host.output, &*host.errors), ("ac", "b"));
}

#[test]
fn input_comes_by_lines_or_whole_and_within_the_limit() {
    let mut host = MemoryHost::default();
    host.input.extend(b"one\ntwo\nthree\nfour");
    let mut bytes = Vec::new();
    assert_eq!(host.read_line(&mut bytes, 100).unwrap(), 4);
    assert_eq!(host.read_line(&mut bytes, 2).unwrap(), 2);
    assert_eq!(host.read_to_end(&mut bytes, 5).unwrap(), 5);
    assert_eq!(host.read_to_end(&mut bytes, 100).unwrap(), 7);
    assert_eq!(host.read_line(&mut bytes, 100).unwrap(), 0);
    assert_eq!(bytes, b"one\ntwo\nthree\nfour");
}

#[test]
fn files_are_denied_unless_granted() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let mut sandbox = StandardHost::new(Vec::new(), FileAccess::Denied);
    for host in [&mut MemoryHost::default() as &mut dyn Host, &mut sandbox] {
        let path = file.path();
        let read = host.read_file(path, 1).map(drop);
        for attempt in [read, host.write_file(path, b"x"), host.append_file(path, b"x")] {
            assert_eq!(attempt.unwrap_err().kind(), ErrorKind::PermissionDenied);
        }
    }
    assert_eq!(fs::read(file).unwrap(), b"");
}

#[test]
fn granted_files_are_written_and_read_with_nothing_left_behind() {
    let (folder, mut host) = (tempfile::tempdir().unwrap(), trusting());
    let path = folder.path().join("file");
    assert_eq!(host.read_file(&path, 100).unwrap_err().kind(), ErrorKind::NotFound);
    host.write_file(&path, b"a longer text").unwrap();
    host.write_file(&path, b"ab").unwrap();
    host.append_file(&path, b"cd").unwrap();
    assert_eq!(host.read_file(&path, usize::MAX).unwrap(), b"abcd");
    assert_eq!(host.read_file(&path, 3).unwrap(), b"abc");
    host.write_file(folder.path(), b"x").unwrap_err();
    host.write_file(&folder.path().join("missing/"), b"x").unwrap_err();
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}

#[cfg(unix)]
#[test]
fn replacing_a_file_keeps_its_links_and_permissions() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let (folder, mut host) = (tempfile::tempdir().unwrap(), trusting());
    let (file, link) = (folder.path().join("file"), folder.path().join("link"));
    symlink("file", &link).unwrap();
    host.write_file(&link, b"old").unwrap();
    fs::set_permissions(&file, PermissionsExt::from_mode(0o700)).unwrap();
    host.write_file(&link, b"new").unwrap();
    assert_eq!(fs::read(&file).unwrap(), b"new");
    assert_eq!(fs::metadata(&file).unwrap().permissions().mode() & 0o777, 0o700);
}

#[test]
fn the_standard_host_has_the_environment_and_the_time() {
    let mut host = trusting();
    assert_eq!(host.environment("CARGO_PKG_NAME").as_deref(), Some("o42a-vm"));
    assert_eq!(["", "a=b", "a\0"].map(|name| host.environment(name)), [None, None, None]);
    let earlier = host.clock();
    assert!(!earlier.is_zero() && earlier <= host.clock());
}
