//! The warnings of lazy wordings, and the fixes that they give.
//!
//! A program in `laziness/traps` must draw a warning on its line with `expect warning`. With the edits
//! applied it must draw none, and print what its comment says it is meant to.

mod common;

use std::fs;
use std::path::PathBuf;

use common::{Folder, in_repository};
use serde_json::Value;

fn programs(folder: &str) -> Vec<PathBuf> {
    let paths = fs::read_dir(in_repository(folder)).unwrap().map(|it| it.unwrap().path());
    let found: Vec<_> = paths.filter(|it| it.extension().is_some_and(|it| it == "o42a")).collect();
    assert!(!found.is_empty(), "{folder}");
    found
}

fn offset(text: &str, line: &Value, column: &Value) -> usize {
    let [line, column] = [line, column].map(|it| it.as_u64().unwrap() as usize - 1);
    text.split_inclusive('\n').take(line).map(str::len).sum::<usize>() + column
}

#[test]
fn each_trap_draws_one_warning_whose_edit_mends_it() {
    for path in programs("tests/laziness/traps") {
        let mut text = fs::read_to_string(&path).unwrap();
        let folder = Folder::with(&[("app.o42a", &text)]);
        let said = folder.compile("app.o42a --check --message-format json", 0).stdout;
        let warning: Value =
            serde_json::from_str(&said).unwrap_or_else(|_| panic!("{path:?}: {said}"));
        let marked = text.lines().position(|it| it.contains("expect warning")).unwrap() + 1;
        assert_eq!(warning["line"], marked, "{path:?}");

        let edit = &warning["edits"][0];
        let range = offset(&text, &edit["line"], &edit["column"])
            ..offset(&text, &edit["end_line"], &edit["end_column"]);
        text.replace_range(range, edit["replacement"].as_str().unwrap());
        fs::write(folder.path("app.o42a"), &text).unwrap();
        let mended = common::run(
            &mut folder.prepare(common::o42a(), "--deny-warnings app.o42a"),
            "hi\nho\n",
        );
        assert_eq!(mended.code(), Some(0), "{text}\n{mended}");
        if let Some((_, rest)) = text.split_once("Meant to print \"") {
            let meant = rest.split('"').next().unwrap();
            assert!(mended.stdout.split_whitespace().eq(meant.split(' ')), "{text}\n{mended}");
        }
    }
}

#[test]
fn right_programs_draw_none() {
    let folders = [
        "tests/laziness/quiet",
        "examples",
        "benches/applications",
        "benches/natural",
        "benches/programs",
        "benches/variations",
    ];
    for path in folders.into_iter().flat_map(programs) {
        let checked =
            common::run(common::compiler().args(["--check", "--deny-warnings"]).arg(&path), "");
        assert_eq!(checked.code(), Some(0), "{checked}");
    }
}

#[test]
fn deny_warnings_makes_them_errors_with_or_without_the_optimiser() {
    let swap = fs::read_to_string(in_repository("tests/laziness/traps/swap.o42a")).unwrap();
    let folder = Folder::with(&[("app.o42a", &swap)]);
    assert_eq!(folder.o42a("app.o42a", 0).stdout, "2 2\n");
    for flags in ["", "--no-optimize"] {
        let refused = folder.compile(&format!("app.o42a --deny-warnings {flags}"), 1);
        assert!(refused.stderr.starts_with("error: `Kept` is worked out at each use"), "{refused}");
        assert_eq!(folder.names(), ["app.o42a"]);
    }
}
