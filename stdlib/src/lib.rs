//! The o42a library, as source text.

macro_rules! source {
    ($name:literal) => {
        ($name, include_str!(concat!("../o42a/", $name)))
    };
}

/// The file name and text of the root object.
pub const ROOT: (&str, &str) = source!("root.o42a");

/// The file name and text of each module that a program may import.
pub const MODULES: &[(&str, &str)] = &[
    source!("collections.o42a"),
    source!("console.o42a"),
    source!("macros.o42a"),
    source!("test.o42a"),
];
