//! How a diagnostic is drawn, whichever stage it comes from.

use o42a_compiler::diagnostic::{Diagnostic, render, to_json};
use o42a_compiler::source::{FileId, Sources, Span};

fn find(sources: &Sources, file: FileId, text: &str) -> Span {
    let start = sources.text(file).find(text).unwrap() as u32;
    Span { file, start, end: start + text.len() as u32 }
}

/// An error with one label near it, one far above it, and one in another file.
fn conflict() -> (Diagnostic, Sources) {
    let mut sources = Sources::default();
    let text = format!("Far := 1\n{}Near := 2\n\tGröße := wrong (\n)\n", "\n".repeat(100));
    let app = sources.add("app.o42a".to_owned(), text);
    let library = sources.add("library.o42a".to_owned(), "Other := 3".to_owned());
    let error = Diagnostic::error(find(&sources, app, "wrong (\n)"), "this is \"wrong\"")
        .label(find(&sources, app, "Near"), "near")
        .label(find(&sources, app, "Far"), "far")
        .label(find(&sources, library, "Other"), "elsewhere")
        .hint("make it right");
    (error, sources)
}

#[test]
fn labels() {
    let (error, sources) = conflict();
    insta::assert_snapshot!(render(&error, &sources, false));
}

#[test]
fn json() {
    let (error, sources) = conflict();
    insta::assert_snapshot!(to_json(&error, &sources));
}

#[test]
fn colour_is_used_only_on_request() {
    let (error, sources) = conflict();
    assert!(render(&error, &sources, true).contains('\x1b'));
    assert!(!render(&error, &sources, false).contains('\x1b'));
}

#[test]
fn control_characters_in_the_source_do_not_reach_the_terminal() {
    let mut sources = Sources::default();
    let file = sources.add("app.o42a".to_owned(), "a \x1b[2J\x07 b".to_owned());
    let drawn = render(&Diagnostic::error(find(&sources, file, "b"), "wrong"), &sources, false);
    assert!(!drawn.contains(['\x1b', '\x07']), "{drawn:?}");
}

#[test]
fn a_long_line_is_cut_around_its_marks() {
    let mut sources = Sources::default();
    let filler = "é + ".repeat(500);
    let file = sources.add("app.o42a".to_owned(), format!("first + {filler}wrong + {filler}last"));
    let error = Diagnostic::warning(find(&sources, file, "wrong"), "this is doubtful")
        .label(find(&sources, file, "first"), "from here")
        .label(find(&sources, file, "last"), "to here")
        .hint("make it plain");
    insta::assert_snapshot!(render(&error, &sources, false));
}
