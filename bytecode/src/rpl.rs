//! What the compiler and the VM must agree on about RPL.
//!
//! A description is compiled to ordinary objects, laid out as [`schema`] says. Some of its
//! rules apply twice: to the source when it is compiled, and to what `get`, `-D` and a binary
//! file bring when it runs. Those rules are stated here, once.
//!
//! Each module imports only those before it: `schema`, `lexical`, `keys`, `operator`, `outline`.

mod keys;
mod lexical;
mod operator;
mod outline;
pub mod schema;

pub use keys::{Encoding, Key, Kind, Scalar, field_word};
pub use lexical::{
    Hex, Range, element_index, from_hex, is_name, is_numeral, leading_name, parse_number,
    parse_size, push_hex,
};
pub use operator::{Notation, Operator};
pub use outline::{Outline, Role, Special, StructId};

/// How deep structs, lists and references may nest in source, and instances in a file.
pub const MAX_DEPTH: usize = 256;

/// How many operators one formula may have.
pub const MAX_OPERATORS: usize = 200;

/// The name of the static whose keys `-D` sets.
pub const DEFS: &str = "Defs";
