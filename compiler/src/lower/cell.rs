//! The stored value of a virtual variable, array or kept object.
//!
//! A definition that runs once is run where the object is constructed, if no program could tell.
//! Otherwise each request tests a flag, and has its own copy of the definition.

use o42a_bytecode::{Instruction, Kind, Label, Outcomes, Ref, Scalar, ToRef, ToScalar};

use super::code::{Note, Reason, SpliceId};
use super::function::{Lowering, Reads};
use super::known::{Backing, ObjectId, Val};

/// How a register holds an object.
#[derive(Clone, Copy, PartialEq)]
pub enum Sort {
    Integer,
    Float,
    String,
    Word,
}

/// A register that is written more than once.
#[derive(Clone, Copy)]
pub struct Slot(Sort, u32);

#[derive(Clone, Copy)]
pub enum Cell {
    /// The value, which never changes.
    Known(Val),
    /// The items of an array, which are absent if it is false.
    Items(Ref),
    Changing(Changing),
}

#[derive(Clone, Copy)]
pub struct Changing {
    /// Missing until something is stored.
    slot: Option<Slot>,
    /// Missing if there is always a value.
    flag: Option<ToScalar>,
    /// Whether the definition may not have run yet.
    lazy: bool,
}

/// The values of a flag.
const UNSET: i64 = 0;
const SET: i64 = 1;
const FALSE: i64 = 2;

impl Sort {
    pub fn of(val: Val) -> Self {
        match val {
            Val::Integer(_) | Val::IntegerOrder(..) | Val::FloatOrder(..) => Sort::Integer,
            Val::Float(_) => Sort::Float,
            Val::Text(_) | Val::Char(_) | Val::String(_) => Sort::String,
            _ => Sort::Word,
        }
    }
}

impl Slot {
    /// What the register holds now.
    pub fn content(self) -> Val {
        match self {
            Slot(Sort::Integer, register) => Val::Integer(Scalar::Register(register)),
            Slot(Sort::Float, register) => Val::Float(Scalar::Register(register)),
            Slot(Sort::String, register) => Val::String(Ref(register)),
            Slot(Sort::Word, register) => Val::Word(Ref(register)),
        }
    }
}

impl Lowering<'_, '_> {
    pub fn slot(&mut self, sort: Sort) -> Slot {
        match sort {
            Sort::Integer | Sort::Float => Slot(sort, self.code.scalar().0),
            Sort::String | Sort::Word => Slot(sort, self.code.reference().0),
        }
    }

    pub fn write_slot(&mut self, Slot(sort, register): Slot, value: Val, reason: Reason) {
        let instruction = match sort {
            Sort::Integer => Instruction::MoveScalar {
                to: ToScalar(register),
                from: self.scalar(value, Kind::Integer),
            },
            Sort::Float => Instruction::MoveScalar {
                to: ToScalar(register),
                from: self.scalar(value, Kind::Float),
            },
            Sort::String | Sort::Word => {
                Instruction::MoveRef { to: ToRef(register), from: self.word(value, reason) }
            }
        };
        self.code.emit(instruction);
    }

    /// Gives a slot some content, so that no path reads it unwritten.
    pub fn clear_slot(&mut self, slot: Slot) {
        match slot {
            Slot(Sort::Integer | Sort::Float, register) => self.code.set(ToScalar(register), 0),
            Slot(_, register) => self.code.emit(Instruction::Void { to: ToRef(register) }),
        }
    }

    fn cell(&mut self, id: ObjectId, birth: SpliceId) -> Option<Cell> {
        let state = self.state(id);
        if state.cell.is_none() && !std::mem::replace(&mut state.running, true) {
            let cell = self.at_birth(birth, |this| this.first_cell(id));
            let state = self.state(id);
            (state.cell, state.running) = (Some(cell), false);
        }
        self.state(id).cell
    }

    fn first_cell(&mut self, id: ObjectId) -> Cell {
        let (kind, end) = (self.object(id).traits.kind, self.code.label());
        let define = |this: &mut Self, fail| {
            let value = this.define_once(id, fail)?;
            let value = this.reduced(value);
            Some(match Sort::of(value) {
                Sort::Word if kind == Kind::Variable => Val::Word(this.word(value, Reason::Stored)),
                _ => this.shared(value),
            })
        };
        let Some(attempt) = self.attempt(define, |it| it.effects.is_steady_in_call()) else {
            let flag = self.code.scalar();
            self.code.set(flag, UNSET);
            return Cell::Changing(Changing { slot: None, flag: Some(flag), lazy: true });
        };
        match (attempt.result, attempt.fail, kind) {
            (Some(value), None, _) if kind != Kind::Variable => Cell::Known(value),
            (Some(Val::Word(items)), Some(fail), Kind::Array) => {
                let to = self.code.reference();
                self.code.emit(Instruction::MoveRef { to, from: items });
                self.code.jump::<()>(end);
                self.code.bind(fail, false);
                self.code.emit(Instruction::Absent { to });
                self.code.bind(end, false);
                Cell::Items(Ref(to.0))
            }
            (value, fail, _) => {
                let slot = value.map(|it| self.slot_for(id, it));
                let flag = fail.map(|_| self.code.scalar());
                if let Some((slot, value)) = slot.zip(value) {
                    self.write_slot(slot, value, Reason::Stored);
                }
                if let Some((flag, fail)) = flag.zip(fail) {
                    self.code.set(flag, SET);
                    self.code.jump::<()>(end);
                    self.code.bind(fail, false);
                    self.code.set(flag, FALSE);
                    slot.into_iter().for_each(|it| self.clear_slot(it));
                    self.code.bind(end, false);
                }
                Cell::Changing(Changing { slot, flag, lazy: false })
            }
        }
    }

    fn define_once(&mut self, id: ObjectId, fail: Label) -> Option<Val> {
        if self
            .object(id)
            .traits
            .definition
            .is_some_and(|definition| !self.may_inline(id, definition))
        {
            return Some(self.give_up(id));
        }
        self.inline(id, None, fail)
    }

    fn slot_for(&mut self, id: ObjectId, value: Val) -> Slot {
        self.slot(if self.facts.is_mixed(self.top(id)) { Sort::Word } else { Sort::of(value) })
    }

    /// The slot of a cell, which is made for the value if there is none yet.
    fn cell_slot(&mut self, id: ObjectId, birth: SpliceId, value: Val) -> Slot {
        if let Some(Cell::Changing(Changing { slot: Some(slot), .. })) = self.state(id).cell {
            return slot;
        }
        let slot = self.slot_for(id, value);
        self.at_birth(birth, |this| this.clear_slot(slot));
        if let Some(Cell::Changing(cell)) = &mut self.state(id).cell {
            cell.slot = Some(slot);
        }
        slot
    }

    fn write_cell(&mut self, id: ObjectId, birth: SpliceId, flag: Option<ToScalar>, value: Val) {
        self.effects.impure = true;
        let value = self.reduced(value);
        let slot = self.cell_slot(id, birth, value);
        if slot.0 != Sort::Word && slot.0 != Sort::of(value) {
            self.code.note(Note::Mixed(self.top(id)));
        }
        self.write_slot(slot, value, Reason::Stored);
        flag.into_iter().for_each(|flag| self.code.set(flag, SET));
    }

    pub fn read_cell(&mut self, id: ObjectId, birth: SpliceId, fail: Label) -> Option<Val> {
        let kind = self.object(id).traits.kind;
        let cell = self.cell(id, birth);
        let cell = match cell.filter(|_| !self.state(id).running) {
            Some(Cell::Known(value)) => return Some(value),
            Some(Cell::Items(object)) => {
                self.code.emit(Instruction::CheckPresent { object, fail });
                return Some(Val::Word(object));
            }
            Some(Cell::Changing(cell)) => cell,
            None => {
                let real = self.give_up(id);
                return self.request(real, kind, fail);
            }
        };
        self.effects.read(if kind == Kind::Variable { Reads::Registers } else { Reads::Nothing });
        self.effects.impure |= cell.lazy;
        if self.is_doomed() {
            return None;
        }
        if let Some(flag) = cell.flag {
            let is = |value, target| Instruction::BranchInteger {
                when: Outcomes::EQUAL,
                left: Scalar::Register(flag.0),
                right: Scalar::Constant(value),
                target,
            };
            if cell.lazy {
                let (ready, failed) = (self.code.label(), self.code.label());
                self.code.emit(is(SET, ready));
                self.code.emit(is(FALSE, fail));
                self.state(id).running = true;
                if let Some(value) = self.define_once(id, failed) {
                    self.write_cell(id, birth, cell.flag, value);
                    self.code.jump::<()>(ready);
                }
                self.state(id).running = false;
                self.code.bind(failed, false);
                self.code.set(flag, FALSE);
                self.code.jump::<()>(fail);
                self.code.bind(ready, false);
            } else {
                self.code.emit(is(FALSE, fail));
            }
        }
        let slot = self.cell_slot(id, birth, Val::Void);
        let copy = self.slot(slot.0);
        self.write_slot(copy, slot.content(), Reason::Stored);
        Some(match copy.content() {
            Val::Word(word) => self.unboxed(word, kind),
            value => value,
        })
    }

    /// A real copy of a virtual variable, for the lazy inputs of a rare call. They only read it, or
    /// the usual call could not have evaluated them, and the variable would be real itself.
    pub fn snapshot(&mut self, id: ObjectId, birth: SpliceId) -> Option<Ref> {
        let object = self.object(id);
        let has_more = object.layers.iter().any(|it| self.unit.has_stateful_field(it.body));
        if !self.in_rare_call || object.traits.kind != Kind::Variable || has_more {
            return None;
        }
        let Cell::Changing(Changing { slot: Some(slot), flag: None, .. }) = self.cell(id, birth)?
        else {
            return None;
        };
        let variable = self.instantiate_exposed(id, Reason::Passed);
        let target = self.word(slot.content(), Reason::Stored);
        self.emit_impure(Instruction::Assign { variable, target });
        Some(variable)
    }

    pub fn assign(&mut self, variable: Val, target: Val) {
        if let Val::Object(id) = variable
            && let Backing::Virtual(birth) = self.object(id).backing
            && self.object(id).traits.kind == Kind::Variable
            && let Some(Cell::Changing(cell)) = self.cell(id, birth)
        {
            self.effects.impure = true;
            if !self.is_doomed() {
                self.write_cell(id, birth, cell.flag, target);
            }
            return;
        }
        let (variable, target) =
            (self.receiver(variable, Reason::Shared), self.word(target, Reason::Stored));
        self.code.note(Note::Changes(self.variable_store(variable)));
        self.emit_impure(Instruction::Assign { variable, target });
    }
}
