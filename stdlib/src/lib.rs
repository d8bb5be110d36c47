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
    source!("bytes.o42a"),
    source!("bytes/rpl_parts.o42a"),
    source!("collections.o42a"),
    source!("collections/collection_phrases.o42a"),
    source!("collections/entry.o42a"),
    source!("collections/map.o42a"),
    source!("collections/priority_queue.o42a"),
    source!("collections/queue.o42a"),
    source!("collections/range.o42a"),
    source!("collections/set.o42a"),
    source!("collections/sorted_list.o42a"),
    source!("collections/vector.o42a"),
    source!("console.o42a"),
    source!("csv.o42a"),
    source!("host.o42a"),
    source!("json.o42a"),
    source!("json/json_array.o42a"),
    source!("json/json_object.o42a"),
    source!("macros.o42a"),
    source!("math.o42a"),
    source!("patterns.o42a"),
    source!("system.o42a"),
    source!("system/exists.o42a"),
    source!("system/file_extension.o42a"),
    source!("system/file_lines.o42a"),
    source!("system/file_name.o42a"),
    source!("system/file_size.o42a"),
    source!("system/file_stem.o42a"),
    source!("system/files_under.o42a"),
    source!("system/join_path.o42a"),
    source!("system/list_folder.o42a"),
    source!("system/make_folder.o42a"),
    source!("system/modified_time.o42a"),
    source!("system/opened_collection.o42a"),
    source!("system/parent_folder.o42a"),
    source!("system/path_kind.o42a"),
    source!("system/path_parts.o42a"),
    source!("system/remove_file.o42a"),
    source!("system/remove_folder.o42a"),
    source!("system/rename.o42a"),
    source!("system/run_program.o42a"),
    source!("system/sleep.o42a"),
    source!("test.o42a"),
    source!("text.o42a"),
    source!("text/composed.o42a"),
    source!("time.o42a"),
];
