//! Evaluates the inputs of an object before it is passed to a function or made real.
//!
//! An input is an override such as `N = n - 1`, which the language evaluates at each use. If that
//! has no effect and always gives the same, it is done once, and a made layer that captures the
//! outcome takes the override's place. Then the object no longer needs its caller's surroundings.
//!
//! An input that reads a variable held in a register is the same throughout a call, since the
//! callee cannot reach that variable. Its made layer is *volatile*: if one ever becomes real, and
//! so might outlive the call, the program is lowered again with that input left lazy. One
//! that reads the heap is the same throughout a call that leaves what it read alone (see `writes`).

use o42a_bytecode::layering::add_layer;
use o42a_bytecode::{Kind, Label, Scalar};

use super::cell::Sort;
use super::code::{Item, Note, Reason};
use super::function::{Attempt, Lowering, Reads};
use super::known::{Backing, Layer, ObjectId, Val};
use super::made::{Input, Made};
use crate::ir::{BodyId, KeyId, Member, Variable, is_bare_kind};

/// What has come from the caller's inputs is as short-lived as what has come from its variables.
fn passed_as(reads: Reads) -> Reads {
    if reads == Reads::Inputs { Reads::Registers } else { reads }
}

impl Lowering<'_, '_> {
    /// The captures of a layer, ready to be passed or stored. Its code looks into the enclosing
    /// objects among them, so those must keep the layers that it looks for.
    pub fn outgoing_captures(&mut self, layer: &Layer) -> Vec<Val> {
        let body = self.unit.body(layer.body).clone();
        let mut outgoing = |(variable, &val): (&Variable, &Val)| {
            let (&Variable::This(outer), Val::Object(id)) = (variable, val) else { return val };
            let object = self.object(id);
            let may_be_input = body.owner.is_some()
                && self.unit.body(outer).owner.is_none()
                && !body.uses.contains(variable);
            let Some(layer) = object.layers.iter().find(|it| it.body == outer && may_be_input)
            else {
                return self.unreduced(val);
            };
            let copy = self.add_object([layer.clone()].into(), Backing::Stateless);
            (self.unit.objects[copy].traits.hidden, self.unit.objects[copy].is_verbatim) =
                (false, true);
            Val::Object(copy)
        };
        body.captures.iter().zip(layer.captures.iter()).map(&mut outgoing).collect()
    }

    /// The layers of an object with their inputs evaluated, as far as no program can tell.
    /// `in_call` says that they are needed only until a call returns.
    pub fn with_inputs_evaluated(&mut self, id: ObjectId, in_call: bool) -> Vec<Layer> {
        let layers = self.object(id).layers.clone();
        if self.object(id).is_verbatim {
            return layers.to_vec();
        }
        let mut result = Vec::new();
        for (at, layer) in layers.iter().enumerate() {
            let body = self.unit.body(layer.body).clone();
            if self.unit.is_made(layer.body) || body.owner.is_some() {
                add_layer(&mut result, layer.clone(), Layer::id);
                continue;
            }
            let (mut evaluated, mut lazy) = (Vec::new(), Vec::new());
            for member in &body.members {
                let is_last = layers[at + 1..]
                    .iter()
                    .all(|it| self.unit.body(it.body).member(member.key).is_none());
                match is_last.then(|| self.evaluate_input(layer, *member, in_call)).flatten() {
                    Some(made) => evaluated.push(made),
                    None => lazy.push(*member),
                }
            }
            let has_more = body.definition.is_some() || body.keeps || body.entered;
            if has_more || !lazy.is_empty() {
                let is_used = |variable: &Variable| {
                    let mut fields = lazy.iter().filter_map(|it| it.body);
                    body.direct_uses.binary_search(variable).is_ok()
                        || fields.any(|it| self.unit.body(it).uses.binary_search(variable).is_ok())
                };
                let captures = body.captures.iter().zip(layer.captures.iter());
                let captures = captures
                    .map(|(variable, &val)| if is_used(variable) { val } else { Val::Void })
                    .collect();
                add_layer(&mut result, Layer { body: layer.body, captures }, Layer::id);
            }
            evaluated.into_iter().for_each(|made| add_layer(&mut result, made, Layer::id));
        }
        result
    }

    fn evaluate_input(&mut self, layer: &Layer, member: Member, in_call: bool) -> Option<Layer> {
        let id = member.body.filter(|_| member.ancestor.is_none())?;
        let field = self.unit.body(id).clone();
        let (key, kind) = (member.key, field.kind);
        let is_link = matches!(kind, Kind::Link | Kind::Variable);
        if field.definition.is_none()
            || field.generator
            || field.keeps
            || !field.members.is_empty()
            || field.entered
            || !is_link && !is_bare_kind(kind)
        {
            return None;
        }
        if field.uses.contains(&Variable::This(layer.body)) {
            self.code.note(Note::Explains(field.span, Reason::InputRefersToItself));
            return None;
        }
        let owner = Val::Object(self.add_object([layer.clone()].into(), Backing::Stateless));
        let captures = field.captures.iter().map(|_| owner).collect();
        let this =
            Val::Object(self.add_object([Layer { body: id, captures }].into(), Backing::Stateless));
        let early = self.allowed_reads(key, in_call);
        let (mut reads, start) = (Reads::Nothing, self.code.items.len());
        let given = if is_link {
            let resolve = |lowering: &mut Self, fail| {
                Some(match lowering.run(this, id, kind, None, fail)? {
                    target @ Val::Partial(_) => lowering.shared(target),
                    target => target,
                })
            };
            let is_peeking = self.peeking.is_some();
            let is_steady = |it: &Attempt<Val>| {
                it.result.is_some()
                    && (it.fail.is_none() || is_peeking)
                    && !it.effects.fresh
                    && it.effects.reads <= early
            };
            self.attempt(resolve, is_steady).and_then(|attempt| {
                reads = passed_as(attempt.effects.reads);
                self.give_up_at(attempt.fail);
                let target = attempt.result?;
                Some(self.computed_target(target, key, early, id).unwrap_or(target))
            })
        } else {
            self.computed(
                |lowering, fail| lowering.run(this, id, kind, None, fail),
                key,
                kind,
                early,
                id,
            )
        };
        if given.is_none() {
            self.explain_lazy(key, id);
        }
        for item in &mut self.code.items[start..] {
            if let Item::Note(Note::Reads(store)) = *item {
                *item = Item::Note(Note::Depends(key, store));
            }
        }
        let captures = [given?].into();
        Some(Layer {
            body: self.unit.make(Made::Override(Input { key, kind, reads }), id),
            captures,
        })
    }

    /// The most that an input may read, and still be evaluated in advance.
    fn allowed_reads(&self, key: KeyId, in_call: bool) -> Reads {
        let is_refused = |reads| self.unit.lazy_inputs.contains(&(key, reads));
        if !in_call || !self.unit.reads_early || is_refused(Reads::Registers) {
            Reads::Nothing
        } else if is_refused(Reads::Heap) {
            Reads::Registers
        } else {
            Reads::Heap
        }
    }

    fn explain_lazy(&mut self, key: KeyId, field: BodyId) {
        // The operands of an operator are lazy only because the object that it builds is.
        let declarer = self.unit.body(self.unit.program.keys[key].declarer);
        if self.unit.program.library.contains(&declarer.span.file) {
            return;
        }
        let may_change = self.allowed_reads(key, true) < Reads::Heap;
        self.code.note(Note::Explains(
            self.unit.body(field).span,
            if may_change { Reason::InputMayChange } else { Reason::InputHasEffects },
        ));
    }

    /// What may stand for a target of which only the value can be asked.
    fn computed_target(
        &mut self,
        target: Val,
        key: KeyId,
        early: Reads,
        field: BodyId,
    ) -> Option<Val> {
        let Val::Object(id) = target else { return None };
        let (traits, backing) = (self.object(id).traits, self.object(id).backing);
        if !traits.hidden || traits.stateful || matches!(backing, Backing::Real(..)) {
            return None;
        }
        let computed = self.computed(
            |this, fail| this.request(target, traits.kind, fail),
            key,
            traits.kind,
            early,
            field,
        );
        if computed.is_none() {
            self.explain_lazy(key, field);
        }
        computed
    }

    /// An object that has the value which `compute` gives, evaluated now.
    fn computed(
        &mut self,
        compute: impl FnOnce(&mut Self, Label) -> Option<Val>,
        key: KeyId,
        kind: Kind,
        early: Reads,
        field: BodyId,
    ) -> Option<Val> {
        let attempt =
            self.attempt(compute, |it| it.result.is_some() && it.effects.reads <= early)?;
        let (value, reads) = (attempt.result?, passed_as(attempt.effects.reads));
        let fail = if attempt.effects.peeks { self.give_up_at(attempt.fail) } else { attempt.fail };
        let captures = match fail {
            None if reads == Reads::Nothing => return Some(value),
            None => [value].into(),
            Some(fail) => {
                let (slot, is_false, end) =
                    (self.slot(Sort::of(value)), self.code.scalar(), self.code.label());
                self.write_slot(slot, value, Reason::Passed);
                self.code.set(is_false, 0);
                self.code.jump::<()>(end);
                self.code.bind(fail, false);
                self.clear_slot(slot);
                self.code.set(is_false, 1);
                self.code.bind(end, false);
                [slot.content(), Val::Integer(Scalar::Register(is_false.0))].into()
            }
        };
        let body = self.unit.make(
            Made::Computed { input: Input { key, kind, reads }, fallible: fail.is_some() },
            field,
        );
        let layers = self.root_layers(kind).chain([Layer { body, captures }]).collect();
        Some(self.construct(layers))
    }
}
