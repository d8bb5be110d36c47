//! The parser refuses no line of a conformance case but those marked as errors.

use std::fs;
use std::path::{Path, PathBuf};

use bumpalo::Bump;

use crate::parse;

/// The o42a files under a folder, but for those that a module ignores.
pub fn programs(folder: &Path) -> Vec<PathBuf> {
    let mut found = Vec::new();
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_name().unwrap().to_string_lossy();
        if path.is_dir() {
            found.extend(programs(&path));
        } else if name.ends_with(".o42a") && !name.starts_with('_') {
            found.push(path);
        }
    }
    found
}

#[test]
fn errors_fall_only_on_marked_lines_and_once_on_each() {
    let mut refused = 0;
    for path in programs(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/conformance")) {
        let arena = Bump::new();
        let parsed = parse(&arena, fs::read(&path).unwrap());
        let mut last_line = 0;
        for error in parsed.errors() {
            let line = parsed.sources.line(error.span);
            let text = parsed.sources.text(error.span.file).lines().nth(line as usize - 1).unwrap();
            let is_expected = text.contains("~~ expect error") && line > last_line;
            assert!(is_expected, "{}\n{}", path.display(), parsed.report());
            last_line = line;
            refused += 1;
        }
    }
    assert!(refused > 0, "the cases with syntax errors were not found");
}
