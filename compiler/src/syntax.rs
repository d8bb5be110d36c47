//! From the text of an o42a file to its syntax tree.

pub mod ast;
