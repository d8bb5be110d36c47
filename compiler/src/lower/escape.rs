//! Makes objects real.

use o42a_bytecode::{self as bytecode, Instruction, Kind, Ref, StringId};

use super::code::{NEXT, Note, Reason};
use super::form::{Class, ClassId, Form};
use super::function::Lowering;
use super::known::{Backing, ObjectId, Val};
use super::made::Input;
use super::statics::Static;
use crate::ir::BodyId;
use crate::stack::deeper;

/// An object that takes more than this many to make real is made so before it is shared.
const MAX_SHARED_SIZE: u32 = 48;
/// How many classes a class may know within one another.
const MAX_CLASS_DEPTH: u32 = 3;

impl Lowering<'_, '_> {
    /// The object in a register, for code that knows nothing of it.
    pub fn word(&mut self, val: Val, reason: Reason) -> Ref {
        let (register, form) = self.real(val, reason);
        if let Form::Class(class) = form {
            self.code.note(Note::Exposes(class));
        }
        register
    }

    /// The object in a register, for an instruction that does not let it out.
    pub fn receiver(&mut self, val: Val, reason: Reason) -> Ref {
        let val = self.unreduced(val);
        self.real(val, reason).0
    }

    /// The object in a register, with what is known of it there.
    pub fn real(&mut self, val: Val, reason: Reason) -> (Ref, Form) {
        let val = self.reduced(val);
        match val {
            Val::Void => (self.code.load(|to| Instruction::Void { to }), Form::Void),
            Val::Integer(_) | Val::IntegerOrder(..) | Val::FloatOrder(..) => {
                let from = self.scalar(val, Kind::Integer);
                (self.code.load(|to| Instruction::BoxInteger { to, from }), Form::Integer)
            }
            Val::Float(from) => {
                (self.code.load(|to| Instruction::BoxFloat { to, from }), Form::Float)
            }
            Val::Text(text) => (
                self.code.load(|to| Instruction::String { to, text: StringId(text.0) }),
                Form::String,
            ),
            Val::Char(code) => (self.character(code), Form::String),
            Val::String(register) => (register, Form::String),
            Val::Word(register) => (register, Form::Word),
            Val::Stored(id) => (self.load_stored(id), self.stored[id].form.clone()),
            Val::Partial(id) => {
                let built = self.invoke(id, None, NEXT);
                self.real(built, reason)
            }
            Val::Object(id) => match self.object(id).backing {
                Backing::Real(register, class) => {
                    self.note_real(register, id);
                    (register, Form::Class(class))
                }
                Backing::Static(object) => (self.known_static(object), Form::Static(object)),
                Backing::Virtual(birth) => {
                    let real = self.snapshot(id, birth).map_or_else(|| self.give_up(id), Val::Word);
                    self.real(real, reason)
                }
                Backing::Stateless => {
                    let (register, class) = deeper(|| self.instantiate(id, reason));
                    (register, Form::Class(class))
                }
            },
        }
    }

    /// The bare value of an object that has no other use and always has the same value.
    pub fn reduced(&mut self, val: Val) -> Val {
        let Val::Object(id) = val else { return val };
        let object = self.object(id);
        let is_plain = matches!(object.backing, Backing::Stateless | Backing::Static(_))
            && !object.traits.stateful;
        // An heir of a kept object keeps its own value, even if the ancestor's was only held.
        let keeps = object.layers.iter().any(|it| self.unit.body(it.body).keeps);
        if !is_plain || !object.traits.hidden || keeps {
            return val;
        }
        let kind = object.traits.kind;
        let attempt = self.attempt(
            |this, fail| this.request(val, kind, fail),
            |it| it.fail.is_none() && it.effects.is_steady(),
        );
        attempt.and_then(|it| it.result).unwrap_or(val)
    }

    /// The object in a form that keeps its layers when it is made real.
    pub fn unreduced(&mut self, val: Val) -> Val {
        let Val::Object(id) = val else { return val };
        let object = self.object(id);
        if !object.traits.hidden || object.traits.stateful {
            return val;
        }
        let copy = self.add_object(object.layers.clone(), object.backing);
        self.unit.objects[copy].traits.hidden = false;
        Val::Object(copy)
    }

    /// The object in a form that may be used any number of times.
    pub fn shared(&mut self, val: Val) -> Val {
        match val {
            Val::Object(id) if matches!(self.object(id).backing, Backing::Virtual(_)) => {
                self.state(id);
                val
            }
            Val::Object(_) if self.size(val) <= MAX_SHARED_SIZE => val,
            Val::Object(_) | Val::Partial(_) => {
                let (register, form) = self.real(val, Reason::Shared);
                self.adopt(&form, register)
            }
            _ => val,
        }
    }

    /// Notes that a layer which is right only during one call is about to outlive it.
    pub fn refuse_volatile(&mut self, layer: BodyId) {
        if let Some(Input { key, reads, .. }) = self.unit.made.volatile(layer) {
            self.effects.read(reads);
            self.code.note(Note::Outlives(key, reads));
        }
    }

    /// Allocates an object with the layers of a known one.
    pub fn instantiate(&mut self, id: ObjectId, reason: Reason) -> (Ref, ClassId) {
        let (traits, span) = (self.object(id).traits, self.unit.body(self.top(id)).span);
        let layers = self.with_inputs_evaluated(id, false);
        let (mut captures, mut described, mut depth) = (Vec::new(), Vec::new(), 0);
        for layer in &layers {
            self.refuse_volatile(layer.body);
            let forms = self.outgoing_captures(layer).into_iter().map(|val| {
                let (register, mut form) = self.real(val, Reason::Captured);
                if let Form::Class(class) = form {
                    let known = &self.unit.classes[class];
                    // A class that knew its own like would have a new version for each length of a chain.
                    if known.depth >= MAX_CLASS_DEPTH
                        || known.layers.last().map(|it| it.body) == layers.last().map(|it| it.body)
                    {
                        self.code.note(Note::Exposes(class));
                        form = Form::Word;
                    } else {
                        depth = depth.max(known.depth + 1);
                    }
                }
                captures.push(register);
                form
            });
            described.push(super::form::LayerForm { body: layer.body, captures: forms.collect() });
        }
        let is_constant = described
            .iter()
            .flat_map(|it| it.captures.iter())
            .all(|it| matches!(it, Form::Void | Form::Static(_)));
        let class = self.unit.classes.intern(Class { layers: described.into(), depth });
        if is_constant && !traits.stateful {
            let object = self.unit.statics.intern(Static::Constant(class));
            return (self.known_static(object), class);
        }
        self.code.note(Note::Explains(span, reason));
        (self.allocate(class, captures.into()), class)
    }

    /// Allocates such an object for code that will not know its class.
    pub fn instantiate_exposed(&mut self, id: ObjectId, reason: Reason) -> Ref {
        let (register, class) = self.instantiate(id, reason);
        self.code.note(Note::Exposes(class));
        register
    }

    pub fn allocate(&mut self, id: ClassId, captures: Box<[Ref]>) -> Ref {
        let kind = self.unit.class_traits(id).kind;
        let class = bytecode::ClassId(id.0);
        self.code.load(|to| match kind {
            Kind::Link | Kind::Variable => Instruction::Link { to, class, captures },
            _ => Instruction::New { to, class, captures },
        })
    }
}
