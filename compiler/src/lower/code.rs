//! The code of a function while it is being lowered.
//!
//! It is made of stored instructions with unlimited registers, numbered labels, and indices into
//! the tables of the [`Unit`](super::unit::Unit). A splice is a gap for code that is not known yet.

use o42a_bytecode::{Instruction, Kind, Label, Operand, Ref, Scalar, ToRef, ToScalar};
use rustc_hash::FxHashMap;

use super::form::ClassId;
use super::function::Reads;
use super::store::Store;
use crate::ir::{BodyId, KeyId};
use crate::source::Span;
use crate::table::{Table, ids};

ids! { PlaceId, SpliceId }

/// The label of an instruction that cannot fail in a program that keeps to its types.
pub const NEXT: Label = Label(u32::MAX);

/// A statement of a definition, and the place into which that was inlined.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Place {
    pub body: BodyId,
    pub span: Span,
    pub caller: Option<PlaceId>,
}

/// Something that holds if the code around it is kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Note {
    /// The objects with state whose last layer this is must be real.
    Escapes(BodyId),
    /// The variables whose last layer this is hold objects of several sorts.
    Mixed(BodyId),
    /// The input outlives the call that it is given to.
    Outlives(KeyId, Reads),
    /// The function is given what the input read from the heap, so it must not change that.
    Trusts(KeyId),
    /// The input has been evaluated in advance, and has read from there.
    Depends(KeyId, Store),
    Reads(Store),
    /// Filling a new array is no change.
    Changes(Store),
    /// Code that does not know the class may get an object of it.
    Exposes(ClassId),
    /// The value of an unknown object of the kind is requested.
    Requests(Kind),
    /// Why the source at the place is not as fast as it might be.
    Explains(Span, Reason),
}

/// The more telling come first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Reason {
    Stored,
    Returned,
    Captured,
    Passed,
    Shared,
    UnknownAncestor,
    InputHasEffects,
    InputRefersToItself,
    InputMayChange,
    InputNotReady,
}

impl Reason {
    pub fn is_of_input(self) -> bool {
        self >= Self::InputHasEffects
    }
}

#[derive(Clone, Debug)]
pub enum Item {
    Op(Instruction, PlaceId),
    Label(Label),
    Splice(SpliceId),
    Note(Note),
}

pub struct Code {
    pub items: Vec<Item>,
    splices: Table<SpliceId, Vec<Item>>,
    /// For each splice that lies within another, finished one: that one.
    pub enclosing: FxHashMap<SpliceId, SpliceId>,
    /// Whether anything jumps to each label.
    used: Vec<bool>,
    pub scalars: u32,
    pub refs: u32,
    /// Whether the next instruction can be reached.
    pub live: bool,
    pub place: PlaceId,
}

impl Code {
    pub fn new(place: PlaceId) -> Self {
        Code {
            items: Vec::new(),
            splices: Table::default(),
            enclosing: FxHashMap::default(),
            used: Vec::new(),
            scalars: 0,
            refs: 0,
            live: true,
            place,
        }
    }

    pub fn emit(&mut self, instruction: Instruction) {
        if !self.live {
            return;
        }
        instruction.operands(|operand| {
            if let Operand::Label(label) = operand
                && label != NEXT.0
            {
                self.used[label as usize] = true;
            }
        });
        self.live = instruction.falls_through();
        self.items.push(Item::Op(instruction, self.place));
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

    pub fn label(&mut self) -> Label {
        self.used.push(false);
        Label(self.used.len() as u32 - 1)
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
        splice
    }

    /// Starts code for a splice. Gives what `end_splice` needs to go on with the present code.
    pub fn begin_splice(&mut self) -> (Vec<Item>, bool) {
        (std::mem::take(&mut self.items), std::mem::replace(&mut self.live, true))
    }

    pub fn end_splice(&mut self, splice: SpliceId, (outer, live): (Vec<Item>, bool)) {
        let items = std::mem::replace(&mut self.items, outer);
        for item in &items {
            if let Item::Splice(inner) = *item {
                self.enclosing.insert(inner, splice);
            }
        }
        self.splices[splice].extend(items);
        self.live = live;
    }

    /// The items, with each splice filled in.
    pub fn flatten(&mut self) -> Vec<Item> {
        let mut flat = Vec::new();
        let mut pending = vec![std::mem::take(&mut self.items).into_iter()];
        while let Some(items) = pending.last_mut() {
            match items.next() {
                Some(Item::Splice(splice)) => {
                    pending.push(std::mem::take(&mut self.splices[splice]).into_iter())
                }
                Some(item) => flat.push(item),
                None => drop(pending.pop()),
            }
        }
        flat
    }
}
