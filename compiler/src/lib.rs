//! Compiles o42a and RPL source to portable bytecode.

#[doc(hidden)]
pub mod command;
pub mod diagnostic;
pub mod project;
pub mod source;
pub mod syntax;
