//! Runs o42a bytecode.
//!
//! A [`Program`] is loaded and verified once, and can be shared between threads. Each run has its
//! own [`Options`], reaches the world only through a [`Host`], and may end early with a [`Stop`].

mod host;
mod options;
mod program;
pub mod rpl;
mod stop;

pub use host::{FileAccess, Host, MemoryHost, StandardHost};
pub use o42a_bytecode::LoadError;
pub use options::Options;
pub use program::Program;
pub use stop::{Limit, Stop, Trace};
