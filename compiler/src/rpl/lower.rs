//! From a resolved description to the syntax tree of an o42a module.
//!
//! The VM wants all of a description, under the names that were written. An o42a program wants
//! only its statics, typed, under o42a names. So there are two lowerings, over one [`Builder`].
//! A program that reads or builds files also gets the `included` types of their data.

mod builder;
mod description;
mod included;
mod module;
mod types;
mod written;

pub use builder::Builder;
pub use description::description;
pub use included::included;
pub use module::{module, names_only};
pub use written::written;
