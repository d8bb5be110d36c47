//! From lowered functions to a module of bytecode.
//!
//! Each function is tidied (`flow`, `flags`), rid of repeated and needless work (`numbering`, `pruning`),
//! and given its registers (`registers`). `link` then numbers the tables.

mod debug;
mod explain;
mod flags;
mod flow;
mod generator;
mod link;
mod listing;
mod liveness;
mod numbering;
mod pruning;
mod registers;

use o42a_bytecode::Function;

pub use explain::explain;
pub use link::link;

use crate::lower::code::{Note, PlaceId};
use crate::lower::job::Draft;
use listing::Listing;

/// A function whose indices still point into the tables of the unit.
pub struct Finished {
    pub function: Function,
    /// The place of each instruction.
    pub places: Vec<PlaceId>,
    /// Each with whether it stands in a loop.
    pub notes: Vec<(Note, bool)>,
}

pub fn finish(draft: Draft, optimize: bool) -> Finished {
    let is_generator = draft.is_generator;
    let (mut listing, notes) = Listing::new(draft);
    flow::tidy(&mut listing);
    if is_generator {
        generator::keep_registers(&mut listing);
    }
    if optimize {
        for _ in 0..2 {
            flags::decide_branches(&mut listing);
            flow::tidy(&mut listing);
            pruning::coalesce_moves(&mut listing);
            numbering::reuse_values(&mut listing);
            pruning::remove_unused(&mut listing);
            pruning::merge_checks(&mut listing);
            flow::tidy(&mut listing);
        }
    }
    registers::allocate(&mut listing);
    let (function, places) = listing.into_function();
    Finished { function, places, notes }
}
