//! The ways in which a run ends without a value. A false value is not one of them.

#[cfg(test)]
mod tests;
mod trace;

use std::error::Error;
use std::time::Duration;
use std::{fmt, io};

pub use trace::Trace;
pub(crate) use trace::{Frame, clip};

/// Why a run ended early.
#[derive(Debug)]
#[non_exhaustive]
pub enum Stop {
    /// The program reached a limit.
    #[non_exhaustive]
    Limit {
        /// Which one.
        limit: Limit,
        /// Where the program was.
        trace: Trace,
    },
    /// The program asked to end with this status.
    Exit(u8),
    /// The host could not take the program's output.
    Output(io::Error),
    /// The host has interrupted the run.
    #[non_exhaustive]
    Interrupted {
        /// Where the program was.
        trace: Trace,
    },
    /// A host function is not bound, has given a value of another type, or has made a wrong request.
    Binding(String),
}

/// A bound on what a run may use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// The number of calls in progress.
    Depth(usize),
    /// The room on the VM's stack.
    Stack,
    /// The bytes of the heap.
    Heap(usize),
    /// The length of the run.
    Time(Duration),
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Limit { limit, trace } if trace.is_empty() => limit.fmt(f),
            Self::Limit { limit, trace } => write!(f, "{limit}\n{trace}"),
            Self::Interrupted { trace } if trace.is_empty() => write!(f, "interrupted"),
            Self::Interrupted { trace } => write!(f, "interrupted\n{trace}"),
            Self::Binding(mistake) => f.write_str(mistake),
            Self::Exit(status) => write!(f, "the program exited with status {status}"),
            Self::Output(cause) => write!(f, "cannot write the output: {cause}"),
        }
    }
}

impl Error for Stop {}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Depth(calls) => write!(f, "the recursion passed the depth limit of {calls}"),
            Self::Stack => write!(f, "stack overflow: the recursion passed the depth limit"),
            Self::Heap(bytes) => {
                let units = [(30, "GiB"), (20, "MiB"), (10, "KiB")];
                let whole = units.into_iter().find(|(shift, _)| bytes.trailing_zeros() >= *shift);
                let (shift, unit) = whole.filter(|_| bytes > 0).unwrap_or((0, "bytes"));
                write!(f, "out of memory: the heap limit is {} {unit}", bytes >> shift)
            }
            Self::Time(time) => write!(f, "the time limit of {} s has passed", time.as_secs_f64()),
        }
    }
}
