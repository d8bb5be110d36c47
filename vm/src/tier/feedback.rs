//! What each instruction of a twin has met.
//!
//! Whatever makes machine code leave an instruction must show here, or new code would leave it too.

use o42a_bytecode::{FunctionId, Instruction, Kind, Ref, Scalar};

use crate::machine::memos::Memo;
use crate::machine::{At, Machine};
use crate::shape::{self, Content, Definition, Shape, THUNK_MEMO};
use crate::stack::CELL;
use crate::word::Word;

/// An instruction that meets more sorts than this gets code that takes any.
const MAX_SORTS: usize = 6;

pub const INTEGERS: u8 = 1;
pub const FLOATS: u8 = 2;
/// The marks, and the rare floats that end as they do: `-0.0`, infinity, and most NaNs.
const ODD_FLOATS: u8 = 4;
pub const POINTERS: u8 = 8;
/// By the lowest five bits of a word, whether it is a small float and not an odd one.
pub const PLAIN_FLOATS: u32 = 0x8088_8088;

/// What one guard can tell of a word.
#[derive(Clone, Copy, PartialEq)]
pub enum Sort {
    Integer,
    /// A small float, or a mark.
    Float,
    Shape(*const Shape),
}

#[derive(Clone, Default)]
pub struct Seen {
    pub count: u64,
    /// Those of its subject, each with its count.
    pub sorts: Vec<(Sort, u64)>,
    pub events: Events,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub struct Events {
    pub has_many_sorts: bool,
    /// It has needed what only the interpreter does.
    pub is_slow: bool,
    /// What it looks for has not been at hand.
    pub has_missed: bool,
    /// A value that it has requested has been in its slot.
    pub has_found: bool,
    /// It has met a value that may go out of date.
    pub has_memo: bool,
    /// The bits below, for the words that it has stored or found.
    pub words: u8,
    /// The first divisor, which stays the only one until it has missed.
    pub divisor: Option<i64>,
}

impl Sort {
    /// # Safety
    /// The word is valid.
    pub unsafe fn of(word: Word) -> Sort {
        // SAFETY: passed on to the caller.
        match unsafe { word.shape() } {
            Some(shape) => Sort::Shape(shape),
            None if word.is_small_integer() => Sort::Integer,
            None => Sort::Float,
        }
    }

    pub fn shape<'s>(self) -> Option<&'s Shape> {
        // SAFETY: shapes live as long as the machine.
        if let Sort::Shape(shape) = self { Some(unsafe { &*shape }) } else { None }
    }

    pub fn content(self) -> Option<Content> {
        self.shape().map(|it| it.content)
    }

    /// The shape that has its layers, if the sort tells.
    pub fn class<'s>(self, machine: &Machine<'_>) -> Option<&'s Shape> {
        match self {
            Sort::Integer => Some(machine.class_of(&shape::INTEGER)),
            _ => self.shape().map(|it| machine.class_of(it)),
        }
    }

    pub fn is_target_thunk(self) -> bool {
        self.shape().is_some_and(|it| it.content == Content::Thunk && it.kind == Kind::Link)
    }
}

/// The register by whose sort an instruction goes.
pub fn subject(instruction: &Instruction) -> Option<Ref> {
    use Instruction::*;
    match *instruction {
        Invoke { ref refs, .. } | TailInvoke { ref refs, .. } => refs.first().copied(),
        UnboxInteger { from: it, .. }
        | UnboxFloat { from: it, .. }
        | CheckLayer { object: it, .. }
        | Derive { ancestor: it, .. }
        | Eager { object: it, .. }
        | Lookup { object: it, .. }
        | Capture { object: it, .. }
        | Value { object: it, .. }
        | Deref { link: it, .. }
        | Peek { object: it, .. }
        | Assign { variable: it, .. }
        | Save { generator: it, .. }
        | Restore { generator: it, .. }
        | CountItems { items: it, .. }
        | CheckIndex { items: it, .. }
        | Item { items: it, .. }
        | SetItem { items: it, .. }
        | Length { string: it, .. }
        | CodePoint { string: it, .. }
        | Force { object: it, .. }
        | PeekTarget { object: it, .. }
        | Keep { object: it, .. }
        | Remember { object: it, .. }
        | Recall { object: it, .. }
        | Memoize { object: it, .. } => Some(it),
        _ => None,
    }
}

/// Whether there is more to record of an instruction than that it has run.
pub fn is_observed(instruction: &Instruction) -> bool {
    use Instruction::*;
    subject(instruction).is_some()
        || matches!(
            instruction,
            BoxInteger { .. }
                | BoxFloat { .. }
                | Global { .. }
                | Call { .. }
                | Divide { right: Scalar::Register(_), .. }
        )
}

/// The function that an instruction may call for a subject of some sort.
pub fn callee(
    machine: &Machine<'_>,
    instruction: &Instruction,
    sort: Option<Sort>,
) -> Option<FunctionId> {
    use Instruction::*;
    match *instruction {
        Call { function, .. } => Some(function),
        Invoke { selector, .. } | TailInvoke { selector, .. } => {
            sort?.class(machine)?.method(machine.module, selector)
        }
        Lookup { key, .. } => sort?
            .class(machine)
            .filter(|it| it.field_slot(key).is_none())?
            .builder(machine.module, key),
        Value { .. } | Deref { .. } | Force { .. } => match *sort?.shape()? {
            Shape {
                content: Content::Thunk, definition: Definition::Function(function), ..
            } => Some(function),
            Shape { plain_definition, .. } => {
                plain_definition.filter(|_| !matches!(instruction, Force { .. }))
            }
        },
        _ => None,
    }
}

impl Seen {
    /// Records the instruction that is about to run in a frame. Gives the sort of its subject, and
    /// whether anything was new.
    ///
    /// # Safety
    /// The frame is one of the instruction's function.
    pub unsafe fn observe(
        &mut self,
        machine: &Machine<'_>,
        instruction: &Instruction,
        at: At,
    ) -> (Option<Sort>, bool) {
        // SAFETY: passed on to the caller.
        let word = subject(instruction).map(|it| unsafe { at.reference(it.0 * CELL as u32 + 8) });
        let (sort, before) =
            (word.map(|it| unsafe { Sort::of(it) }), (self.sorts.len(), self.events));
        match (sort, self.sorts.iter().position(|it| Some(it.0) == sort)) {
            (_, Some(known)) => self.sorts[known].1 += 1,
            (Some(sort), _) if self.sorts.is_empty() => self.sorts = vec![(sort, 1)],
            (Some(sort), _) if self.sorts.len() < MAX_SORTS => self.sorts.push((sort, 1)),
            _ => self.events.has_many_sorts |= sort.is_some(),
        }
        // SAFETY: passed on to the caller.
        unsafe { self.events.add(machine, instruction, word.unwrap_or(Word::VOID), at) };
        (sort, before != (self.sorts.len(), self.events))
    }

    /// The sort of the subject, if it has had only one.
    pub fn only_sort(&self) -> Option<Sort> {
        if let [(sort, _)] = self.sorts[..] { Some(sort) } else { None }
    }
}

impl Events {
    /// The safety rule is that of `observe`.
    unsafe fn add(
        &mut self,
        machine: &Machine<'_>,
        instruction: &Instruction,
        subject: Word,
        at: At,
    ) {
        use Instruction::*;
        // SAFETY: each slot is one of the subject's shape.
        unsafe {
            let scalar = |it| match it {
                Scalar::Register(number) => at.scalar(number * CELL as u32),
                Scalar::Constant(bits) => bits as u64,
            };
            let slot = |index: u32| (index != 0).then(|| subject.slot(index as usize).read());
            let is_thunk = subject.shape().is_some_and(|it| it.content == Content::Thunk);
            let stored = match instruction {
                Assign { target: it, .. }
                | SetItem { value: it, .. }
                | Keep { value: it, .. }
                | Remember { value: it, .. }
                | Memoize { value: it, .. } => std::slice::from_ref(it),
                Save { refs, .. } => refs,
                _ => &[],
            };
            stored.iter().for_each(|it| self.add_word(at.reference(it.0 * CELL as u32 + 8)));
            match (instruction, subject.shape()) {
                (&BoxInteger { from, .. }, _) => {
                    self.has_missed |= Word::small_integer(scalar(from) as i64).is_none()
                }
                (&BoxFloat { from, .. }, _) => {
                    self.has_missed |= Word::small_float(scalar(from)).is_none()
                }
                (&Divide { right, .. }, _) => {
                    let divisor = scalar(right) as i64;
                    self.has_missed |= *self.divisor.get_or_insert(divisor) != divisor;
                    self.is_slow |= divisor == -1;
                }
                (&Global { global, .. }, _) => {
                    self.is_slow |= machine.globals[global.index()] == Word::ABSENT
                }
                (&Lookup { key, .. }, Some(shape)) => {
                    let found = shape.field_slot(key).and_then(slot);
                    found.into_iter().for_each(|it| self.add_word(it));
                    self.has_missed |= found == Some(Word::ABSENT);
                    self.is_slow |= found == Some(Word::UNSET);
                }
                (Force { .. } | PeekTarget { .. }, _) if !Sort::of(subject).is_target_thunk() => {}
                (
                    Value { .. } | Deref { .. } | Force { .. } | Peek { .. } | PeekTarget { .. },
                    Some(shape),
                ) => {
                    slot(shape.value_slot).into_iter().for_each(|it| self.add_word(it));
                    self.has_found |= slot(shape.value_slot).is_some_and(Word::is_set);
                    let Some(missing) = slot(shape.value_slot).filter(|it| !it.is_set()) else {
                        return;
                    };
                    self.has_missed = true;
                    if !matches!(instruction, Peek { .. } | PeekTarget { .. }) {
                        self.is_slow |= !is_thunk || missing == Word::ABSENT;
                        let memo = is_thunk.then(|| subject.slot(THUNK_MEMO).read());
                        self.has_memo |= memo.is_some_and(|it| it != Word::UNSET);
                        memo.into_iter().for_each(|it| self.add_recalled(it));
                    }
                }
                (&Recall { key, .. }, Some(shape)) => {
                    let index =
                        if is_thunk { Some(THUNK_MEMO as u32) } else { shape.field_slot(key) };
                    index.and_then(slot).into_iter().for_each(|it| self.add_recalled(it));
                }
                (&(Remember { value, .. } | Memoize { value, .. }), _) => {
                    self.has_memo |=
                        matches!(instruction, Memoize { .. }) && machine.stamps.observed != 0;
                    self.is_slow |= is_thunk && !at.reference(value.0 * CELL as u32 + 8).is_set();
                }
                (&Item { index, .. }, Some(shape)) if shape.content == Content::Items => {
                    let index = Some(scalar(index)).filter(|&it| it < subject.slot(1).read().0);
                    let Some(item) = index.map(|it| subject.slot(2 + it as usize).read()) else {
                        return;
                    };
                    self.has_missed |= item == Word::ABSENT;
                    self.add_word(item);
                }
                (CodePoint { .. }, Some(shape)) if shape.content == Content::Prefix => {
                    self.is_slow |= !subject.slot(2).read().has_shape(&shape::NARROW);
                }
                (Save { scalars, refs, .. }, Some(shape)) => {
                    let counts = scalars.len() as u64 | (refs.len() as u64) << 32;
                    self.is_slow |= !slot(shape.saved_slot).is_some_and(|it| {
                        it.has_shape(&shape::SAVED) && it.slot(1).read().0 == counts
                    });
                }
                _ => {}
            }
        }
    }

    fn add_word(&mut self, word: Word) {
        self.words |= match word {
            _ if word.is_small_integer() => INTEGERS,
            _ if word.is_pointer() => POINTERS,
            _ if PLAIN_FLOATS >> (word.0 % 32) & 1 != 0 => FLOATS,
            _ => ODD_FLOATS,
        };
    }

    /// For the content of a slot that may have a memo, which is a valid word.
    unsafe fn add_recalled(&mut self, content: Word) {
        // SAFETY: passed on to the caller.
        unsafe {
            self.has_memo |= content.has_shape(&shape::SAVED);
            self.has_missed |= content == Word::UNSET;
            self.is_slow |=
                Memo::of(content).map_or(content, |it| it.outcome().read()) == Word::ABSENT;
        }
    }
}
