//! What is known of one file, in whichever order it comes to be known.
//!
//! The file is a tree of `instances`, whose tied quantities share their values in `groups`. The
//! `evaluator` takes the last steps of open references, and ties the quantities that they end at.
//! Nothing here reads a byte, or knows whether the file is being exported or imported.

mod evaluator;
mod groups;
mod instances;
mod paged;

pub use evaluator::{Evaluator, Target};
pub use instances::{Flag, InstanceId};
