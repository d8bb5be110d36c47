//! JSON, as `import` reads it and the other commands print it.

mod read;
mod write;

pub use read::{Document, Json, decode, parse};
pub use write::{Printer, Spread};
