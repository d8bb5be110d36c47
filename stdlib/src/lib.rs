//! The o42a library, as source text.

/// The file name and text of the root object.
pub const ROOT: (&str, &str) = ("root.o42a", "");

/// The file name and text of each module that a program may import.
pub const MODULES: &[(&str, &str)] = &[("console.o42a", "")];
