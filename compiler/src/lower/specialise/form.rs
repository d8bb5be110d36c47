//! Forms: what is known of an object, apart from the registers that hold its parts.
//!
//! A function is made once for each form of its object, and takes those parts as arguments. A class
//! is the form of a real object.

use std::rc::Rc;

use o42a_bytecode::{Kind, Ref, Scalar};

use super::Specialiser;
use super::known::{Backing, Layer, Stored, Val};
use super::slot::Sort;
use super::statics::StaticId;
use crate::ir::{BodyId, KeyId};
use crate::lower::mir::Reason;
use crate::stack::deeper;
use crate::table::ids;

ids! { ClassId, SelectorId }

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Form {
    Void,
    Integer,
    Float,
    String,
    Word,
    Static(StaticId),
    Class(ClassId),
    /// An object that is not real.
    Virtual(Rc<[LayerForm]>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct LayerForm {
    pub body: BodyId,
    pub captures: Rc<[Form]>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Class {
    pub layers: Rc<[LayerForm]>,
    /// How many classes it knows within one another.
    pub depth: u32,
}

/// Steps from an unknown object to a field or an heir of it, and what is wanted of that.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Selector {
    pub steps: Rc<[StepForm]>,
    /// The kind of the value, or `None` for the object itself.
    pub request: Option<Kind>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum StepForm {
    Member(KeyId, Kind),
    Derive(LayerForm),
}

/// The parts of objects that a call passes.
#[derive(Default)]
pub struct Arguments {
    pub scalars: Vec<Scalar>,
    pub refs: Vec<Ref>,
    /// How many more objects may stay virtual.
    pub room: usize,
    /// The definition that is called. An object with this layer is its caller in a recursion.
    pub callee: Option<BodyId>,
    /// Whether classes are forgotten, so that the function is the last version needed.
    pub plain: bool,
}

/// The next argument in each file of registers.
#[derive(Default)]
pub struct Parameters {
    pub scalars: u32,
    pub refs: u32,
}

impl Parameters {
    pub fn count(&mut self, form: &Form) {
        match form {
            Form::Void | Form::Static(_) => {}
            Form::Integer | Form::Float => self.scalars += 1,
            Form::String | Form::Word | Form::Class(_) => self.refs += 1,
            Form::Virtual(layers) => layers.iter().for_each(|it| self.count_layer(it)),
        }
    }

    pub fn count_layer(&mut self, layer: &LayerForm) {
        layer.captures.iter().for_each(|it| self.count(it));
    }
}

impl Specialiser<'_, '_> {
    /// Takes an object apart into a form and arguments.
    fn pass(&mut self, (val, is_enclosing): (Val, bool), arguments: &mut Arguments) -> Form {
        let val = self.loaded(val);
        let val = if is_enclosing { val } else { self.stand_in(val, Reason::Passed) };
        let is_scalar = match Sort::of(val) {
            Sort::Integer => Some((Kind::Integer, Form::Integer)),
            Sort::Float => Some((Kind::Float, Form::Float)),
            _ => None,
        };
        if let Some((kind, form)) = is_scalar {
            arguments.scalars.push(self.scalar(val, kind));
            return form;
        }
        if let Val::Object(id) = val {
            let object = self.object(id);
            let recurs = object.layers.iter().any(|it| Some(it.body) == arguments.callee);
            if let Backing::Static(object) = object.backing {
                return Form::Static(object);
            }
            if arguments.room > 0 && !recurs && self.may_be_copied(id) {
                arguments.room -= 1;
                let layers = deeper(|| self.with_inputs_evaluated(id));
                return Form::Virtual(deeper(|| self.pass_layers(&layers, arguments)));
            }
        }
        let is_stateless =
            matches!(val, Val::Object(id) if self.object(id).backing == Backing::Stateless);
        let (register, form) = match arguments.plain || is_stateless {
            true => (self.exposed(val, Reason::Passed), Form::Word),
            false if val == Val::Void => return Form::Void,
            false => self.real(val, Reason::Passed),
        };
        arguments.refs.push(register);
        form
    }

    pub fn pass_layers(&mut self, layers: &[Layer], arguments: &mut Arguments) -> Rc<[LayerForm]> {
        let mut pass = |layer: &Layer| LayerForm {
            body: layer.body,
            captures: self
                .outgoing_captures(layer)
                .into_iter()
                .map(|it| self.pass(it, arguments))
                .collect(),
        };
        layers.iter().map(&mut pass).collect()
    }

    /// Puts an object together again from the arguments of the present function.
    pub fn receive(&mut self, form: &Form, next: &mut Parameters) -> Val {
        let (scalar, register) = (Scalar::Register(next.scalars), Ref(next.refs));
        let Form::Virtual(layers) = form else {
            next.count(form);
            return match form {
                Form::Integer => Val::Integer(scalar),
                Form::Float => Val::Float(scalar),
                _ => self.adopt(form, register),
            };
        };
        let layers = layers.iter().map(|it| self.receive_layer(it, next)).collect();
        self.construct(layers)
    }

    pub fn receive_layer(&mut self, layer: &LayerForm, next: &mut Parameters) -> Layer {
        Layer {
            body: layer.body,
            captures: layer.captures.iter().map(|it| self.receive(it, next)).collect(),
        }
    }

    /// The real object of that form which a register holds.
    pub fn adopt(&mut self, form: &Form, object: Ref) -> Val {
        match *form {
            Form::Void => Val::Void,
            Form::Integer => self.unboxed(object, Kind::Integer),
            Form::Float => self.unboxed(object, Kind::Float),
            Form::String => Val::String(object),
            Form::Word | Form::Virtual(_) => Val::Word(object),
            Form::Static(id) => self.known_value(id).unwrap_or(Val::Word(object)),
            Form::Class(class) => {
                let layers = self.unit.classes[class].layers.clone();
                let layers = layers.iter().map(|layer| {
                    let captures =
                        layer.captures.iter().zip(0..).map(|(form, position)| match form {
                            Form::Void | Form::Static(_) => self.adopt(form, object),
                            _ => Val::Stored(self.stored.push(Stored {
                                object,
                                layer: layer.body,
                                position,
                                form: form.clone(),
                            })),
                        });
                    Layer { body: layer.body, captures: captures.collect() }
                });
                let layers = layers.collect();
                Val::Object(self.add_object(layers, Backing::Real(object, class)))
            }
        }
    }
}
