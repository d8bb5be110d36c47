//! The state of an object that is constructed in the present function.
//!
//! The state is in registers unless the object escapes, which may show only later. So each access
//! is a choice, and an object that does escape gets at its birth what had been worked out for it.
//!
//! A definition that runs once is run at the birth too, if no program could tell. Otherwise each
//! request tests a flag, and has its own copy of the definition.

use o42a_bytecode::{self as bytecode, Instruction, Kind, Label, Ref, ToRef, ToScalar};
use rustc_hash::FxHashMap;

use super::Specialiser;
use super::code::{Note, SwitchId};
use super::form::ClassId;
use super::known::{Backing, ObjectId, Val};
use super::slot::{Slot, Sort};
use crate::ir::KeyId;
use crate::lower::mir::Reason;

/// An object that has none yet has not been used.
pub struct State {
    /// It holds the object once the switch is on.
    pub register: Ref,
    pub switch: SwitchId,
    class: Option<ClassId>,
    /// It is real and has got its state, so anything more is left to the VM.
    pub is_filled: bool,
    cell: Option<Cell>,
    /// The remembered fields that have been built at its birth, each with whether that made state.
    pub fields: Vec<(KeyId, Val, bool)>,
    /// The kept links that stand for fields which are evaluated at their first access.
    pub links: FxHashMap<KeyId, ObjectId>,
    /// How many owners it has.
    pub depth: u32,
    /// Its definition is being inlined.
    pub running: bool,
    /// Its place among the generators of the function.
    pub generator: Option<usize>,
}

/// The stored value of a variable, an array or a kept object.
#[derive(Clone, Copy)]
enum Cell {
    /// The value, which never changes.
    Known(Val),
    /// The items of an array, which are absent if it is false.
    Items(Ref),
    /// With a flag if the definition may not have run yet.
    Changing(Slot, Option<ToScalar>),
}

/// The values of a flag.
const UNSET: i64 = 0;
const SET: i64 = 1;
const FALSE: i64 = 2;

impl Specialiser<'_, '_> {
    /// The state of a virtual object, which from now on counts as used.
    pub fn state(&mut self, id: ObjectId) -> &mut State {
        self.unit.objects[id].state.get_or_insert_with(|| {
            Box::new(State {
                register: Ref(self.code.reference().0),
                switch: self.code.switches.push(false),
                class: None,
                is_filled: false,
                cell: None,
                fields: Vec::new(),
                links: FxHashMap::default(),
                depth: 0,
                running: false,
                generator: None,
            })
        })
    }

    pub fn has_escaped(&mut self, id: ObjectId) -> bool {
        self.state(id).class.is_some()
    }

    /// Makes a virtual object real, from its birth on.
    pub fn escape(&mut self, id: ObjectId, reason: Reason) -> (Ref, ClassId) {
        let &mut State { register, switch, class, .. } = self.state(id);
        if let Some(class) = class {
            return (register, class);
        }
        let traits = self.object(id).traits;
        let class = self.at_birth(id, |this| {
            let class = this.instantiate_in(ToRef(register.0), id, reason);
            // The VM runs its definition.
            if traits.once || traits.resumes {
                this.code.note(Note::Exposes(class));
            }
            class
        });
        (self.state(id).class, self.code.switches[switch]) = (Some(class), true);
        self.unfilled.push(id);
        (register, class)
    }

    /// Gives their state to the real objects from `first` on.
    pub fn fill_objects(&mut self, first: ObjectId) {
        while let Some(at) = self.unfilled.iter().rposition(|&it| it >= first) {
            let id = self.unfilled.remove(at);
            self.at_birth(id, |this| this.fill(id));
        }
    }

    /// It also builds what it is cheaper to build now than at the first access.
    fn fill(&mut self, id: ObjectId) {
        self.build_fields_ahead(id);
        if self.object(id).traits.once && self.state(id).cell.is_none() && !self.state(id).running {
            self.state(id).running = true;
            let cell = self.steady_cell(id, |it| !it.is_heavy && !it.makes_owner);
            (self.state(id).cell, self.state(id).running) = (cell, false);
        }
        let state = self.state(id);
        state.is_filled = true;
        let (object, cell) = (state.register, state.cell);
        for (key, field, _) in state.fields.clone() {
            let (key, value) = (bytecode::KeyId(key.0), self.word(field, Reason::Captured));
            self.code.emit(Instruction::Remember { object, key, value });
        }
        let value = match cell {
            Some(Cell::Known(value)) => value,
            Some(Cell::Items(items)) => Val::Word(items),
            Some(Cell::Changing(slot, None)) => slot.content(),
            _ => return,
        };
        let value = self.word(value, Reason::Stored);
        self.code.emit(Instruction::Keep { object, value });
    }

    /// Emits code for the case that an object stays virtual, and for the case that it is real. Each
    /// gives the value of an object of the kind.
    pub fn either(
        &mut self,
        id: ObjectId,
        kind: Kind,
        if_virtual: impl FnOnce(&mut Self) -> Option<Val>,
        if_real: impl FnOnce(&mut Self, Val) -> Option<Val>,
    ) -> Option<Val> {
        let &mut State { register, switch, .. } = self.state(id);
        self.effects.impure = true;
        if self.is_doomed() || !self.code.live {
            return None;
        }
        if self.has_escaped(id) {
            return if_real(self, Val::Word(register));
        }
        let (slot, start) = (self.slot(Sort::of_value(kind)), self.code.items.len());
        let end = |this: &mut Self, value: Option<Val>| {
            if let Some(value) = value.filter(|_| kind != Kind::Void) {
                this.write_slot(slot, value, Reason::Stored);
            }
            this.code.live = true;
        };
        let value = if_virtual(self);
        end(self, value);
        let (middle, count) = (self.code.items.len(), self.code.count);
        let value = if_real(self, Val::Word(register));
        end(self, value);
        self.code.choose(switch, start, middle);
        self.code.count = count;
        Some(slot.value(kind))
    }

    /// Requests the value of a virtual object as the VM does, which makes it real.
    pub fn request_really(&mut self, id: ObjectId, fail: Label) -> Option<Val> {
        let (object, _) = self.escape(id, Reason::Shared);
        self.request(Val::Word(object), self.object(id).traits.kind, fail)
    }

    fn cell(&mut self, id: ObjectId) -> Option<Cell> {
        let state = self.state(id);
        if state.cell.is_none() && !state.is_filled && !std::mem::replace(&mut state.running, true)
        {
            let cell = self.at_birth(id, |this| {
                this.steady_cell(id, |_| true).unwrap_or_else(|| this.lazy_cell(id))
            });
            (self.state(id).cell, self.state(id).running) = (Some(cell), false);
        }
        self.state(id).cell
    }

    fn lazy_cell(&mut self, id: ObjectId) -> Cell {
        let (slot, flag) =
            (self.slot(Sort::of_value(self.object(id).traits.kind)), self.code.scalar());
        self.clear_slot(slot);
        self.code.set(flag, UNSET);
        Cell::Changing(slot, Some(flag))
    }

    /// Runs the definition now, if it gives the same whenever it runs.
    fn steady_cell(
        &mut self,
        id: ObjectId,
        is_cheap: impl FnOnce(super::Effects) -> bool,
    ) -> Option<Cell> {
        let kind = self.object(id).traits.kind;
        let define = |this: &mut Self, fail| {
            let value = this.define_once(id, fail)?;
            Some(match kind {
                Kind::Variable => Val::Word(this.word(value, Reason::Stored)),
                _ => this.shared(value),
            })
        };
        let attempt = self.attempt(define, |it| {
            (it.fail.is_none() || kind == Kind::Array) && is_cheap(it.effects)
        })?;
        if attempt.fail.is_none() && kind != Kind::Variable {
            return Some(Cell::Known(attempt.result));
        }
        let slot = self.slot(Sort::Word);
        self.write_slot(slot, attempt.result, Reason::Stored);
        let (Some(fail), Val::Word(items)) = (attempt.fail, slot.content()) else {
            return Some(Cell::Changing(slot, None));
        };
        let end = self.code.label();
        self.code.jump::<()>(end);
        self.code.bind(fail, false);
        self.clear_slot(slot);
        self.code.bind(end, false);
        Some(Cell::Items(items))
    }

    fn define_once(&mut self, id: ObjectId, fail: Label) -> Option<Val> {
        let definition = self.object(id).traits.definition;
        match definition {
            Some(definition) if !self.may_inline(id, definition) => self.request_really(id, fail),
            _ => self.inline(id, None, fail),
        }
    }

    pub fn read_cell(&mut self, id: ObjectId, fail: Label) -> Option<Val> {
        let (kind, cell) = (self.object(id).traits.kind, self.cell(id));
        let (slot, flag) = match cell.filter(|_| !self.state(id).running) {
            Some(Cell::Known(value)) => return Some(value),
            Some(Cell::Items(object)) => {
                self.code.emit(Instruction::CheckPresent { object, fail });
                return Some(Val::Word(object));
            }
            Some(Cell::Changing(slot, flag)) => (slot, flag),
            None => return self.request_really(id, fail),
        };
        let if_virtual = |this: &mut Self| {
            flag.into_iter().for_each(|flag| this.define_if_unset(id, slot, flag, fail));
            Some(slot.content())
        };
        self.either(id, kind, if_virtual, |this, object| this.request(object, kind, fail))
    }

    fn define_if_unset(&mut self, id: ObjectId, slot: Slot, flag: ToScalar, fail: Label) {
        let (ready, failed) = (self.code.label(), self.code.label());
        self.code.branch_on(flag, SET, ready);
        self.code.branch_on(flag, FALSE, fail);
        self.state(id).running = true;
        // It runs only once, so it does not make the code around it heavy.
        let (effects, count) = (self.effects, self.code.count);
        if let Some(value) = self.define_once(id, failed) {
            self.write_slot(slot, value, Reason::Stored);
            self.code.set(flag, SET);
            self.code.jump::<()>(ready);
        }
        (self.effects.is_heavy, self.code.count) = (effects.is_heavy, count);
        self.state(id).running = false;
        self.code.bind(failed, false);
        self.code.set(flag, FALSE);
        self.code.jump::<()>(fail);
        self.code.bind(ready, false);
    }

    pub fn assign(&mut self, variable: Val, target: Val) {
        self.effects.impure = true;
        if self.is_doomed() {
            return;
        }
        let target = self.word(target, Reason::Stored);
        let if_real = |this: &mut Self, variable| {
            let variable = this.receiver(variable, Reason::Shared);
            this.code.emit(Instruction::Assign { variable, target });
            Some(Val::Void)
        };
        if let Val::Object(id) = variable
            && self.object(id).backing == Backing::Virtual
            && self.object(id).traits.kind == Kind::Variable
            && let Some(Cell::Changing(slot, flag)) = self.cell(id)
        {
            self.effects.change(id);
            let if_virtual = |this: &mut Self| {
                this.write_slot(slot, Val::Word(target), Reason::Stored);
                flag.into_iter().for_each(|flag| this.code.set(flag, SET));
                Some(Val::Void)
            };
            self.either(id, Kind::Void, if_virtual, if_real);
        } else {
            if_real(self, variable);
        }
    }
}
