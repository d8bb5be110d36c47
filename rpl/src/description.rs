//! A description as plain data, which needs the VM no more.
//!
//! Its structs are objects, and its references are links. `load` reads them into the `model` once,
//! which evaluates each link. A reference that depends on the command line or on a file stays
//! *open*, with its last steps still to be taken. `query` adds the one that `get` is given.

mod load;
mod model;
mod query;

pub use load::load;
pub use model::{Description, Entry, Formula, Open, Step, Value, ValueId};
pub use query::parse_query;
