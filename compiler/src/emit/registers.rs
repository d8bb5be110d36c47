//! Gives registers whose stretches do not overlap the same number.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use o42a_bytecode::{Instruction, OperandMut, Ref, Scalar};

use super::listing::{Listing, reference, scalar};
use super::liveness::{Stretch, stretches};

pub fn allocate(listing: &mut Listing) {
    listing.compact();
    let mut stretches = stretches(listing);
    for parameter in listing.parameters() {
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
    (listing.scalars, listing.refs) = (number_file(0), number_file(1));
    for line in &mut listing.lines {
        let Some(instruction) = line else { continue };
        instruction.operands_mut(|operand| match operand {
            OperandMut::Scalar(Scalar::Register(number)) | OperandMut::ToScalar(number) => {
                *number = numbers[scalar(*number)]
            }
            OperandMut::Ref(number) | OperandMut::ToRef(number) => {
                *number = numbers[reference(*number)]
            }
            _ => {}
        });
        match *instruction {
            Instruction::MoveScalar { to, from } if from == Scalar::Register(to.0) => *line = None,
            Instruction::MoveRef { to, from } if from == Ref(to.0) => *line = None,
            _ => {}
        }
    }
}
