//! Tells the VM of the writes on which memoized values depend.
//!
//! A `touch` follows each such write. A loop that neither makes nor checks a memo has one `touch`
//! before it instead, since nothing could tell when within the loop the writes happen.

use o42a_bytecode::{FunctionId, Instruction, Scalar};
use rustc_hash::FxHashMap;

use crate::lower::analysis::points_to::PointsTo;
use crate::lower::mir::{Function, Line, Module, Stores, retarget, target};

/// The most lines of a loop.
const MAX_LOOP: usize = 2_000;

/// `observers` are the functions that make or check memos, and `bits` names stores for the VM.
pub fn place(
    module: &mut Module<'_>,
    points_to: &PointsTo,
    observers: Vec<FunctionId>,
    bits: impl Fn(Stores) -> u64,
) {
    use Instruction::*;
    let observes = with_callers(points_to, observers);
    for (function, outcomes) in module.functions.iter_mut().zip(&points_to.outcomes) {
        let touched = |line: &Line| match line.instruction {
            Assign { .. } | SetItem { .. } | Native { .. } => bits(line.access().writes),
            _ => 0,
        };
        let mut after: Vec<_> = function.lines.iter().map(touched).collect();
        if after.iter().all(|&it| it == 0) {
            continue;
        }
        let may_observe = |at: usize| outcomes[at].callees.iter().any(|it| observes[it.0.index()]);
        let mut before = FxHashMap::default();
        for (start, end) in closed_loops(function) {
            if !(start..=end).any(may_observe) {
                let stores =
                    after[start..=end].iter_mut().fold(0, |all, it| all | std::mem::take(it));
                before.extend((stores != 0).then_some((start, stores)));
            }
        }
        insert(function, &before, &after);
    }
}

/// By function, whether it is one of these or may come to run one.
fn with_callers(points_to: &PointsTo, mut pending: Vec<FunctionId>) -> Vec<bool> {
    let mut callers = vec![Vec::new(); points_to.outcomes.len()];
    for (outcomes, caller) in points_to.outcomes.iter().zip((0..).map(FunctionId)) {
        outcomes
            .iter()
            .flat_map(|it| &it.callees)
            .for_each(|it| callers[it.0.index()].push(caller));
    }
    let mut is_found = vec![false; callers.len()];
    while let Some(id) = pending.pop() {
        is_found[id.index()] = true;
        pending.append(&mut callers[id.index()]);
    }
    is_found
}

/// The first and last lines of the loops that are entered only at their first, outer ones first.
fn closed_loops(function: &Function) -> Vec<(usize, usize)> {
    let predecessors = function.predecessors();
    let is_closed = |&(start, end): &(usize, usize)| {
        (start..start + MAX_LOOP).contains(&end)
            && predecessors[start + 1..=end].iter().flatten().all(|it| (start..=end).contains(it))
    };
    let ends = predecessors.iter().enumerate().filter_map(|(at, it)| Some((at, *it.iter().max()?)));
    ends.filter(is_closed).collect()
}

/// `before` has, by the start of a loop, its stores.
fn insert(function: &mut Function, before: &FxHashMap<usize, u64>, after: &[u64]) {
    let touch = |stores: u64| Instruction::Touch { stores: Scalar::Constant(stores as i64) };
    let mut repeats = FxHashMap::default();
    function.rewrite(|out, at, mut line| {
        if let Some(&stores) = before.get(&at) {
            out.emit(touch(stores));
            let repeat = out.labels(1);
            out.bind(repeat);
            repeats.insert(at, repeat);
        }
        if let Some(repeat) = target(&line.instruction).and_then(|it| repeats.get(&it)) {
            retarget(&mut line.instruction, |_| repeat.index());
        }
        out.keep(line);
        if after[at] != 0 {
            out.emit(touch(after[at]));
        }
    });
}
