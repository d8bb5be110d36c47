//! What a host may call in a program, and what the program calls in its host.
//!
//! The work is done by *routines*, which are exports without a name. One takes its values from the
//! host, and gives its result, through the natives `take_…` and `give_…`. So these tables only say
//! which routine to run, and in which order it takes values of which types.

use serde::{Deserialize, Deserializer, Serialize};

use crate::printable::printable;

/// The position of an export.
pub type RoutineId = u32;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Interface {
    pub types: Vec<ObjectType>,
    pub prototypes: Vec<Prototype>,
    pub functions: Vec<HostFunction>,
    /// Gives the main module.
    pub module: RoutineId,
    /// Takes a list of the slots of objects that the host has let go of.
    pub release: RoutineId,
}

impl Interface {
    /// A type as a host writes it: `integer`, `[[string]]`, or the name of an object's type.
    pub fn type_name(&self, passed: Passed) -> String {
        let base = match passed.base {
            Base::Void => "void",
            Base::Integer => "integer",
            Base::Float => "float",
            Base::String => "string",
            Base::Bytes => "bytes",
            Base::Object(number) => self.types.get(number as usize).map_or("?", |it| &it.name),
        };
        let [open, close] = ["[", "]"].map(|it| it.repeat(passed.lists.into()));
        format!("{open}{}{close}", printable(base))
    }
}

/// The type of a value that passes between a program and its host.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Passed {
    pub base: Base,
    /// How many lists it is nested in.
    pub lists: u8,
}

impl Passed {
    pub const MAX_LISTS: u8 = 8;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Base {
    /// No value but success.
    Void,
    Integer,
    Float,
    String,
    Bytes,
    /// An object with the type of this position. It passes as the number of a slot that holds it.
    Object(u32),
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct ObjectType {
    #[serde(deserialize_with = "text")]
    pub name: String,
    /// The other types in whose place it may be given.
    pub fits: Vec<u32>,
    pub fields: Vec<ObjectField>,
    /// For a generator. It takes the object, and gives the next value.
    pub next: Option<RoutineId>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ObjectField {
    #[serde(deserialize_with = "text")]
    pub name: String,
    /// Takes the object, and gives the field.
    pub get: RoutineId,
    /// For a variable. It takes the object, and a target of that type.
    pub set: Option<(RoutineId, Passed)>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Prototype {
    #[serde(deserialize_with = "text")]
    pub name: String,
    pub inputs: Vec<Input>,
    /// Takes the inputs in order, and gives the result.
    pub call: RoutineId,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Input {
    #[serde(deserialize_with = "text")]
    pub name: String,
    pub passed: Passed,
    /// An integer comes before it, which is 0 if the value is only a stand-in.
    pub is_optional: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct HostFunction {
    #[serde(deserialize_with = "text")]
    pub name: String,
    pub inputs: Vec<Passed>,
    pub result: Passed,
}

/// Decoding a `String` directly would allocate its claimed length before reading any of it.
fn text<'de, D: Deserializer<'de>>(from: D) -> Result<String, D::Error> {
    <&str>::deserialize(from).map(str::to_owned)
}
