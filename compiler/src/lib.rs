//! Compiles o42a and RPL source to portable bytecode.
//!
//! A host compiles with [`build`]. What is documented here keeps working in later releases. The hidden
//! modules serve the project's own commands and tests, and may change with any release.

#[doc(hidden)]
pub mod command;
#[doc(hidden)]
pub mod compile;
#[doc(hidden)]
pub mod diagnostic;
#[doc(hidden)]
pub mod editor;
mod embedding;
mod emit;
#[doc(hidden)]
pub mod index;
mod ir;
mod laziness;
mod lower;
#[doc(hidden)]
pub mod project;
mod resolve;
#[doc(hidden)]
pub mod rpl;
#[doc(hidden)]
pub mod session;
#[doc(hidden)]
pub mod source;
mod stack;
#[doc(hidden)]
pub mod syntax;
mod table;

pub use embedding::{CompileError, Compiled, Diagnostic, Loader, Options, build};
