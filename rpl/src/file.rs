//! From a binary file to JSON, and back.
//!
//! `export` and `import` are the two directions of one `walk`.

mod checksum;
mod coverage;
mod export;
mod import;
mod walk;

pub use export::{explain, export};
pub use import::{Building, import};
