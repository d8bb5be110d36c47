//! Moves what is the same in each pass of a loop to before the loop.
//!
//! It moves only what cannot show, so it need not know that the loop would have come to it.

use o42a_bytecode::{Instruction, Label, Ref, ToRef};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::lower::analysis::dominators::{Blocks, Dominators};
use crate::lower::analysis::loops::{Loop, loops};
use crate::lower::mir::*;

struct Hoisting<'f> {
    function: &'f mut Function,
    blocks: Blocks,
    dominators: Dominators,
    /// By register, the positions that write it.
    writers: Vec<Vec<usize>>,
    /// For a register whose one writer has been moved, the register that this writes now.
    moved: FxHashMap<Register, Register>,
    /// By position, the lines to put before it, and the check to put in the place of what has gone.
    preheaders: FxHashMap<usize, Vec<Line>>,
    checks: FxHashMap<usize, Instruction>,
    back_edges: FxHashSet<usize>,
}

/// Tells whether it has moved anything. The function must have been straightened.
pub fn hoist(function: &mut Function) -> bool {
    let blocks = Blocks::new(function);
    let dominators = Dominators::new(&blocks);
    let loops = loops(&blocks, &dominators);
    let writers = function.writers();
    let (moved, preheaders, checks, back_edges) = Default::default();
    let mut hoisting =
        Hoisting { function, blocks, dominators, writers, moved, preheaders, checks, back_edges };
    loops.iter().for_each(|it| hoisting.empty(it));
    let Hoisting { mut preheaders, mut checks, back_edges, .. } = hoisting;
    if preheaders.is_empty() {
        return false;
    }
    let mut starts = FxHashMap::default();
    function.rewrite(|out, at, mut line| {
        for mut hoisted in preheaders.get_mut(&at).map(std::mem::take).into_iter().flatten() {
            let next = out.labels(1);
            retarget(&mut hoisted.instruction, |_| next.index());
            out.keep(hoisted);
            out.bind(next);
        }
        if preheaders.contains_key(&at) {
            let start = out.labels(1);
            out.bind(start);
            starts.insert(at, start.index());
        }
        checks.remove(&at).into_iter().for_each(|it| out.emit(it));
        if back_edges.contains(&at) {
            retarget(&mut line.instruction, |to| *starts.get(&to).unwrap_or(&to));
        }
        out.keep(line);
    });
    true
}

/// Whether an instruction is quick, and safe on whatever its operands may hold.
fn is_movable(line: &Line) -> bool {
    use Instruction::*;
    let access = line.access();
    let is_certain = target(&line.instruction).is_none();
    access.is_quiet
        && !access.calls
        && !line.is_cold
        && match line.instruction {
            Deref { .. } | Value { .. } => true,
            Integer { .. }
            | Float { .. }
            | Unary { .. }
            | Divide { .. }
            | Length { .. }
            | BoxInteger { .. }
            | BoxFloat { .. }
            | UnboxInteger { .. }
            | UnboxFloat { .. }
            | Global { .. }
            | Lookup { .. }
            | Capture { .. }
            | CountItems { .. } => is_certain,
            _ => false,
        }
}

impl Hoisting<'_> {
    fn empty(&mut self, Loop { header, blocks }: &Loop) {
        let positions: Vec<_> = blocks.iter().flat_map(|&it| self.blocks.lines(it)).collect();
        let lines = || positions.iter().map(|&at| &self.function.lines[at]);
        let writes: Stores = lines().map(|it| it.access().writes).collect();
        let changing: FxHashSet<_> = lines().filter_map(|it| written(&it.instruction)).collect();
        let start = self.blocks.lines(*header).start;
        for &at in &positions {
            let line = &self.function.lines[at];
            if target(&line.instruction) == Some(start) {
                self.back_edges.insert(at);
            }
            let Some(to) = written(&line.instruction).filter(|_| is_movable(line)) else {
                continue;
            };
            let (mut hoisted, mut is_invariant) =
                (line.clone(), !line.access().reads.meets(writes));
            rename_reads(&mut hoisted.instruction, |register| {
                let before = self.before_loop(register, at, *header, changing.contains(&register));
                is_invariant &= before.is_some();
                before.unwrap_or(register)
            });
            if is_invariant
                && self.writers[to].len() == 1
                && !self.function.parameters.contains(&to)
            {
                self.move_out(at, to, hoisted, start);
            }
        }
    }

    /// The register that has, before a loop, what this one has at a position in it.
    fn before_loop(
        &self,
        register: Register,
        at: usize,
        header: usize,
        changes: bool,
    ) -> Option<Register> {
        let block_of = &self.blocks.block_of;
        let precedes =
            |writer: usize, block: usize| self.dominators.dominates(block_of[writer], block);
        let writers = &self.writers[register];
        if changes {
            let moved = self.moved.get(&register).copied();
            return moved.filter(|_| writers[0] < at && precedes(writers[0], block_of[at]));
        }
        // A line that may fail has not written its register on every way out of its block.
        let has_written = |&writer: &usize| match target(&self.function.lines[writer].instruction) {
            Some(_) => {
                self.blocks.predecessors[block_of[writer + 1]].len() == 1
                    && precedes(writer + 1, header)
            }
            None => precedes(writer, header),
        };
        let is_set =
            writers.iter().any(has_written) || self.function.parameters.contains(&register);
        is_set.then_some(register)
    }

    fn move_out(&mut self, at: usize, to: Register, mut hoisted: Line, start: usize) {
        let count =
            if is_reference(to) { &mut self.function.refs } else { &mut self.function.scalars };
        let new = 2 * *count as usize + to % 2;
        *count += 1;
        rename_writes(&mut hoisted.instruction, |_| new);
        let preheader = self.preheaders.entry(start).or_default();
        match target(&hoisted.instruction) {
            // A load that fails leaves the absent mark, and the loop fails on that.
            Some(fail) => {
                let absent = Instruction::Absent { to: ToRef(number(new)) };
                preheader.push(Line::new(absent, hoisted.place));
                let (object, fail) = (Ref(number(new)), Label(fail as u32));
                self.checks.insert(at, Instruction::CheckPresent { object, fail });
            }
            None => drop(self.moved.insert(to, new)),
        }
        preheader.push(hoisted);
        self.function.lines[at].replace(copy(to, new));
        self.writers.resize(self.function.register_count(), Vec::new());
    }
}
