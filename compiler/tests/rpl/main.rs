//! Tests of the way from an RPL file to the syntax tree of a module, or to its diagnostics.

mod diagnostics;
mod growth;
mod module;
mod mutation;
#[path = "../syntax/outline.rs"]
mod outline;

use bumpalo::Bump;
use o42a_compiler::diagnostic::{Diagnostic, Severity, render};
use o42a_compiler::rpl::{self, Purpose};
use o42a_compiler::source::Sources;

struct Translated {
    /// The lowered module, unless there is an error.
    outline: Option<String>,
    diagnostics: Vec<Diagnostic>,
    /// The diagnostics as the user sees them.
    report: String,
}

fn translate(bytes: impl AsRef<[u8]>, purpose: Purpose) -> Translated {
    let (arena, mut sources, mut diagnostics) = (Bump::new(), Sources::default(), Vec::new());
    let outline = sources
        .load("format.rpl".to_owned(), bytes.as_ref())
        .map_err(|error| diagnostics.push(error.into()))
        .ok()
        .map(|file| rpl::translate(&arena, file, sources.text(file), purpose, &mut diagnostics))
        .filter(|_| diagnostics.iter().all(|each| each.severity != Severity::Error))
        .map(|file| outline::file(&file));
    let report = diagnostics.iter().map(|each| render(each, &sources, false) + "\n").collect();
    Translated { outline, diagnostics, report }
}

#[test]
fn every_way_of_saving_a_file_gives_the_same_module() {
    let text = "static Größe {\n\tk: é # note\n\tl: [1\n2]\n}";
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let expected = translate(text, Purpose::Description).outline.unwrap();
    for bytes in [
        text.replace('\n', "\r").into_bytes(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.into_bytes(),
    ] {
        assert_eq!(translate(bytes, Purpose::Description).outline.unwrap(), expected);
    }
}
