//! The compiler as a host calls it. Unlike the modules beneath, all of this is kept in later releases.

use std::path::Path;
use std::{fmt, io};

use crate::compile::{self, Offer};
use crate::diagnostic::{self, Severity};
use crate::project::{self, Folder, MemoryLoader};

/// Gives the compiler its source. An array or a slice of pairs of a path and a text is one.
pub trait Loader {
    /// All the files that the program may import or include, with `/` between the parts of a path.
    fn paths(&self) -> Vec<String>;

    /// Only the files that the program needs are read.
    fn read(&self, path: &str) -> io::Result<String>;
}

impl<P: AsRef<str>, T: AsRef<str>> Loader for [(P, T)] {
    fn paths(&self) -> Vec<String> {
        self.iter().map(|it| it.0.as_ref().to_owned()).collect()
    }

    fn read(&self, path: &str) -> io::Result<String> {
        let found = self.iter().find(|it| it.0.as_ref() == path);
        found.map(|it| it.1.as_ref().to_owned()).ok_or(io::ErrorKind::NotFound.into())
    }
}

impl<P: AsRef<str>, T: AsRef<str>, const N: usize> Loader for [(P, T); N] {
    fn paths(&self) -> Vec<String> {
        self[..].paths()
    }

    fn read(&self, path: &str) -> io::Result<String> {
        self[..].read(path)
    }
}

/// How to compile. Start from [`Options::default`] and set the fields that differ.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Leaves out names and source lines.
    pub strip: bool,
    /// Makes every warning an error.
    pub deny_warnings: bool,
}

/// A program that has compiled.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Compiled {
    /// The content of an `.o42b` file.
    pub bytecode: Vec<u8>,
    /// In the order of their places in the source.
    pub warnings: Vec<Diagnostic>,
}

/// Why a program has not compiled. It displays as the command would show it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CompileError {
    /// At least one error, with any warnings, in the order of their places in the source.
    pub diagnostics: Vec<Diagnostic>,
}

/// An error or a warning. It displays with its lines of source. The wording may change with any release.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// Otherwise it is a warning.
    pub is_error: bool,
    /// What is wrong, in one line.
    pub message: String,
    /// The path of the file, as the loader knows it.
    pub file: String,
    /// It counts from 1, and is 0 if the file cannot be read.
    pub line: u32,
    /// In characters. It counts as the line does.
    pub column: u32,
    /// Ways to mend the program.
    pub hints: Vec<String>,
    rendered: String,
}

/// Compiles the o42a program or the RPL description that has the path `main`. A host may call the
/// public prototypes of its main module.
///
/// ```
/// let files = [("rules.o42a", "Twice :=> integer (N :=< integer` link. = n * 2)")];
/// let compiled = o42a_compiler::build("rules.o42a", &files, &Default::default())?;
/// assert!(compiled.warnings.is_empty());
/// # Ok::<(), o42a_compiler::CompileError>(())
/// ```
pub fn build(
    main: &str,
    loader: &(impl Loader + ?Sized),
    options: &Options,
) -> Result<Compiled, CompileError> {
    let Options { strip, deny_warnings } = *options;
    let options =
        compile::Options { strip, deny_warnings, offer: Offer::Always, ..Default::default() };
    let paths = loader.paths();
    let files = Files { names: paths.iter().map(|it| (&**it, "")).collect(), loader };
    let compilation = compile::compile(Path::new(main), &options, &files).map_err(|error| {
        let (message, file) = (error.to_string(), error.path.display().to_string());
        let rendered = format!("error: {message}");
        let unread = Diagnostic { is_error: true, message, file, rendered, ..Default::default() };
        CompileError { diagnostics: vec![unread] }
    })?;
    let sources = &compilation.sources;
    let diagnostics = compilation.diagnostics.iter().map(|it| {
        let (line, column) = sources.position(it.span);
        Diagnostic {
            is_error: it.severity == Severity::Error,
            message: it.message.clone(),
            file: sources.path(it.span.file).to_owned(),
            line,
            column,
            hints: it.hints.clone(),
            rendered: diagnostic::render(it, sources, false).trim_end().to_owned(),
        }
    });
    let diagnostics = diagnostics.collect();
    match compilation.bytecode {
        Some(bytecode) => Ok(Compiled { bytecode, warnings: diagnostics }),
        None => Err(CompileError { diagnostics }),
    }
}

/// A host's loader, as the compiler needs it.
struct Files<'l, L: ?Sized> {
    names: Vec<(&'l str, &'l str)>,
    loader: &'l L,
}

impl<L: Loader + ?Sized> project::Loader for Files<'_, L> {
    fn read(&self, file: &Path) -> io::Result<Vec<u8>> {
        let known = self.names.iter().find(|it| Path::new(it.0) == file);
        self.loader.read(known.ok_or(io::ErrorKind::NotFound)?.0).map(String::into_bytes)
    }

    fn list(&self, folder: &Path) -> io::Result<Folder> {
        MemoryLoader(&self.names).list(folder)
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.rendered)
    }
}

impl fmt::Display for CompileError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&Vec::from_iter(self.diagnostics.iter().map(|it| &*it.rendered)).join("\n\n"))
    }
}

impl std::error::Error for CompileError {}
