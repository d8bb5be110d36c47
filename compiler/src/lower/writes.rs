//! Finds what each function may change on the heap.
//!
//! An input that reads a real variable or an item may be evaluated before a call only if the callee
//! leaves that alone. This is assumed while lowering, and checked here once all functions exist.

use o42a_bytecode::Instruction;
use rustc_hash::FxHashMap;

use super::code::Note;
use super::form::SelectorId;
use super::function::Reads;
use super::job::{Job, JobId, Lowered};
use super::statics::StaticId;
use super::store::Store;
use super::unit::Unit;
use crate::ir::KeyId;

/// A function, or all those that an instruction may choose from.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Callee {
    Function(JobId),
    Static(StaticId),
    Method(SelectorId),
    Builder(KeyId),
    /// Those that give a target, or those that give anything else.
    Definition {
        of_link: bool,
    },
}

/// A set of stores, as bits: the even ones for variables, and the odd ones for items. The lowest of
/// each sort stands for reading a store that has no bit of its own.
type Stores = u64;

const ALL_VARIABLES: Stores = Stores::MAX / 3;

/// The inputs that were evaluated before a call which turns out to change what they read.
pub fn betrayed_inputs(unit: &Unit<'_>, lowered: &Lowered) -> Vec<(KeyId, Reads)> {
    let notes = || {
        lowered.functions.iter().flat_map(|(&job, it)| it.notes.iter().map(move |it| (job, it.0)))
    };
    let (mut bits, mut read) = (FxHashMap::default(), FxHashMap::<KeyId, Stores>::default());
    for (_, note) in notes() {
        let Note::Depends(key, Store { is_items, maker }) = note else { continue };
        let free = Stores::checked_shl(1, 2 * bits.len() as u32 + 2).unwrap_or(1);
        let bit = maker.map_or(1, |maker| *bits.entry(maker).or_insert(free));
        *read.entry(key).or_default() |= bit << u8::from(is_items);
    }
    if read.is_empty() {
        return Vec::new();
    }
    let changes = notes().filter_map(|(job, note)| {
        let Note::Changes(Store { is_items, maker }) = note else { return None };
        let stores = maker.map_or(ALL_VARIABLES, |maker| 1 | bits.get(&maker).unwrap_or(&0));
        Some((Callee::Function(job), stores << u8::from(is_items)))
    });
    let changed = spread(changes.collect(), &callers(unit, lowered));
    let betrayed = notes().filter_map(|(job, note)| {
        let Note::Trusts(key) = note else { return None };
        (read.get(&key)? & changed.get(&Callee::Function(job))? != 0).then_some((key, Reads::Heap))
    });
    betrayed.collect()
}

type Callers = FxHashMap<Callee, Vec<Callee>>;

/// What each function changes, itself or through those that it calls.
fn spread(mut pending: Vec<(Callee, Stores)>, callers: &Callers) -> FxHashMap<Callee, Stores> {
    let mut changed = FxHashMap::<Callee, Stores>::default();
    while let Some((callee, stores)) = pending.pop() {
        let known = changed.entry(callee).or_default();
        if stores & !*known != 0 {
            *known |= stores;
            pending.extend(callers.get(&callee).into_iter().flatten().map(|&it| (it, *known)));
        }
    }
    changed
}

fn callers(unit: &Unit<'_>, lowered: &Lowered) -> Callers {
    let mut callers = Callers::default();
    for (&job, finished) in &lowered.functions {
        let function = Callee::Function(job);
        callers.entry(function).or_default().extend(groups(unit, &unit.jobs[job]));
        for instruction in &finished.function.code {
            let callee = match *instruction {
                Instruction::Call { function, .. } => Callee::Function(JobId(function.0)),
                Instruction::Global { global, .. } => Callee::Static(StaticId(global.0)),
                Instruction::Invoke { selector, .. } => Callee::Method(SelectorId(selector.0)),
                Instruction::Lookup { key, .. } => Callee::Builder(KeyId(key.0)),
                Instruction::Value { .. } => Callee::Definition { of_link: false },
                Instruction::Deref { .. } => Callee::Definition { of_link: true },
                _ => continue,
            };
            callers.entry(callee).or_default().push(function);
        }
    }
    callers
}

/// The choices that include a function.
fn groups(unit: &Unit<'_>, job: &Job) -> Vec<Callee> {
    use o42a_bytecode::Kind::{Link, Variable, Void};
    let kind = match *job {
        Job::Static(object) => return vec![Callee::Static(object)],
        Job::Method(selector, _) => return vec![Callee::Method(selector)],
        Job::LayerBuilder(_, key) | Job::ClassBuilder(_, key) => return vec![Callee::Builder(key)],
        Job::LayerDefinition(body) => unit.body(body).kind,
        Job::ClassDefinition(class) => unit.class_traits(class).kind,
        _ => return Vec::new(),
    };
    // Any object may be tested as a `void`, and a `void` layer may define any object.
    let of_link =
        matches!(kind, Link | Variable | Void).then_some(Callee::Definition { of_link: true });
    of_link.into_iter().chain([Callee::Definition { of_link: false }]).collect()
}
