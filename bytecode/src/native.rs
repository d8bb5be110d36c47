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
    /// Whether it can fail on arguments of the right types.
    pub fallible: bool,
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

macro_rules! natives {
    ($(
        $(#[doc = $doc:literal])+
        $name:literal ($($parameter:ident),*) $(-> $result:ident)?, $effect:ident $(, $fails:ident)?;
    )*) => {
        pub const NATIVES: &[Native] = &[$(Native {
            name: $name,
            parameters: &[$(NativeType::$parameter),*],
            result: natives!(@result $($result)?),
            effect: NativeEffect::$effect,
            fallible: natives!(@fallible $($fails)?),
            description: concat!($($doc),+),
        }),*];
    };
    (@result) => { None };
    (@result $result:ident) => { Some(NativeType::$result) };
    (@fallible) => { false };
    (@fallible fails) => { true };
}

natives! {
    /// Writes text to standard output.
    "print" (String), Host;
    /// Writes text to standard error.
    "print_error" (String), Host;
    /// Writes `ERROR: `, the text and a line feed to standard error, and counts a failure.
    "report_failure" (String), Host;
    /// Plain decimal.
    "integer_to_string" (Integer) -> String, None;
    /// The fewest digits that read back the same.
    "float_to_string" (Float) -> String, None;
    /// Reads an integer, or writes the reason to standard error and fails.
    "parse_integer" (String) -> Integer, Host, fails;
    /// Reads a float, or writes the reason to standard error and fails.
    "parse_float" (String) -> Float, Host, fails;
    /// The string of one code point. Fails unless that is a Unicode scalar value.
    "character" (Integer) -> String, None, fails;
    /// The first string followed by the second.
    "concat" (String, String) -> String, None;
    /// -1, 0 or 1, by code point, a prefix first.
    "compare_strings" (String, String) -> Integer, None;
    /// The code points from the first index up to the second. Fails if they are out of range.
    "substring" (String, Integer, Integer) -> String, None, fails;
    /// New slots that hold the same objects.
    "clone_items" (Items) -> Items, Reads;
    /// Copies the slots from the first index up to the second into the other items, from the
    /// third index on. Fails, and writes nothing, if a range does not fit.
    "copy_items" (Items, Integer, Integer, Items, Integer), Writes, fails;
}
