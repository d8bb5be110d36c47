//! Runs the commands of an RPL description.
//!
//! The structs of a description are objects, and its references are links. `load` reads them
//! through the VM once, which evaluates each link. What remains cannot be a link, because it
//! depends on the command line or on a file: `evaluate` takes those last steps, and `ties` makes
//! groups of the quantities that they end at. `export` and `import` are the two directions of
//! one `walk` over the `layout`.

mod budget;
mod codec;
mod command;
mod console;
mod coverage;
mod datum;
mod describe;
mod description;
mod error;
mod evaluate;
mod export;
mod groups;
mod import;
mod instances;
mod json;
mod layout;
mod load;
mod objects;
mod paged;
mod query;
mod ties;
mod walk;

pub use console::Terminals;

use o42a_bytecode::FunctionId;

use crate::machine::Machine;
use crate::stop::Stop;
use budget::Budget;
use command::{Action, Command};
use console::Console;
use description::Description;
use error::Error;
use layout::Layout;
use objects::Objects;

/// The exit status after a wrong call, or a file that cannot be read or written.
const UNUSABLE: u8 = 2;

/// Carries out the host's arguments on the description whose root `entry` gives, and tells whether
/// that worked. An error in the call, the description or the data goes to the host's standard error.
pub fn run(machine: &mut Machine, entry: FunctionId, terminals: Terminals) -> Result<bool, Stop> {
    let mut objects = Objects::new(machine);
    let description = load::load(&mut objects, entry);
    let copied = objects.finish()?;
    let budget = Budget::new(machine, copied);
    let mut console = Console::new(machine.host, terminals, budget);
    let done = description.ok_or_else(Error::damaged).and_then(|it| carry_out(it, &mut console));
    let (outcome, message) = match done {
        Ok(()) => return console.finish().map(|()| true).map_err(Stop::Output),
        Err(Error::Output(cause)) => return Err(Stop::Output(cause)),
        Err(Error::Limit(limit)) => {
            console.finish().map_err(Stop::Output)?;
            return Err(machine.stop_for(limit, None));
        }
        Err(Error::Failed(message)) => (Ok(false), message),
        Err(Error::Unusable(message)) => (Err(Stop::Exit(UNUSABLE)), message),
    };
    console.report("error", &message).map_err(Stop::Output).and(outcome)
}

fn carry_out(mut description: Description, console: &mut Console) -> Result<(), Error> {
    let command = Command::parse(console.arguments())?;
    for (name, value) in command.definitions {
        description.define(&name, value);
    }
    let layout = Layout::new(&description).ok_or_else(Error::damaged)?;
    match command.action {
        Action::Help => Ok(console.print(&command::help(&description))?),
        Action::Describe => describe::root(&description, &layout, console),
        Action::Get(text) => {
            let reference = query::parse(&mut description, &text)?;
            describe::value(&description, &layout, reference, console)
        }
        Action::Export(file) => {
            let bytes = console.read(&file)?;
            export::export(&description, &layout, &bytes, console)
        }
        Action::Import { data, out } => {
            let text = json::decode(console.read(&data)?, &data, &mut console.budget)?;
            let given = json::parse(&text, &data, console)?;
            let bytes = import::import(&description, &layout, &given, command.max_size, console)?;
            drop(given);
            drop(text);
            console.write(&out, &bytes)
        }
    }
}

/// Runs one level of a recursion whose depth the description or the data decides.
fn deeper<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 2 << 20, level)
}
