//! What natives keep from one call to the next.

use std::collections::VecDeque;

use crate::exchange::Exchange;
use crate::{data, hashing};

#[derive(Default)]
pub struct NativeState {
    /// How many failures tests have reported.
    pub failures: i64,
    /// The descriptions that were used last, each with its text.
    #[cfg(feature = "rpl")]
    pub formats: Vec<(Box<[u8]>, o42a_rpl::Format)>,
    /// Whether the run has warned of a comma that could group thousands.
    pub has_warned_of_comma: bool,
    pub hash_key: hashing::Key,
    pub input: Input,
    /// Missing until it is first needed, and while a native uses it.
    pub kept: Option<Box<data::Kept>>,
    /// Why the latest reading or writing of text failed.
    pub reason: Option<String>,
    pub exchange: Exchange,
}

#[derive(Default)]
pub struct Input {
    /// Whether the start has been looked at for a byte order mark.
    pub is_started: bool,
    /// After an error of the host the input counts as ended, so that a loop over it ends too.
    pub is_broken: bool,
    pub waiting: VecDeque<u8>,
    pub lines_read: usize,
}
