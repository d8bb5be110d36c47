//! Gives registers whose stretches do not overlap the same number.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use o42a_bytecode::{Instruction, Ref, Scalar};

use crate::lower::analysis::liveness::{Stretch, stretches};
use crate::lower::mir::{Function, Register, rename_reads, rename_writes};

pub fn allocate(function: &mut Function) {
    function.renumber_registers();
    let mut stretches = stretches(function);
    for &parameter in &function.parameters {
        stretches[parameter] =
            Some(Stretch { start: 0, end: stretches[parameter].map_or(0, |it| it.end) });
    }
    let mut numbers = vec![0; stretches.len()];
    let mut number_file = |file: usize| {
        let registers = stretches.iter().enumerate().skip(file).step_by(2);
        // The parameters come first, and so keep their numbers.
        let mut order: Vec<_> = registers
            .filter_map(|(register, it)| Some((it.as_ref()?.start, register, it.as_ref()?.end)))
            .collect();
        order.sort_unstable();
        let (mut busy, mut free, mut count) = (BinaryHeap::new(), BinaryHeap::new(), 0);
        for (start, register, end) in order {
            while let Some(&Reverse((_, number))) =
                busy.peek().filter(|it: &&Reverse<(usize, u32)>| it.0.0 < start)
            {
                busy.pop();
                free.push(Reverse(number));
            }
            numbers[register] = free.pop().map_or(count, |Reverse(number)| number);
            count = count.max(numbers[register] + 1);
            busy.push(Reverse((end, numbers[register])));
        }
        count
    };
    (function.scalars, function.refs) = (number_file(0), number_file(1));
    let rename = |register: Register| 2 * numbers[register] as usize + register % 2;
    for line in &mut function.lines {
        rename_reads(&mut line.instruction, rename);
        rename_writes(&mut line.instruction, rename);
        match line.instruction {
            Instruction::MoveScalar { to, from } if from == Scalar::Register(to.0) => line.remove(),
            Instruction::MoveRef { to, from } if from == Ref(to.0) => line.remove(),
            _ => {}
        }
    }
    function.compact();
}
