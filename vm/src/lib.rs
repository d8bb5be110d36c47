//! Runs o42a bytecode.
//!
//! A [`Program`] is loaded and verified once, and can be shared between threads. Each run has its
//! own [`Options`], reaches the world only through a [`Host`], and may end early with a [`Stop`].
//!
//! ```no_run
//! use o42a_vm::{MemoryHost, Options, Program, Vm};
//!
//! let program = Program::load(&std::fs::read("app.o42b")?)?;
//! let mut host = MemoryHost::default();
//! let is_true = Vm::new(&program, &Options::default(), &mut host).run()?;
//! print!("{}", host.output);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! What is documented here keeps working in later releases. Hidden items serve the project's own
//! commands and tests, and may change with any release.

#![warn(missing_docs)]
// Only the modules that own an invariant of the heap, the stack or the allocator may allow it.
#![deny(unsafe_code)]

#[doc(hidden)]
#[allow(unsafe_code)]
pub mod allocator;
mod caller;
#[doc(hidden)]
pub mod command;
mod data;
#[cfg(feature = "rpl")]
mod description;
#[cfg(feature = "rpl")]
mod engine;
mod error;
mod exchange;
mod failure;
mod hashing;
#[allow(unsafe_code)]
mod heap;
mod host;
#[allow(unsafe_code)]
mod interpreter;
mod interrupt;
#[allow(unsafe_code)]
mod machine;
mod memory;
mod names;
mod native;
mod options;
mod prepare;
mod program;
mod report;
#[allow(unsafe_code)]
mod shape;
mod size;
#[allow(unsafe_code)]
mod stack;
mod stop;
#[cfg(all(feature = "jit", target_arch = "x86_64"))]
#[allow(unsafe_code)]
mod tier;
mod value;
mod vm;
#[allow(unsafe_code)]
mod word;

pub use caller::Caller;
pub use error::Error;
pub use failure::Failure;
#[doc(hidden)]
pub use host::Terminals;
pub use host::{
    FileAccess, FileKind, FileStatus, Host, MemoryHost, ProgramCall, ProgramEnd, StandardHost,
};
pub use interrupt::Interrupt;
pub use o42a_bytecode::LoadError;
pub use options::{Jit, Options};
pub use program::Program;
pub use report::{Profile, Statistics};
pub use stop::{Limit, Stop, Trace};
pub use value::{Object, Value};
pub use vm::Vm;
