//! Why a request of the host has no value.

use std::fmt;

use crate::failure::Failure;
use crate::stop::Stop;

/// Why a call has given no value. The VM can be used again after each.
///
/// A host function fails with a reason by returning one that is made from text, as in
/// `Err("no such product".into())`.
#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    /// A name or a type is wrong, and nothing has run. The text says what was expected.
    Wrong(String),
    /// The value is false.
    Failed(Failure),
    /// The run has ended early.
    Stopped(Stop),
}

impl From<Stop> for Error {
    fn from(stop: Stop) -> Self {
        Error::Stopped(stop)
    }
}

impl From<String> for Error {
    fn from(reason: String) -> Self {
        Error::Failed(Failure::stated(reason))
    }
}

impl From<&str> for Error {
    fn from(reason: &str) -> Self {
        reason.to_owned().into()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Wrong(text) => f.write_str(text),
            Self::Failed(failure) => failure.fmt(f),
            Self::Stopped(stop) => stop.fmt(f),
        }
    }
}

impl std::error::Error for Error {}
