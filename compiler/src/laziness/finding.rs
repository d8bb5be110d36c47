//! A wording whose laziness changes the result.

use super::rehearsal::Formula;
use crate::source::Span;

pub struct Finding {
    pub trap: Trap,
    /// The declaration of the local, or the statement that stores.
    pub statement: Span,
    /// With the others that the same object holds, if they have the same fault.
    pub formulas: Vec<Formula>,
}

#[derive(Clone, Copy)]
pub enum Trap {
    /// A local is used after something that it reads has been written.
    Stale { write: Option<Span>, usage: Option<Span> },
    /// A local acts at each of two uses, which are the same one in a loop.
    Twice { first: Option<Span>, second: Option<Span> },
    /// A local acts at its use, after something else has.
    Late { other: Option<Span>, usage: Option<Span> },
    /// A local would act, and is never used.
    Unused,
    /// What a stored formula reads is written in the loop around the store.
    StoredStale { write: Option<Span> },
    /// A stored formula acts at each use.
    StoredActing,
}
