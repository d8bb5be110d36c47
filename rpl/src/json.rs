//! JSON, as `import` reads it and the other commands print it.

mod read;
mod tree;
mod write;

pub use read::{Document, decode, parse};
pub use tree::{Array, Json, Node};
pub use write::{LineStyle, Printer};
