//! The `o42a-vm` command, and the parts of it that `o42a` shares.
//!
//! An `Err` here is the message for a wrong call, or for a file that cannot be loaded or written.

mod flags;
mod profile_file;
pub mod prompt;
mod run;
mod watchdog;
mod words;

use std::error::Error;
use std::ffi::OsString;
use std::io::{ErrorKind, Read, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use argh::ArgsInfo;
use o42a_bytecode::{printable, printable_lines};
use o42a_system::file;
use o42a_system::stream::{self, Input, Output};

pub use flags::Flags;
pub use run::run;
pub use words::{Flag, Words, help, wrong};

use crate::{Program, memory};

const NAME: &str = "o42a-vm";

const INTRODUCTION: &str = "\
Usage: o42a-vm [OPTIONS] FILE [ARGS]...

Runs the bytecode that o42a-compile writes. All that follows FILE belongs to the
program. FILE may be - for standard input.";

const STATUSES: &str = "\
Exit status:
  0  The program's value is true.
  1  It is false.
  2  The call is wrong, or a file cannot be loaded or written.
  3  A limit has stopped the run.";

const LIMIT_STATUS: u8 = 3;

/// The most mebibytes in a bytecode file. It also ends the reading of a stream that has no end.
const MAX_MEBIBYTES: usize = 512;

/// Runs `o42a-vm` with the arguments that follow the program's name.
pub fn main(arguments: impl IntoIterator<Item = OsString>) -> ExitCode {
    exit(load_and_run(arguments))
}

/// Shows the message if there is one, and gives the exit status.
pub fn exit(outcome: Result<ExitCode, String>) -> ExitCode {
    outcome.unwrap_or_else(|message| {
        stream::report(&format!("error: {}\n", printable_lines(&message)));
        ExitCode::from(2)
    })
}

/// Answers a request for text on standard output. A reader that has gone away is no failure.
pub fn print(text: &str) -> Result<ExitCode, String> {
    match Output::Standard.write_all(format!("{}\n", text.trim_end()).as_bytes()) {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => {
            Err(format!("cannot write to standard output: {cause}"))
        }
        _ => Ok(ExitCode::SUCCESS),
    }
}

fn load_and_run(arguments: impl IntoIterator<Item = OsString>) -> Result<ExitCode, String> {
    let known = Flags::get_args_info().flags;
    let mut words = Words::new(arguments)?;
    let given = words.flags(&[known]);
    if let Some(text) = help(NAME, &given, INTRODUCTION, &[("Options", known)], STATUSES) {
        return print(&text);
    }
    let flags: Flags = Flag::parse(NAME, &given, &[])?;
    let file = PathBuf::from(words.next().ok_or_else(|| wrong(NAME, "no bytecode file is given"))?);

    let program =
        load(&file).map_err(|why| format!("cannot load `{}`: {why}", printable(file.display())))?;
    let input = (file.as_path() != stream::NAME).then_some(file);
    run(&program, &flags, words.collect(), input.as_slice(), false)
}

fn load(path: &Path) -> Result<Program, Box<dyn Error>> {
    let limit = MAX_MEBIBYTES << 20;
    let bytes = memory::ask(|| {
        if path != stream::NAME {
            return file::read(path, limit + 1);
        }
        let mut bytes = Vec::new();
        Input.take(limit as u64 + 1).read_to_end(&mut bytes).map(|_| bytes)
    })?;
    if bytes.len() > limit {
        return Err(format!("it is larger than {MAX_MEBIBYTES} MiB").into());
    }
    Ok(Program::load(&bytes)?)
}
