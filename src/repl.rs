//! `o42a repl`: reads entries from a terminal or a stream, and has each compiled and run.

use std::env;
use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::process::ExitCode;

use argh::{ArgsInfo, FromArgs};
use o42a_compiler::command::{FileLoader, draw};
use o42a_compiler::diagnostic::{Diagnostic, Severity};
use o42a_compiler::session::{self, Prompt, Step};
use o42a_compiler::source::Sources;
use o42a_system::signal::Catch;
use o42a_system::stream;
use o42a_vm::Program;
use o42a_vm::command::prompt::{End, Runner};
use o42a_vm::command::{self as vm, Flag, Words};
use rustyline::error::ReadlineError;
use rustyline::{Config, DefaultEditor};

const NAME: &str = "o42a repl";

const INTRODUCTION: &str = "\
Usage: o42a repl [OPTIONS] [ARGS]...

Runs each line as it is typed, and shows the value of an expression. What a line
declares or imports lasts. Ctrl-C stops a line, and Ctrl-D leaves. The limits
hold for each line. From a pipe or a file it prints only the answers.";

const STATUSES: &str = "\
Exit status:
  0  The input has ended.
  1  It was no terminal, and a line had an error, was false or was stopped.
  2  The call is wrong, or a stream cannot be read or written.";

/// Gives a prompt.
#[derive(FromArgs, ArgsInfo)]
struct Flags {
    /// search this folder for modules, after the current one; may be repeated
    #[argh(option, short = 'I', arg_name = "DIR")]
    include: Vec<PathBuf>,
}

struct Repl {
    runner: Runner,
    /// Missing if the input is no terminal.
    editor: Option<DefaultEditor>,
    lines: usize,
    /// There while an entry is compiled and run.
    signals: Option<Catch>,
    has_failed: bool,
    end: Option<Result<ExitCode, String>>,
}

pub fn run(mut words: Words) -> Result<ExitCode, String> {
    let tables = [Flags::get_args_info().flags, vm::Flags::get_args_info().flags];
    let (given, sections) =
        (words.flags(&tables), [("Compiling", tables[0]), ("Running", tables[1])]);
    if let Some(text) = vm::help(NAME, &given, INTRODUCTION, &sections, STATUSES) {
        return vm::print(&text);
    }
    let (compiling, running): (Vec<_>, _) = given.into_iter().partition(|it| it.is_in(tables[0]));
    let flags: Flags = Flag::parse(NAME, &compiling, &[])?;
    let runner = Runner::new(&Flag::parse(NAME, &running, &[])?, words.collect())?;
    let editor = io::stdin().is_terminal().then(editor).transpose();
    let editor = editor.map_err(|cause| format!("cannot use the terminal: {cause}"))?;
    let mut repl = Repl { runner, editor, lines: 0, signals: None, has_failed: false, end: None };
    session::converse(&FileLoader { reads_input: false }, &flags.include, &mut repl);
    repl.end.unwrap_or(Ok(ExitCode::from(u8::from(repl.has_failed && repl.editor.is_none()))))
}

fn history_file() -> Option<PathBuf> {
    env::home_dir().map(|home| home.join(".o42a_history"))
}

fn editor() -> rustyline::Result<DefaultEditor> {
    let mut editor = DefaultEditor::with_config(Config::builder().max_history_size(1000)?.build())?;
    // There is none at first.
    let _ = history_file().map(|file| editor.load_history(&file));
    let version = env!("CARGO_PKG_VERSION");
    stream::report(&format!("o42a {version}. Try `1 + 2`. Ctrl-D leaves.\n"));
    Ok(editor)
}

impl Repl {
    fn line(&mut self, is_first: bool) -> rustyline::Result<String> {
        match &mut self.editor {
            Some(editor) => editor.readline(if is_first { "> " } else { ". " }).map(|it| it + "\n"),
            None => {
                let line = self.runner.read_line()?.ok_or(ReadlineError::Eof)?;
                let wrong = |_| io::Error::other(format!("line {} is not UTF-8", self.lines + 1));
                let line = String::from_utf8(line).map_err(wrong)?;
                Ok(line.trim_start_matches('\u{feff}').to_owned())
            }
        }
    }
}

impl Prompt for Repl {
    fn read(&mut self) -> Option<(String, usize)> {
        self.signals.take().into_iter().for_each(|it| self.runner.listen(it));
        let (mut text, mut lines_before) = (String::new(), self.lines);
        while self.end.is_none() && (text.is_empty() || session::is_unfinished(&text)) {
            match self.line(text.is_empty()) {
                Ok(line) => {
                    self.lines += line.lines().count();
                    match text.is_empty() && line.trim().is_empty() {
                        true => lines_before = self.lines,
                        false => text += &line,
                    }
                }
                Err(ReadlineError::Interrupted) => {
                    (text, lines_before) = (String::new(), self.lines)
                }
                Err(ReadlineError::Eof) if text.is_empty() => return None,
                Err(ReadlineError::Eof) => break,
                Err(cause) => self.end = Some(Err(format!("cannot read the input: {cause}"))),
            }
        }
        if let Some(editor) = &mut self.editor {
            // A history that cannot be kept must not get in the way.
            let _ = editor.add_history_entry(text.trim_end());
            let _ = history_file().map(|file| editor.append_history(&file));
        }
        self.signals = self.end.is_none().then(|| self.runner.guard());
        self.end.is_none().then_some((text, lines_before))
    }

    fn report(&mut self, diagnostics: &[Diagnostic], sources: &Sources) {
        self.has_failed |= diagnostics.iter().any(|it| it.severity == Severity::Error);
        draw(diagnostics, sources);
    }

    fn run(&mut self, step: Step) -> Option<Vec<bool>> {
        let loaded = Program::load(&step.bytecode).map_err(|why| why.to_string());
        let ran = loaded
            .and_then(|it| self.runner.run((&it, &step.renumbering), &step.runs, &step.locals));
        self.has_failed |= !matches!(ran, Ok((End::True | End::Exit(_), _)));
        let (end, bound) = ran.map_err(|why| stream::report(&format!("error: {why}\n"))).ok()?;
        if let End::Exit(status) = end {
            self.end = Some(Ok(ExitCode::from(status)));
        }
        Some(bound)
    }
}
