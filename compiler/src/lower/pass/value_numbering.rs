//! Reuses results, loads and the outcomes of tests, and reads past copies.
//!
//! It walks the tree of dominators, so what it knows at a block holds on every path there. Where
//! paths join, it forgets what any of them may have changed.

mod identities;
mod values;

use o42a_bytecode::{Instruction, Label, OperandMut, Ref, Scalar, ToRef, ToScalar};

use values::{Value, Values};

use crate::lower::analysis::dominators::{Blocks, Dominators};
use crate::lower::mir::*;

/// The most lines that are searched for changes at one join, and for each line of a function.
const REACH: (usize, usize) = (4_000, 40);

/// What holds after an instruction has succeeded.
struct Success {
    /// The instruction, with values in place of the registers that it reads.
    key: Instruction,
    to: Option<Register>,
    access: Access,
}

struct Numbering<'f> {
    function: &'f mut Function,
    blocks: Blocks,
    values: Values,
    /// By block: what its last line does if it does not jump.
    endings: Vec<Option<Success>>,
    /// By block: the last join whose search has come to it.
    searched: Vec<usize>,
    budget: usize,
}

/// The function must have been straightened.
pub fn reuse_values(function: &mut Function) {
    let blocks = Blocks::new(function);
    let dominators = Dominators::new(&blocks);
    let mut numbering = Numbering {
        values: Values::new(function),
        endings: std::iter::repeat_with(|| None).take(blocks.len()).collect(),
        searched: vec![0; blocks.len()],
        budget: REACH.0 + REACH.1 * function.lines.len(),
        function,
        blocks,
    };
    let mut path = Vec::new();
    for &block in &dominators.order {
        let parent = dominators.parents[block];
        while let Some((_, mark)) = path.pop_if(|it: &mut (usize, usize)| it.0 != parent) {
            numbering.values.undo(mark);
        }
        path.push((block, numbering.values.mark()));
        numbering.enter(block, parent);
        numbering.blocks.lines(block).for_each(|at| numbering.visit(block, at));
    }
    function.compact();
}

impl Numbering<'_> {
    fn enter(&mut self, block: usize, parent: usize) {
        let is_only_way = block > 0 && self.blocks.predecessors[block] == [parent];
        if let Some(ending) = self.endings[parent].as_ref().filter(|_| block > 0) {
            match ending.key {
                Instruction::BranchInteger { when, left, right, target } if is_only_way => {
                    let when = if block == parent + 1 { when } else { when.complement() };
                    self.values
                        .record(Instruction::BranchInteger { when, left, right, target }, None);
                }
                _ if is_only_way && block == parent + 1 => succeed(&mut self.values, ending),
                _ => ending.to.into_iter().for_each(|it| self.values.forget(it)),
            }
        }
        if !is_only_way && !self.forget_changes(block, parent) {
            self.values.forget_all();
        }
    }

    /// Forgets what may change between the end of a block's parent and its start, if that is near.
    fn forget_changes(&mut self, block: usize, parent: usize) -> bool {
        if !self.function.lines[self.blocks.lines(block).start].instruction.falls_through() {
            return false;
        }
        let (mut pending, mut writes) = (self.blocks.predecessors[block].clone(), Stores::NONE);
        let mut room = REACH.0.min(self.budget);
        while let Some(between) = pending.pop() {
            let is_seen = std::mem::replace(&mut self.searched[between], block + 1) == block + 1;
            if is_seen || between == parent && block > 0 {
                continue;
            }
            let lines = &self.function.lines[self.blocks.lines(between)];
            if lines.len() > room {
                return false;
            }
            (room, self.budget) = (room - lines.len(), self.budget - lines.len());
            for line in lines {
                each_write(&line.instruction, |it| self.values.forget(it));
                writes |= line.access().writes;
            }
            pending.extend(&self.blocks.predecessors[between]);
        }
        self.values.write(writes);
        true
    }

    fn visit(&mut self, block: usize, at: usize) {
        let (line, values) = (&mut self.function.lines[at], &mut self.values);
        line.instruction.operands_mut(|operand| match operand {
            OperandMut::Scalar(read) => {
                if let Scalar::Register(it) = *read {
                    *read = values.original(scalar(it)).scalar();
                }
            }
            OperandMut::Ref(it) => *it = values.original(reference(*it)).number(),
            _ => {}
        });
        if let Instruction::Call { refs, .. } | Instruction::Delay { refs, .. } =
            &mut line.instruction
        {
            refs.iter_mut().for_each(|it| *it = known_target(*it, values).unwrap_or(*it));
        }
        let mut key = values.key(&line.instruction);
        let to = written(&line.instruction);
        let known = identities::simplified(&key, values).or_else(|| recalled(line, &key, values));
        if let Some(simpler) = known.and_then(|it| it.in_place_of(&line.instruction, values)) {
            line.replace(simpler);
            key = values.key(&line.instruction);
        }
        if line.is_gap() {
            return;
        }
        let success = Success { key, to, access: line.access() };
        values.write(success.access.writes);
        match target(&line.instruction) {
            Some(to) if to != at + 1 => self.endings[block] = Some(success),
            Some(_) => to.into_iter().for_each(|it| values.forget(it)),
            None => succeed(values, &success),
        }
    }
}

/// The register with the target that a thunk has been seen to stand for, now and for good.
fn known_target(thunk: Ref, values: &mut Values) -> Option<Ref> {
    let key = values.key(&Instruction::PeekTarget { to: ToRef(0), object: thunk, fail: NEXT });
    values.find(values.recall(&key, Stores::NONE)??).map(|it| Ref(it.number()))
}

/// What an instruction is known to come to.
enum Known {
    Value(Value),
    /// It succeeds or does not jump, and has no result.
    Nothing,
    Jumps,
    /// Another instruction, with values in place of the registers that it reads.
    Instead(Instruction),
}

impl Known {
    /// Nothing if it needs a value that no register holds any more.
    fn in_place_of(self, instruction: &Instruction, values: &Values) -> Option<Instruction> {
        let to = written(instruction);
        Some(match self {
            Known::Value(value) if is_reference(to?) => Instruction::MoveRef {
                to: ToRef(number(to?)),
                from: Ref(values.find(value)?.number()),
            },
            Known::Value(value) => Instruction::MoveScalar {
                to: ToScalar(number(to?)),
                from: values.find(value)?.scalar(),
            },
            Known::Nothing => Instruction::Jump { target: NEXT },
            Known::Jumps => Instruction::Jump { target: Label(target(instruction)? as u32) },
            Known::Instead(key) => {
                let mut instruction = values.instruction(key)?;
                rename_writes(&mut instruction, |it| to.unwrap_or(it));
                instruction
            }
        })
    }
}

/// What the same instruction has given before.
fn recalled(line: &Line, key: &Instruction, values: &Values) -> Option<Known> {
    let access = line.access();
    if let Instruction::BranchInteger { when, left, right, target } = *key {
        let opposite = Instruction::BranchInteger { when: when.complement(), left, right, target };
        if values.recall(&opposite, Stores::NONE).is_some() {
            return Some(Known::Jumps);
        }
    }
    // What has just been assigned is the value, whatever else the instruction might have done.
    let is_variable = matches!(line.instruction, Instruction::Deref { .. });
    let found = match access.is_repeatable {
        true => values.recall(key, access.reads),
        false => None,
    };
    let found = found.or_else(|| match *key {
        Instruction::Deref { link, .. } if is_variable || access.is_repeatable => {
            let stored = |key| values.recall(&key, access.reads);
            let kept = || stored(Instruction::Keep { object: link, value: Ref(0) });
            stored(Instruction::Assign { variable: link, target: Ref(0) })
                .or_else(|| kept().filter(|_| target(&line.instruction).is_none()))
        }
        _ => None,
    });
    found.map(|it| it.map_or(Known::Nothing, Known::Value))
}

fn succeed(values: &mut Values, Success { key, to, access }: &Success) {
    use Instruction::*;
    let (nowhere, fail) = (ToRef(0), Label(0));
    let stored = match *key {
        MoveScalar { from, to: _ } => return to.iter().for_each(|&it| values.set(it, from.into())),
        MoveRef { from, to: _ } => return to.iter().for_each(|&it| values.set(it, from.into())),
        Assign { variable, target } => Some((Assign { variable, target: Ref(0) }, target)),
        Keep { object, value } => Some((Keep { object, value: Ref(0) }, value)),
        Remember { object, key, value } => Some((Lookup { to: nowhere, object, key, fail }, value)),
        SetItem { items, index, value, .. } => {
            Some((Item { to: nowhere, items, index, fail }, value))
        }
        _ => None,
    };
    if let Some((key, value)) = stored {
        return values.record(key, Some(value.into()));
    }
    let result = to.map(|it| values.make(it, key));
    if access.is_repeatable {
        values.record(key.clone(), result);
    }
    // A value that can never change is at hand once it has been requested.
    match *key {
        _ if !access.is_repeatable || !access.reads.is_empty() => {}
        Force { object, .. } => values.record(PeekTarget { to: nowhere, object, fail }, result),
        Deref { link: object, .. } => values.record(Peek { to: nowhere, object, fail }, result),
        _ => {}
    }
}
