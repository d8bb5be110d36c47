//! Straightens the flow of control.

use o42a_bytecode::{Instruction, Label, Ref, Scalar};

use super::listing::{Listing, retarget, target};

/// Each round shortens what the one before has exposed.
const MAX_ROUNDS: usize = 8;

pub fn tidy(listing: &mut Listing) {
    for _ in 0..MAX_ROUNDS {
        let size = listing.lines.len();
        listing.compact();
        thread_jumps(listing);
        remove_unreachable(listing);
        listing.compact();
        shorten(listing);
        listing.compact();
        if listing.lines.len() == size {
            break;
        }
    }
}

fn thread_jumps(listing: &mut Listing) {
    let mut ends: Vec<_> = (0..listing.lines.len()).collect();
    for at in (0..ends.len()).rev() {
        if let Some(Instruction::Jump { target }) = listing.lines[at] {
            ends[at] = ends[target.index()];
        }
    }
    for at in 0..ends.len() {
        if let Some(instruction) = &mut listing.lines[at] {
            retarget(instruction, |to| ends[to]);
        }
        if let Some(Instruction::Jump { target }) = listing.lines[at]
            && let Some(end) = listing.lines[target.index()].as_ref().filter(|it| is_return(it))
        {
            listing.lines[at] = Some(end.clone());
        }
    }
}

fn is_return(instruction: &Instruction) -> bool {
    !instruction.falls_through() && !matches!(instruction, Instruction::Jump { .. })
}

fn remove_unreachable(listing: &mut Listing) {
    let mut reached = vec![false; listing.lines.len()];
    let mut pending = vec![0];
    while let Some(at) = pending.pop() {
        if let (false, Some(instruction)) =
            (std::mem::replace(&mut reached[at], true), &listing.lines[at])
        {
            pending.extend(
                target(instruction)
                    .into_iter()
                    .chain(instruction.falls_through().then_some(at + 1)),
            );
        }
    }
    listing.lines.iter_mut().zip(reached).filter(|it| !it.1).for_each(|it| *it.0 = None);
}

fn shorten(listing: &mut Listing) {
    use Instruction::*;
    let joins = listing.joins();
    for at in 0..listing.lines.len().saturating_sub(1) {
        let (next, after) = (Label(at as u32 + 1), Label(at as u32 + 2));
        let [first, second] = &mut listing.lines[at..at + 2] else { continue };
        match (&mut *first, &mut *second) {
            (
                Some(Jump { target } | BranchInteger { target, .. } | BranchFloat { target, .. }),
                _,
            ) if *target == next => *first = None,
            (
                Some(BranchInteger { when, target, .. } | BranchFloat { when, target, .. }),
                Some(Jump { target: other }),
            ) if *target == after && !joins[at + 1] => {
                (*when, *target) = (when.complement(), *other);
                *second = None;
            }
            (Some(MoveScalar { to, from }), Some(ReturnScalar { value }))
                if *value == Scalar::Register(to.0) =>
            {
                *first = Some(ReturnScalar { value: *from });
            }
            (Some(MoveRef { to, from }), Some(ReturnRef { value })) if *value == Ref(to.0) => {
                *first = Some(ReturnRef { value: *from })
            }
            _ => {}
        }
    }
}
