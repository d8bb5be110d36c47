//! Removes instructions whose work is not needed, or is done by another.

use o42a_bytecode::{Instruction, Label, Ref, Scalar};
use rustc_hash::FxHashSet;

use crate::lower::mir::*;

/// How far ahead to look for an instruction that repeats a check.
const CHECK_REACH: usize = 16;
/// The most lines that may lie between a copy and the uses of its source.
const COPY_REACH: usize = 400;

/// Lets an instruction write a variable itself, instead of a register that is then copied there.
pub fn coalesce_moves(function: &mut Function) {
    let (joins, writes) = (function.joins(), function.writes());
    let predecessors = function.predecessors();
    let mut readers = vec![Vec::new(); function.register_count()];
    function
        .instructions()
        .for_each(|(at, it)| each_read(it, |register| readers[register].push(at)));

    for at in (1..function.lines.len()).rev().filter(|&at| !joins[at]) {
        let (to, from) = match function.lines[at].instruction {
            Instruction::MoveScalar { to, from: Scalar::Register(from) } => {
                (scalar(to.0), scalar(from))
            }
            Instruction::MoveRef { to, from: Ref(from) } => (reference(to.0), reference(from)),
            _ => continue,
        };
        if written(&function.lines[at - 1].instruction) != Some(from) || writes[from] != 1 {
            continue;
        }
        let is_sole = readers[from].len() == 1;
        if !is_sole && (writes[to] == 1 || !stays(function, &predecessors, to, at, &readers[from]))
        {
            continue;
        }
        rename_writes(&mut function.lines[at - 1].instruction, |_| to);
        function.lines[at].remove();
        for reader in std::mem::take(&mut readers[from]).into_iter().filter(|&it| it != at) {
            let instruction = &mut function.lines[reader].instruction;
            rename_reads(instruction, |it| if it == from { to } else { it });
            readers[to].push(reader);
        }
    }
    function.compact();
}

/// Whether every way to these lines comes from line `since`, with no other write of the variable.
fn stays(
    function: &Function,
    predecessors: &[Vec<usize>],
    variable: Register,
    since: usize,
    lines: &[usize],
) -> bool {
    let mut pending: Vec<_> = lines.iter().copied().filter(|&it| it != since).collect();
    let mut seen = FxHashSet::from_iter([since]);
    while let Some(at) = pending.pop() {
        let mut is_lost = at == 0 || seen.len() > COPY_REACH;
        for &before in predecessors[at].iter().filter(|&&it| seen.insert(it)) {
            each_write(&function.lines[before].instruction, |it| is_lost |= it == variable);
            is_lost |= before + 1 == since;
            pending.push(before);
        }
        if is_lost {
            return false;
        }
    }
    true
}

/// Removes what only writes registers that nothing of consequence reads, and the objects that are
/// only filled.
pub fn remove_unused(function: &mut Function) {
    use Instruction::*;
    function.compact();
    let makers = function.sole_writers();
    let is_new = |object: Ref| {
        let maker = makers[object.index()].map(|at| &function.lines[at].instruction);
        matches!(maker, Some(New { .. } | Link { .. } | NewItems { .. }))
    };
    let mut writers = vec![Vec::new(); function.register_count()];
    let (mut pending, mut needless) = (Vec::new(), Vec::new());
    for (at, line) in function.lines.iter().enumerate() {
        let serves = match line.instruction {
            Keep { object, .. }
            | Remember { object, .. }
            | SetItem { items: object, fail: NEXT, .. } => {
                is_new(object).then_some(reference(object.0))
            }
            _ => written(&line.instruction)
                .filter(|_| target(&line.instruction).is_none() && line.access().is_quiet),
        };
        match serves {
            None if matches!(line.instruction, CheckPresent { fail: NEXT, .. }) => {
                needless.push(at)
            }
            Some(register) => writers[register].push(at),
            None => pending.push(at),
        }
    }
    while let Some(at) = pending.pop() {
        each_read(&function.lines[at].instruction, |it| pending.append(&mut writers[it]));
    }
    writers.into_iter().flatten().chain(needless).for_each(|at| function.lines[at].remove());
    function.compact();
}

/// Removes a copy that the very next line overwrites, as when a new variable is given its value.
pub fn remove_overwritten(function: &mut Function) {
    for at in 1..function.lines.len() {
        let [line, next] = &mut function.lines[at - 1..=at] else { continue };
        let (Instruction::MoveScalar { .. } | Instruction::MoveRef { .. }) = line.instruction
        else {
            continue;
        };
        let (to, mut is_read) = (written(&line.instruction), false);
        each_read(&next.instruction, |it| is_read |= Some(it) == to);
        if !is_read && to == written(&next.instruction) && target(&next.instruction).is_none() {
            line.remove();
        }
    }
    function.compact();
}

/// Removes a check that a later instruction makes too, with nothing of consequence in between.
pub fn merge_checks(function: &mut Function) {
    use Instruction::*;
    let (joins, writes) = (function.joins(), function.writes());
    let ends: Vec<_> =
        function.instructions().map(|it| target(it.1).map(|to| function.past_notes(to))).collect();
    let mut merged = Vec::new();
    for at in 0..function.lines.len() {
        let ([.., line], rest) = function.lines.split_at_mut(at + 1) else { continue };
        let check @ (CheckPresent { .. } | CheckIndex { .. } | BranchFloat { .. }) =
            &line.instruction
        else {
            continue;
        };
        let run = rest.iter_mut().zip(at + 1..).take(CHECK_REACH).take_while(|it| !joins[it.1]);
        for (next, later) in run.filter(|it| !it.0.is_gap()) {
            let jumps = ends[later];
            if jumps.is_some() && jumps != ends[at] {
                break;
            }
            if jumps.is_some() && absorbs(&mut next.instruction, check) {
                merged.push((line.clone(), at, later));
                line.remove();
                break;
            }
            let changes_variable = written(&next.instruction).is_some_and(|it| writes[it] > 1);
            let access = next.access();
            if !access.is_quiet || changes_variable || matches!(next.instruction, NewItems { .. }) {
                break;
            }
        }
    }
    // A failure with other notes must first find out whether the check would have failed.
    let mut ends = Vec::from_iter(0..function.lines.len());
    for (check, at, later) in merged.into_iter().rev() {
        // The later one may have been merged in turn.
        ends[at] = ends[later];
        for at in at + 1..=ends[later] {
            let Some(own) = target(&function.lines[at].instruction)
                .filter(|&it| Some(it) != target(&check.instruction))
            else {
                continue;
            };
            let (end, onward) =
                (function.lines.len(), Line::new(Jump { target: Label(own as u32) }, check.place));
            retarget(&mut function.lines[at].instruction, |_| end);
            function.lines.extend([check.clone(), onward].map(|it| Line { is_cold: true, ..it }));
        }
    }
    function.compact();
}

/// Makes an instruction fail whenever the check would, if it can do so at no cost.
fn absorbs(instruction: &mut Instruction, check: &Instruction) -> bool {
    use Instruction::*;
    match (check, instruction) {
        (
            CheckPresent { object, .. },
            CheckIndex { items, .. }
            | Item { items, .. }
            | SetItem { items, .. }
            | CountItems { items, .. },
        ) => object == items,
        (
            CheckIndex { items, index, .. },
            Item { items: other, index: place, .. } | SetItem { items: other, index: place, .. },
        ) => items == other && index == place,
        (
            BranchFloat { when, left, right, .. },
            BranchFloat { when: more, left: first, right: second, .. },
        ) if left == first && right == second => {
            *more = more.or(*when);
            true
        }
        _ => false,
    }
}
