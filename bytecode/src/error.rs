//! The reasons for which a file cannot be loaded.
//!
//! Each one calls for a different remedy, so they are kept apart: fetch the file again, update
//! the VM, compile the source first, or report a fault in whatever wrote the file.

use std::fmt;

/// Why some bytes are not a module that can run.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LoadError {
    /// The file ends early.
    Cut {
        /// The bytes that it has.
        length: u64,
        /// The bytes that it should have. Missing if it ends within the header.
        expected: Option<u64>,
    },
    /// The file has changed since it was written.
    Damaged(String),
    /// The file is of some other format.
    Foreign,
    /// The file needs what is named here, which only a later release has.
    Newer(String),
    /// The file is text, most likely source that has not been compiled.
    Source,
    /// The file is as it was written, but breaks a rule of the format.
    Invalid(String),
    /// The file is valid, but needs this Cargo feature of `o42a-vm`, which was left out.
    MissingFeature(&'static str),
}

impl fmt::Display for LoadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Cut { length: 0, .. } => write!(f, "the file is truncated: it is empty"),
            Self::Cut { expected: None, .. } => {
                write!(f, "the file is truncated: it is cut short within its header")
            }
            Self::Cut { length, expected: Some(expected) } => {
                write!(f, "the file is truncated: it is cut short at {length} of {expected} bytes")
            }
            Self::Damaged(sign) => write!(f, "the file is damaged: {sign}"),
            Self::Foreign => write!(f, "this is not an o42a bytecode file"),
            Self::Newer(need) => write!(f, "the file needs a newer version of the VM: {need}"),
            Self::Source => write!(
                f,
                "this is text, not o42a bytecode: if it is a source file, compile it first with \
                 `o42a-compile`, or run it with `o42a`"
            ),
            Self::Invalid(fault) => write!(f, "the bytecode is invalid: {fault}"),
            Self::MissingFeature(name) => {
                write!(
                    f,
                    "the file needs the Cargo feature `{name}`, which this VM was built without"
                )
            }
        }
    }
}

impl std::error::Error for LoadError {}
