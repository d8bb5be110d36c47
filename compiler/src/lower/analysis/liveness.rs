//! Finds where in a function each register matters.

use crate::lower::mir::{Function, Register, each_read, each_write, target, written};

/// From the first to the last moment. An instruction reads at twice its position plus one, and
/// writes one moment later. Moment 0 is the call.
#[derive(Clone, Copy)]
pub struct Stretch {
    pub start: usize,
    pub end: usize,
}

/// By register; missing for one that the code never names.
pub fn stretches(function: &Function) -> Vec<Option<Stretch>> {
    let count = function.register_count();
    let (mut reads, mut writes) = (vec![Vec::new(); count], vec![Vec::new(); count]);
    let mut jumpers = vec![Vec::new(); function.lines.len()];
    for (at, instruction) in function.instructions() {
        each_read(instruction, |register| reads[register].push(at));
        each_write(instruction, |register| writes[register].push(at));
        target(instruction).into_iter().for_each(|to| jumpers[to].push(at));
    }
    // A run of instructions is entered only at its start.
    let mut start = 0;
    let starts = jumpers.iter().enumerate().map(|(at, jumpers)| {
        start = if jumpers.is_empty() { start } else { at };
        start
    });
    let starts: Vec<_> = starts.collect();
    let mut visited = vec![usize::MAX; starts.len()];

    let mut stretch_of = |register: usize| {
        let (mut stretch, writes) = (None, &writes[register]);
        let mut cover = |moment| {
            let Stretch { start, end } = stretch.unwrap_or(Stretch { start: moment, end: moment });
            stretch = Some(Stretch { start: start.min(moment), end: end.max(moment) });
        };
        writes.iter().for_each(|at| cover(2 * at + 2));
        // An instruction that the value must reach, and whether that is after it has written.
        let mut pending: Vec<_> = reads[register].iter().map(|&at| (at, false)).collect();
        while let Some((at, after)) = pending.pop() {
            cover(2 * at + 1 + usize::from(after));
            let start = starts[at];
            let earlier = &writes[..writes.partition_point(|&it| it < at + usize::from(after))];
            if earlier.last().is_some_and(|&it| it >= start)
                || std::mem::replace(&mut visited[start], register) == register
            {
                continue;
            }
            cover(2 * start + usize::from(start > 0));
            pending.extend(jumpers[start].iter().map(|&from| (from, false)));
            if start > 0 && function.lines[start - 1].instruction.falls_through() {
                pending.push((start - 1, true));
            }
        }
        stretch
    };
    (0..count).map(&mut stretch_of).collect()
}

/// By position, the registers that may be read from there on before they are written.
pub fn needed_registers(function: &Function) -> Vec<Vec<Register>> {
    let (predecessors, mut readers) =
        (function.predecessors(), vec![Vec::new(); function.register_count()]);
    function
        .instructions()
        .for_each(|(at, it)| each_read(it, |register| readers[register].push(at)));
    let mut needed = vec![Vec::new(); function.lines.len()];
    for (register, mut pending) in readers.into_iter().enumerate() {
        while let Some(at) = pending.pop() {
            if needed[at].last() != Some(&register) {
                needed[at].push(register);
                // A line that fails writes no register.
                pending.extend(predecessors[at].iter().filter(|&&before| {
                    let instruction = &function.lines[before].instruction;
                    written(instruction) != Some(register) || target(instruction) == Some(at)
                }));
            }
        }
    }
    needed
}
