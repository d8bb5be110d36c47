//! Reads and builds files for an o42a program, which holds their data as [`crate::packed`] has it.

use std::io;

use crate::console::Console;
use crate::description::{self, Description};
use crate::error::Error;
use crate::file::{Building, import, pack, unpack};
use crate::json::{self, Array, Json};
use crate::layout::Layout;
use crate::stack::with_room;
use crate::vm::{Host, Limit, Limits, ObjectValue, Objects};

/// What messages say to a user of the commands, and what they say to a programmer. The cause of a
/// failure is one line.
const TERMS: [(&str, &str); 7] = [
    ("\n  in ", ", in "),
    ("\n  ", "; "),
    ("`import --recompute` works", "`recomputed` at the end of the phrase works"),
    ("`import --recompute` puts", "writing it `recomputed` puts"),
    ("; `--max-size` raises it", ""),
    ("only `export` can", "only reading can"),
    ("the JSON ", "the program "),
];

/// Why a program gets no result.
pub enum Refusal {
    /// There is this fault in the data or the description.
    Fault(String),
    /// A limit is reached.
    Limit(Limit),
    /// The host could not take a warning.
    Output(io::Error),
}

/// A description that a program has imported.
pub struct Format {
    description: Description,
    layout: Layout,
}

impl Format {
    /// Reads the objects of a description, written as JSON. They need not be trusted.
    pub fn load(text: &[u8], host: &mut dyn Host, limits: Limits) -> Result<Format, Refusal> {
        run(host, limits, |console| {
            let objects = json::parse(text, "the description", console)?;
            let description = description::load(&mut Written(objects.root.json()));
            let description = description.ok_or_else(Error::damaged)?;
            let layout = Layout::new(&description).ok_or_else(Error::damaged)?;
            Ok(Format { description, layout })
        })
    }

    /// Gives the document of a file. Warnings go to standard error, with the name of the file.
    pub fn read(
        &self,
        (name, file): (&str, &[u8]),
        host: &mut dyn Host,
        limits: Limits,
    ) -> Result<Vec<u8>, Refusal> {
        run(host, limits, |console| {
            let (document, warnings) = pack(&self.description, &self.layout, file, console)?;
            for warning in warnings {
                console.report("warning", &format!("in {name}: {}", reworded(warning)))?;
            }
            Ok(document)
        })
    }

    /// Gives the file that a tape stands for.
    pub fn build(
        &self,
        tape: &[u8],
        recomputes: bool,
        host: &mut dyn Host,
        limits: Limits,
    ) -> Result<Vec<u8>, Refusal> {
        let building = Building { max_size: u32::MAX.into(), recomputes, is_for_program: true };
        run(host, limits, |console| {
            let given = unpack(&self.layout, tape, console)?;
            import(&self.description, &self.layout, &given, building, console)
        })
    }
}

fn run<T>(
    host: &mut dyn Host,
    limits: Limits,
    work: impl FnOnce(&mut Console) -> Result<T, Error>,
) -> Result<T, Refusal> {
    with_room(|| work(&mut Console::new(host, limits))).map_err(|error| match error {
        Error::Failed(fault) | Error::Unusable(fault) => Refusal::Fault(reworded(fault)),
        Error::Limit(limit) => Refusal::Limit(limit),
        Error::Output(cause) => Refusal::Output(cause),
    })
}

fn reworded(message: String) -> String {
    TERMS.iter().fold(message, |message, (command, program)| message.replace(command, program))
}

/// A `void` is an object of its fields, and a link is an array of its target.
struct Written<'t>(Json<'t>);

impl<'t> Objects<'t> for Written<'t> {
    type Object = Json<'t>;

    fn root(&mut self) -> Option<Json<'t>> {
        Some(self.0)
    }

    fn fields(&mut self, owner: Json<'t>) -> Option<Vec<(&'t str, Json<'t>)>> {
        let Json::Object(fields) = owner else { return None };
        Some(fields.iter().map(|(name, value)| (&**name, value.json())).collect())
    }

    fn field(&mut self, owner: Json<'t>, name: &str) -> Option<Json<'t>> {
        owner.member(name)
    }

    fn value(&mut self, object: Json<'t>) -> Option<ObjectValue<Json<'t>>> {
        Some(match object {
            Json::Object(_) => ObjectValue::Void,
            Json::Array(Array::Nodes([target])) => ObjectValue::Link(target.json()),
            Json::Integer(number) => ObjectValue::Integer(number.try_into().ok()?),
            _ => ObjectValue::String(object.text()?.to_owned()),
        })
    }
}
