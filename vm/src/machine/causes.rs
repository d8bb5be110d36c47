//! The cause of the failure that is under way.
//!
//! Most failures are handled, so noting one takes a few stores, and the words wait for `explain`. A
//! failure that was kept has lost its cause. What has failed is then called again, if that is asked.

use o42a_bytecode::{Cause, FunctionId, MAX_DETAILS, Module, NEGATIVE_SIZE, Signature, StringId};

use super::Machine;
use super::memos::pass_thunk_arguments;
use super::op::At;
use crate::failure::Failure;
use crate::heap::{bare_value, text_of};
use crate::shape::{self, Content, Definition, THUNK_MEMO, THUNK_VALUE};
use crate::stack::CELL;
use crate::value::Value;
use crate::word::Word;

/// The most calls that one `explain` makes.
const MAX_CALLS: u32 = 10_000;
/// The most characters of a string that are shown.
const MAX_SHOWN: usize = 60;

/// An object has had no value, which the trail does not tell yet. Noting that takes one store.
pub const MISSED: u64 = 1;
/// A `recall` has found a failure, which `check_present` is about to pass on.
pub const RECALLED: u64 = 2;

/// The operands of a `because` or a `compared`.
pub struct Note {
    pub cause: Cause,
    pub text: StringId,
    pub scalars: Box<[u32]>,
    pub refs: Box<[u32]>,
}

#[derive(Clone, Copy)]
struct Details {
    text: Option<StringId>,
    scalars: [u64; MAX_DETAILS],
    refs: [Word; MAX_DETAILS],
}

#[derive(Clone, Copy)]
enum Origin {
    Known(Cause),
    /// Whatever the function of the suspect, which is a thunk, fails for.
    Thunk,
    /// Whatever a function of the suspect fails for, once that slot is cleared, unless it is 0.
    Call(FunctionId, u32),
}

/// All that tells of one failure.
#[derive(Clone)]
struct Trail {
    origin: Origin,
    details: Details,
    suspect: Word,
    /// The innermost first, each only once.
    excerpts: Vec<u32>,
}

pub struct Causes {
    trail: Trail,
    compared: Details,
    /// By excerpt, the last failure that it was blamed for.
    blamed: Vec<u64>,
    failures: u64,
    /// 0, `MISSED` or `RECALLED`.
    pub latest: u64,
    /// While `explain` calls: the excerpts so far, the outermost first, and how many calls it has made.
    outer: Vec<u32>,
    calls: u32,
    /// The failure that `explain` has last ended with.
    explained: u64,
    /// Of the globals whose functions have explained their failure.
    kept: Vec<(usize, Trail)>,
    pub report: Option<Failure>,
}

impl Causes {
    /// Each request of the host does this, so it must be quick where there is none.
    #[inline(always)]
    pub fn drop_report(&mut self) {
        if self.report.is_some() {
            self.report = None;
        }
    }

    pub fn new(module: &Module) -> Self {
        let details =
            Details { text: None, scalars: [0; MAX_DETAILS], refs: [Word::VOID; MAX_DETAILS] };
        let origin = Origin::Known(Cause::Valueless);
        let trail = Trail { origin, details, suspect: Word::VOID, excerpts: Vec::new() };
        let blamed = vec![0; module.debug.as_ref().map_or(0, |it| it.excerpts.len())];
        let (latest, outer, calls, explained, kept, report) = Default::default();
        Causes {
            trail,
            compared: details,
            blamed,
            failures: 1,
            latest,
            outer,
            calls,
            explained,
            kept,
            report,
        }
    }

    pub fn roots(&mut self) -> impl Iterator<Item = *mut Word> {
        let trails = self.kept.iter_mut().map(|it| &mut it.1).chain([&mut self.trail]);
        let words = trails.flat_map(|it| it.details.refs.iter_mut().chain([&mut it.suspect]));
        words.chain(&mut self.compared.refs).map(std::ptr::from_mut)
    }

    #[inline(always)]
    fn start(&mut self, origin: Origin) {
        self.trail.origin = origin;
        self.trail.excerpts.clear();
        (self.failures, self.latest) = (self.failures + 1, 0);
    }

    /// Brings the trail up to date.
    fn settle(&mut self) {
        if self.latest == MISSED {
            self.start(Origin::Known(Cause::Valueless));
        }
    }

    /// An object has no value.
    #[inline(always)]
    pub fn valueless(&mut self) {
        self.latest = MISSED;
    }

    /// A thunk has failed before.
    #[inline(always)]
    pub fn suspect_thunk(&mut self, thunk: Word) {
        self.start(Origin::Thunk);
        self.trail.suspect = thunk;
    }

    /// A method is known to fail, and has not been called.
    #[inline(always)]
    pub fn suspect_method(&mut self, function: FunctionId, receiver: Word) {
        self.start(Origin::Call(function, 0));
        self.trail.suspect = receiver;
    }

    /// A function has found in a slot of its object that it has failed before.
    pub fn suspect_recall(&mut self, function: FunctionId, object: Word, slot: u32) {
        self.start(Origin::Call(function, slot));
        (self.trail.suspect, self.latest) = (object, RECALLED);
    }

    /// `check_present` has met the absent mark.
    #[inline(always)]
    pub fn absent(&mut self) {
        self.latest = if self.latest == RECALLED { 0 } else { MISSED };
    }

    /// The function of a global has failed.
    pub fn keep_for_global(&mut self, global: usize) {
        self.settle();
        if self.explained == self.failures {
            self.kept.push((global, self.trail.clone()));
        }
    }

    /// A global has failed before.
    pub fn recall_for_global(&mut self, global: usize) {
        self.start(Origin::Known(Cause::Valueless));
        if let Some((_, trail)) = self.kept.iter().find(|it| it.0 == global) {
            self.trail = trail.clone();
        }
    }

    fn blame(&mut self, excerpt: u32, module: &Module) {
        let Some(debug) = &module.debug else { return };
        self.settle();
        for it in std::iter::successors(Some(excerpt), |&it| debug.excerpts[it as usize].outer) {
            // Those around it have then been blamed too.
            if std::mem::replace(&mut self.blamed[it as usize], self.failures) == self.failures {
                break;
            }
            self.trail.excerpts.push(it);
        }
    }
}

// SAFETY, for each block below: the machine is at an instruction that was made for the function.

unsafe fn details(at: At) -> (Cause, Details) {
    let note = unsafe { &*(at.op().k as *const Note) };
    let mut details = Details {
        text: Some(note.text),
        scalars: [0; MAX_DETAILS],
        refs: [Word::VOID; MAX_DETAILS],
    };
    details
        .scalars
        .iter_mut()
        .zip(&note.scalars)
        .for_each(|(to, &it)| *to = unsafe { at.scalar(it) });
    details.refs.iter_mut().zip(&note.refs).for_each(|(to, &it)| *to = unsafe { at.reference(it) });
    (note.cause, details)
}

/// `k` points to a note.
pub unsafe fn because(machine: &mut Machine<'_>, at: At) -> At {
    let (cause, details) = unsafe { details(at) };
    machine.causes.start(Origin::Known(cause));
    machine.causes.trail.details =
        if cause == Cause::Compared { machine.causes.compared } else { details };
    at.next()
}

pub unsafe fn compared(machine: &mut Machine<'_>, at: At) -> At {
    machine.causes.compared = unsafe { details(at) }.1;
    at.next()
}

/// `c` is the excerpt.
pub unsafe fn blame(machine: &mut Machine<'_>, at: At) -> At {
    machine.causes.blame(unsafe { at.op() }.c, machine.module);
    at.next()
}

/// Register `c` has the object.
pub unsafe fn blame_object(machine: &mut Machine<'_>, at: At) -> At {
    let layers = &unsafe { machine.shape_of(at.reference(at.op().c)) }.layers;
    let excerpts = machine.module.debug.as_ref().map_or(&[][..], |it| &it.layer_excerpts);
    if let Some(excerpt) = layers.iter().rev().find_map(|it| *excerpts.get(it.0.index())?) {
        machine.causes.blame(excerpt, machine.module);
    }
    at.next()
}

/// The instruction is call-like, and its label is itself.
pub unsafe fn explain(machine: &mut Machine<'_>, at: At) -> At {
    machine.causes.settle();
    let suspect = machine.causes.trail.suspect;
    let needed = unsafe {
        at.op().a as usize + CELL * suspect.shape().map_or(1, |it| it.words as usize + 1)
    };
    if at.frame.wrapping_add(needed) > machine.stack.limit {
        return machine.grow_stack(at, needed);
    }
    machine.causes.report = None;
    let callee =
        (machine.causes.calls < MAX_CALLS).then(|| unsafe { call_suspect(machine, at) }).flatten();
    let causes = &mut machine.causes;
    causes.outer.extend(causes.trail.excerpts.drain(..).rev());
    if let Some(callee) = callee {
        causes.calls += 1;
        return callee;
    }
    causes.trail.excerpts.extend(causes.outer.drain(..).rev());
    let cause =
        if let Origin::Known(cause) = causes.trail.origin { cause } else { Cause::Valueless };
    (causes.trail.origin, causes.calls, causes.explained) =
        (Origin::Known(cause), 0, causes.failures);
    let (words, excerpts) = (unsafe { worded(machine, cause) }, &machine.causes.trail.excerpts);
    machine.causes.report =
        Some(Failure::new(cause, words, excerpts, machine.module.debug.as_ref()));
    at.next()
}

/// Starts the call whose failure was kept, if there is one. The stack has room for its arguments.
unsafe fn call_suspect(machine: &mut Machine<'_>, at: At) -> Option<At> {
    let Trail { origin, suspect, .. } = machine.causes.trail;
    // SAFETY: the slots are those of the suspect's shape, and a mark needs no barrier.
    unsafe {
        match (origin, suspect.shape()?) {
            (
                Origin::Thunk,
                shape @ &shape::Shape {
                    content: Content::Thunk,
                    definition: Definition::Function(function),
                    ..
                },
            ) => {
                suspect.slot(THUNK_VALUE).write(Word::UNSET);
                suspect.slot(THUNK_MEMO).write(Word::UNSET);
                let callee = at.push(machine.code.entry(function));
                pass_thunk_arguments(suspect, shape, callee);
                Some(callee)
            }
            (Origin::Call(function, slot), shape)
                if shape.content == Content::Object && slot < shape.words =>
            {
                let Signature { scalars: 0, refs: 1, .. } =
                    machine.module.functions[function.index()].signature
                else {
                    return None;
                };
                if slot != 0 {
                    suspect.slot(slot as usize).write(Word::UNSET);
                }
                let callee = at.push(machine.code.entry(function));
                callee.set_reference(8, suspect);
                Some(callee)
            }
            _ => None,
        }
    }
}

/// The text of the present cause, with its operands in the placeholders.
unsafe fn worded(machine: &Machine<'_>, cause: Cause) -> String {
    let Details { text, scalars, refs } = machine.causes.trail.details;
    let text = text.map_or("", |it| &machine.module.strings[it.index()]);
    if cause == Cause::Slot {
        let index = scalars[0] as i64;
        return match unsafe { count_of(refs[0]) } {
            Some(count) if (index as u64) < count => format!("{text} has nothing at index {index}"),
            Some(count) => format!("index {index} is outside {text} of {count}"),
            None => NEGATIVE_SIZE.to_owned(),
        };
    }
    let (mut scalars, mut refs) = (scalars.into_iter(), refs.into_iter());
    let mut pieces = text.split('{');
    let mut words = pieces.next().unwrap_or_default().to_owned();
    for (name, rest) in pieces.map(|it| it.split_once('}').unwrap_or(("", it))) {
        words += &match name {
            "i" => scalars.next().map(|it| (it as i64).to_string()),
            "f" => scalars.next().map(|it| float(f64::from_bits(it))),
            "c" => scalars
                .next()
                .and_then(|it| char::from_u32(it as u32))
                .map(|it| quoted([it].into_iter())),
            "v" => refs.next().map(|it| unsafe { shown(it) }),
            "n" => refs
                .next()
                .map(|it| unsafe { count_of(it).unwrap_or(text_of(it).len() as u64) }.to_string()),
            _ => name
                .strip_prefix("reason|")
                .map(|it| machine.natives.reason.as_deref().unwrap_or(it).to_owned()),
        }
        .unwrap_or_default();
        words += rest;
    }
    o42a_bytecode::printable(&words)
}

unsafe fn count_of(items: Word) -> Option<u64> {
    unsafe { items.has_shape(&shape::ITEMS).then(|| items.slot(1).read().0) }
}

/// A bare number or string as the source would have it.
unsafe fn shown(word: Word) -> String {
    unsafe {
        if word.shape().is_some_and(|it| {
            matches!(it.content, Content::Narrow | Content::Wide | Content::Prefix)
        }) {
            return quoted(text_of(word).chars());
        }
        match bare_value(word) {
            Ok(Value::Integer(integer)) => integer.to_string(),
            Ok(Value::Float(number)) => float(number),
            _ => "of that value".to_owned(),
        }
    }
}

fn float(number: f64) -> String {
    format!("{number:?}")
}

fn quoted(mut chars: impl Iterator<Item = char>) -> String {
    let start: String = chars.by_ref().take(MAX_SHOWN).collect();
    let start = start.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n");
    format!("\"{start}\"{}", if chars.next().is_some() { "…" } else { "" })
}
