//! Compiles o42a and RPL source to portable bytecode.

pub mod diagnostic;
pub mod project;
pub mod rpl;
pub mod source;
pub mod syntax;
