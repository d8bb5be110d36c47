//! Removes the notes of failures that are certain to be handled.
//!
//! The cause of a failure is like a register, which `because` and any call write and `explain` reads.
//! A function's `fail` reads it too, if some caller passes that failure on to an `explain`.

use o42a_bytecode::{FunctionId, Instruction};

use crate::lower::analysis::points_to::PointsTo;
use crate::lower::mir::{Function, Module, target};

/// Tells whether it has removed any. It leaves gaps.
pub fn remove_unread(function: &mut Function) -> bool {
    if !function.lines.iter().any(|it| it.is_note()) {
        return false;
    }
    let (is_read, mut has_removed) = (where_read(function), false);
    for (line, _) in
        function.lines.iter_mut().zip(&is_read[1..]).filter(|it| it.0.is_note() && !it.1)
    {
        line.remove();
        has_removed = true;
    }
    has_removed
}

/// Finds the functions whose failure may be reported. No line moves.
pub fn find_reported(module: &mut Module<'_>, points_to: &PointsTo) {
    module.functions.iter_mut().for_each(|it| it.is_reported = false);
    let mut pending: Vec<_> = (0..module.functions.len() as u32).map(FunctionId).collect();
    while let Some(id) = pending.pop() {
        let function = &module.functions[id.index()];
        if !function.is_reported
            && !function.instructions().any(|it| *it.1 == Instruction::Explain {})
        {
            continue;
        }
        let is_read = where_read(function);
        let lines = function.instructions().zip(&points_to.outcomes[id.index()]);
        let passed_on = lines.filter(|((_, it), _)| target(it).is_some_and(|to| is_read[to]));
        for &(callee, _) in Vec::from_iter(passed_on.flat_map(|it| &it.1.callees)) {
            if !std::mem::replace(&mut module.functions[callee.index()].is_reported, true) {
                pending.push(callee);
            }
        }
    }
}

/// By position, whether the cause from before that line may be read.
fn where_read(function: &Function) -> Vec<bool> {
    use Instruction::*;
    let reads = |it: &Instruction| *it == Explain {} || *it == Fail {} && function.is_reported;
    let mut pending: Vec<_> =
        function.instructions().filter(|it| reads(it.1)).map(|it| it.0).collect();
    let (predecessors, mut is_read) =
        (function.predecessors(), vec![false; function.lines.len() + 1]);
    while let Some(at) = pending.pop() {
        if !std::mem::replace(&mut is_read[at], true) {
            pending.extend(
                predecessors[at].iter().filter(|&&it| !sets_cause(&function.lines[it].instruction)),
            );
        }
    }
    is_read
}

/// Whether the cause that follows it is its own if it fails, and of no use if it succeeds.
fn sets_cause(instruction: &Instruction) -> bool {
    use Instruction::*;
    matches!(
        instruction,
        Because { .. }
            | Call { .. }
            | Invoke { .. }
            | Value { .. }
            | Deref { .. }
            | Force { .. }
            | Lookup { .. }
            | Global { .. }
            | CheckPresent { .. }
    )
}
