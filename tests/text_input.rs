//! Reads text however it was saved, from a file and from standard input, whole and by lines.

mod common;

use std::fs;

use common::{Folder, Outcome};

const IMPORTS: &str = "Use namespace 'Console'\nUse namespace 'System'\n";
const READERS: [&str; 3] =
    ["Print [read file [\"text\"]]", "Print [read input]", "Input lines {Print [it] nl}"];

/// What each reader makes of the bytes. The program's output ends with the reason of a failure.
fn read(bytes: &[u8], flags: &str) -> [Outcome; 3] {
    READERS.map(|reader| {
        let source = format!("{IMPORTS}{reader}; print [failure reason]\n");
        let folder = Folder::with(&[("app.o42a", &source)]);
        fs::write(folder.path("text"), bytes).unwrap();
        common::run(&mut folder.prepare(common::o42a(), &format!("{flags} app.o42a")), bytes)
    })
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn marks_and_line_ends_make_no_difference() {
    // In UTF-16, U+0A0A is two bytes that look like line feeds.
    let text = format!("één\n\n\u{a0a}😀\n{}\n", "long ".repeat(1000));
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    for bytes in [
        text.replace('\n', "\r").into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        marked.into_bytes(),
    ] {
        read(&bytes, "--gc-stress").iter().for_each(|outcome| assert_eq!(outcome.stdout, text));
    }
}

#[test]
fn another_encoding_is_refused_with_its_reason() {
    for (bytes, reason) in [
        (&b"one\r\ncaf\xe9\r\n"[..], "line 2 is not UTF-8: found byte 0xE9"),
        (&utf16("one\ntwo\n", u16::to_le_bytes), "looks like UTF-16"),
        (b"\xff\xfea\0\0\xd8", "half a character"),
        (b"\xff\xfe\0\0a\0\0\0", "UTF-32"),
    ] {
        read(bytes, "")
            .iter()
            .for_each(|outcome| assert!(outcome.stdout.contains(reason), "{outcome}"));
    }
}

#[test]
fn input_counts_against_the_heap_limit() {
    for outcome in read(&vec![b'x'; 3 << 20], "--max-heap 2M") {
        assert!(outcome.code() == Some(3) && outcome.stderr.contains("out of memory"), "{outcome}");
    }
    let lines = format!("{}\n", "x".repeat(999)).repeat(3000);
    let [_, _, by_lines] = read(lines.as_bytes(), "--max-heap 2M");
    assert!(by_lines.stdout == lines, "{by_lines}");
}

#[test]
fn the_sandbox_denies_files_but_not_standard_input() {
    let [file, whole, _] = read(b"text", "--sandbox");
    assert_eq!(file.stdout, "cannot read text: file access is denied");
    assert_eq!(whole.stdout, "text");
}

#[cfg(unix)]
#[test]
fn an_environment_value_that_is_not_utf8_is_refused_with_its_reason() {
    use std::os::unix::ffi::OsStrExt;

    let source = format!("{IMPORTS}Print [environment [\"WORD\"]]; print [failure reason]\n");
    let folder = Folder::with(&[("app.o42a", &source)]);
    let mut command = folder.prepare(common::o42a(), "app.o42a");
    let outcome = common::run(command.env("WORD", std::ffi::OsStr::from_bytes(b"caf\xe9")), "");
    assert_eq!(outcome.stdout, "cannot read the environment variable WORD: it is not UTF-8");
}
