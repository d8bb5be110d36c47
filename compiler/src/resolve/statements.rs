//! The plan of a body, and the statements of its definition: tests, assignments, macros and directives.

mod assignment;
mod definition;
mod directive;
mod macros;
mod plan;
mod table;
mod usage;
mod variant;

pub use assignment::is_assignable;
pub use definition::definition;
pub use directive::{directive, tests};
pub use macros::expand;
pub use plan::make_plan;
pub use table::{Statements, Usage};
pub use usage::{comparison, test, use_object};
pub use variant::{find_variants, variants};
