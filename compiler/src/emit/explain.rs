//! Tells the user which objects are still allocated in loops and recursion, and which inputs stay lazy.

use std::collections::BTreeMap;

use o42a_bytecode::{Instruction, Operand, Table};
use rustc_hash::FxHashSet;

use crate::lower::code::{Note, Reason};
use crate::lower::job::{Job, JobId, Lowered};
use crate::lower::unit::Unit;
use crate::source::{Sources, Span};

/// One line for each place, in the order of the source.
pub fn explain(unit: &Unit<'_>, lowered: &Lowered, sources: &Sources) -> Vec<String> {
    let repeated = repeated_functions(unit, lowered);
    let mut reasons = BTreeMap::new();
    for (job, function) in &lowered.functions {
        for &(note, in_loop) in &function.notes {
            if let Note::Explains(span, reason) = note
                && !unit.program.library.contains(&span.file)
            {
                let is_input = reason.is_of_input();
                if is_input || in_loop || repeated.contains(job) {
                    let known = reasons
                        .entry((Span { end: span.start, ..span }, is_input))
                        .or_insert(reason);
                    *known = reason.min(*known);
                }
            }
        }
    }
    let line = |((span, _), reason): ((Span, bool), Reason)| {
        let (line, column) = sources.position(span);
        format!("{}:{line}:{column}: {}", sources.path(span.file), wording(reason))
    };
    reasons.into_iter().map(line).collect()
}

fn wording(reason: Reason) -> &'static str {
    match reason {
        Reason::Stored => "allocated: it is stored in a variable or an array",
        Reason::Returned => "allocated: it is the target of a link that is chosen at run time",
        Reason::Captured => "allocated: an object that is allocated refers to it",
        Reason::Passed => "allocated: it is passed to a definition that is not inlined",
        Reason::Shared => "allocated: it has state, and is used by code that is not inlined",
        Reason::UnknownAncestor => "allocated: its layers are known only at run time",
        Reason::InputHasEffects => {
            "input left lazy: it has an effect, or needs a value that is not at hand"
        }
        Reason::InputRefersToItself => {
            "input left lazy: it refers to the object that it is given to"
        }
        Reason::InputNotReady => {
            "input left lazy at times: when it meets a value that is not worked out yet"
        }
        Reason::InputMayChange => {
            "input left lazy: it reads a variable, which may change while the object is in use"
        }
    }
}

/// The functions that may run many times: recursive ones, those chosen at run time, and those
/// that are called from a loop or from another such function.
fn repeated_functions(unit: &Unit<'_>, lowered: &Lowered) -> FxHashSet<JobId> {
    let callee = |instruction: &Instruction| {
        let mut callee = None;
        instruction.operands(|it| {
            callee =
                if let Operand::Index(Table::Functions, id) = it { Some(JobId(id)) } else { callee }
        });
        callee
    };
    let mut pending = Vec::new();
    for (&job, finished) in &lowered.functions {
        match unit.jobs[job] {
            Job::Value(_, body, _) if unit.recursive.contains(&body) => pending.push(job),
            Job::Method(..) | Job::ClassDefinition(_) | Job::LayerDefinition(_) => {
                pending.push(job)
            }
            _ => {}
        }
        let mut loop_start = usize::MAX;
        for (at, instruction) in finished.function.code.iter().enumerate().rev() {
            loop_start = loop_start.min(
                super::listing::target(instruction).filter(|&it| it <= at).unwrap_or(usize::MAX),
            );
            pending.extend(callee(instruction).filter(|_| loop_start <= at));
        }
    }
    let mut repeated = FxHashSet::default();
    while let Some(job) = pending.pop() {
        if repeated.insert(job) {
            pending.extend(lowered.functions[&job].function.code.iter().filter_map(callee));
        }
    }
    repeated
}
