//! Calls: to the function made of a definition, and to the method for an unknown object.

use o42a_bytecode::{
    self as bytecode, FunctionId, Instruction, Kind, Label, Output, Ref, RegisterFile, Scalar,
};

use super::code::Reason;
use super::expression::Base;
use super::form::{Arguments, Form, LayerForm, Parameters, Selector, StepForm};
use super::function::Lowering;
use super::job::Job;
use super::known::{Backing, ObjectId, Partial, PartialId, Step, Val};
use crate::ir::BodyId;

/// How many objects may stay virtual in one call.
const ROOM: usize = 12;
/// After so many functions of one definition, further calls pass real and unknown objects.
const MAX_VERSIONS: usize = 24;

/// The register in which a function gives the value of an object of the kind, or the object.
pub fn result_file(request: Option<Kind>) -> Option<RegisterFile> {
    match request {
        Some(Kind::Void) => None,
        Some(Kind::Integer | Kind::Float) => Some(RegisterFile::Scalar),
        _ => Some(RegisterFile::Ref),
    }
}

impl Lowering<'_, '_> {
    pub fn output(&mut self, request: Option<Kind>) -> (Output, Val) {
        match result_file(request) {
            None => (Output::None, Val::Void),
            Some(RegisterFile::Scalar) => {
                let to = self.code.scalar();
                let val = if request == Some(Kind::Float) { Val::Float } else { Val::Integer };
                (Output::Scalar(to), val(Scalar::Register(to.0)))
            }
            Some(RegisterFile::Ref) => {
                let to = self.code.reference();
                let val = if request == Some(Kind::String) { Val::String } else { Val::Word };
                (Output::Ref(to), val(Ref(to.0)))
            }
        }
    }

    pub fn call(&mut self, id: ObjectId, definition: BodyId, fail: Label) -> Option<Val> {
        self.effects.impure = true;
        if self.is_doomed() {
            return None;
        }
        let object = self.object(id);
        let is_unused = matches!(object.backing, Backing::Stateless | Backing::Virtual(_))
            && object.state.is_none();
        if !is_unused || !self.unit.recursive.contains(&definition) {
            return self.call_as_it_is(id, definition, fail);
        }
        // A lazy input of a recursion would grow into a chain. So there are two calls: one for when
        // the values that the inputs need are ready, and one for when they are not.
        let (layers, unready) = (self.object(id).layers.clone(), self.code.label());
        let outer = (self.peeking.replace(unready), std::mem::take(&mut self.effects.peeks));
        let ready = self.with_inputs_evaluated(id, true);
        let has_peeked = std::mem::replace(&mut self.effects.peeks, outer.1);
        self.peeking = outer.0;
        let (end, mut exits) = (self.code.label(), Vec::new());
        for layers in [Some(ready.into()), has_peeked.then_some(layers)].into_iter().flatten() {
            let object = self.add_object(layers, Backing::Stateless);
            if let Some(value) = self.call_as_it_is(object, definition, fail) {
                exits.push((self.code.splice(), value));
                self.code.jump::<()>(end);
            }
            if has_peeked && exits.len() == 1 {
                self.code.bind(unready, true);
            }
        }
        let value = self.join(&exits);
        self.code.bind(end, false);
        value
    }

    fn call_as_it_is(&mut self, id: ObjectId, definition: BodyId, fail: Label) -> Option<Val> {
        let plain = self.unit.versions.get(&definition).is_some_and(|&it| it >= MAX_VERSIONS)
            && self.unit.weight(definition) > 8;
        let room = if plain || self.unit.fuel == 0 { 0 } else { ROOM };
        let mut arguments =
            Arguments { room, plain, callee: Some(definition), ..Arguments::default() };
        let (object, kind) = (self.object(id), self.object(id).traits.kind);
        let form = match object.backing {
            // An object with state that nothing has used can be constructed by the callee.
            Backing::Stateless | Backing::Virtual(_) if object.state.is_none() => {
                Form::Virtual(self.pass_layers(id, &mut arguments))
            }
            Backing::Static(object) => Form::Static(object),
            Backing::Real(register, class) => {
                arguments.refs.push(register);
                Form::Class(class)
            }
            _ => {
                let real = self.give_up(id);
                return self.request(real, kind, fail);
            }
        };
        let known = self.unit.jobs.len();
        let function = FunctionId(self.unit.jobs.intern(Job::Value(form, definition, kind)).0);
        *self.unit.versions.entry(definition).or_default() += self.unit.jobs.len() - known;
        let (result, val) = self.output(Some(kind));
        let (scalars, refs) = (arguments.scalars.into(), arguments.refs.into());
        self.code.emit(Instruction::Call { function, result, scalars, refs, fail });
        Some(val)
    }

    /// Gets the value of a field or an heir of an unknown object, or without a kind that object.
    pub fn invoke(&mut self, id: PartialId, request: Option<Kind>, fail: Label) -> Val {
        self.effects.impure = true;
        let (mut base, mut steps) = (Val::Partial(id), Vec::new());
        while let Val::Partial(id) = base {
            let Partial { base: inner, step } = self.partials[id].clone();
            steps.push(step);
            base = inner;
        }
        let mut arguments = Arguments {
            refs: vec![self.word(base, Reason::Passed)],
            room: ROOM,
            ..Arguments::default()
        };
        let mut forms = Vec::new();
        for step in steps.into_iter().rev() {
            match step {
                Step::Member(key, kind) => forms.push(StepForm::Member(key, kind)),
                Step::Derive(layer) => {
                    // A method may pass its arguments on to another, so forms must not grow.
                    arguments.callee = Some(layer.body);
                    let empty = LayerForm { body: layer.body, captures: [].into() };
                    let added = self.add_object([layer].into(), Backing::Stateless);
                    match &self.pass_layers(added, &mut arguments)[..] {
                        [] => forms.push(StepForm::Derive(empty)),
                        layers => forms.extend(layers.iter().cloned().map(StepForm::Derive)),
                    }
                }
            }
        }
        let selector = bytecode::SelectorId(
            self.unit.selectors.intern(Selector { steps: forms.into(), request }).0,
        );
        let (result, val) = self.output(request);
        let (scalars, refs) = (arguments.scalars.into(), arguments.refs.into());
        self.code.emit(Instruction::Invoke { selector, result, scalars, refs, fail });
        val
    }

    /// The code of a method. That for an unknown object takes each step by its own instruction.
    pub fn method(&mut self, selector: &Selector, mut object: Val, fail: Label) -> Option<Val> {
        let is_fallback = matches!(object, Val::Word(_));
        let mut next = Parameters { scalars: 0, refs: 1 };
        let mut base = None;
        for (at, step) in selector.steps.iter().enumerate() {
            let inherited = matches!(selector.steps.get(at + 1), Some(StepForm::Derive(_)));
            let present = base.take().unwrap_or(Base::Existing(object));
            base = Some(match step {
                StepForm::Member(key, kind) => {
                    object = self.existing(present);
                    match object {
                        Val::Word(_) if is_fallback => {
                            Base::Existing(self.look_up(object, *key, fail))
                        }
                        _ => self.member(object, *key, *kind, inherited, fail)?,
                    }
                }
                StepForm::Derive(layer) => {
                    let layer = self.receive_layer(layer, &mut next);
                    match self.opened(present) {
                        Base::Existing(ancestor) if is_fallback => {
                            Base::Existing(self.derive_really(ancestor, &layer))
                        }
                        present => self.derive(present, layer),
                    }
                }
            });
        }
        let object = self.existing(base?);
        selector.request.map_or(Some(object), |kind| self.request(object, kind, fail))
    }
}
