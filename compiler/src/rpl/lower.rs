//! From a resolved description to the syntax tree of an o42a module.
//!
//! The VM wants all of a description, under the names that were written. An o42a program wants
//! only its statics, typed, under o42a names. So there are two lowerings, over one [`Builder`].

mod builder;
mod description;
mod module;
mod types;

pub use builder::Builder;
pub use description::description;
pub use module::{module, names_only};
