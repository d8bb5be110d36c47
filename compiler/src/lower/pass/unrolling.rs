//! Writes out each pass of a short loop that makes only a few.
//!
//! The copies go before the loop, which is right however many passes it makes. Value numbering then
//! knows the counter in each, and finds that the loop itself is never reached. Each copy also has
//! caches of its own in the VM, so `Range [0...3) {Shapes [it]: area}` meets one shape in each.

use o42a_bytecode::{Instruction, IntegerOp, Label, Scalar};
use rustc_hash::FxHashMap;

use crate::lower::analysis::dominators::{Blocks, Dominators};
use crate::lower::analysis::loops::{Loop, loops};
use crate::lower::mir::*;

/// The most copies of a loop, and the most lines in all of them.
const MAX_COPIES: usize = 9;
const MAX_LINES: usize = 64;

/// Tells whether it has copied anything. The function must have been straightened.
pub fn unroll(function: &mut Function) -> bool {
    if !function.in_loops().contains(&true) {
        return false;
    }
    let blocks = Blocks::new(function);
    let loops = loops(&blocks, &Dominators::new(&blocks));
    let writers = function.writers();
    // By the start of a loop: its lines, and how many copies they get.
    let mut copied = FxHashMap::default();
    let mut returns = FxHashMap::default();
    for Loop { header, blocks: inside } in &loops {
        let positions = Vec::from_iter(inside.iter().flat_map(|&it| blocks.lines(it)));
        let start = blocks.lines(*header).start;
        let back = |&at: &usize| target(&function.lines[at].instruction).filter(|&to| to <= at);
        let is_innermost = positions.iter().filter_map(back).all(|to| to == start);
        let most = MAX_COPIES.min(MAX_LINES / positions.len());
        if is_innermost
            && most > 0
            && let Some(count) =
                positions.iter().find_map(|&at| tests(function, &writers, &positions, (at, most)))
        {
            returns.extend(positions.iter().filter(|it| back(it).is_some()).map(|&it| (it, start)));
            let lines = positions.iter().map(|&at| (at, function.lines[at].clone()));
            copied.insert(start, (Vec::from_iter(lines), count));
        }
    }
    if copied.is_empty() {
        return false;
    }
    let mut starts = FxHashMap::default();
    function.rewrite(|out, at, mut line| {
        if let Some((lines, count)) = copied.get(&at) {
            let ends = std::iter::repeat_with(|| copy_pass(out, lines)).take(*count);
            starts.extend(ends.last().map(|end| (at, end.index())));
        }
        if let Some(start) = returns.get(&at) {
            retarget(&mut line.instruction, |_| starts[start]);
        }
        out.keep(line);
    });
    true
}

/// How often a loop runs the line at a position, if that ends it by a counter and after at most so many times.
fn tests(
    function: &Function,
    writers: &[Vec<usize>],
    positions: &[usize],
    (test, most): (usize, usize),
) -> Option<usize> {
    use Instruction::*;
    use Scalar::{Constant, Register};
    let instruction = |at: usize| &function.lines[at].instruction;
    let &BranchInteger { left: Register(counter), right: Constant(_), .. } = instruction(test)
    else {
        return None;
    };
    let &[first, step] = &writers[scalar(counter)][..] else { return None };
    let (
        &MoveScalar { from: Constant(mut value), .. },
        &Integer {
            op: op @ (IntegerOp::Add | IntegerOp::Subtract), left, right: Constant(by), ..
        },
    ) = (instruction(first), instruction(step))
    else {
        return None;
    };
    let is_inside = |at: usize| positions.binary_search(&at).is_ok();
    if left != Register(counter) || is_inside(first) || !is_inside(step) {
        return None;
    }
    if step < test {
        value = op.apply(value, by);
    }
    (1..=most).find(|_| {
        let next = branch_outcome(instruction(test), test, counter, value);
        value = op.apply(value, by);
        next.is_some_and(|it| !is_inside(it))
    })
}

/// Writes one pass from the lines of a loop, each with its position. Gives the label at which it ends.
fn copy_pass(out: &mut Rewriter, lines: &[(usize, Line)]) -> Label {
    let first = out.labels(lines.len()).index();
    // Going round leads to the end of the copy, which has the label of the first line.
    let label = |to| lines.binary_search_by_key(&to, |it| it.0).map_or(to, |index| first + index);
    for (index, (at, line)) in lines.iter().enumerate() {
        let mut line = line.clone();
        retarget(&mut line.instruction, label);
        let is_cut_off = line.instruction.falls_through()
            && lines.get(index + 1).is_none_or(|it| it.0 != at + 1);
        out.bind(Label((first + index) as u32));
        out.keep(line);
        if is_cut_off {
            out.emit(Instruction::Jump { target: Label(*at as u32 + 1) });
        }
    }
    out.bind(Label(first as u32));
    Label(first as u32)
}
