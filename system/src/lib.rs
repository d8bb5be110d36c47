//! The one way in which the compiler and the VM use files, standard streams, signals and programs.
//!
//! It knows nothing of the language, and installs no handler until [`signal::catch`] is called. The
//! crate serves `o42a-compiler` and `o42a-vm`, and may change with any release.

#![forbid(unsafe_code)]
#![warn(missing_docs)]

pub mod file;
pub mod process;
pub mod program;
pub mod signal;
pub mod stream;
#[cfg_attr(not(unix), path = "wait/blocking.rs")]
mod wait;
