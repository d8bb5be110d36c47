//! Gives the paths on which a lazy value has failed a copy of the function of their own.
//!
//! Where they join the paths on which it has not, every later use must request the value again.
//! Apart from them, value numbering leaves only the first request.

use o42a_bytecode::{Instruction, Label, Ref};
use rustc_hash::FxHashMap;

use super::simplify;
use crate::lower::analysis::liveness::needed_registers;
use crate::lower::mir::*;

/// The most lines of a function that is copied.
const MAX_LINES: usize = 600;

/// The function must have been simplified.
pub fn split_failures(function: &mut Function) {
    if function.size() > MAX_LINES || function.is_generator() {
        return;
    }
    let exits = repeated_requests(function);
    if exits.is_empty() {
        return;
    }
    let mut split = with_cold_copy(function, &exits);
    simplify(&mut split);
    if warm_requests(&split) < warm_requests(function) {
        *function = split;
    }
}

fn requested(instruction: &Instruction) -> Option<Ref> {
    use Instruction::*;
    match *instruction {
        Force { object, .. } | Value { object, .. } => Some(object),
        PeekTarget { object, .. } | Peek { object, .. } => Some(object),
        _ => None,
    }
}

fn warm_requests(function: &Function) -> usize {
    function.lines.iter().filter(|it| !it.is_cold && requested(&it.instruction).is_some()).count()
}

/// The positions of the requests that may fail and that a later one repeats.
fn repeated_requests(function: &Function) -> Vec<usize> {
    let (readers, writes) = (function.readers(), function.writes());
    let is_repeated = |&at: &usize| {
        let line = &function.lines[at];
        let (Instruction::Force { object, .. } | Instruction::Value { object, .. }) =
            line.instruction
        else {
            return false;
        };
        let repeats =
            |&later: &usize| later > at && requested(&function.lines[later].instruction).is_some();
        let goes_on =
            |to: usize| function.lines[function.past_notes(to)].instruction != Instruction::Fail {};
        !line.is_cold
            && line.access().is_repeatable
            && writes[reference(object.0)] == 1
            && target(&line.instruction).is_some_and(goes_on)
            && readers[object.index()].iter().any(repeats)
    };
    (0..function.lines.len()).filter(is_repeated).collect()
}

/// The copy has registers of its own, so those of the original are written no more often than before.
fn with_cold_copy(function: &Function, exits: &[usize]) -> Function {
    let (size, offset) = (function.lines.len(), function.register_count() + 1);
    let (mut split, needed) = (function.clone(), needed_registers(function));
    (split.scalars, split.refs) =
        (function.scalars + number(offset), function.refs + number(offset));
    for mut line in function.lines.iter().cloned() {
        rename_reads(&mut line.instruction, |it| it + offset);
        rename_writes(&mut line.instruction, |it| it + offset);
        retarget(&mut line.instruction, |to| to + size);
        split.lines.push(Line { is_cold: true, remark: None, ..line });
    }
    let mut bridges = FxHashMap::default();
    for &at in exits {
        let (Some(to), place) = (target(&function.lines[at].instruction), function.lines[at].place)
        else {
            continue;
        };
        let bridge = *bridges.entry(to).or_insert_with(|| {
            let start = split.lines.len();
            let copies = needed[to].iter().map(|&it| copy(it + offset, it));
            let jump = Instruction::Jump { target: Label((to + size) as u32) };
            split.lines.extend(
                copies.chain([jump]).map(|it| Line { is_cold: true, ..Line::new(it, place) }),
            );
            start
        });
        retarget(&mut split.lines[at].instruction, |_| bridge);
    }
    split
}
