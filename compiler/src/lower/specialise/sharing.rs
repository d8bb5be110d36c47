//! Puts off the value of an object as a thunk, so that all who need it can share one result.
//!
//! A thunk stands for a lazy number or string that is passed or stored. It also takes the place of
//! a heavy definition that a function would otherwise inline twice, or inline in a loop, and of one
//! that is the same in the whole program. Whether it may keep its value is for later passes to say.

use o42a_bytecode::{self as bytecode, FunctionId, Instruction, Kind, Label, Ref, ToRef};

use super::Specialiser;
use super::code::{Note, SpliceId, SwitchId};
use super::form::{Arguments, Form};
use super::job::Job;
use super::known::{Backing, Layer, ObjectId, Val};
use super::slot::Sort;
use super::statics::Static;
use super::synthetic::Synthetic;
use crate::ir::{BodyId, is_bare_kind};
use crate::lower::mir::{Reason, Remark};

/// A definition that comes to more instructions than this is heavy, whatever they are.
const MAX_LIGHT: usize = 80;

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

impl Specialiser<'_, '_> {
    /// The value of a known object that stores none.
    pub fn shared_value(&mut self, id: ObjectId, fail: Label) -> Option<Val> {
        let object = self.object(id);
        let (kind, sharing) = (object.traits.kind, object.sharing);
        let definition = object.traits.definition.filter(|&it| !self.unit.is_synthetic(it));
        let Some(definition) = definition.filter(|_| self.unit.makes_thunks) else {
            return self.evaluate(id, fail);
        };
        let site = (definition, self.top(id));
        let is_lasting = kind != Kind::Void
            && (object.is_lasting || kind == Kind::Row)
            && self.is_constant(Val::Object(id));
        match sharing {
            Sharing::Target(target) => return Some(target),
            Sharing::Inlined(..) | Sharing::Thunk { is_heavy: true, .. } => {
                let thunk = self.thunk_at_birth(id, Reason::Shared);
                return Some(self.force(thunk, kind, fail));
            }
            _ if is_lasting
                && self.unit.lasting_thunks.contains(&site)
                && let Some(thunk) = self.lasting_thunk(id, fail) =>
            {
                return Some(self.force(thunk, kind, fail));
            }
            Sharing::Never if !is_lasting => return self.evaluate(id, fail),
            _ => {}
        }
        let (start, count, first) = (self.code.items.len(), self.code.count, self.next_object());
        let born = (first, self.code.next_splice());
        let (value, effects) = self.observe(|this| this.evaluate(id, fail));
        let value = value?;
        if kind == Kind::Link
            && self.code.count == count
            && !effects.fresh
            && !effects.impure
            && !matches!(value, Val::Partial(_))
        {
            self.adopt_children(id, born, value);
            if self.object(id).birth.is_some() {
                self.unit.objects[id].sharing = Sharing::Target(value);
            }
            return Some(value);
        }
        let is_heavy = effects.is_heavy || self.code.count > count + MAX_LIGHT;
        // Of anything else more is known than a register could hold.
        let fits_register = !matches!(
            value,
            Val::Object(_)
                | Val::Partial(_)
                | Val::IntegerOrder(..)
                | Val::FloatOrder(..)
                | Val::IntegerHash(_)
        );
        if !is_heavy || !fits_register || effects.changes.is_some_and(|it| it < first) {
            return Some(value);
        }
        if is_lasting {
            let inlined = self.code.items.split_off(start);
            if let Some(thunk) = self.lasting_thunk(id, fail) {
                self.unit.lasting_thunks.insert(site);
                return Some(self.force(thunk, kind, fail));
            }
            self.code.items.extend(inlined);
        }
        match self.object(id).birth {
            Some(birth) if self.attempt.is_none() && !self.object(id).traits.stateful => {
                let value = self.offer_thunk(id, start, value, fail);
                if self.loops > birth.loops {
                    self.thunk_at_birth(id, Reason::Shared);
                }
                Some(value)
            }
            _ => Some(value),
        }
    }

    /// Lets a switch put the object's thunk in the place of the code from `start` on.
    fn offer_thunk(&mut self, id: ObjectId, start: usize, value: Val, fail: Label) -> Val {
        let (kind, sharing) = (self.object(id).traits.kind, self.object(id).sharing);
        let (slot, switch) = (self.slot(Sort::of_value(kind)), self.code.switches.push(false));
        self.unit.objects[id].sharing = match sharing {
            Sharing::Thunk { thunk, .. } => Sharing::Thunk { thunk, is_heavy: true },
            Sharing::Possible | Sharing::Never => {
                Sharing::Inlined(Ref(self.code.reference().0), switch)
            }
            // The definition has come to request its own object.
            Sharing::Inlined(..) | Sharing::Target(_) => return value,
        };
        let (Sharing::Thunk { thunk, .. } | Sharing::Inlined(thunk, _)) = self.object(id).sharing
        else {
            return value;
        };
        self.code.switches[switch] = matches!(sharing, Sharing::Thunk { .. });
        self.write_slot(slot, value, Reason::Returned);
        let middle = self.code.items.len();
        let forced = self.force(thunk, kind, fail);
        self.write_slot(slot, forced, Reason::Returned);
        self.code.choose(switch, start, middle);
        slot.value(kind)
    }

    /// Gives the objects that have been born since some point the birth of one that keeps them.
    pub fn adopt_children(
        &mut self,
        parent: ObjectId,
        (first, start): (ObjectId, SpliceId),
        child: Val,
    ) {
        let (birth, is_lasting) = (self.object(parent).birth, self.object(parent).is_lasting);
        for id in (first.0..self.next_object().0).map(ObjectId) {
            let object = &mut self.unit.objects[id];
            if object.backing == Backing::Stateless
                && object.birth.is_some_and(|it| it.splice >= start && self.code.is_here(it.splice))
            {
                object.birth = birth.or(object.birth);
                // What it has at its old birth may not be there at the new one.
                (object.sharing, object.evaluated) = (Sharing::Possible, None);
                object.is_lasting = is_lasting && child == Val::Object(id);
            }
        }
    }

    pub fn force(&mut self, object: Ref, kind: Kind, fail: Label) -> Val {
        let to = self.code.reference();
        self.emit_impure(match kind {
            Kind::Link | Kind::Variable => Instruction::Force { to, object, fail },
            _ => Instruction::Value { to, object, fail },
        });
        self.unboxed(Ref(to.0), kind)
    }

    /// What may stand for an object that is passed or stored: its bare value, a thunk, or itself.
    pub fn stand_in(&mut self, val: Val, reason: Reason) -> Val {
        let val = self.reduced(val);
        let Val::Object(id) = val else { return val };
        let (traits, sharing) = (self.object(id).traits, self.object(id).sharing);
        let Some(definition) =
            traits.definition.filter(|_| self.unit.makes_thunks && self.is_only_value(id))
        else {
            return val;
        };
        let is_own = !self.unit.is_synthetic(definition);
        let (given, forces) = match traits.kind {
            // Nothing is gained by sharing a light formula, and it is best made only where it is needed.
            kind if is_bare_kind(kind)
                && (is_own || self.unit.body(definition).owner.is_some()) =>
            {
                let class = self.unit.thunk_class(kind);
                self.code.note(Note::Exposes(class));
                return Val::Word(match sharing {
                    Sharing::Possible if self.unit.is_formula(self.top(id)) => {
                        self.thunk_here(id, reason)
                    }
                    _ => self.thunk_at_birth(id, reason),
                });
            }
            Kind::Row if is_own && !self.is_constant(val) => {
                (Val::Word(self.thunk_at_birth(id, reason)), false)
            }
            Kind::Link
                if (is_own || self.unit.body(definition).owner.is_some())
                    && !self.is_constant(val) =>
            {
                let Some(given) = self.value_or_thunk(id, reason) else { return val };
                given
            }
            _ => return val,
        };
        let body = self.unit.make(Synthetic::Giving { kind: traits.kind, forces }, self.top(id));
        let layers = self
            .root_layers(traits.kind)
            .chain([Layer { body, captures: [given].into() }])
            .collect();
        self.construct(layers)
    }

    /// What may stand for the value of an object, or for its target, and whether that is a thunk.
    pub fn value_or_thunk(&mut self, id: ObjectId, reason: Reason) -> Option<(Val, bool)> {
        let steady = match self.object(id).sharing {
            Sharing::Target(target) => Some(target),
            Sharing::Inlined(..) | Sharing::Thunk { .. } => None,
            Sharing::Never | Sharing::Possible => {
                let resolve = |this: &mut Self, fail| match this.shared_value(id, fail)? {
                    Val::Partial(_) => None,
                    value => Some(value),
                };
                self.attempt(resolve, |it| it.fail.is_none() && !it.effects.fresh)
                    .map(|it| it.result)
            }
        };
        match steady {
            Some(value) => Some((crate::stack::deeper(|| self.stand_in(value, reason)), false)),
            None => {
                self.unit.makes_thunks.then(|| (Val::Word(self.thunk_at_birth(id, reason)), true))
            }
        }
    }

    fn thunk_here(&mut self, id: ObjectId, reason: Reason) -> Ref {
        let to = self.code.reference();
        self.delay(to, id, reason);
        Ref(to.0)
    }

    pub fn thunk_at_birth(&mut self, id: ObjectId, reason: Reason) -> Ref {
        let (thunk, is_heavy) = match self.object(id).sharing {
            Sharing::Thunk { thunk, .. } => return thunk,
            Sharing::Never | Sharing::Target(_) => return self.thunk_here(id, reason),
            _ if self.object(id).birth.is_none() => return self.thunk_here(id, reason),
            Sharing::Possible => (Ref(self.code.reference().0), false),
            Sharing::Inlined(thunk, switch) => {
                self.code.switches[switch] = true;
                (thunk, true)
            }
        };
        self.at_birth(id, |this| this.delay(ToRef(thunk.0), id, reason));
        self.unit.objects[id].sharing = Sharing::Thunk { thunk, is_heavy };
        thunk
    }

    fn delay(&mut self, to: ToRef, id: ObjectId, reason: Reason) {
        let (job, Arguments { scalars, refs, .. }) = self.thunk_job(id);
        let remark = Remark { span: self.unit.body(self.top(id)).span, reason };
        let instruction = self.delay_job(to, job, scalars.into(), refs.into());
        self.code.emit_with(instruction, Some(remark));
    }

    pub fn delay_job(
        &mut self,
        to: ToRef,
        job: super::job::JobId,
        scalars: Box<[bytecode::Scalar]>,
        refs: Box<[Ref]>,
    ) -> Instruction {
        let kind = if let Job::Thunk(.., kind) = self.unit.jobs[job] { kind } else { Kind::Void };
        let class = bytecode::ClassId(self.unit.thunk_class(kind).0);
        Instruction::Delay { to, class, function: FunctionId(job.0), scalars, refs }
    }

    /// The function that gives the value of an object, and its arguments.
    fn thunk_job(&mut self, id: ObjectId) -> (super::job::JobId, Arguments) {
        let (object, top) = (self.object(id), self.top(id));
        let (kind, backing) = (object.traits.kind, object.backing);
        let definition: BodyId = object.traits.definition.unwrap_or(top);
        // A definition that does not look at its object needs only its own layer.
        let is_alone =
            !self.unit.survey.names_itself(definition) && self.unit.body(definition).kind == kind;
        let layers: Vec<_> =
            object.layers.iter().filter(|it| !is_alone || it.body == definition).cloned().collect();
        let mut arguments = self.arguments(top, None);
        let form = match backing {
            Backing::Static(object) => Form::Static(object),
            Backing::Real(register, class) => {
                arguments.refs.push(register);
                Form::Class(class)
            }
            _ => Form::Virtual(self.pass_layers(&layers, &mut arguments)),
        };
        let kind = if kind == Kind::Variable { Kind::Link } else { kind };
        (self.unit.add_version(top, Job::Thunk(form, definition, kind)), arguments)
    }

    /// Loads the one thunk of an object that is the same in the whole program.
    fn lasting_thunk(&mut self, id: ObjectId, fail: Label) -> Option<Ref> {
        let (job, Arguments { scalars, refs, .. }) = self.thunk_job(id);
        (scalars.is_empty() && refs.is_empty()).then(|| self.load_static(Static::Thunk(job), fail))
    }
}
