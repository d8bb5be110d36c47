//! Carries out one command: reads the arguments, runs the stages that it needs, and reports.

mod arguments;
mod describe;

use std::io::ErrorKind;

use o42a_bytecode::{printable, printable_lines};

use crate::console::Console;
use crate::description::{self, Description, parse_query};
use crate::error::Error;
use crate::file::{explain, export, import};
use crate::json;
use crate::layout::Layout;
use crate::stack::with_room;
use crate::vm::{Host, Limit, Limits, Objects, Status, Stop};
use arguments::{Action, Command};

/// A description that has been copied out of its objects. If they are damaged, [`run`] says so.
pub struct Loaded(Option<Description>);

/// Reads a description. The objects need not be trusted, and are not used afterwards.
pub fn load<'a>(objects: &mut impl Objects<'a>) -> Loaded {
    Loaded(with_room(|| description::load(objects)))
}

/// Carries out the command in the host's arguments.
pub fn run(description: Loaded, host: &mut dyn Host, limits: Limits) -> Result<Status, Stop> {
    let mut console = Console::new(host, limits);
    let done = with_room(|| execute(description.0.ok_or_else(Error::damaged)?, &mut console));
    let (status, message) = match done {
        Ok(()) => {
            return match console.finish() {
                Err(cause) if cause.kind() != ErrorKind::BrokenPipe => Err(Stop::Output(cause)),
                _ => Ok(Status::Done),
            };
        }
        Err(Error::Output(cause)) => return Err(Stop::Output(cause)),
        Err(Error::Limit(limit)) => {
            // A stream that fails must not hide the limit.
            let _ = console.finish();
            if let (Limit::Interrupt, Some(progress)) = (limit, console.progress()) {
                let _ = console.report("note", &format!("stopped at: {progress}"));
            }
            return Err(Stop::Limit(limit));
        }
        Err(Error::Failed(message)) => (Status::Failed, message),
        Err(Error::Unusable(message)) => (Status::Unusable, message),
    };
    console.report("error", &message).map(|()| status).map_err(Stop::Output)
}

fn execute(mut description: Description, console: &mut Console) -> Result<(), Error> {
    let command = Command::parse(console.host())?;
    for (name, value) in command.definitions {
        description.define(&name, value);
    }
    let layout = Layout::new(&description).ok_or_else(Error::damaged)?;
    match command.action {
        Action::Help => Ok(console.print(&printable_lines(&arguments::help(&description)))?),
        Action::Describe => describe::root(&description, &layout, console),
        Action::Get(text) => {
            let reference = parse_query(&mut description, &text)?;
            describe::value(&description, &layout, reference, console)
        }
        Action::Export(file) => {
            let bytes = console.read(&file)?;
            let work = if command.explains { explain } else { export };
            work(&description, &layout, &bytes, console)
        }
        Action::Import { data, out } => {
            let name = printable(&data);
            let text = json::decode(console.read(&data)?, &name, &mut console.budget)?;
            let given = json::parse(&text, &name, console)?;
            let bytes = import(&description, &layout, &given, command.building, console)?;
            drop(given);
            drop(text);
            console.write(&out, &bytes)
        }
    }
}
