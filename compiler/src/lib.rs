//! Compiles o42a and RPL source to portable bytecode.

pub mod command;
pub mod compile;
pub mod diagnostic;
mod emit;
mod ir;
mod lower;
pub mod project;
mod resolve;
pub mod rpl;
pub mod source;
mod stack;
pub mod syntax;
mod table;
