//! Removes instructions whose work is not needed, or is done by another.

use o42a_bytecode::{Instruction, OperandMut, Ref, Scalar};

use super::listing::{
    Listing, each_read, each_write, is_harmless, reference, scalar, target, written,
};

/// How far ahead to look for an instruction that repeats a check.
const CHECK_REACH: usize = 16;

/// Lets an instruction write a variable itself, instead of a register that is then copied there.
pub fn coalesce_moves(listing: &mut Listing) {
    listing.compact();
    let (joins, writes) = (listing.joins(), listing.writes());
    let mut reads = vec![0u32; listing.register_count()];
    listing.instructions().for_each(|it| each_read(it.1, |register| reads[register] += 1));
    for at in (1..listing.lines.len()).rev().filter(|&at| !joins[at]) {
        let (to, from) = match listing.lines[at] {
            Some(Instruction::MoveScalar { to, from: Scalar::Register(from) }) => {
                (to.0, scalar(from))
            }
            Some(Instruction::MoveRef { to, from: Ref(from) }) => (to.0, reference(from)),
            _ => continue,
        };
        let Some(source) = &mut listing.lines[at - 1] else { continue };
        if written(source) == Some(from)
            && (writes[from], reads[from]) == (1, 1)
            && !matches!(source, Instruction::Restore { .. })
        {
            source.operands_mut(|operand| {
                if let OperandMut::ToScalar(number) | OperandMut::ToRef(number) = operand {
                    *number = to;
                }
            });
            listing.lines[at] = None;
        }
    }
}

/// Removes what only writes registers that nothing of consequence reads.
pub fn remove_unused(listing: &mut Listing) {
    let mut writers = vec![Vec::new(); listing.register_count()];
    let mut pending = Vec::new();
    for (at, instruction) in listing.instructions() {
        match written(instruction)
            .filter(|_| is_harmless(instruction) && target(instruction).is_none())
        {
            Some(register) => writers[register].push(at),
            None => pending.push(at),
        }
    }
    while let Some(at) = pending.pop() {
        listing.lines[at]
            .iter()
            .for_each(|it| each_read(it, |register| pending.append(&mut writers[register])));
    }
    writers.into_iter().flatten().for_each(|at| listing.lines[at] = None);
}

/// Removes a check that a later instruction makes too, with nothing of consequence in between.
pub fn merge_checks(listing: &mut Listing) {
    use Instruction::*;
    listing.compact();
    let (joins, writes) = (listing.joins(), listing.writes());
    for at in 0..listing.lines.len() {
        let Some(check @ (CheckPresent { .. } | CheckIndex { .. } | BranchFloat { .. })) =
            listing.lines[at].clone()
        else {
            continue;
        };
        for later in (at + 1..listing.lines.len()).take(CHECK_REACH).take_while(|&it| !joins[it]) {
            let Some(next) = &mut listing.lines[later] else { continue };
            if target(next).is_some_and(|it| Some(it) != target(&check)) {
                break;
            }
            let repeats = target(next).is_some()
                && match (&check, &mut *next) {
                    (
                        CheckPresent { object, .. },
                        CheckIndex { items, .. }
                        | Item { items, .. }
                        | SetItem { items, .. }
                        | CountItems { items, .. },
                    ) => object == items,
                    (
                        CheckIndex { items, index, .. },
                        Item { items: other, index: place, .. }
                        | SetItem { items: other, index: place, .. },
                    ) => items == other && index == place,
                    (
                        BranchFloat { when, left, right, .. },
                        BranchFloat { when: more, left: first, right: second, .. },
                    ) if left == first && right == second => {
                        *more = more.or(*when);
                        true
                    }
                    _ => false,
                };
            let mut changes_variable = false;
            each_write(next, |register| changes_variable |= writes[register] > 1);
            let is_passable =
                is_harmless(next) && !changes_variable && !matches!(next, NewItems { .. });
            if repeats {
                listing.lines[at] = None;
            }
            if repeats || !is_passable {
                break;
            }
        }
    }
}
