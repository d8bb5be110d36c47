//! Lays out the instances that JSON gives, and solves those that it leaves out.
//!
//! Content may be tied to something that comes later, such as a size to its record. So the walk
//! only notes where each leaf goes, and the bytes are made afterwards.
//!
//! Sometimes the walk itself needs what comes later: the size of a varint that holds a length, or
//! an offset that is to be worked out again. It then goes by a guess, and if that turns out wrong,
//! the whole walk starts again with what has been learnt.

mod blocks;
mod build;
mod given;
mod guesses;
mod pairing;
mod tape;
mod writer;

use super::walk::Walk;
use crate::console::Console;
use crate::description::Description;
use crate::error::Error;
use crate::json::{Document, Json};
use crate::layout::Layout;
use crate::solve::Evaluator;
use guesses::{Guesses, Lessons};
pub use tape::unpack;
pub use writer::Building;
use writer::Writer;

const MAX_WALKS: usize = 32;

const HINT: &str = "\n  after an edit, `import --recompute` works out the sizes, counts, \
                    offsets and checksums again";

pub fn import<'a>(
    description: &'a Description,
    layout: &'a Layout,
    document: &'a Document<'a>,
    building: Building,
    console: &mut Console,
) -> Result<Vec<u8>, Error> {
    let root = document.root.json();
    if !matches!(root, Json::Object(_)) {
        return Err(Error::Failed(format!(
            "the JSON is an object of the top-level structs, not {root}"
        )));
    }
    let (mut lessons, room) = (Lessons::default(), console.budget.room());
    for _ in 0..MAX_WALKS {
        console.budget.restore(room.saturating_sub(lessons.footprint()));
        console.begin("solving", document.values);
        let mut walk =
            Walk::new(Evaluator::new(description, layout, Some(document.length)), console);
        let mut writer = Writer::new(layout, building, Guesses::new(lessons));
        match writer.file(&mut walk, document) {
            Ok(_) | Err(Error::Failed(_)) if writer.guesses.are_wrong(&walk.evaluator) => {}
            Err(Error::Failed(message))
                if !building.recomputes && message.contains("conflict: ") =>
            {
                return Err(Error::Failed(message + HINT));
            }
            built => {
                let built = built?;
                for warning in &writer.warnings {
                    walk.console.report("warning", warning)?;
                }
                return Ok(built);
            }
        }
        lessons = writer.guesses.into_lessons(&walk.evaluator);
    }
    Err(Error::Failed(format!(
        "the sizes and offsets depend on one another, and still change after {MAX_WALKS} tries"
    )))
}
