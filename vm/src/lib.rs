//! Runs o42a bytecode.
//!
//! A [`Program`] is loaded and verified once, and can be shared between threads. Each run has its
//! own [`Options`], reaches the world only through a [`Host`], and may end early with a [`Stop`].

#[doc(hidden)]
pub mod command;
mod heap;
mod host;
mod interpreter;
mod machine;
mod native;
mod options;
mod prepare;
mod program;
mod report;
mod rpl;
mod shape;
mod stack;
mod stop;
mod vm;
mod word;

pub use host::{FileAccess, Host, MemoryHost, StandardHost};
pub use o42a_bytecode::LoadError;
pub use options::Options;
pub use program::Program;
pub use report::{Profile, Statistics};
pub use rpl::Terminals;
pub use stop::{Limit, Stop, Trace};
pub use vm::{Value, Vm};
