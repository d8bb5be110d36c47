//! What a host gets out of a program.

/// The value of a field.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// The field has no value.
    False,
    /// The value of an `integer`.
    Integer(i64),
    /// The value of a `float`.
    Float(f64),
    /// The value of a `string`.
    String(String),
}
