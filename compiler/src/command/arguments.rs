//! The command line of `o42a-compile`.
//!
//! argh parses it, but is not left to exit: a wrong call has status 2, and argh's is 1.

use std::ffi::OsString;
use std::path::PathBuf;

use argh::{ArgsInfo, FromArgs};
use o42a_system::stream;

use super::report::MessageFormat;
use super::{Failure, NAME};
use crate::compile::{Offer, Options};

pub enum Request {
    /// The help or the version.
    Print(String),
    Compile(Flags),
}

/// Compiles an o42a program or an RPL description to bytecode for o42a-vm. The default output is
/// FILE with the extension .o42b.
#[derive(ArgsInfo, FromArgs)]
#[argh(
    help_triggers("-h", "--help"),
    example = "{command_name} app.o42a && o42a-vm app.o42b",
    error_code(1, "The source has errors."),
    error_code(2, "The call is wrong, or a file cannot be read or written.")
)]
pub struct Flags {
    /// the main source file, or - for standard input
    #[argh(positional, arg_name = "FILE")]
    pub(super) file: Option<PathBuf>,
    /// write the bytecode to this file, or to standard output for -
    #[argh(option, short = 'o', arg_name = "OUT")]
    pub(super) output: Option<PathBuf>,
    /// a folder to search for modules, after that of FILE; may be repeated
    #[argh(option, short = 'I', arg_name = "DIR")]
    include: Vec<PathBuf>,
    /// report errors, and write nothing
    #[argh(switch)]
    check: bool,
    /// treat every warning as an error
    #[argh(switch)]
    deny_warnings: bool,
    /// translate the program literally; it gives the same results, slowly
    #[argh(switch)]
    no_optimize: bool,
    /// let a host call the public prototypes, although the module has something to run
    #[argh(switch)]
    export: bool,
    /// leave names and source lines out of the bytecode
    #[argh(switch)]
    strip: bool,
    /// list each object still allocated in a loop or a recursion, and each input left lazy
    #[argh(switch)]
    explain: bool,
    /// human (the default), or json for one object a line on standard output
    #[argh(option, arg_name = "FORMAT", default = "MessageFormat::Human")]
    pub(super) message_format: MessageFormat,
    /// print the version
    #[argh(switch, short = 'V')]
    version: bool,
}

impl Flags {
    /// Unless an output is given, it is the file with this extension.
    pub(super) fn name_output(&mut self, extension: &str) {
        let usual = self.file.as_ref().map(|file| match file == stream::NAME {
            true => file.clone(),
            false => file.with_extension(extension),
        });
        self.output = self.output.take().or(usual);
    }

    pub(super) fn options(&self) -> Options {
        Options {
            include: self.include.clone(),
            optimize: !self.no_optimize,
            strip: self.strip,
            explain: self.explain,
            check_only: self.check,
            deny_warnings: self.deny_warnings,
            offer: match (self.export, self.check || self.output.is_some()) {
                (true, _) => Offer::Always,
                (_, true) => Offer::IfIdle,
                _ => Offer::Never,
            },
            ..Options::default()
        }
    }
}

pub fn parse(arguments: impl IntoIterator<Item = OsString>) -> Result<Request, Failure> {
    let arguments = arguments.into_iter().map(|argument| {
        argument.into_string().map_err(|bad| wrong(&format!("{bad:?} is not valid UTF-8")))
    });
    let arguments = arguments.collect::<Result<Vec<_>, _>>()?;
    match Flags::from_args(&[NAME], &separate_values(&arguments)) {
        Ok(flags) if flags.version => {
            Ok(Request::Print(format!("{NAME} {}", env!("CARGO_PKG_VERSION"))))
        }
        Ok(flags) => Ok(Request::Compile(flags)),
        Err(exit) if exit.status.is_ok() => Ok(Request::Print(exit.output.trim_end().to_owned())),
        Err(exit) => Err(wrong(&exit.output)),
    }
}

pub fn wrong(fault: &str) -> Failure {
    Failure::Call(format!("{}\nRun `{NAME} --help` for the usage.", fault.trim_end()))
}

/// Splits `--option=value` and `-Ivalue`, which compilers accept and argh does not. It takes
/// `-` for a file only after `--`, so that goes last.
fn separate_values(arguments: &[String]) -> Vec<&str> {
    const SHORT: [&str; 2] = ["-o", "-I"];
    const LONG: [&str; 3] = ["--output", "--include", "--message-format"];
    let (mut words, mut files) = (Vec::new(), Vec::new());
    let mut rest = arguments.iter().map(String::as_str);
    while let Some(word) = rest.next() {
        let long = word.split_once('=').filter(|(option, _)| LONG.contains(option));
        let short = word.split_at_checked(2).filter(|(option, _)| SHORT.contains(option));
        if word == "--" {
            files.extend(&mut rest);
        } else if word == stream::NAME {
            files.push(word);
        } else if SHORT.contains(&word) || LONG.contains(&word) {
            words.push(word);
            let Some(value) = rest.next() else { return words };
            words.push(value);
        } else if let Some((option, value)) = long.or(short) {
            words.extend([option, value]);
        } else {
            words.push(word);
        }
    }
    [words, vec!["--"], files].concat()
}
