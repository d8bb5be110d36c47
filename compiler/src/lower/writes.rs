//! Finds the functions that may write to the heap.
//!
//! An input that reads a real variable or an item may be evaluated before a call only if the callee
//! changes no such thing. That is assumed while lowering, and checked here once all functions exist.

use o42a_bytecode::{Instruction, NATIVES, NativeEffect};
use rustc_hash::{FxHashMap, FxHashSet};

use super::code::Note;
use super::form::SelectorId;
use super::function::Reads;
use super::job::{Job, JobId, Lowered};
use super::statics::StaticId;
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

/// The inputs that were evaluated before a call which turns out to write.
pub fn betrayed_inputs(unit: &Unit<'_>, lowered: &Lowered) -> Vec<(KeyId, Reads)> {
    let mut callers: FxHashMap<Callee, Vec<Callee>> = FxHashMap::default();
    // Each writer, with what an input may read that it changes.
    let mut pending = Vec::new();
    for (&job, finished) in &lowered.functions {
        let function = Callee::Function(job);
        callers.entry(function).or_default().extend(groups(unit, &unit.jobs[job]));
        let changes_items = [(function, Reads::Items), (function, Reads::Heap)];
        if finished.notes.iter().any(|it| it.0 == Note::ChangesItem) {
            pending.extend(changes_items);
        }
        for instruction in &finished.function.code {
            let callee = match *instruction {
                Instruction::Call { function, .. } => Callee::Function(JobId(function.0)),
                Instruction::Global { global, .. } => Callee::Static(StaticId(global.0)),
                Instruction::Invoke { selector, .. } => Callee::Method(SelectorId(selector.0)),
                Instruction::Lookup { key, .. } => Callee::Builder(KeyId(key.0)),
                Instruction::Value { .. } => Callee::Definition { of_link: false },
                Instruction::Deref { .. } => Callee::Definition { of_link: true },
                Instruction::Native { native, .. }
                    if NATIVES[native.index()].effect != NativeEffect::Writes =>
                {
                    continue;
                }
                Instruction::Native { .. } => {
                    pending.extend(changes_items);
                    continue;
                }
                Instruction::Assign { .. } => {
                    pending.push((function, Reads::Heap));
                    continue;
                }
                _ => continue,
            };
            callers.entry(callee).or_default().push(function);
        }
    }
    let mut writers = FxHashSet::default();
    while let Some((callee, reads)) = pending.pop() {
        if writers.insert((callee, reads)) {
            pending.extend(callers.get(&callee).into_iter().flatten().map(|&it| (it, reads)));
        }
    }
    let notes =
        lowered.functions.iter().flat_map(|(&job, it)| it.notes.iter().map(move |it| (job, it.0)));
    let betrayed = notes.filter_map(|(job, note)| match note {
        Note::Trusts(key, reads) if writers.contains(&(Callee::Function(job), reads)) => {
            Some((key, reads))
        }
        _ => None,
    });
    betrayed.collect()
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
