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
            /// Why the latest of the five natives that read and write text failed. Fails if it did not.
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
        }
    };
}

with_natives!(natives);
