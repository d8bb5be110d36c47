//! Command lines in which the flags come first, and all after the file belongs to the program.
//!
//! argh declares each set of flags and reads their values. Finding where the flags end, and the
//! help, are done here from its tables, so that one command can take several sets.

use std::ffi::OsString;
use std::iter::Peekable;
use std::vec;

use argh::{FlagInfo, FlagInfoKind, FromArgs};
use o42a_system::stream;

type Table = &'static [FlagInfo<'static>];

/// The flags that every command has. They are answered here, whichever set declares them.
const COMMON: [&str; 2] = ["--help", "--version"];
const HELP_INDENT: usize = 28;
const HELP_WIDTH: usize = 80;

/// The words of a command line that have not been read.
pub struct Words {
    rest: Peekable<vec::IntoIter<String>>,
    /// Whether `--` has been passed.
    flags_ended: bool,
}

/// One flag as it was given, under its long name if it is known.
pub struct Flag {
    name: String,
    value: Option<String>,
}

impl Words {
    pub fn new(arguments: impl IntoIterator<Item = OsString>) -> Result<Self, String> {
        let words = arguments.into_iter().map(|argument| {
            argument.into_string().map_err(|bad| format!("{bad:?} is not valid UTF-8"))
        });
        let rest = words.collect::<Result<Vec<_>, _>>()?.into_iter().peekable();
        Ok(Words { rest, flags_ended: false })
    }

    /// Reads flags up to the first other word. A value may be joined, as in `--a=b` and `-ab`.
    pub fn flags(&mut self, tables: &[Table]) -> Vec<Flag> {
        let options = || {
            let known = tables.iter().copied().flatten();
            known.filter(|flag| flag.kind != FlagInfoKind::Switch)
        };
        let mut flags = Vec::new();
        while !self.flags_ended
            && let Some(word) =
                self.rest.next_if(|word| word.starts_with('-') && word != stream::NAME)
        {
            let option = options().find_map(|flag| Some((flag.long, joined_value(flag, &word)?)));
            match option {
                Some((name, value)) => {
                    let value = value.map(str::to_owned).or_else(|| self.rest.next());
                    flags.push(Flag { name: name.to_owned(), value });
                }
                None if word == "--" => self.flags_ended = true,
                None => flags.push(Flag { name: word, value: None }),
            }
        }
        flags
    }

    /// Whether this word comes next.
    pub fn next_is(&mut self, word: &str) -> bool {
        self.rest.peek().is_some_and(|next| next == word)
    }

    /// Reads the next word if it is the subcommand `name`.
    pub fn subcommand(&mut self, name: &str) -> bool {
        !self.flags_ended && self.rest.next_if_eq(name).is_some()
    }
}

impl Iterator for Words {
    type Item = String;

    fn next(&mut self) -> Option<String> {
        self.rest.next()
    }
}

impl Flag {
    pub fn is_in(&self, table: Table) -> bool {
        table.iter().any(|flag| flag.long == self.name)
    }

    /// Its name, and its value if it has one.
    pub fn words(&self) -> impl Iterator<Item = &str> {
        [Some(&*self.name), self.value.as_deref()].into_iter().flatten()
    }

    /// Has argh read one set of flags, and the words that go with them.
    pub fn parse<T: FromArgs>(command: &str, flags: &[Flag], words: &[&str]) -> Result<T, String> {
        let flags = flags.iter().flat_map(Flag::words);
        let ending = (!words.is_empty()).then_some("--");
        let all: Vec<_> = flags.chain(ending).chain(words.iter().copied()).collect();
        T::from_args(&[command], &all).map_err(|exit| wrong(command, &exit.output))
    }
}

/// Whether the word is this option, and then the value that it holds, if any.
fn joined_value<'a>(option: &FlagInfo<'_>, word: &'a str) -> Option<Option<&'a str>> {
    match word.strip_prefix(option.long) {
        Some("") => Some(None),
        Some(rest) => rest.strip_prefix('=').map(Some),
        None => {
            let rest = word.strip_prefix('-')?.strip_prefix(option.short?)?;
            Some((!rest.is_empty()).then_some(rest))
        }
    }
}

/// The message for a wrong call.
pub fn wrong(command: &str, fault: &str) -> String {
    format!("{}\nRun `{command} --help` for the usage.", fault.trim_end())
}

/// The help or the version, if one of the flags asks for it.
pub fn help(
    command: &str,
    given: &[Flag],
    introduction: &str,
    sections: &[(&str, Table)],
    ending: &str,
) -> Option<String> {
    let asked = |names: [&str; 2]| given.iter().any(|flag| names.contains(&&*flag.name));
    if !asked(["-h", "--help"]) {
        let version = || format!("{command} {}", env!("CARGO_PKG_VERSION"));
        return asked(["-V", "--version"]).then(version);
    }
    let mut text = format!("{introduction}\n");
    for (heading, table) in sections {
        text += &format!("\n{heading}:\n");
        for flag in table.iter().filter(|flag| !COMMON.contains(&flag.long)) {
            let short = flag.short.map_or_else(String::new, |letter| format!("-{letter}, "));
            let value = match flag.kind {
                FlagInfoKind::Option { arg_name } => arg_name,
                FlagInfoKind::Switch => "",
            };
            text += &help_entry(&format!("{short}{} {value}", flag.long), flag.description);
        }
    }
    text += &help_entry("-h, --help", "print this help");
    text += &help_entry("-V, --version", "print the version");
    Some(format!("{text}\n{ending}"))
}

fn help_entry(usage: &str, description: &str) -> String {
    let (mut entry, mut line) = (String::new(), format!("  {usage}"));
    for word in description.split_whitespace() {
        if line.len() + 1 + word.len() > HELP_WIDTH {
            entry += &format!("{line}\n");
            line.clear();
        }
        line = format!("{line:HELP_INDENT$} {word}");
    }
    format!("{entry}{line}\n")
}
