//! The messages that need a search of their own, to find what the user meant.
//!
//! Nothing here decides whether a program is valid. A query that fails on the way to a hint only
//! costs that hint.
//!
//! - `describe` has the words for objects.
//! - `name`, `member`, `declaration`, `conversion` and `phrase` explain the errors of each kind.
//! - `trap` warns of valid code that is unlikely to mean what it says.
//! - `spelling` and `habit` judge a name by its text alone.

mod conversion;
mod declaration;
mod describe;
mod habit;
mod member;
mod name;
mod phrase;
mod spelling;
mod trap;

pub use trap::Hidden;

use super::Resolver;

/// A search may go through the whole program, so only this many messages get one.
const SEARCHES: usize = 100;

impl Resolver<'_, '_> {
    fn may_search(&self) -> bool {
        self.reported.errors() < SEARCHES
    }
}
