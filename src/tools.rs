//! The tools for those who write programs: `o42a fmt`, `o42a lsp` and `o42a repl`.

use std::env;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use argh::{ArgsInfo, FromArgs};
use o42a_compiler::command::format;
use o42a_vm::command::{self as vm, Flag, Words};

use crate::repl;

const FORMAT: &str = "o42a fmt";

const FORMAT_INTRODUCTION: &str = "\
Usage: o42a fmt [--check] PATH...

Lays o42a source out in the one style. A PATH is a file, a folder with all the
.o42a files under it, or - to read standard input and write standard output.
A file with a syntax error is left as it is.";

const FORMAT_STATUSES: &str = "\
Exit status:
  0  Every file is in the style.
  1  A file has a syntax error, or --check has found one that would change.
  2  The call is wrong, or a file cannot be read or written.";

const SERVER: &str = "o42a lsp";

const SERVER_INTRODUCTION: &str = "\
Usage: o42a lsp [-I DIR]...

Serves an editor by the Language Server Protocol, on standard input and output.
It is for the editor to start.";

const SERVER_STATUSES: &str = "\
Exit status:
  0  The editor has shut it down.
  1  The editor has gone without that.
  2  The call is wrong, or the input is not the protocol.";

/// Serves an editor.
#[derive(FromArgs, ArgsInfo)]
struct ServerFlags {
    /// search this folder for modules, after that of the program; may be repeated
    #[argh(option, short = 'I', arg_name = "DIR")]
    include: Vec<PathBuf>,
    /// changes nothing; some editors pass it to every server
    #[argh(switch, long = "stdio")]
    _stdio: bool,
}

/// Formats source.
#[derive(FromArgs, ArgsInfo)]
struct FormatFlags {
    /// write nothing, and list the files that would change
    #[argh(switch)]
    check: bool,
}

/// Runs the tool that the first argument names, unless there is a file of that name to run.
pub fn run() -> Option<Result<ExitCode, String>> {
    let mut arguments = env::args_os().skip(1);
    let Some(name) = arguments.next() else {
        return io::stdin().is_terminal().then(|| Words::new(arguments).and_then(repl::run));
    };
    let tool = match name.to_str()? {
        "fmt" => format,
        "lsp" => serve,
        "repl" => repl::run,
        _ => return None,
    };
    (!is_file(name.as_ref())).then(|| Words::new(arguments).and_then(tool))
}

/// A file to run wins over a subcommand of its name, so that a new subcommand breaks no script.
pub fn is_file(name: &Path) -> bool {
    name.metadata().is_ok_and(|it| !it.is_dir())
}

fn format(mut words: Words) -> Result<ExitCode, String> {
    let table = FormatFlags::get_args_info().flags;
    let (mut given, mut paths) = (words.flags(&[table]), Vec::new());
    while let Some(path) = words.next() {
        paths.push(PathBuf::from(path));
        given.extend(words.flags(&[table]));
    }
    let sections = [("Options", table)];
    if let Some(text) = vm::help(FORMAT, &given, FORMAT_INTRODUCTION, &sections, FORMAT_STATUSES) {
        return vm::print(&text);
    }
    let flags: FormatFlags = Flag::parse(FORMAT, &given, &[])?;
    if paths.is_empty() {
        return Err(vm::wrong(FORMAT, "no file or folder is given; `.` is the current folder"));
    }
    Ok(format::run(&paths, flags.check))
}

fn serve(mut words: Words) -> Result<ExitCode, String> {
    let table = ServerFlags::get_args_info().flags;
    let (given, sections) = (words.flags(&[table]), [("Options", table)]);
    if let Some(text) = vm::help(SERVER, &given, SERVER_INTRODUCTION, &sections, SERVER_STATUSES) {
        return vm::print(&text);
    }
    let flags: ServerFlags = Flag::parse(SERVER, &given, &[])?;
    if let Some(word) = words.next() {
        return Err(vm::wrong(
            SERVER,
            &format!("{word:?} is not wanted: the editor names the files"),
        ));
    }
    o42a_lsp::serve(&flags.include)
}
