//! From the text of an o42a file to its syntax tree.
//!
//! The `lexer` cuts the text into words, digit runs, strings and one-character signs. `brackets`
//! pairs the brackets, mending those that do not balance. The `parser` joins tokens into names,
//! numbers and operators as their context demands, and builds the [`ast`]. `format` lays the
//! same tokens out again, by what the tree says they are. `comments`, `mend` and `outline` serve
//! an editor.

pub mod ast;
mod brackets;
mod comments;
mod format;
mod lexer;
mod mend;
mod outline;
mod parser;
mod spelling;
mod strings;
mod token;
mod walk;

pub use comments::Comments;
pub use format::format;
pub use mend::{ends_in_braces, mend};
pub(crate) use outline::{block_names, sort_of, symbols};
pub use parser::{canonical_name, names, parse, parse_entry, parse_reference};
pub use spelling::{spelled_like, with_initial};
