//! The content of numbers, strings and bins: as a value, and as the bytes of a file.
//!
//! Each format turns one into the other, and knows nothing of where the bytes lie.

mod compression;
mod datum;
mod float;
mod number;
mod text;

pub use compression::Compression;
pub use datum::Datum;
pub use number::{Coding, NumberFormat};
pub use text::TextFormat;
