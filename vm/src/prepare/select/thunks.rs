//! Picks the steps for thunks and memos.

use o42a_bytecode::{Instruction, KeyId, Output};

use super::*;
use crate::interpreter::objects::Blueprint;
use crate::interpreter::thunks::*;

pub fn select(writer: &mut Writer<'_, '_>, instruction: &Instruction) -> Result<(), Full> {
    let none = Operands::default();
    let storing = |object: Ref, value: Ref| Operands {
        a: reference_register(value.0),
        c: reference_register(object.0),
        ..none
    };
    let peeking = |to: ToRef, c, k, fail| Operands {
        b: reference_register(to.0),
        c,
        k,
        label: Some(fail),
        ..none
    };
    let cache = |writer: &mut Writer<'_, '_>, key: KeyId| writer.cache(key.0, 0);
    match *instruction {
        Instruction::Delay { to, class, function, ref scalars, ref refs } => {
            let shape = writer.machine.shapes.of_thunk(class, function, refs.len() as u32);
            let (a, shape) = (shape.words, std::ptr::from_ref(shape));
            if writer.machine.shapes.size > writer.machine.heap.limit {
                return Err(Full);
            }
            let scalars = scalars
                .iter()
                .zip(0..)
                .map(|(&it, scratch)| writer.in_register(it, false, scratch).1);
            let captures = refs.iter().map(|it| reference_register(it.0)).chain(scalars).collect();
            let k = writer.attach(Blueprint { shape, captures });
            writer.give(chosen::<Delay>(), Operands { a, b: reference_register(to.0), k, ..none });
        }
        Instruction::Force { to, object, fail } => {
            let (place, c, _) = writer.reference(object);
            writer.give(by_place!(place, Force), writer.calling(Output::Ref(to), c, 0, fail));
        }
        Instruction::PeekTarget { to, object, fail } => {
            writer.give(chosen::<PeekTarget>(), peeking(to, reference_register(object.0), 0, fail))
        }
        Instruction::PeekGlobal { to, global, fail } => {
            let address = writer.machine.globals.as_ptr().wrapping_add(global.index()) as u64;
            writer.give(chosen::<PeekGlobal>(), peeking(to, 0, address, fail));
        }
        Instruction::Keep { object, value } => {
            writer.push(chosen::<Keep>(), storing(object, value))
        }
        Instruction::Remember { object, key, value } => {
            let (k, (place, ..)) = (cache(writer, key), writer.reference(value));
            writer.push(by_place!(place, Remember), Operands { k, ..storing(object, value) });
        }
        Instruction::Recall { to, object, key, fail } => {
            let k = cache(writer, key);
            writer.give(chosen::<Recall>(), peeking(to, reference_register(object.0), k, fail));
        }
        Instruction::Memoize { object, key, value, outer } => {
            let (b, k) = (writer.in_register(outer, false, 0).1, cache(writer, key));
            writer.push(chosen::<Memoize>(), Operands { b, k, ..storing(object, value) });
        }
        Instruction::Observe { to, stores } => {
            let (place, c, k) = writer.scalar(stores, false);
            let operands = Operands { b: scalar_register(to.0), c, k, ..none };
            writer.give(by_place!(place, Observe or constant), operands);
        }
        Instruction::Depend { stores } => {
            let (place, c, k) = writer.scalar(stores, false);
            writer.test(by_place!(place, Depend or constant), Operands { c, k, ..none });
        }
        Instruction::Touch { stores } => {
            let (place, c, k) = writer.scalar(stores, false);
            writer.test(by_place!(place, Touch or constant), Operands { c, k, ..none });
        }
        _ => unreachable!("`select` passes only instructions on thunks and memos"),
    }
    Ok(())
}
