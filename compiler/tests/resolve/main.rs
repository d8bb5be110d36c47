//! Tests of what the resolver accepts, what it refuses, and what it says.

mod diagnostics;
mod mentions;
mod mutation;
mod newcomers;
mod occurrences;
mod rules;
mod scale;

use std::path::Path;

use o42a_compiler::compile::{Compilation, Options, compile};
use o42a_compiler::diagnostic::render;
use o42a_compiler::project::MemoryLoader;

/// Starts another file within a source, and is followed by its path.
const FILE_MARK: &str = "~~ file: ";

/// Checks a program. Its main file is `app.o42a`, unless the source starts with a file mark.
fn check(source: &str) -> Checked {
    let mut parts = source.split(FILE_MARK);
    let main = parts.next().filter(|it| !it.is_empty() || source.is_empty());
    let named = parts.map(|part| part.split_once('\n').unwrap_or((part, "")));
    let files: Vec<_> = main.map(|text| ("app.o42a", text)).into_iter().chain(named).collect();
    let options = Options { check_only: true, ..Options::default() };
    let checked = Checked(compile(Path::new(files[0].0), &options, &MemoryLoader(&files)).unwrap());
    for diagnostic in &checked.0.diagnostics {
        for span in diagnostic.labels.iter().map(|it| it.0).chain([diagnostic.span]) {
            let text = checked.0.sources.text(span.file);
            let is_library = text == o42a_stdlib::ROOT.1
                || o42a_stdlib::MODULES.iter().any(|module| module.1 == text);
            assert!(!is_library, "a mark lies in the library:\n{source}\n{}", checked.report());
        }
    }
    checked
}

struct Checked(Compilation);

impl Checked {
    fn messages(&self) -> Vec<&str> {
        self.0.diagnostics.iter().map(|it| it.message.as_str()).collect()
    }

    /// All the diagnostics, as the user sees them.
    fn report(&self) -> String {
        self.0.diagnostics.iter().map(|it| render(it, &self.0.sources, false) + "\n").collect()
    }
}
