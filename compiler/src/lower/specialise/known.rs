//! What the specialiser knows of an object or a value.
//!
//! The registers in a [`Val`] are written once each time that the code which made it runs, and it
//! is used only in code that follows from there. So it can be copied freely.

use std::rc::Rc;

use o42a_bytecode::{Kind, Label, Ref, Scalar, ToScalar};
use rustc_hash::FxHashMap;

use super::code::{SpliceId, SwitchId};
use super::form::{ClassId, Form, StaticId};
use crate::ir::{BodyId, KeyId, LocalId};
use crate::lower::mir::TextId;
use crate::table::ids;

ids! { ObjectId, StoredId, PartialId }

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Val {
    Void,
    Integer(Scalar),
    /// The integer that comparing two integers gives.
    IntegerOrder(Scalar, Scalar),
    /// The integer that comparing two floats gives. Neither is NaN.
    FloatOrder(Scalar, Scalar),
    /// The hash of an integer.
    IntegerHash(Scalar),
    Float(Scalar),
    Text(TextId),
    /// The string of one code point.
    Char(Scalar),
    /// A bare string.
    String(Ref),
    /// An object of which nothing is known, or the items of a row or an array.
    Word(Ref),
    /// An object whose layers are known.
    Object(ObjectId),
    /// A capture of a real object, which has not been loaded.
    Stored(StoredId),
    /// A field or an heir of an unknown object, which has not been built. It is used once.
    Partial(PartialId),
}

#[derive(Clone, Debug)]
pub struct Layer {
    pub body: BodyId,
    pub captures: Rc<[Val]>,
}

pub struct Stored {
    pub object: Ref,
    pub layer: BodyId,
    pub position: u32,
    pub form: Form,
}

#[derive(Clone)]
pub struct Partial {
    pub base: Val,
    pub step: Step,
}

#[derive(Clone)]
pub enum Step {
    Member(KeyId, Kind),
    Derive(Layer),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Backing {
    /// No state, so it can be made any number of times, or never.
    Stateless,
    /// It has state, and is constructed in the present function.
    Virtual,
    Static(StaticId),
    Real(Ref, ClassId),
    /// A real field, of which only the layers are known.
    Loaded(Ref),
}

/// What follows from a list of layers.
#[derive(Clone, Copy)]
pub struct Traits {
    pub kind: Kind,
    /// The last layer that has a definition or holds the value.
    pub definition: Option<BodyId>,
    /// It runs its definition once.
    pub once: bool,
    /// Its definition goes on from a yield.
    pub resumes: bool,
    pub stateful: bool,
    /// As an eager object it is as good as its bare value.
    pub hidden: bool,
}

pub struct Object {
    pub layers: Rc<[Layer]>,
    pub traits: Traits,
    pub backing: Backing,
    /// How many objects it takes to make it real.
    pub size: u32,
    /// Missing if it is known from before the present function.
    pub birth: Option<Birth>,
    /// It is a static object, or a field or target of one.
    pub is_lasting: bool,
    pub sharing: Sharing,
    /// The fields without state that took no code to build.
    pub fields: Vec<(KeyId, ObjectId)>,
    /// An object like it, with its inputs taken out.
    pub evaluated: Option<ObjectId>,
    pub state: Option<Box<State>>,
}

/// Where an object was constructed, and within how many loops.
#[derive(Clone, Copy)]
pub struct Birth {
    pub splice: SpliceId,
    pub loops: u32,
}

impl Object {
    pub fn field(&self, key: KeyId) -> Option<ObjectId> {
        self.fields.iter().find(|it| it.0 == key).map(|it| it.1)
    }
}

impl Layer {
    pub fn id(&self) -> u32 {
        self.body.0
    }
}

/// The surroundings of code: an object, the layer that holds the code, and its locals.
pub struct Env {
    pub this: Val,
    pub layer: BodyId,
    pub locals: FxHashMap<LocalId, Val>,
}

impl Env {
    pub fn new(this: Val, layer: BodyId) -> Self {
        Env { this, layer, locals: FxHashMap::default() }
    }
}

/// An object of which only the layers matter, or one that exists.
pub enum Base {
    Layers(Vec<Layer>),
    Existing(Val),
}

pub struct Subroutine {
    /// It is on if the generator has escaped after all.
    pub switch: SwitchId,
    pub code: SpliceId,
    pub entry: Label,
    pub value: Slot,
    pub way_back: ToScalar,
    /// Where it ends on success and on failure, and where each request goes on from there.
    pub ends: [Label; 2],
    pub requests: Vec<[Label; 2]>,
}

/// What is known of the value of an object that may be requested again.
#[derive(Clone, Copy, Default)]
pub enum Sharing {
    /// Nothing can request it again.
    #[default]
    Never,
    Possible,
    /// It is a link whose target takes no code to find.
    Target(Val),
    /// Its definition is heavy, and has been inlined once. The switch makes that force the thunk.
    Inlined(Ref, SwitchId),
    /// It has a thunk at its birth, which its requests force if its definition is heavy.
    Thunk {
        thunk: Ref,
        is_heavy: bool,
    },
}

/// How a register holds an object.
#[derive(Clone, Copy, PartialEq)]
pub enum Sort {
    Integer,
    Float,
    String,
    Word,
}

#[derive(Clone, Copy)]
pub struct Slot(pub Sort, pub u32);

impl Sort {
    pub fn of(val: Val) -> Self {
        match val {
            Val::Integer(_) | Val::IntegerOrder(..) | Val::FloatOrder(..) | Val::IntegerHash(_) => {
                Sort::Integer
            }
            Val::Float(_) => Sort::Float,
            Val::Text(_) | Val::Char(_) | Val::String(_) => Sort::String,
            _ => Sort::Word,
        }
    }

    /// That of the value of an object of the kind.
    pub fn of_value(kind: Kind) -> Self {
        match kind {
            Kind::Integer => Sort::Integer,
            Kind::Float => Sort::Float,
            Kind::String => Sort::String,
            _ => Sort::Word,
        }
    }
}

impl Slot {
    /// What the register holds now.
    pub fn content(self) -> Val {
        match self {
            Slot(Sort::Integer, register) => Val::Integer(Scalar::Register(register)),
            Slot(Sort::Float, register) => Val::Float(Scalar::Register(register)),
            Slot(Sort::String, register) => Val::String(Ref(register)),
            Slot(Sort::Word, register) => Val::Word(Ref(register)),
        }
    }

    /// As `content`, where that is the value of an object of the kind.
    pub fn value(self, kind: Kind) -> Val {
        if kind == Kind::Void { Val::Void } else { self.content() }
    }
}

/// An object that has none yet has not been used.
pub struct State {
    /// It holds the object once the switch is on.
    pub register: Ref,
    pub switch: SwitchId,
    pub class: Option<ClassId>,
    /// It is real and has got its state, so anything more is left to the VM.
    pub is_filled: bool,
    pub cell: Option<Cell>,
    /// The remembered fields that have been built at its birth, each with whether that made state.
    pub fields: Vec<(KeyId, Val, bool)>,
    /// The kept links that stand for fields which are evaluated at their first access.
    pub links: FxHashMap<KeyId, ObjectId>,
    /// How many owners it has.
    pub depth: u32,
    /// Its definition is being inlined.
    pub running: bool,
    /// Its place among the generators of the function.
    pub generator: Option<usize>,
}

/// The stored value of a variable, an array or a kept object.
#[derive(Clone, Copy)]
pub enum Cell {
    /// The value, which never changes.
    Known(Val),
    /// The items of an array, which are absent if it is false.
    Items(Ref),
    /// With a flag if the definition may not have run yet.
    Changing(Slot, Option<ToScalar>),
}
