//! What the specialiser knows of an object or a value.
//!
//! The registers in a [`Val`] are written once each time that the code which made it runs, and it
//! is used only in code that follows from there. So it can be copied freely.

use std::rc::Rc;

use o42a_bytecode::{Instruction, IntegerOp, Kind, LayerId, Outcomes, Ref, Scalar};

use super::Specialiser;
use super::code::SpliceId;
use super::form::{ClassId, Form};
use super::sharing::Sharing;
use super::state::State;
use super::statics::StaticId;
use crate::ir::{BodyId, KeyId, is_bare_kind};
use crate::lower::mir::{Reason, TextId};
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

impl super::unit::Unit<'_> {
    pub fn class_traits(&self, class: ClassId) -> Traits {
        self.traits(self.classes[class].layers.iter().map(|it| it.body))
    }

    fn traits(&self, layers: impl Iterator<Item = BodyId>) -> Traits {
        let mut traits = Traits {
            kind: Kind::Void,
            definition: None,
            once: false,
            resumes: false,
            stateful: false,
            hidden: true,
        };
        for id in layers {
            let body = self.body(id);
            if traits.kind == Kind::Void {
                traits.kind = body.kind;
            }
            if body.definition.is_some() || id == self.program.held {
                (traits.definition, traits.resumes) = (Some(id), body.generator);
            }
            traits.once |= body.keeps;
            traits.stateful |= self.has_stateful_field(id);
            traits.hidden &= body.hidden;
        }
        let is_held = traits.definition == Some(self.program.held);
        traits.once = traits.kind == Kind::Variable
            || !is_held && (traits.once || traits.kind == Kind::Array);
        traits.resumes &= !traits.once;
        traits.stateful |= traits.once || traits.resumes;
        traits.hidden &= is_bare_kind(traits.kind);
        traits
    }
}

impl Specialiser<'_, '_> {
    pub fn object(&self, id: ObjectId) -> &Object {
        &self.unit.objects[id]
    }

    pub fn next_object(&self) -> ObjectId {
        ObjectId(self.unit.objects.len() as u32)
    }

    pub fn top(&self, id: ObjectId) -> BodyId {
        self.object(id).layers.last().map_or(self.unit.program.held, |it| it.body)
    }

    pub fn size(&self, val: Val) -> u32 {
        match val {
            Val::Object(id)
                if matches!(self.object(id).backing, Backing::Stateless | Backing::Virtual) =>
            {
                self.object(id).size
            }
            _ => 0,
        }
    }

    pub fn add_object(&mut self, layers: Rc<[Layer]>, backing: Backing) -> ObjectId {
        let traits = self.unit.traits(layers.iter().map(|it| it.body));
        let size = layers
            .iter()
            .flat_map(|it| it.captures.iter())
            .fold(1, |sum: u32, &it| sum.saturating_add(self.size(it)));
        self.unit.objects.push(Object {
            layers,
            traits,
            backing,
            size,
            birth: Some(Birth { splice: self.code.splice(), loops: self.loops }),
            is_lasting: matches!(backing, Backing::Static(_)),
            sharing: Sharing::Never,
            fields: Vec::new(),
            evaluated: None,
            state: None,
        })
    }

    /// A new object, which is virtual.
    pub fn construct(&mut self, layers: Vec<Layer>) -> Val {
        let id = self.add_object(layers.into(), Backing::Stateless);
        let traits = self.object(id).traits;
        if traits.stateful {
            self.effects.fresh = true;
            self.effects.makes_owner |= traits.kind != Kind::Array;
            self.unit.objects[id].backing = Backing::Virtual;
            if self.shares_state && (traits.once || traits.resumes) {
                self.escape(id, Reason::Shared);
            }
        }
        Val::Object(id)
    }

    /// The layers of an object, if they are known. The object has been loaded.
    pub fn layers(&self, val: Val) -> Option<Rc<[Layer]>> {
        let kind = match val {
            Val::Void => return Some(Rc::default()),
            Val::Object(id) => return Some(self.object(id).layers.clone()),
            Val::Integer(_) | Val::IntegerOrder(..) | Val::FloatOrder(..) | Val::IntegerHash(_) => {
                Kind::Integer
            }
            Val::Float(_) => Kind::Float,
            Val::Text(_) | Val::Char(_) | Val::String(_) => Kind::String,
            Val::Word(_) | Val::Stored(_) | Val::Partial(_) => return None,
        };
        let held = Layer { body: self.unit.program.held, captures: [val].into() };
        Some(self.root_layers(kind).chain([held]).collect())
    }

    pub fn root_layers(&self, kind: Kind) -> impl Iterator<Item = Layer> {
        self.unit.program.roots[kind as usize]
            .iter()
            .map(|&body| Layer { body, captures: Rc::default() })
    }

    /// Loads a stored capture.
    pub fn loaded(&mut self, val: Val) -> Val {
        let Val::Stored(id) = val else { return val };
        let form = self.stored[id].form.clone();
        let register = self.load_stored(id);
        self.adopt(&form, register)
    }

    pub fn load_stored(&mut self, id: StoredId) -> Ref {
        let Stored { object, layer, position, .. } = self.stored[id];
        self.code.load(|to| Instruction::Capture { to, object, layer: LayerId(layer.0), position })
    }

    /// The value of an object of the kind, which the register holds.
    pub fn unboxed(&mut self, from: Ref, kind: Kind) -> Val {
        match kind {
            Kind::Void => Val::Void,
            Kind::Integer => {
                Val::Integer(self.code.compute(|to| Instruction::UnboxInteger { to, from }))
            }
            Kind::Float => Val::Float(self.code.compute(|to| Instruction::UnboxFloat { to, from })),
            Kind::String => Val::String(from),
            Kind::Link | Kind::Variable | Kind::Row | Kind::Array => Val::Word(from),
        }
    }

    /// The bits of an integer or float value.
    pub fn scalar(&mut self, val: Val, kind: Kind) -> Scalar {
        match (val, kind) {
            (Val::Integer(scalar), Kind::Integer) | (Val::Float(scalar), Kind::Float) => scalar,
            (Val::IntegerOrder(left, right), Kind::Integer) => {
                self.integer_op(IntegerOp::Compare, left, right)
            }
            (Val::IntegerHash(integer), Kind::Integer) => {
                let hash = self.named_native("hash_integer", vec![integer], Vec::new());
                self.scalar(hash, kind)
            }
            (Val::FloatOrder(left, right), Kind::Integer) => {
                let (to, end) = (self.code.scalar(), self.code.label());
                for (order, when) in [(-1, Outcomes::LESS), (1, Outcomes::GREATER)] {
                    self.code.set(to, order);
                    self.code.emit(Instruction::BranchFloat { when, left, right, target: end });
                }
                self.code.set(to, 0);
                self.code.bind(end, false);
                Scalar::Register(to.0)
            }
            _ => {
                let from = self.word(val, Reason::Stored);
                match kind {
                    Kind::Float => self.code.compute(|to| Instruction::UnboxFloat { to, from }),
                    _ => self.code.compute(|to| Instruction::UnboxInteger { to, from }),
                }
            }
        }
    }
}
