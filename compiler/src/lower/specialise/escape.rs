//! Makes objects real.

use o42a_bytecode::{self as bytecode, Instruction, Kind, Ref, StringId, ToRef};

use super::Specialiser;
use super::code::Note;
use super::form::{Class, ClassId, Form, LayerForm};
use super::known::{Backing, ObjectId, Val};
use super::sharing::Sharing;
use super::statics::Static;
use crate::lower::mir::{NEXT, Reason, Remark};
use crate::stack::deeper;

/// An object that takes more than this many to make real is made so before it is shared.
const MAX_SHARED_SIZE: u32 = 48;
/// How many classes a class may know within one another.
const MAX_CLASS_DEPTH: u32 = 3;

impl Specialiser<'_, '_> {
    /// The object, or what stands for it, in a register, for code that knows nothing of it.
    pub fn word(&mut self, val: Val, reason: Reason) -> Ref {
        let val = self.stand_in(val, reason);
        self.exposed(val, reason)
    }

    /// As `word`, with the object's own layers.
    pub fn exposed(&mut self, val: Val, reason: Reason) -> Ref {
        let (register, form) = self.real(val, reason);
        if let Form::Class(class) = form {
            self.code.note(Note::Exposes(class));
        }
        register
    }

    /// The object in a register, for an instruction that does not let it out.
    pub fn receiver(&mut self, val: Val, reason: Reason) -> Ref {
        self.real(val, reason).0
    }

    /// The very object in a register, with what is known of it there.
    pub fn real(&mut self, val: Val, reason: Reason) -> (Ref, Form) {
        match val {
            Val::Void => (self.code.load(|to| Instruction::Void { to }), Form::Void),
            Val::Integer(_) | Val::IntegerOrder(..) | Val::FloatOrder(..) | Val::IntegerHash(_) => {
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
            Val::Object(id) => {
                let (register, class) = match self.object(id).backing {
                    Backing::Real(register, class) => (register, class),
                    Backing::Loaded(register) => return (register, Form::Word),
                    Backing::Static(object) => {
                        return (self.known_static(object), Form::Static(object));
                    }
                    Backing::Virtual => deeper(|| self.escape(id, reason)),
                    Backing::Stateless => deeper(|| self.instantiate(id, reason)),
                };
                (register, Form::Class(class))
            }
        }
    }

    /// Whether a program can ask nothing of an object but its value.
    pub fn is_only_value(&self, id: ObjectId) -> bool {
        let object = self.object(id);
        // An heir of a kept object keeps its own value, even if the ancestor's was only held.
        let mut bodies = object.layers.iter().map(|it| self.unit.body(it.body));
        matches!(object.backing, Backing::Stateless | Backing::Static(_))
            && !object.traits.stateful
            && bodies.all(|it| it.hidden && !it.keeps)
    }

    /// The bare value of an object that has no other use and always has the same value.
    pub fn reduced(&mut self, val: Val) -> Val {
        let Val::Object(id) = val else { return val };
        let traits = self.object(id).traits;
        if !traits.hidden || !self.is_only_value(id) {
            return val;
        }
        let attempt =
            self.attempt(|this, fail| this.request(val, traits.kind, fail), |it| it.fail.is_none());
        attempt.map_or(val, |it| it.result)
    }

    /// The object in a form that may be used any number of times.
    pub fn shared(&mut self, val: Val) -> Val {
        match val {
            Val::Object(id) if self.object(id).backing == Backing::Virtual => {
                self.state(id);
                val
            }
            Val::Object(id) if self.size(val) <= MAX_SHARED_SIZE => {
                if let Sharing::Never = self.object(id).sharing {
                    self.unit.objects[id].sharing = Sharing::Possible;
                }
                val
            }
            Val::Object(_) | Val::Partial(_) => {
                let val = self.stand_in(val, Reason::Shared);
                let (register, form) = self.real(val, Reason::Shared);
                self.adopt(&form, register)
            }
            _ => val,
        }
    }

    /// Allocates an object with the layers of a known one, unless a constant will do.
    pub fn instantiate(&mut self, id: ObjectId, reason: Reason) -> (Ref, ClassId) {
        let to = self.code.reference();
        (Ref(to.0), self.instantiate_in(to, id, reason))
    }

    pub fn instantiate_in(&mut self, to: ToRef, id: ObjectId, reason: Reason) -> ClassId {
        let (traits, span) = (self.object(id).traits, self.unit.body(self.top(id)).span);
        let layers = self.with_inputs_evaluated(id);
        let (mut captures, mut described, mut depth) = (Vec::new(), Vec::new(), 0);
        for layer in layers.iter() {
            let forms = self.outgoing_captures(layer).into_iter().map(|(val, is_enclosing)| {
                let val = if is_enclosing { val } else { self.stand_in(val, Reason::Captured) };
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
            described.push(LayerForm { body: layer.body, captures: forms.collect() });
        }
        let mut forms = described.iter().flat_map(|it| it.captures.iter());
        let is_constant = forms.all(|it| matches!(it, Form::Void | Form::Static(_)));
        let class = self.unit.classes.intern(Class { layers: described.into(), depth });
        if is_constant && !traits.stateful {
            let object = self.unit.statics.intern(Static::Constant(class));
            let from = self.known_static(object);
            self.code.emit(Instruction::MoveRef { to, from });
        } else {
            let instruction = self.allocation(to, class, captures.into());
            self.code.emit_with(instruction, Some(Remark { span, reason }));
        }
        class
    }

    pub fn allocation(&self, to: ToRef, id: ClassId, captures: Box<[Ref]>) -> Instruction {
        let class = bytecode::ClassId(id.0);
        match self.unit.class_traits(id).kind {
            Kind::Link | Kind::Variable => Instruction::Link { to, class, captures },
            _ => Instruction::New { to, class, captures },
        }
    }
}
