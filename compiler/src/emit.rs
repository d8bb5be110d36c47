//! From the middle form to a module of bytecode.
//!
//! Each generator is made to keep its registers (`generator`), each function gets as few registers
//! as it can do with (`registers`), and `tables` numbers what is still in use.

mod debug;
mod explain;
mod generator;
mod registers;
mod tables;

pub use explain::explain;
pub use tables::emit;
