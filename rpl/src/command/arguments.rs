//! The arguments that follow a description on the command line.

use std::fmt::Write;
use std::path::{Component, Path};

use o42a_bytecode::printable;
use o42a_bytecode::rpl::{Scalar, is_name, parse_number};

use crate::description::{Description, Entry, Value};
use crate::error::Error;
use crate::file::Building;
use crate::vm::Host;

const DEFAULT_MAX_SIZE: u64 = 1 << 30;

const HELP: &str = "\
Usage: o42a-vm FILE.o42b [-D name=value]... [COMMAND]

This file is an RPL description. With no command, it is printed as JSON.

Commands:
  get '@Ref.path'       print one value
  export FILE           print the data of a binary file as JSON
  import DATA.json OUT  build a binary file; tied values that are left out are worked out

FILE and DATA.json may be `-`, for standard input, and OUT for standard output.

Options:
  -D name=value         replace or add a key of `Defs`
  --recompute           `import` works out the sizes, counts, offsets and checksums again
  --explain             `export` prints each field with its offset and bytes, up to any error
  --max-size SIZE       the largest file that `import` builds, as in 64M (default 1G)
  --help                print this
";

pub struct Command {
    pub action: Action,
    pub definitions: Vec<(String, Scalar)>,
    pub building: Building,
    pub explains: bool,
}

pub enum Action {
    Help,
    Describe,
    Get(String),
    Export(String),
    Import { data: String, out: String },
}

impl Command {
    pub fn parse(host: &dyn Host) -> Result<Command, Error> {
        Command::read(host).map_err(|fault| {
            Error::Unusable(format!(
                "{}\n`--help` after the file lists its commands",
                printable(fault)
            ))
        })
    }

    fn read(host: &dyn Host) -> Result<Command, String> {
        let building =
            Building { max_size: DEFAULT_MAX_SIZE, recomputes: false, is_for_program: false };
        let mut command =
            Command { action: Action::Help, definitions: vec![], building, explains: false };
        let mut arguments = host.arguments().iter().map(String::as_str);
        let mut words = Vec::new();
        while let Some(argument) = arguments.next() {
            let mut value =
                || arguments.next().ok_or_else(|| format!("`{argument}` needs a value"));
            match argument {
                "--help" | "-h" => return Ok(command),
                "--" => words.extend(&mut arguments),
                "--max-size" => command.building.max_size = max_size(host, value()?)?,
                _ if let Some(text) = argument.strip_prefix("--max-size=") => {
                    command.building.max_size = max_size(host, text)?
                }
                "--recompute" => command.building.recomputes = true,
                "--explain" => command.explains = true,
                "-D" => command.definitions.push(definition(value()?)?),
                _ if argument.starts_with("-D") => {
                    command.definitions.push(definition(&argument[2..])?)
                }
                _ if argument.starts_with('-') && argument != "-" => {
                    return Err(format!("a description has no option `{argument}`"));
                }
                _ => words.push(argument),
            }
        }
        command.action = match words[..] {
            [] => Action::Describe,
            ["help"] => Action::Help,
            ["get", reference] => Action::Get(reference.to_owned()),
            ["export", file] => Action::Export(file.to_owned()),
            ["import", _, "-"] if host.output_is_terminal() => {
                return Err("`import` does not write a binary file to a terminal".to_owned());
            }
            ["import", data, out] if out != "-" && is_same_path(data, out) => {
                return Err(format!("`import` would write over its input {data}"));
            }
            ["import", data, out] => Action::Import { data: data.to_owned(), out: out.to_owned() },
            ["get", ..] => return Err("`get` takes one reference: get '@Name.key'".to_owned()),
            ["export", ..] => {
                return Err("`export` takes one file, and prints its JSON: export FILE".to_owned());
            }
            ["import", ..] => {
                return Err("`import` takes two files: import DATA.json OUT".to_owned());
            }
            [other, ..] => {
                return Err(format!("`{other}` is no command; there are get, export and import"));
            }
        };
        if command.building.recomputes && !matches!(command.action, Action::Import { .. }) {
            return Err("`--recompute` goes with `import`".to_owned());
        }
        if command.explains && !matches!(command.action, Action::Export(_)) {
            return Err("`--explain` goes with `export`".to_owned());
        }
        Ok(command)
    }
}

/// Only the host could see through links, so this goes by the spelling.
fn is_same_path(one: &str, other: &str) -> bool {
    let steps = |path| Path::new(path).components().filter(|step| *step != Component::CurDir);
    steps(one).eq(steps(other))
}

fn definition(text: &str) -> Result<(String, Scalar), String> {
    let parts = text.split_once('=').filter(|(name, _)| is_name(name));
    let (name, value) = parts.ok_or_else(|| format!("`-D` takes name=value, not `{text}`"))?;
    let value = parse_number(value)
        .map_or_else(|| Scalar::Text(value.into()), |n| Scalar::Number(n.into()));
    Ok((name.to_owned(), value))
}

fn max_size(host: &dyn Host, text: &str) -> Result<u64, String> {
    host.parse_size(text)
        .map(|bytes| bytes as u64)
        .map_err(|fault| format!("`--max-size {text}`: {fault}"))
}

/// The commands, and the keys of this description that `-D` can replace.
pub fn help(description: &Description) -> String {
    let mut text = HELP.to_owned();
    let entries = &description.get(description.defs).entries;
    if !entries.is_empty() {
        text.push_str("\nKeys of `Defs`:\n");
    }
    for entry in entries {
        let Entry::Key(name, value) = entry else { continue };
        let _ = match description.values.get(*value) {
            Value::Scalar(scalar) => writeln!(text, "  {name:<21} {scalar}"),
            _ => writeln!(text, "  {name}"),
        };
    }
    text
}
