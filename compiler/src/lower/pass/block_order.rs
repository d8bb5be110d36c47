//! Lays a function out so that its usual paths take few jumps.

use o42a_bytecode::{Instruction, Label};
use rustc_hash::FxHashSet;

use super::jumps::{arrange, shorten};
use crate::lower::analysis::dominators::Blocks;
use crate::lower::mir::{Function, target};

/// In blocks.
const MAX_LOOP: usize = 100;

/// Marks the lines that run only after a store or an allocation has failed, as when a vector is full.
pub fn mark_cold(function: &mut Function) {
    use Instruction::*;
    let mut is_warm = vec![false; function.lines.len() + 1];
    is_warm[0] = true;
    for (at, line) in function.lines.iter_mut().enumerate() {
        line.is_cold |= !is_warm[at];
        if !line.is_cold {
            let is_rare =
                matches!(line.instruction, SetItem { .. } | NewItems { .. } | CheckIndex { .. });
            target(&line.instruction).into_iter().for_each(|to| is_warm[to] |= !is_rare);
            is_warm[at + 1] |= line.instruction.falls_through();
        }
    }
    // So are those that lead straight to the note of a cause.
    for at in (1..function.lines.len()).rev() {
        let [before, line] = &mut function.lines[at - 1..=at] else { continue };
        line.is_cold |= line.is_note();
        before.is_cold |= line.is_cold
            && target(&before.instruction).is_none()
            && before.instruction.falls_through()
            && at > 1;
    }
}

/// No other pass may follow.
pub fn favour_hot_paths(function: &mut Function) {
    let blocks = Blocks::new(function);
    let mut order: Vec<_> = (0..blocks.len()).collect();
    gather_loops(&blocks, &mut order);
    order[1..]
        .sort_by_key(|&block| function.lines[blocks.lines(block)].iter().all(|it| it.is_cold));
    arrange(function, &blocks, &order);
    shorten(function);
    rotate_loops(function);
    shorten(function);
}

/// Moves behind each short loop the blocks that lie within it but have left it.
fn gather_loops(blocks: &Blocks, order: &mut [usize]) {
    for head in (1..blocks.len()).rev() {
        let mut pending: Vec<_> = blocks.predecessors[head].clone();
        pending.retain(|&it| it > head);
        let Some(&last) = pending.iter().max().filter(|&it| it - head < MAX_LOOP) else { continue };
        let mut is_inside = FxHashSet::from_iter([head]);
        while let Some(block) = pending.pop() {
            if (head..head + MAX_LOOP).contains(&block) && is_inside.insert(block) {
                pending.extend(&blocks.predecessors[block]);
            }
        }
        order[head..=last].sort_by_key(|it| !is_inside.contains(it));
    }
}

/// Lets a jump back to the test of a loop make that test itself.
fn rotate_loops(function: &mut Function) {
    let test = |(at, instruction): (usize, &Instruction)| match *instruction {
        Instruction::Jump { target: start } if start.index() < at => {
            let &Instruction::BranchInteger { when, left, right, target: end } =
                &function.lines[start.index()].instruction
            else {
                return None;
            };
            let (when, target) = (when.complement(), Label(start.0 + 1));
            let stays = Instruction::BranchInteger { when, left, right, target };
            (end.index() > at).then_some([stays, Instruction::Jump { target: end }])
        }
        _ => None,
    };
    let mut tests: Vec<_> = function.instructions().map(test).collect();
    function.rewrite(|out, at, line| match tests[at].take() {
        Some(both) => both.into_iter().for_each(|it| out.emit(it)),
        None => out.keep(line),
    });
}
