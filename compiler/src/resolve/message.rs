//! Puts into words the mistakes that need a search, to find what the user meant, and warns of traps.
//!
//! No query asks it anything, and nothing here decides whether a program is valid. A query that fails
//! on the way to a hint only costs that hint.

mod conversion;
mod declaration;
mod delivery;
mod keyword;
mod ledger;
mod member;
mod name;
mod phrase;
mod search;
mod spelling;
mod trap;

pub use declaration::undefined_fields;
pub use delivery::deliver;
pub use ledger::Messages;
pub use phrase::next_clauses;
pub use search::{member_names, visible_names};
pub use trap::{report_hidden_fields, warn_of_hidden_field, warn_of_self_reference};
