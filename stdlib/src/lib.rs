//! The o42a library, as source text. It is a part of `o42a-compiler`, with no stable API.

macro_rules! source {
    ($name:literal) => {
        ($name, include_str!(concat!("../o42a/", $name)))
    };
}

/// The file name and text of the root object.
#[doc(hidden)]
pub const ROOT: (&str, &str) = source!("root.o42a");

/// The file name and text of each module that a program may import, and of the files they include.
#[doc(hidden)]
pub const MODULES: &[(&str, &str)] = &[
    source!("collections.o42a"),
    source!("collections/entry.o42a"),
    source!("collections/map.o42a"),
    source!("collections/range.o42a"),
    source!("collections/set.o42a"),
    source!("collections/sorted_list.o42a"),
    source!("collections/vector.o42a"),
    source!("console.o42a"),
    source!("macros.o42a"),
    source!("math.o42a"),
    source!("system.o42a"),
    source!("test.o42a"),
    source!("text.o42a"),
];
