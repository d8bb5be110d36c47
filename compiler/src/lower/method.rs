//! Reaches the fields and heirs of an unknown object, through a method that each class has.
//!
//! A *probe* is a method that may run before its time. It gives the field only if that has no
//! effect and never changes, and fails otherwise. So a recursion can take `list: tail` by value.

use o42a_bytecode::{self as bytecode, Instruction, Kind, Label, RegisterFile};

use super::call::{ROOM, result_file};
use super::code::Reason;
use super::expression::Base;
use super::form::{Arguments, LayerForm, Parameters, Selector, StepForm};
use super::function::Lowering;
use super::known::{Backing, ObjectId, Partial, PartialId, Step, Val};

/// One use of an unknown object.
struct Site {
    base: Val,
    steps: Vec<Step>,
    request: Option<Kind>,
    is_probe: bool,
    fail: Label,
}

impl Lowering<'_, '_> {
    /// Gets the value of a field or an heir of an unknown object, or without a kind that object.
    pub fn invoke(&mut self, id: PartialId, request: Option<Kind>, fail: Label) -> Val {
        let (mut base, mut steps) = (Val::Partial(id), Vec::new());
        while let Val::Partial(id) = base {
            let Partial { base: inner, step } = self.partials[id].clone();
            steps.push(step);
            base = inner;
        }
        steps.reverse();
        let site = Site { base, steps, request, is_probe: false, fail };
        // A probe that went on to others might walk without end.
        if let Some(unready) = self.peeking
            && !self.selector.as_ref().is_some_and(|it| it.is_probe)
            && site.steps.iter().all(|it| matches!(it, Step::Member(..)))
        {
            self.effects.peeks = true;
            return self.send(&Site { is_probe: true, fail: unready, ..site }, None);
        }
        self.effects.impure = true;
        // A method that has inputs may hand them on to its like, as a recursion does.
        let has_inputs = self.selector.as_ref().is_some_and(Selector::has_inputs);
        let ready = match site.steps.last() {
            Some(Step::Derive(layer)) if has_inputs && !self.is_doomed() => {
                let inputs = self.add_object([layer.clone()].into(), Backing::Stateless);
                self.with_ready_inputs(inputs, |this, inputs| Some(this.send(&site, Some(inputs))))
            }
            _ => None,
        };
        ready.unwrap_or_else(|| self.send(&site, None))
    }

    /// `last` has the layers that stand for the last step, if any do.
    fn send(&mut self, site: &Site, last: Option<ObjectId>) -> Val {
        let plain = self.in_rare_call;
        let mut arguments = Arguments {
            refs: vec![self.word(site.base, Reason::Passed)],
            room: if plain { 0 } else { ROOM },
            plain,
            ..Arguments::default()
        };
        let mut forms = Vec::new();
        for (at, step) in site.steps.iter().enumerate() {
            match step {
                &Step::Member(key, kind) => forms.push(StepForm::Member(key, kind)),
                Step::Derive(layer) => {
                    // A method may pass its arguments on to another, so forms must not grow.
                    arguments.callee = Some(layer.body);
                    let empty = LayerForm { body: layer.body, captures: [].into() };
                    let added = last.filter(|_| at + 1 == site.steps.len()).unwrap_or_else(|| {
                        self.add_object([layer.clone()].into(), Backing::Stateless)
                    });
                    match &self.pass_layers(added, &mut arguments)[..] {
                        [] => forms.push(StepForm::Derive(empty)),
                        layers => forms.extend(layers.iter().cloned().map(StepForm::Derive)),
                    }
                }
            }
        }
        let &Site { request, is_probe, fail, .. } = site;
        let selector = Selector { steps: forms.into(), request, is_probe };
        let selector = bytecode::SelectorId(self.unit.selectors.intern(selector).0);
        let (result, val) = self.output(request);
        let (scalars, refs) = (arguments.scalars.into(), arguments.refs.into());
        self.code.emit(Instruction::Invoke { selector, result, scalars, refs, fail });
        val
    }

    /// The code of a method or a probe.
    pub fn method(&mut self, selector: &Selector, object: Val, fail: Label) -> Option<Val> {
        self.selector = Some(selector.clone());
        if !selector.is_probe {
            return self.take_steps(selector, object, fail);
        }
        if matches!(object, Val::Word(_)) {
            return self.code.jump(fail);
        }
        self.peeking = Some(fail);
        let probe = |this: &mut Self, _| {
            let value = this.take_steps(selector, object, fail)?;
            Some(match result_file(selector.request) {
                Some(RegisterFile::Ref) => Val::Word(this.word(value, Reason::Returned)),
                _ => value,
            })
        };
        match self.attempt(probe, |it| it.effects.is_steady() && !it.effects.fresh) {
            Some(attempt) => attempt.result,
            None => self.code.jump(fail),
        }
    }

    /// For an unknown object, each step is an instruction of its own.
    fn take_steps(&mut self, selector: &Selector, mut object: Val, fail: Label) -> Option<Val> {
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
