//! The tools for those who write programs: `o42a fmt` and `o42a lsp`.

use std::env;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use argh::{ArgsInfo, FromArgs};
use o42a_compiler::command::format;
use o42a_vm::command::{self as vm, Flag, Words};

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
    let name = arguments.next()?;
    let tool = match name.to_str()? {
        "fmt" => format,
        _ => return None,
    };
    let is_file = Path::new(&name).metadata().is_ok_and(|it| !it.is_dir());
    (!is_file).then(|| Words::new(arguments).and_then(tool))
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
