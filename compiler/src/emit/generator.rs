//! Makes a generator keep its registers in its object from one request to the next.

use o42a_bytecode::{Instruction, Ref, Scalar, ToRef, ToScalar};

use super::listing::{Listing, retarget};
use super::liveness::stretches;

/// Restores at the start, and saves at every end, the registers that are read before they are written.
pub fn keep_registers(listing: &mut Listing) {
    let generator = Ref(0);
    let kept = stretches(listing)
        .into_iter()
        .enumerate()
        .filter(|(_, stretch)| stretch.is_some_and(|it| it.start == 0));
    let (scalars, refs): (Vec<_>, Vec<_>) =
        kept.map(|it| it.0 as u32).filter(|&it| it != 1).partition(|it| it % 2 == 0);
    let (scalars, refs) = (scalars.iter().map(|it| it / 2), refs.iter().map(|it| it / 2));
    let save = Instruction::Save {
        generator,
        scalars: scalars.clone().map(Scalar::Register).collect(),
        refs: refs.clone().map(Ref).collect(),
    };
    let restore = Instruction::Restore {
        generator,
        scalars: scalars.map(ToScalar).collect(),
        refs: refs.map(ToRef).collect(),
    };

    let (mut lines, mut places, mut positions) =
        (vec![Some(restore)], vec![listing.places[0]], Vec::new());
    for (line, &place) in listing.lines.drain(..).zip(&listing.places) {
        positions.push(lines.len());
        if let Some(Instruction::ReturnRef { .. } | Instruction::Fail {}) = line {
            lines.push(Some(save.clone()));
            places.push(place);
        }
        lines.push(line);
        places.push(place);
    }
    lines.iter_mut().flatten().for_each(|it| retarget(it, |at| positions[at]));
    (listing.lines, listing.places) = (lines, places);
}
