//! The functions that every VM provides. A module imports them by name.

use crate::module::{RegisterFile, Signature};

/// What a native takes or gives. Integers and floats travel as scalars, the rest as references.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NativeType {
    Integer,
    Float,
    /// A bare string.
    String,
    /// The slots of a row or an array.
    Items,
    /// Any object, whose value is not requested.
    Object,
}

impl NativeType {
    pub fn file(self) -> RegisterFile {
        match self {
            Self::Integer | Self::Float => RegisterFile::Scalar,
            Self::String | Self::Items | Self::Object => RegisterFile::Ref,
        }
    }
}

/// What a native may do besides giving its result or failing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NativeEffect {
    /// Nothing, and the same arguments have the same outcome.
    None,
    /// As `None`, but it may warn, once in a run. So one call may stand for a later one, but none may
    /// be left out or run before its time.
    Warns,
    /// It reads slots of items, or makes new ones.
    Reads,
    /// It writes slots of items.
    Writes,
    /// It deals with the host.
    Host,
    /// As `Host`, and the host may run any export meanwhile.
    CallsBack,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Native {
    pub name: &'static str,
    pub parameters: &'static [NativeType],
    pub result: Option<NativeType>,
    pub effect: NativeEffect,
    /// If it can fail on arguments of the right types, the text of a `because` with those. That is
    /// empty where the library always says why itself.
    pub failure: Option<&'static str>,
    pub description: &'static str,
}

impl Native {
    pub fn named(name: &str) -> Option<&'static Native> {
        NATIVES.iter().find(|native| native.name == name)
    }

    /// Scalars and references are passed apart, each in the order of the parameters.
    pub fn signature(&self) -> Signature {
        let count = |file| self.parameters.iter().filter(|each| each.file() == file).count() as u32;
        Signature {
            scalars: count(RegisterFile::Scalar),
            refs: count(RegisterFile::Ref),
            result: self.result.map(NativeType::file),
        }
    }
}

/// The hash of an integer that has no more bits than this, and no sign, tells which one it is.
pub const SMALL_INTEGER_BITS: u32 = 30;

macro_rules! natives {
    ($(
        $(#[doc = $doc:literal])+
        $name:ident ($($parameter:ident),*) $(-> $result:ident)?, $effect:ident $(, fails $($why:literal)?)?;
    )*) => {
        pub const NATIVES: &[Native] = &[$(Native {
            name: stringify!($name),
            parameters: &[$(NativeType::$parameter),*],
            result: natives!(@result $($result)?),
            effect: NativeEffect::$effect,
            failure: natives!(@failure $(concat!($($why)?))?),
            description: concat!($($doc),+),
        }),*];
    };
    (@result) => { None };
    (@result $result:ident) => { Some(NativeType::$result) };
    (@failure) => { None };
    (@failure $why:expr) => { Some($why) };
}

/// The table of the natives, given to a macro. The VM binds each to its function of the same name.
#[macro_export]
macro_rules! with_natives {
    ($then:ident) => {
        $then! {
            /// Writes text to standard output.
            print (String), Host;
            /// Writes text to standard error.
            print_error (String), Host;
            /// Writes `ERROR: `, the text and a line feed to standard error, and counts a failure.
            report_failure (String), Host;
            /// Plain decimal.
            integer_to_string (Integer) -> String, None;
            /// The fewest digits that read back the same.
            float_to_string (Float) -> String, None;
            /// Reads an integer, or writes the reason to standard error and fails.
            parse_integer (String) -> Integer, Host, fails "{v} is not an integer";
            /// Reads a float, or writes the reason to standard error and fails.
            parse_float (String) -> Float, Host, fails "{v} is not a number";
            /// The string of one code point. Fails unless that is a Unicode scalar value.
            character (Integer) -> String, None, fails "{i} is no Unicode character";
            /// The first string followed by the second.
            concat (String, String) -> String, None;
            /// -1, 0 or 1, by code point, a prefix first.
            compare_strings (String, String) -> Integer, None;
            /// The code points from the first index up to the second. Fails if they are out of range.
            substring (String, Integer, Integer) -> String, None, fails "the part from {i} up to {i} is outside a string of {n}";
            /// New slots that hold the same objects.
            clone_items (Items) -> Items, Reads;
            /// Copies the slots from the first index up to the second into the other items, from the
            /// third index on. Fails, and writes nothing, if a range does not fit.
            copy_items (Items, Integer, Integer, Items, Integer), Writes, fails "the items from {i} up to {i} do not fit from index {i} on";
            /// How many failures have been reported.
            count_failures () -> Integer, Host;

            /// The first float to the power of the second.
            power (Float, Float) -> Float, None;
            /// e to the power of the float.
            exponential (Float) -> Float, None;
            /// The natural logarithm.
            logarithm (Float) -> Float, None;
            /// The sine of an angle in radians.
            sine (Float) -> Float, None;
            /// The cosine of an angle in radians.
            cosine (Float) -> Float, None;
            /// The tangent of an angle in radians.
            tangent (Float) -> Float, None;
            /// The angle, from -pi to pi, of the point whose y is the first float and whose x the second.
            arc_tangent (Float, Float) -> Float, None;
            /// The exact remainder of a division, with the sign of the dividend.
            float_remainder (Float, Float) -> Float, None;

            /// As `parse_integer`, but writes nothing.
            string_to_integer (String) -> Integer, None, fails "{v} is not an integer";
            /// As `parse_float`, but writes nothing.
            string_to_float (String) -> Float, None, fails "{v} is not a number";
            /// The float with so many decimals, halves to even. Fails unless they are 0 to 1074.
            float_to_fixed (Float, Integer) -> String, None, fails "{f} cannot be written with {i} decimals";
            /// The first index, from the given one on, at which the first string holds the second.
            /// Fails if there is none, or if the given one is out of range.
            find (String, String, Integer) -> Integer, None, fails "{v} does not hold {v}";
            /// Unicode's full mapping to lower case.
            lower_case (String) -> String, None;
            /// Unicode's full mapping to upper case.
            upper_case (String) -> String, None;
            /// The class of a code point: 1 an upper-case letter, 2 a lower-case one, 4 any other letter,
            /// 8 a decimal digit, 16 white space, 32 a combining mark, 64 punctuation, 128 all the rest.
            character_class (Integer) -> Integer, None;
            /// The first index, from the first integer on, of a character whose class is not a bit of the
            /// second; or else the length. Fails if the index is out of range.
            skip_classes (String, Integer, Integer) -> Integer, None, fails "index {i} is outside a string of {n}";
            /// A hash under a secret key that differs from run to run.
            hash_integer (Integer) -> Integer, None;
            /// A hash under a secret key that differs from run to run.
            hash_string (String) -> Integer, None;

            /// The program's argument of that index. Fails if there is none.
            argument (Integer) -> String, Host, fails "the program has no argument {i}";
            /// The value of an environment variable. Fails if it is not set, or with a reason if it is not UTF-8.
            environment (String) -> String, Host, fails "the environment has no variable {v} with text in UTF-8";
            /// The seconds since the Unix epoch. They never fall during a run.
            clock () -> Float, Host;
            /// Ends the run with a status. Fails unless that is 0 to 255.
            exit (Integer), Host, fails "{i} is no exit status";
            /// The next line of standard input, without its end. Fails, with no reason, when none is left.
            read_line () -> String, Host, fails "{reason|standard input has ended}";
            /// The rest of standard input, with a line feed for each line end.
            read_input () -> String, Host, fails "{reason|}";
            /// The text of the file at a path, with a line feed for each line end.
            read_file (String) -> String, Host, fails "{reason|}";
            /// Creates or replaces the file at a path, with the second string in UTF-8.
            write_file (String, String), Host, fails "{reason|}";
            /// Adds the second string to the file at a path, which is created if it is missing.
            append_file (String, String), Host, fails "{reason|}";
            /// The reason that a native has left, unless a later one that reads or writes has succeeded.
            failure_reason () -> String, Host, fails "no reading or writing has failed";

            /// Looks among the positions that an index has filed under a hash, and perhaps under others. Gives
            /// -1 if there is none. If the second items have at the first of them a bare integer or string
            /// that is the same as the object, gives that position. Otherwise gives -2 less the position.
            index_match (Items, Items, Object, Integer) -> Integer, Reads;
            /// The next of the positions that `index_match` looks among, after one of them. Fails if there is none.
            index_next (Items, Integer, Integer) -> Integer, Reads, fails;
            /// Files under a hash a position that is not filed. Fails unless the index has that position.
            index_add (Integer, Integer, Items), Writes, fails;
            /// Takes a position out of an index, and files the second integer in its place unless that is
            /// negative. Fails unless the first is filed and the second is not greater.
            index_move (Integer, Integer, Items), Writes, fails;
            /// Files the positions of the first index in the second, which is empty. Fails if they do not fit.
            index_copy (Items, Items), Writes, fails;
            /// The integer that an object is. Fails unless it is a bare one.
            bare_integer (Object) -> Integer, None, fails;
            /// The integer of which this is the hash. Fails unless there is one that is not negative and is
            /// below 2^30.
            hashed_integer (Integer) -> Integer, None, fails;
            /// As `report_failure`, followed by the report of the latest `explain`.
            report_assertion (String), Host;
            /// Writes the report of the latest `explain` to standard error.
            print_report (), Host;

            /// As `string_to_float`, but fails for text whose comma could group thousands.
            unambiguous_float (String) -> Float, None, fails "{v} is not a number";
            /// As `string_to_float`, but fails for all other text. The first success of a run writes a
            /// warning to standard error.
            ambiguous_float (String) -> Float, Warns, fails "{v} is not a number";
            /// Reads an integer that may have groups and white space. The second string is the decimal mark.
            grouped_integer (String, String) -> Integer, None, fails "{v} is not an integer with the decimal mark {v}";
            /// Reads a float that may have groups and white space. The second string is the decimal mark.
            grouped_float (String, String) -> Float, None, fails "{v} is not a number with the decimal mark {v}";

            /// Fails, and leaves the string as the reason.
            fail_with_reason (String), Host, fails "{reason|}";
            /// Waits for so many seconds. Fails if they are negative or endless.
            sleep (Float), Host, fails "{reason|}";
            /// Runs a program with a list of arguments and an input. Gives bytes: its status and the length of
            /// its output, in eight each and big-endian, then that output, and then its errors.
            run_program (String, String, String) -> String, Host, fails "{reason|}";
            /// The bytes of the file at a path.
            read_bytes (String) -> String, Host, fails "{reason|}";
            /// Creates or replaces the file at a path with bytes, or adds them to it unless the integer is 0.
            write_bytes (String, String, Integer), Host, fails "{reason|}";
            /// Writes bytes to standard output.
            print_bytes (String), Host, fails "{reason|}";
            /// The handle of a new stream over the file at a path.
            open_file (String) -> Integer, Host, fails "{reason|}";
            /// The handle of a new stream over the rest of standard input.
            open_input () -> Integer, Host;
            /// The next line of a stream, without its end. Fails, with no reason, when none is left.
            next_line (Integer) -> String, Host, fails "{reason|no line is left}";
            /// The next bytes of a stream: as many as the third integer, or fewer at its end. Fails if they
            /// are fewer than the second, and with no reason if there are none.
            next_bytes (Integer, Integer, Integer) -> String, Host, fails "{reason|no bytes are left}";

            /// The names in a folder, in order, each followed by U+0000.
            list_folder (String) -> String, Host, fails "{reason|}";
            /// The paths of a folder's files and folders, in falling order, each followed by U+0000. That of a
            /// folder ends in `/`. Links to folders are left out.
            walk_folder (String) -> String, Host, fails "{reason|}";
            /// `file`, `folder` or `other`, for what a path leads to.
            path_kind (String) -> String, Host, fails "{reason|}";
            /// The size in bytes of the file at a path.
            file_size (String) -> Integer, Host, fails "{reason|}";
            /// The seconds from the Unix epoch to the last change of what a path leads to.
            modified_time (String) -> Float, Host, fails "{reason|}";
            /// Makes a folder and those above it, as far as they are missing.
            make_folder (String), Host, fails "{reason|}";
            /// Moves what is at the first path to the second.
            rename_path (String, String), Host, fails "{reason|}";
            /// Removes a file or a link.
            remove_file (String), Host, fails "{reason|}";
            /// Removes a folder, which must be empty if the integer is 0.
            remove_folder (String, Integer), Host, fails "{reason|}";
            /// The second path, from the first unless it is absolute.
            join_paths (String, String) -> String, None;
            /// The root and the names of a path, each followed by U+0000.
            split_path (String) -> String, None;
            /// A path without its last name. That of a name alone is `.`.
            parent_folder (String) -> String, None, fails "the path {v} has no folder above it";
            /// The last name of a path.
            file_name (String) -> String, None, fails "the path {v} does not end in a name";
            /// What follows the last point of a path's last name, unless that point is its first character.
            file_extension (String) -> String, None, fails "the path {v} has no extension";

            /// The integer of 1 to 8 big-endian bytes, with a sign unless the integer is 0. Fails if it does not fit.
            bytes_to_integer (String, Integer) -> Integer, None, fails "{n} bytes are no integer: they must be 1 to 8, and less than 2^63";
            /// The float of 4 or 8 big-endian bytes.
            bytes_to_float (String) -> Float, None, fails "{n} bytes are no float: they must be 4 or 8";
            /// An integer in 1 to 8 big-endian bytes. Fails unless it fits, with a sign or without.
            integer_to_bytes (Integer, Integer) -> String, None, fails "{i} does not fit in {i} bytes, which must be 1 to 8";
            /// A float in 4 or 8 big-endian bytes, rounded. Fails if that makes it infinite.
            float_to_bytes (Float, Integer) -> String, None, fails "{f} does not fit in {i} bytes, which must be 4 or 8";
            /// Bytes in the opposite order.
            reverse_bytes (String) -> String, None;
            /// The bytes of a string in UTF-8.
            to_utf8 (String) -> String, None;
            /// The string that bytes are in UTF-8.
            from_utf8 (String) -> String, Host, fails "{reason|}";
            /// Bytes as hexadecimal digits in lower case.
            to_hex (String) -> String, None;
            /// The bytes of hexadecimal digits in either case. White space is passed over.
            from_hex (String) -> String, Host, fails "{reason|}";
            /// Bytes in standard base64, with padding.
            to_base64 (String) -> String, None;
            /// The bytes of base64 in either alphabet, with padding or without. White space is passed over.
            from_base64 (String) -> String, Host, fails "{reason|}";

            /// Names the encoding of a stream that has not been read. The empty name asks for a guess.
            encoding_set (Integer, String), Host, fails "{reason|}";
            /// As `read_file`, in the encoding of a name as for `encoding_set`.
            encoding_read_file (String, String) -> String, Host, fails "{reason|}";
            /// The string that bytes are in the encoding of a name as for `encoding_set`.
            encoding_decode (String, String) -> String, Host, fails "{reason|}";
            /// The bytes of a string in the encoding of a name.
            encoding_encode (String, String) -> String, Host, fails "{reason|}";
            /// Unicode's normalisation form C.
            encoding_compose (String) -> String, None;

            /// The handle of a new stream over a string.
            csv_text (String) -> Integer, Host;
            /// Makes a stream a table, which has a header unless the second integer is 0. Takes a list of columns
            /// that it must have, the separator and the decimal mark, of which each may be empty.
            csv_open (Integer, Integer, String, String, String), Host, fails "{reason|}";
            /// The next row of a table, packed. Fails, with no reason, when none is left.
            csv_next (Integer) -> String, Host, fails "{reason|no row is left}";
            /// The name of a table's column by its index.
            csv_column (Integer, Integer) -> String, Host, fails "the table has no such column";
            /// The cell of a table's row in the column of a name.
            csv_cell (Integer, String, String) -> String, Host, fails "{reason|}";
            /// As `csv_cell`, as a float under the decimal mark of its column.
            csv_float (Integer, String, String) -> Float, Host, fails "{reason|}";
            /// As `csv_float`, for an integer.
            csv_integer (Integer, String, String) -> Integer, Host, fails "{reason|}";
            /// The cell of a row by its index.
            csv_cell_at (String, Integer) -> String, None, fails "the row has no cell {i}";
            /// The number of cells of a row.
            csv_size (String) -> Integer, None;
            /// The line at which a row starts, from 1.
            csv_line (String) -> Integer, None;
            /// A cell as it is written beside a separator. Unless the integer is 0, a formula is made text.
            csv_quote (String, String, Integer) -> String, None, fails "{v} cannot be written with the separator {v}";

            /// The JSON document of the file at a path, packed. Its value is at the offset 0.
            json_read (String) -> String, Host, fails "{reason|}";
            /// As `json_read`, for a string.
            json_parse (String) -> String, Host, fails "{reason|}";
            /// The kind of a document's value at an offset: 0 null, 1 false, 2 true, 3 a number, 4 a string,
            /// 5 an array, 6 an object.
            json_kind (String, Integer) -> Integer, None, fails;
            /// The text of a value that is a string.
            json_string (String, Integer) -> String, None, fails;
            /// The integer that a value is exactly.
            json_integer (String, Integer) -> Integer, None, fails;
            /// The float that is nearest to a value that is a number.
            json_float (String, Integer) -> Float, None, fails;
            /// The number of items or members of a value.
            json_size (String, Integer) -> Integer, None, fails;
            /// The offset of an item, or of a member's value, by its index.
            json_item (String, Integer, Integer) -> Integer, None, fails;
            /// The offset of a member's key by its index.
            json_key (String, Integer, Integer) -> Integer, None, fails;
            /// The offset of the value of the last member with a key.
            json_member (String, Integer, String) -> Integer, None, fails;
            /// A value as JSON, indented by so many blanks, or on one line if they are negative.
            json_text (String, Integer, Integer) -> String, None, fails;
            /// A string as JSON.
            json_quote (String) -> String, None;

            /// Fails, with a reason, unless the string is a pattern.
            pattern_check (String), Host, fails "{reason|}";
            /// 1 if the first string has a match of the pattern, and else 0. Fails as `pattern_check` does.
            pattern_test (String, String) -> Integer, Host, fails "{reason|}";
            /// The places of the first so many matches of a pattern in the first string, packed.
            pattern_search (String, String, Integer) -> String, None, fails;
            /// From such places, by the index of a match, the start of its group n for 2n, and the end for 2n + 1.
            pattern_place (String, Integer, Integer) -> Integer, None, fails;
            /// The number of a pattern's group, by that or by its name.
            pattern_group (String, String) -> Integer, None, fails "the pattern {v} has no group {v}";
            /// The first string with each match of the pattern replaced by the third.
            pattern_replace (String, String, String) -> String, Host, fails "{reason|}";

            /// The date of a year, a month and a day.
            time_date (Integer, Integer, Integer) -> Integer, None, fails "the year {i} has no month {i} with a day {i}";
            /// Of a date: for 0 the year, 1 the month, 2 the day, 3 the weekday from Monday as 1, 4 the day of
            /// the year, 5 the ISO week.
            time_date_part (Integer, Integer) -> Integer, None, fails "the date is outside the years -9999 to 9999";
            /// The date so many months later, or the last of that month.
            time_add_months (Integer, Integer) -> Integer, None, fails "the date is outside the years -9999 to 9999";
            /// Reads a date by a format, or by ISO 8601 if that is empty.
            time_parse_date (String, String) -> Integer, Host, fails "{reason|}";
            /// Writes a date by a format, or by ISO 8601 if that is empty.
            time_date_text (Integer, String) -> String, None, fails "the date cannot be written by the format {v}";
            /// Reads an instant by a format or by ISO 8601. The third string is the zone for text that has no
            /// offset, or empty.
            time_parse_instant (String, String, String) -> Integer, Host, fails "{reason|}";
            /// Writes an instant by a format or by ISO 8601, in the zone that is the second string. For
            /// `UTC` the offset is `Z`.
            time_instant_text (Integer, String, String) -> String, None, fails "the instant cannot be written by the format {v}";
            /// The seconds by which a zone is ahead of UTC at an instant.
            time_offset (Integer, String) -> Integer, Host, fails "{reason|}";
            /// The name of the host's zone.
            time_local_zone () -> String, Host, fails "{reason|}";

            /// By a description, the document of the bytes of a file. The third string names it in messages.
            rpl_read (String, String, String) -> String, Host, fails "{reason|}";
            /// As `rpl_read`, from a tape to the bytes of a file. Unless the integer is 0, it recomputes.
            rpl_build (String, String, String, Integer) -> String, Host, fails "{reason|}";
            /// The number of elements of a document's list at a place.
            rpl_count (String, Integer) -> Integer, None, fails;
            /// The place of an element of a list, or of the value in a slot of a table, by its index.
            rpl_part (String, Integer, Integer) -> Integer, None, fails;
            /// The integer at a place. Of a number from 2^63 on, it has the 64 bits.
            rpl_integer (String, Integer) -> Integer, None, fails;
            /// The float at a place.
            rpl_float (String, Integer) -> Float, None, fails;
            /// The text at a place.
            rpl_string (String, Integer) -> String, None, fails;
            /// The bytes at a place, or the notes of a table.
            rpl_bytes (String, Integer) -> String, None, fails;
            /// An integer as it is written on a tape.
            rpl_put_integer (Integer) -> String, None;
            /// A float as it is written on a tape.
            rpl_put_float (Float) -> String, None;
            /// Text as it is written on a tape.
            rpl_put_string (String) -> String, None;
            /// Bytes as they are written on a tape.
            rpl_put_bytes (String) -> String, None;

            /// The next integer that the host has passed, or 0.
            take_integer () -> Integer, Host;
            /// The next float that the host has passed, or 0.
            take_float () -> Float, Host;
            /// The next string that the host has passed, or its next bytes as code points.
            take_string () -> String, Host;
            /// Passes an integer to the host.
            give_integer (Integer), Host;
            /// Passes a float to the host.
            give_float (Float), Host;
            /// Passes a string to the host.
            give_string (String), Host;
            /// Passes the code points of a string to the host, as bytes.
            give_bytes (String), Host;
            /// Makes a list of the last so many values that have been passed.
            give_list (Integer), Host;
            /// Passes an object of a type of the interface, and gives the slot in which to keep it.
            give_object (Integer) -> Integer, Host;
            /// Calls a function of the interface with the values that have been passed. Its result is the
            /// next to be taken.
            call_host (Integer), CallsBack, fails "{reason|}";
        }
    };
}

with_natives!(natives);
