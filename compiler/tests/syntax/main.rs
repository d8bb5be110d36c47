//! Tests of the way from the bytes of an o42a file to its syntax tree or its diagnostics.

mod conformance;
mod diagnostics;
mod encodings;
mod format;
mod grammar;
mod mutation;
mod outline;
mod rendering;
mod scale;

use bumpalo::Bump;
use o42a_compiler::diagnostic::{Diagnostic, Severity, render};
use o42a_compiler::source::Sources;
use o42a_compiler::syntax::{self, ast};

/// A program that uses every form of the grammar.
const EVERY_FORM: &str = include_str!("every_form.o42a");

/// A file that has been decoded and parsed.
struct Parsed<'a> {
    sources: Sources,
    /// Missing if the bytes are not text.
    tree: Option<ast::File<'a>>,
    diagnostics: Vec<Diagnostic>,
}

fn parse<'a>(arena: &'a Bump, bytes: impl AsRef<[u8]>) -> Parsed<'a> {
    let mut sources = Sources::default();
    let mut diagnostics = Vec::new();
    let tree = sources
        .load("app.o42a".to_owned(), bytes.as_ref())
        .map_err(|error| diagnostics.push(error.into()))
        .ok()
        .map(|file| syntax::parse(arena, file, sources.text(file), &mut diagnostics));
    Parsed { sources, tree, diagnostics }
}

impl Parsed<'_> {
    fn errors(&self) -> impl Iterator<Item = &Diagnostic> {
        self.diagnostics.iter().filter(|diagnostic| diagnostic.severity == Severity::Error)
    }

    /// All the diagnostics, as the user sees them.
    fn report(&self) -> String {
        self.diagnostics.iter().map(|each| render(each, &self.sources, false) + "\n").collect()
    }

    fn outline(&self) -> String {
        outline::file(&self.tree.expect("the file is text"))
    }
}
