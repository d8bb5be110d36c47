//! From a binary file to JSON or the data of a program, and back.
//!
//! `export` and `import` are the two directions of one `walk`.

mod checksum;
mod coverage;
mod export;
mod import;
mod walk;

pub use export::{explain, export, pack};
pub use import::{Building, import, unpack};
