//! The code of a function while it is being written.
//!
//! Its labels are numbered, and its indices point into the tables of the [`Unit`](super::Unit).
//! A *splice* is a gap for code that is not known yet, and a *choice* is two pieces of code of which
//! a switch will pick one.

use o42a_bytecode::{Instruction, Kind, Label, Ref, Scalar, ToRef, ToScalar};
use rustc_hash::FxHashMap;

use super::form::ClassId;
use crate::lower::mir::{ExcerptId, Line, NEXT, PlaceId, Register, Remark, each_read, target};
use crate::table::{Table, ids};

ids! { SpliceId, SwitchId }

/// What the program needs if the code around it is kept.
#[derive(Clone, Copy)]
pub enum Note {
    /// Code that does not know the class may get an object of it.
    Exposes(ClassId),
    /// The value of an unknown object of the kind is requested.
    Requests(Kind),
}

pub enum Item {
    Line(Line),
    Label(Label),
    Splice(SpliceId),
    /// The code for when the switch is off, and for when it is on.
    Choice(SwitchId, Box<[Vec<Item>; 2]>),
    Note(Note),
}

/// What `end_splice` needs to go on with the code that was being written.
pub struct Suspended {
    items: Vec<Item>,
    live: bool,
    inner: Vec<SpliceId>,
}

pub struct Code {
    pub items: Vec<Item>,
    splices: Table<SpliceId, Vec<Item>>,
    /// The splices that have been made within the present one.
    inner: Vec<SpliceId>,
    /// For each splice that lies within another, finished one: that one.
    enclosing: FxHashMap<SpliceId, SpliceId>,
    pub switches: Table<SwitchId, bool>,
    /// The switches that are on if anything reads a reference register.
    pub demands: FxHashMap<Register, SwitchId>,
    /// Whether anything jumps to each label.
    used: Vec<bool>,
    pub scalars: u32,
    pub refs: u32,
    /// How many instructions other than jumps there are.
    pub count: usize,
    /// Whether the next instruction can be reached.
    pub live: bool,
    pub place: PlaceId,
    /// Whether failures get notes at all.
    pub explains: bool,
    /// The innermost piece of the user's source that fails if the next instruction does.
    pub excerpt: Option<ExcerptId>,
    /// By its label, each way out for a failure: its notes, and a jump.
    detours: FxHashMap<Label, Vec<Line>>,
    /// Those that have nothing but a `blame`.
    blames: FxHashMap<(ExcerptId, Label), Label>,
}

impl Code {
    pub fn new(place: PlaceId, explains: bool) -> Self {
        let (excerpt, detours, blames) = Default::default();
        let (items, splices, inner, enclosing, switches, demands, used) = Default::default();
        let (scalars, refs, count) = (0, 0, 0);
        Code {
            items,
            splices,
            inner,
            enclosing,
            switches,
            demands,
            used,
            scalars,
            refs,
            count,
            live: true,
            place,
            explains,
            excerpt,
            detours,
            blames,
        }
    }

    pub fn emit(&mut self, instruction: Instruction) {
        self.emit_with(instruction, None);
    }

    pub fn emit_with(&mut self, mut instruction: Instruction, remark: Option<Remark>) {
        if !self.live {
            return;
        }
        if let Instruction::Call { fail, .. }
        | Instruction::Invoke { fail, .. }
        | Instruction::Value { fail, .. }
        | Instruction::Deref { fail, .. }
        | Instruction::Force { fail, .. }
        | Instruction::Lookup { fail, .. }
        | Instruction::Global { fail, .. } = &mut instruction
        {
            *fail = self.blaming(*fail);
        }
        let mut way = target(&instruction);
        while let Some(label) = way {
            self.used[label] = true;
            way = self
                .detours
                .get(&Label(label as u32))
                .and_then(|it| target(&it.last()?.instruction));
        }
        self.live = instruction.falls_through();
        self.count += usize::from(self.live);
        self.items.push(Item::Line(Line { remark, ..Line::new(instruction, self.place) }));
    }

    /// A label that leads to `fail` by way of a note, and blames the present excerpt.
    pub fn noting(&mut self, note: Instruction, fail: Label) -> Label {
        if !self.explains || fail == NEXT {
            return fail;
        }
        let blame = self.excerpt.map(blame);
        self.detour([note].into_iter().chain(blame), fail)
    }

    /// As `noting`, for a failure whose cause has been noted already.
    pub fn blaming(&mut self, fail: Label) -> Label {
        let Some(excerpt) = self.excerpt.filter(|_| self.explains && fail != NEXT) else {
            return fail;
        };
        if let Some(&known) = self.blames.get(&(excerpt, fail)) {
            return known;
        }
        let label = self.detour([blame(excerpt)].into_iter(), fail);
        self.blames.insert((excerpt, fail), label);
        label
    }

    fn detour(&mut self, notes: impl Iterator<Item = Instruction>, target: Label) -> Label {
        let label = self.label();
        let lines = notes.chain([Instruction::Jump { target }]);
        self.detours.insert(
            label,
            lines.map(|it| Line { is_cold: true, ..Line::new(it, self.place) }).collect(),
        );
        label
    }

    /// Emits a note that is on the way of all paths.
    pub fn emit_note(&mut self, note: Instruction) {
        if self.explains && self.live {
            self.items.push(Item::Line(Line::new(note, self.place)));
        }
    }

    /// Adds to the items of a whole function the ways out that they take.
    pub fn add_detours(&mut self, items: &mut Vec<Item>) {
        let mut next = 0;
        while let Some(item) = items.get(next) {
            if let Item::Line(line) = item
                && let Some(label) = target(&line.instruction).map(|it| Label(it as u32))
                && let Some(lines) = self.detours.remove(&label)
            {
                items.push(Item::Label(label));
                items.extend(lines.into_iter().map(Item::Line));
            }
            next += 1;
        }
    }

    pub fn note(&mut self, note: Note) {
        self.items.push(Item::Note(note));
    }

    pub fn scalar(&mut self) -> ToScalar {
        self.scalars += 1;
        ToScalar(self.scalars - 1)
    }

    pub fn reference(&mut self) -> ToRef {
        self.refs += 1;
        ToRef(self.refs - 1)
    }

    /// Emits an instruction that writes a new scalar register.
    pub fn compute(&mut self, instruction: impl FnOnce(ToScalar) -> Instruction) -> Scalar {
        let to = self.scalar();
        self.emit(instruction(to));
        Scalar::Register(to.0)
    }

    /// Emits an instruction that writes a new reference register.
    pub fn load(&mut self, instruction: impl FnOnce(ToRef) -> Instruction) -> Ref {
        let to = self.reference();
        self.emit(instruction(to));
        Ref(to.0)
    }

    pub fn set(&mut self, to: ToScalar, value: i64) {
        self.emit(Instruction::MoveScalar { to, from: Scalar::Constant(value) });
    }

    /// Jumps if a flag has the value.
    pub fn branch_on(&mut self, flag: ToScalar, value: i64, target: Label) {
        let (left, right) = (Scalar::Register(flag.0), Scalar::Constant(value));
        self.emit(Instruction::BranchInteger {
            when: o42a_bytecode::Outcomes::EQUAL,
            left,
            right,
            target,
        });
    }

    pub fn label(&mut self) -> Label {
        self.used.push(false);
        Label(self.used.len() as u32 - 1)
    }

    pub fn label_count(&self) -> usize {
        self.used.len()
    }

    pub fn is_used(&self, label: Label) -> bool {
        self.used[label.index()]
    }

    /// Places a label. One that is `awaited` gets its jumps later.
    pub fn bind(&mut self, label: Label, awaited: bool) {
        if awaited || self.is_used(label) {
            self.live = true;
            self.items.push(Item::Label(label));
        }
    }

    /// Jumps, and gives nothing, as any step that cannot succeed does.
    pub fn jump<T>(&mut self, target: Label) -> Option<T> {
        self.emit(Instruction::Jump { target });
        None
    }

    pub fn splice(&mut self) -> SpliceId {
        let splice = self.splices.push(Vec::new());
        self.items.push(Item::Splice(splice));
        self.inner.push(splice);
        splice
    }

    pub fn next_splice(&self) -> SpliceId {
        SpliceId(self.splices.len() as u32)
    }

    /// Whether a splice is part of the code that is being written, and not of another splice.
    pub fn is_here(&self, splice: SpliceId) -> bool {
        self.inner.binary_search(&splice).is_ok()
    }

    /// A splice that is not part of the code yet.
    pub fn loose_splice(&mut self) -> SpliceId {
        self.splices.push(Vec::new())
    }

    /// Where to add to a splice. For a field, that is the end of its owner's splice, since the code
    /// may use fields that were built there after this one.
    pub fn outermost(&self, mut splice: SpliceId) -> SpliceId {
        while let Some(&outer) = self.enclosing.get(&splice) {
            splice = outer;
        }
        splice
    }

    pub fn begin_splice(&mut self) -> Suspended {
        let (items, inner) = (std::mem::take(&mut self.items), std::mem::take(&mut self.inner));
        Suspended { items, live: std::mem::replace(&mut self.live, true), inner }
    }

    pub fn end_splice(&mut self, splice: SpliceId, outer: Suspended) {
        self.enclosing.extend(self.inner.iter().map(|&inner| (inner, splice)));
        self.end_apart(splice, outer);
    }

    /// As `end_splice`, for code whose own splices are added to where they are.
    pub fn end_apart(&mut self, splice: SpliceId, outer: Suspended) {
        self.splices[splice].extend(std::mem::replace(&mut self.items, outer.items));
        (self.live, self.inner) = (outer.live, outer.inner);
    }

    /// Makes a choice of the items from `start` on: those before `middle`, and the rest.
    pub fn choose(&mut self, switch: SwitchId, start: usize, middle: usize) {
        let on = self.items.split_off(middle);
        let off = self.items.split_off(start);
        self.items.push(Item::Choice(switch, Box::new([off, on])));
    }

    fn meet_demands(&mut self) {
        let mut pending: Vec<_> = self.splices.iter().chain([&self.items]).collect();
        while let Some(items) = pending.pop().filter(|_| !self.demands.is_empty()) {
            for item in items {
                match item {
                    Item::Line(line) => each_read(&line.instruction, |read| {
                        self.demands
                            .remove(&read)
                            .into_iter()
                            .for_each(|it| self.switches[it] = true)
                    }),
                    Item::Choice(_, both) => pending.extend(&**both),
                    _ => {}
                }
            }
        }
    }

    /// Takes the items, with each splice filled in and each choice made.
    pub fn flatten(&mut self) -> Vec<Item> {
        self.meet_demands();
        let mut flat = Vec::new();
        let mut pending = vec![std::mem::take(&mut self.items).into_iter()];
        while let Some(items) = pending.last_mut() {
            match items.next() {
                Some(Item::Splice(splice)) => {
                    pending.push(std::mem::take(&mut self.splices[splice]).into_iter())
                }
                Some(Item::Choice(switch, mut both)) => {
                    let chosen = &mut both[usize::from(self.switches[switch])];
                    pending.push(std::mem::take(chosen).into_iter())
                }
                Some(item) => flat.push(item),
                None => drop(pending.pop()),
            }
        }
        flat
    }
}

fn blame(excerpt: ExcerptId) -> Instruction {
    Instruction::Blame { excerpt: o42a_bytecode::ExcerptId(excerpt.0) }
}
