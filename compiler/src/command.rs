//! The `o42a-compile` command, and the parts of it that `o42a` shares.
//!
//! This is the only module of the compiler that touches files or the terminal.

mod arguments;
mod file_loader;
pub mod format;
mod output;
mod report;

use std::env::consts::EXE_EXTENSION;
use std::ffi::OsString;
use std::io;
use std::path::Path;
use std::process::ExitCode;

use o42a_bytecode::printable;
use o42a_system::stream::{self, Output};

pub use arguments::Flags;
pub use file_loader::FileLoader;
pub use report::draw;

use crate::compile::{Compilation, Options, compile};
use crate::diagnostic::Severity;
use arguments::Request;
use file_loader::STANDARD_INPUT;

const NAME: &str = "o42a-compile";

/// Why a command stops without bytecode.
#[derive(Debug)]
pub enum Failure {
    /// The source has errors, which have been shown.
    Source,
    /// The call is wrong, or a file cannot be read or written.
    Call(String),
}

impl Failure {
    /// Shows what has not been shown yet, and gives the exit status.
    pub fn exit(self) -> ExitCode {
        match self {
            Self::Source => ExitCode::from(1),
            Self::Call(message) => {
                report::complain(&message);
                ExitCode::from(2)
            }
        }
    }
}

/// Runs `o42a-compile` with the arguments that follow the program's name.
pub fn main(arguments: impl IntoIterator<Item = OsString>) -> ExitCode {
    run(arguments).map_or_else(Failure::exit, |()| ExitCode::SUCCESS)
}

/// Does what the flags ask: compiles from the file system, shows the diagnostics and explanations,
/// and writes the bytecode if an output is named. With `tests`, the program runs its tests.
pub fn build(flags: &Flags, tests: bool) -> Result<Compilation, Failure> {
    let compilation = compile_and_report(flags, tests)?;
    if let (Some(path), Some(bytecode)) = (&flags.output, &compilation.bytecode) {
        output::write(path, bytecode, &compilation.inputs).map_err(unwritten(path))?;
    }
    Ok(compilation)
}

/// As [`build`], but writes the executable that `assemble` makes of the bytecode.
pub fn build_executable(
    mut flags: Flags,
    assemble: impl FnOnce(&[u8]) -> Result<Vec<u8>, String>,
) -> Result<(), Failure> {
    flags.name_output(EXE_EXTENSION);
    let compilation = compile_and_report(&flags, false)?;
    let (Some(path), Some(bytecode)) = (&flags.output, &compilation.bytecode) else {
        return Ok(());
    };
    let content = assemble(bytecode).map_err(Failure::Call)?;
    output::write_executable(path, &content, &compilation.inputs).map_err(unwritten(path))
}

fn unwritten(path: &Path) -> impl FnOnce(io::Error) -> Failure {
    move |cause| Failure::Call(format!("cannot write `{}`: {cause}", printable(path.display())))
}

fn compile_and_report(flags: &Flags, tests: bool) -> Result<Compilation, Failure> {
    let main = flags.file.as_ref().ok_or_else(|| arguments::wrong("no source file is given"))?;
    let options = Options { tests, ..flags.options() };
    if let Some(missing) = options.include.iter().find(|folder| !folder.is_dir()) {
        return Err(Failure::Call(format!(
            "`-I {}` does not name a folder",
            printable(missing.display())
        )));
    }
    let loader = FileLoader { reads_input: main == stream::NAME };
    let main = if loader.reads_input { Path::new(STANDARD_INPUT) } else { main };
    let compilation =
        compile(main, &options, &loader).map_err(|error| Failure::Call(error.to_string()))?;
    let is_taken =
        !options.check_only && flags.output.as_ref().is_some_and(|it| it == stream::NAME);
    let answers = if is_taken { Output::Errors } else { Output::Standard };
    report::show(&compilation, flags.message_format, answers)?;
    if compilation.diagnostics.iter().any(|each| each.severity == Severity::Error) {
        return Err(Failure::Source);
    }
    Ok(compilation)
}

fn run(arguments: impl IntoIterator<Item = OsString>) -> Result<(), Failure> {
    match arguments::parse(arguments)? {
        Request::Print(text) => report::print([text], Output::Standard),
        Request::Compile(mut flags) => {
            flags.name_output("o42b");
            build(&flags, false).map(drop)
        }
    }
}
