//! What the specialiser knows of an object or a value.
//!
//! The registers in a [`Val`] are written once each time that the code which made it runs, and it
//! is used only in code that follows from there. So it can be copied freely.

use std::rc::Rc;

use o42a_bytecode::{Instruction, IntegerOp, Kind, LayerId, Outcomes, Ref, Scalar};
use rustc_hash::FxHashMap;

use super::cell::Cell;
use super::code::{Note, Reason, SpliceId};
use super::form::{ClassId, Form};
use super::function::Lowering;
use super::statics::StaticId;
use super::unit::TextId;
use crate::ir::{BodyId, KeyId, is_bare_kind};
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
    /// Its state is in registers, which the splice sets up where the object is constructed.
    Virtual(SpliceId),
    Static(StaticId),
    Real(Ref, ClassId),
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
    /// Its inputs are not evaluated in advance, since the body of one of them looks into it.
    pub is_verbatim: bool,
    pub state: Option<Box<State>>,
}

/// The state of a virtual object. One that has none yet has not been used.
#[derive(Default)]
pub struct State {
    pub cell: Option<Cell>,
    pub fields: FxHashMap<KeyId, Val>,
    /// The kept links that stand for fields which are evaluated at their first access.
    pub links: FxHashMap<KeyId, ObjectId>,
    /// Its generator has been inlined.
    pub running: bool,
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

impl Lowering<'_, '_> {
    pub fn object(&self, id: ObjectId) -> &Object {
        &self.unit.objects[id]
    }

    /// The state of a virtual object, which from now on counts as used.
    pub fn state(&mut self, id: ObjectId) -> &mut State {
        self.unit.objects[id].state.get_or_insert_default()
    }

    pub fn top(&self, id: ObjectId) -> BodyId {
        self.object(id).layers.last().map_or(self.unit.program.held, |it| it.body)
    }

    pub fn size(&self, val: Val) -> u32 {
        match val {
            Val::Object(id)
                if matches!(self.object(id).backing, Backing::Stateless | Backing::Virtual(_)) =>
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
            is_verbatim: false,
            state: None,
        })
    }

    /// A new object, which is virtual unless it has state that is known to escape.
    pub fn construct(&mut self, layers: Vec<Layer>) -> Val {
        let id = self.add_object(layers.into(), Backing::Stateless);
        if self.object(id).traits.stateful {
            self.effects.fresh = true;
            self.unit.objects[id].backing = match self.facts.escapes(self.top(id)) {
                true => {
                    let (register, class) = self.instantiate(id, Reason::Shared);
                    Backing::Real(register, class)
                }
                false => Backing::Virtual(self.code.splice()),
            };
        }
        Val::Object(id)
    }

    /// Gives up the assumption that an object with state stays virtual.
    pub fn give_up(&mut self, id: ObjectId) -> Val {
        self.effects.impure = true;
        self.code.note(Note::Escapes(self.top(id)));
        Val::Word(self.code.load(|to| Instruction::Void { to }))
    }

    /// The layers of an object, if they are known. The object has been loaded.
    pub fn layers(&self, val: Val) -> Option<Rc<[Layer]>> {
        let kind = match val {
            Val::Void => return Some(Rc::default()),
            Val::Object(id) => return Some(self.object(id).layers.clone()),
            Val::Integer(_) | Val::IntegerOrder(..) | Val::FloatOrder(..) => Kind::Integer,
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
