//! Picks the steps for making objects and looking into them.

use o42a_bytecode::{Instruction, Output, Scalar};

use super::*;
use crate::interpreter::objects::*;

pub fn select(writer: &mut Writer<'_, '_>, instruction: &Instruction) -> Result<(), Full> {
    let from = |b, c| Operands { b, c, ..Operands::default() };
    match *instruction {
        Instruction::BoxInteger { to, from: Scalar::Constant(integer) }
            if let Some(word) = Word::small_integer(integer) =>
        {
            writer.constant(to, word);
        }
        Instruction::BoxInteger { to, from: scalar } => {
            let (place, c, _) = writer.in_register(scalar, false, 0);
            writer.give(by_place!(place, BoxInteger), from(reference_register(to.0), c));
        }
        Instruction::BoxFloat { to, from: scalar } => {
            let (place, c, _) = writer.in_register(scalar, true, 0);
            writer.give(by_place!(place, BoxFloat), from(reference_register(to.0), c));
        }
        Instruction::UnboxInteger { to, from: boxed } => {
            let (place, c, _) = writer.reference(boxed);
            writer.give(by_place!(place, UnboxInteger), from(scalar_register(to.0), c));
        }
        Instruction::UnboxFloat { to, from: boxed } => {
            let (place, c, _) = writer.reference(boxed);
            writer.give_float(by_place!(place, UnboxFloat), from(scalar_register(to.0), c));
        }
        Instruction::Global { to, global, fail } => {
            let address = writer.machine.globals.as_ptr().wrapping_add(global.index()) as u64;
            writer
                .give(chosen::<Global>(), writer.calling(Output::Ref(to), global.0, address, fail));
        }
        Instruction::New { to, class, ref captures }
        | Instruction::Link { to, class, ref captures } => {
            let shape = writer.machine.shapes.of_class(class);
            let (words, shape) = (shape.words, std::ptr::from_ref(shape));
            if writer.machine.shapes.size > writer.machine.heap.limit {
                return Err(Full);
            }
            let a = Some(words).filter(|&it| it < u32::MAX).ok_or(Full)?;
            let k = writer.attach(Blueprint {
                shape,
                captures: captures.iter().map(|it| reference_register(it.0)).collect(),
            });
            let steps = [
                chosen::<New<0>>(),
                chosen::<New<1>>(),
                chosen::<New<2>>(),
                chosen::<New<3>>(),
                chosen::<New<4>>(),
            ];
            writer.give(
                steps[captures.len().min(4)],
                Operands { a, k, ..from(reference_register(to.0), 0) },
            );
        }
        Instruction::Derive { to, ancestor, layer, ref captures } => {
            writer.heir(chosen::<Derive>(), to, ancestor, captures, layer.0)
        }
        Instruction::Mix { to, ancestor, sample } => {
            writer.heir(chosen::<Mix>(), to, ancestor, &[sample], 0)
        }
        Instruction::Field { to, ancestor, owner, key } => {
            writer.heir(chosen::<Field>(), to, ancestor, &[owner], key.0)
        }
        Instruction::Eager { to, object, layer, value } => {
            writer.heir(chosen::<Eager>(), to, object, &[value], layer.0)
        }
        Instruction::CheckLayer { object, layer, fail } => {
            let operands = Operands {
                k: layer.0.into(),
                label: Some(fail),
                ..from(0, reference_register(object.0))
            };
            writer.push(chosen::<CheckLayer>(), operands);
        }
        Instruction::Lookup { to, object, key, fail } => {
            let ((place, c, _), cache) = (writer.reference(object), writer.cache(key.0, 0));
            writer.give(by_place!(place, Lookup), writer.calling(Output::Ref(to), c, cache, fail));
        }
        Instruction::Capture { to, object, layer, position } => {
            let ((place, c, _), k) = (writer.reference(object), writer.cache(layer.0, position));
            writer.give(
                by_place!(place, Capture),
                Operands { k, ..from(reference_register(to.0), c) },
            );
        }
        Instruction::Value { to, object, fail } if writer.is_before_unbox => {
            let (place, c, _) = writer.reference(object);
            writer.give(by_place!(place, Value), writer.calling(Output::Ref(to), c, 0, fail));
        }
        Instruction::Deref { to, link, fail } | Instruction::Value { to, object: link, fail } => {
            let (place, c, _) = writer.reference(link);
            writer.give(by_place!(place, Deref), writer.calling(Output::Ref(to), c, 0, fail));
        }
        Instruction::Peek { to, object, fail } => {
            let operands = from(reference_register(to.0), reference_register(object.0));
            writer.give(chosen::<Peek>(), Operands { label: Some(fail), ..operands });
        }
        Instruction::Assign { variable, target } => {
            let (place, a, _) = writer.reference(target);
            writer.push(
                by_place!(place, Assign),
                Operands { a, ..from(0, reference_register(variable.0)) },
            );
        }
        _ => unreachable!("`select` passes only instructions on objects"),
    }
    Ok(())
}
