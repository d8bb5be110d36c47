//! Takes any bytes through the compiler. It may refuse them, but it must not panic, and what it
//! writes must load.

use std::io;
use std::path::Path;

use o42a_compiler::compile::{Options, compile};
use o42a_compiler::diagnostic::{Severity, render, to_json};
use o42a_compiler::project::{Folder, Loader, MemoryLoader};

use crate::bytecode::{self, Reach};

/// Tells whether the source compiled.
pub fn exercise(name: &str, source: &[u8]) -> bool {
    [true, false].into_iter().all(|optimize| {
        let file = build(name, source, optimize);
        file.inspect(|file| assert_ne!(bytecode::exercise(file), Reach::Refused)).is_some()
    })
}

/// Gives the bytecode, unless the source has errors. Every diagnostic is rendered both ways.
pub fn build(name: &str, source: &[u8], optimize: bool) -> Option<Vec<u8>> {
    let options = Options { optimize, explain: optimize, ..Options::default() };
    let built = compile(Path::new(name), &options, &OneFile { name, source }).unwrap();
    for diagnostic in &built.diagnostics {
        render(diagnostic, &built.sources, false);
        to_json(diagnostic, &built.sources);
        assert!(!diagnostic.message.starts_with("the program is too large"), "{diagnostic:?}");
    }
    let is_refused = built.diagnostics.iter().any(|it| it.severity == Severity::Error);
    assert_eq!(built.bytecode.is_none(), is_refused);
    built.bytecode
}

/// Unlike a [`MemoryLoader`], it can hold bytes that are not text.
struct OneFile<'a> {
    name: &'a str,
    source: &'a [u8],
}

impl Loader for OneFile<'_> {
    fn read(&self, file: &Path) -> io::Result<Vec<u8>> {
        MemoryLoader(&[(self.name, "")]).read(file).map(|_| self.source.to_vec())
    }

    fn list(&self, folder: &Path) -> io::Result<Folder> {
        MemoryLoader(&[(self.name, "")]).list(folder)
    }
}
