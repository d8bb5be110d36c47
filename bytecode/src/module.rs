//! The tables of a compiled program.
//!
//! An object is a list of layers with what each has captured. Layers alone describe every
//! object, and the VM can combine them in any way at run time. A class is one list that the
//! compiler foresaw, with code made for exactly that list. An heir has no class.

use serde::{Deserialize, Serialize};

use crate::instruction::Instruction;
use crate::interface::Interface;
use crate::operand::*;

#[derive(Clone, Debug, PartialEq)]
pub struct Module {
    pub strings: Vec<String>,
    /// The names of the natives that the code calls.
    pub natives: Vec<String>,
    pub keys: Vec<Key>,
    pub layers: Vec<Layer>,
    pub classes: Vec<Class>,
    pub selectors: Vec<Selector>,
    /// The function that builds each global. It takes nothing and gives a reference.
    pub globals: Vec<FunctionId>,
    pub functions: Vec<Function>,
    pub bare: BareClasses,
    pub entry: Entry,
    /// The fields of the main module that a host may read, and the routines of the interface.
    pub exports: Vec<Export>,
    /// Missing if a host can only run the program and read those fields.
    pub interface: Option<Interface>,
    /// Missing from a stripped file.
    pub debug: Option<DebugInfo>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Entry {
    /// An o42a program. The function takes nothing, has no result, and fails if it is false.
    Program(FunctionId),
    /// An RPL description. The function takes nothing and gives its root object.
    Description(FunctionId),
}

/// The identity of a field.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Key {
    /// Whether each owner keeps the field once it is built. Only a field that holds no state may
    /// be built again at each lookup.
    pub remembered: bool,
    /// The canonical name by which a host may look the field up.
    pub name: Option<StringId>,
}

/// The type of an object's value.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Kind {
    #[default]
    Void,
    Integer,
    Float,
    String,
    Link,
    Variable,
    Row,
    Array,
}

/// One body of the source. An object has each layer at most once.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Layer {
    /// An object has the kind of its first layer that is not `Void`.
    pub kind: Kind,
    /// An object with such a layer runs its definition once, and keeps the outcome.
    pub keeps: bool,
    /// An object with such a layer has room for `save`.
    pub generator: bool,
    /// Nothing can tell an eager object with this layer from one without it.
    pub hidden: bool,
    /// Its one capture is the value of the object. It counts as a definition of any kind.
    pub holds: bool,
    pub captures: u32,
    /// Takes the object and gives its value as a reference: a bare value, a target, or items.
    /// The last definition among an object's layers counts. Without one, only a `Void` object is
    /// true. An object of another kind is also false if its definition comes from a `Void` layer.
    pub definition: Option<FunctionId>,
    /// In rising order of keys.
    pub members: Vec<Member>,
}

/// What one layer says about one field.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Member {
    pub key: KeyId,
    /// Takes the owner and gives the field. The last builder among the owner's layers counts.
    pub builder: Option<FunctionId>,
    /// The layer that `field` adds. It has at most one capture. If the ancestor has it already,
    /// it stays in place when it comes before the last member with a builder, and moves to the
    /// end otherwise.
    pub body: Option<LayerId>,
}

/// Functions that take the place of the layers' own, for objects made by `new` and `link`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Class {
    pub layers: Vec<LayerId>,
    pub definition: Option<FunctionId>,
    /// In rising order of keys.
    pub builders: Vec<(KeyId, FunctionId)>,
    /// In rising order of selectors.
    pub methods: Vec<(SelectorId, FunctionId)>,
}

/// The classes of the values that stand for objects without being allocated as such. Their
/// layers have one capture in all, which is the value itself. An heir of `void` inherits no layer.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct BareClasses {
    pub void: ClassId,
    pub integer: ClassId,
    pub float: ClassId,
    pub string: ClassId,
}

/// An operation that each class may have a method for. All of them share its signature.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Selector {
    pub signature: Signature,
    pub fallback: Option<FunctionId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Signature {
    pub scalars: u32,
    pub refs: u32,
    pub result: Option<RegisterFile>,
}

impl Signature {
    /// Of definitions and builders.
    pub const OF_OBJECT: Self = Self { scalars: 0, refs: 1, result: Some(RegisterFile::Ref) };
    /// Of globals, exports and the entry of a description.
    pub const SOURCE: Self = Self { scalars: 0, refs: 0, result: Some(RegisterFile::Ref) };
    pub const PROGRAM: Self = Self { scalars: 0, refs: 0, result: None };
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum RegisterFile {
    Scalar,
    Ref,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Function {
    pub signature: Signature,
    /// The sizes of its register files, arguments included.
    pub scalars: u32,
    pub refs: u32,
    pub code: Vec<Instruction>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Export {
    /// The canonical name of the field. A routine has none.
    pub name: String,
    /// Takes nothing and gives the field's value, bare.
    pub function: FunctionId,
}

/// Names and lines. Each list of names follows the table of the same name.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct DebugInfo {
    /// Relative paths with `/` between their parts.
    pub files: Vec<String>,
    pub keys: Vec<String>,
    pub layers: Vec<String>,
    pub globals: Vec<String>,
    pub functions: Vec<FunctionInfo>,
    /// The names and texts that places and excerpts refer to.
    pub names: Vec<String>,
    pub places: Vec<Place>,
    /// These two have a section of their own.
    #[serde(skip)]
    pub excerpts: Vec<Excerpt>,
    /// By layer. Those past its end have none.
    #[serde(skip)]
    pub layer_excerpts: Vec<Option<u32>>,
}

impl DebugInfo {
    /// The first part of the path of each file of the library.
    pub const LIBRARY: &str = "<library>";
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct FunctionInfo {
    pub name: String,
    /// The place of each instruction.
    pub places: Vec<u32>,
}

/// A line of a definition.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Place {
    pub name: u32,
    pub file: u32,
    pub line: u32,
    /// The earlier place into which the definition was inlined.
    pub caller: Option<u32>,
}

/// A statement or an expression of the user's source, which the report of a failure may show.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Excerpt {
    /// The name of the definition that holds it.
    pub name: u32,
    pub text: u32,
    pub file: u32,
    pub line: u32,
    pub role: ExcerptRole,
    /// The earlier excerpt that fails when this one does.
    pub outer: Option<u32>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct ExcerptRole {
    /// For a statement, a number that all those of its definition share.
    pub definition: Option<u32>,
    /// It is a statement that may be a call in last place.
    pub is_last: bool,
    pub is_comparison: bool,
    /// It is a condition right before the `...` of a loop.
    pub ends_loop: bool,
}

/// Where the entries of one module's tables are in those of another, which has grown from the same
/// source. It is no part of a file.
#[derive(Clone, Debug, Default)]
pub struct Renumbering {
    pub layers: Vec<u32>,
    pub keys: Vec<u32>,
    pub globals: Vec<u32>,
}
