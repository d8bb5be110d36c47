//! Calls the function that is made of a definition, and reaches the fields and heirs of an unknown
//! object through a method that each class has.

use o42a_bytecode::{
    self as bytecode, FunctionId, Instruction, Kind, Label, Output, Ref, RegisterFile, Scalar,
};

use super::Specialiser;
use super::code::Item;
use super::expression::Base;
use super::form::{Arguments, Form, LayerForm, Parameters, Selector, SelectorId, StepForm};
use super::inline::LIGHT;
use super::job::Job;
use super::known::{Backing, ObjectId, Partial, PartialId, Step, Val};
use super::slot::Sort;
use crate::ir::BodyId;
use crate::lower::mir::{Line, Reason, reference};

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

impl Specialiser<'_, '_> {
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

    /// An empty list of arguments for a version of a body. `callee` is the definition that is called.
    pub fn arguments(&mut self, body: BodyId, callee: Option<BodyId>) -> Arguments {
        let plain = self.unit.versions.get(&body).is_some_and(|&it| it >= MAX_VERSIONS)
            && (callee.is_none() || self.unit.weight(body) > LIGHT);
        let room = if plain || self.unit.fuel == 0 { 0 } else { ROOM };
        Arguments { room, plain, callee, ..Arguments::default() }
    }

    pub fn call(&mut self, id: ObjectId, definition: BodyId, fail: Label) -> Option<Val> {
        (self.effects.impure, self.effects.is_heavy) = (true, true);
        if self.is_doomed() {
            return None;
        }
        let mut arguments = self.arguments(definition, Some(definition));
        let (object, kind) = (self.object(id), self.object(id).traits.kind);
        let form = match object.backing {
            // An object with state that nothing has used can be constructed by the callee.
            Backing::Stateless | Backing::Virtual if object.state.is_none() => {
                let layers = self.with_inputs_evaluated(id);
                Form::Virtual(self.pass_layers(&layers, &mut arguments))
            }
            Backing::Static(object) => Form::Static(object),
            Backing::Loaded(object) => return self.request(Val::Word(object), kind, fail),
            _ => {
                let (register, form) = self.real(Val::Object(id), Reason::Passed);
                arguments.refs.push(register);
                form
            }
        };
        let function =
            FunctionId(self.unit.add_version(definition, Job::Value(form, definition, kind)).0);
        let (result, val) = self.output(Some(kind));
        let (scalars, refs) = (arguments.scalars.into(), arguments.refs.into());
        self.code.emit(Instruction::Call { function, result, scalars, refs, fail });
        Some(val)
    }

    /// Gets the value of a field or an heir of an unknown object, or without a kind that object.
    pub fn invoke(&mut self, id: PartialId, request: Option<Kind>, fail: Label) -> Val {
        let (mut base, mut steps) = (Val::Partial(id), Vec::new());
        while let Val::Partial(id) = base {
            let Partial { base: inner, step } = self.partials[id].clone();
            steps.push(step);
            base = inner;
        }
        self.effects.impure = true;
        let (result, val) = self.output(request);
        if self.is_doomed() {
            return val;
        }
        let refs = vec![self.word(base, Reason::Passed)];
        let mut arguments = Arguments { refs, room: ROOM, ..Arguments::default() };
        let mut forms = Vec::new();
        for step in steps.into_iter().rev() {
            let layer = match step {
                Step::Derive(layer) => layer,
                Step::Member(key, kind) => {
                    forms.push(StepForm::Member(key, kind));
                    continue;
                }
            };
            // A method may pass its arguments on to another, so forms must not grow.
            (arguments.callee, self.effects.is_heavy) = (Some(layer.body), true);
            let empty = LayerForm { body: layer.body, captures: [].into() };
            let added = self.add_object([layer].into(), Backing::Stateless);
            let layers = self.with_inputs_evaluated(added);
            match &self.pass_layers(&layers, &mut arguments)[..] {
                [] => forms.push(StepForm::Derive(empty)),
                layers => forms.extend(layers.iter().cloned().map(StepForm::Derive)),
            }
        }
        let selector = self.unit.selectors.intern(Selector { steps: forms.into(), request });
        let (scalars, refs) = (arguments.scalars.into(), arguments.refs.into());
        let selector = bytecode::SelectorId(selector.0);
        self.code.emit(Instruction::Invoke { selector, result, scalars, refs, fail });
        val
    }

    /// The `invoke` at `start` has given an object, from whose `value` the `eager` one is made. Unless
    /// that is used, a method that gives only the value takes the place of all this.
    pub fn offer_request(
        &mut self,
        start: usize,
        eager: Ref,
        value: Val,
        kind: Kind,
        fail: Label,
    ) -> Option<Val> {
        let Item::Line(Line {
            instruction: Instruction::Invoke { selector, scalars, refs, .. },
            ..
        }) = &self.code.items[start]
        else {
            return None;
        };
        let steps = self.unit.selectors[SelectorId(selector.0)].steps.clone();
        let (scalars, refs) = (scalars.clone(), refs.clone());
        let (slot, switch) = (self.slot(Sort::of_value(kind)), self.code.switches.push(false));
        self.write_slot(slot, value, Reason::Returned);
        let whole = self.code.items.split_off(start);

        let selector = self.unit.selectors.intern(Selector { steps, request: Some(kind) });
        let (selector, (result, value)) =
            (bytecode::SelectorId(selector.0), self.output(Some(kind)));
        self.code.emit(Instruction::Invoke { selector, result, scalars, refs, fail });
        self.write_slot(slot, value, Reason::Returned);
        let middle = self.code.items.len();
        self.code.items.extend(whole);
        self.code.choose(switch, start, middle);
        self.code.demands.insert(reference(eager.0), switch);
        Some(slot.value(kind))
    }

    /// The code of a method. For an unknown object, each step is an instruction of its own.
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
