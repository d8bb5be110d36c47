//! From the text of an o42a file to its syntax tree.
//!
//! The `lexer` cuts the text into words, digit runs, strings and one-character signs. `brackets`
//! pairs the brackets, mending those that do not balance. The `parser` joins tokens into names,
//! numbers and operators as their context demands, and builds the [`ast`]. `format` lays the
//! same tokens out again, by what the tree says they are.

pub mod ast;
mod brackets;
mod format;
mod lexer;
mod parser;
mod strings;
mod token;
mod walk;

pub use format::format;
pub use parser::{canonical_name, parse, parse_reference};
