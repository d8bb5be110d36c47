//! The expressions that construct objects, and what they make of a field.

mod conversion;
mod expression;
mod field;
mod sample;
mod value;

pub use conversion::{adapt, items_of, returned, seen_as};
pub use expression::{binary, constructed};
pub use field::field_head;
pub use sample::with_samples;
pub use value::resolve_value;
