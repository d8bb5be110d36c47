//! What is known of one file, in whichever order it comes to be known.
//!
//! The file is a tree of `instances`, whose tied quantities share their values in `groups`. The
//! `evaluator` takes the last steps of open references, and ties the quantities that they end at.
//! A tie through a formula is an equation, whose `term` it runs in either direction. Nothing here
//! knows whether the file is being exported or imported, except that only an export gives the
//! `cursor` bytes to look at.

mod cursor;
mod evaluator;
mod groups;
mod instances;
mod paged;
mod term;

pub use cursor::{Cursor, Site};
pub use evaluator::{Blamed, Checksum, Evaluator, Target};
pub use groups::Guess;
pub use instances::{Flag, InstanceId, Instances};
pub use term::Term;
