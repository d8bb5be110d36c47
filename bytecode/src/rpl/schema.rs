//! The objects that a description is compiled to.
//!
//! The module is the root struct. A key or substruct is a field under its written name, in
//! source order. A number is an integer, a string a string, and a reference a link. Every other
//! value is an object whose [`FORM`] says what it is. Fields that the source did not write have
//! names that no key can have.

/// A string: one of the constants in [`form`].
pub const FORM: &str = ":form";
/// An integer that no other object of the description has. It tells where a link has led.
pub const PLACE: &str = ":place";
/// Of a struct: its type word.
pub const KIND: &str = ":kind";
/// Of a follower: a list of links to the types that it follows, directly or not.
pub const FOLLOWS: &str = ":follows";
/// Of a range: its first element.
pub const FIRST: &str = ":first";
/// Of a range: the difference between two elements.
pub const STEP: &str = ":step";
/// Of a range: how many elements it has.
pub const COUNT: &str = ":count";
/// Of a formula: the word of its operator, which its number of operands makes certain.
pub const OPERATOR: &str = ":operator";
/// Of a formula, or an open or failing reference: how it is written.
pub const TEXT: &str = ":text";
/// Of an open reference: a link to where its remaining steps start.
pub const FROM: &str = ":from";
/// Of a failing reference: why it fails.
pub const REASON: &str = ":reason";

/// With a number, the name of a field that stands between the entries of a struct. This one holds a
/// condition for the members that follow.
pub const IF: &str = ":if";
/// The members that follow are there if the condition does not hold.
pub const ELSE: &str = ":else";
/// Ends the members under a condition.
pub const END: &str = ":end";
/// Holds the tags that choose the next field.
pub const CASE: &str = ":case";

/// Starts the name of each field that describes its owner.
pub const MARK: char = ':';
/// Starts the string of a key step.
pub const KEY_STEP: char = '.';
/// Starts the string of a substruct step.
pub const SUBSTRUCT_STEP: char = '{';
/// The step from a type to its latest clone.
pub const LAST_STEP: &str = "last";
/// The step to the latest element of the innermost list, before the one that asks.
pub const PREVIOUS_STEP: &str = "previous";

pub mod form {
    /// The root or a substruct. A nameless one is the field `#1`, `#2` and so on.
    pub const STRUCT: &str = "struct";
    /// A struct that is the value of a key.
    pub const KEYSTRUCT: &str = "keystruct";
    /// The `Defs` that the source did not write.
    pub const IMPLIED: &str = "implied";
    /// Its fields `0`, `1` and so on are the elements.
    pub const LIST: &str = "list";
    pub const RANGE: &str = "range";
    /// A reference whose end depends on `-D` or on an instance. Its fields `0`, `1` and so on are
    /// the remaining steps: a string for a key or substruct, any other value for an index.
    pub const OPEN: &str = "open";
    /// Its fields `0`, `1` and so on are the operands.
    pub const FORMULA: &str = "formula";
    /// A reference that leads nowhere, whatever the run.
    pub const FAILURE: &str = "failure";
}
