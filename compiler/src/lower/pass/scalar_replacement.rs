//! Keeps in registers the objects that do not escape from the function that makes them.

use o42a_bytecode::{ClassId, Instruction, KeyId, LayerId, Ref, ToRef};
use rustc_hash::{FxHashMap, FxHashSet};

use super::simplify;
use crate::lower::mir::*;

/// Each round frees the objects that those of the round before have held.
const MAX_ROUNDS: usize = 4;

/// One word of an object.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Slot {
    Capture(LayerId, u32),
    Field(KeyId),
    Value,
}

pub fn replace(module: &mut Module<'_>) {
    for id in 0..module.functions.len() {
        for _ in 0..MAX_ROUNDS {
            let objects = local_objects(module, &module.functions[id]);
            if objects.is_empty() {
                break;
            }
            let captures =
                objects.iter().map(|(&it, &class)| (it, module.captures(class).collect()));
            let captures = captures.collect();
            dissolve(&mut module.functions[id], &captures);
            simplify(&mut module.functions[id]);
        }
    }
}

/// The object and the slot that an instruction reads.
fn loaded(instruction: &Instruction) -> Option<(Ref, Slot)> {
    use Instruction::*;
    match *instruction {
        Capture { object, layer, position, .. } => Some((object, Slot::Capture(layer, position))),
        Lookup { object, key, .. } => Some((object, Slot::Field(key))),
        Value { object, .. } | Deref { link: object, .. } | Peek { object, .. } => {
            Some((object, Slot::Value))
        }
        _ => None,
    }
}

/// The object and the slot that an instruction writes, and what it puts there.
fn stored(instruction: &Instruction) -> Option<(Ref, Slot, Ref)> {
    use Instruction::*;
    match *instruction {
        Remember { object, key, value } => Some((object, Slot::Field(key), value)),
        Keep { object, value } | Assign { variable: object, target: value } => {
            Some((object, Slot::Value, value))
        }
        _ => None,
    }
}

/// Escape analysis. An object may be held by another that does not escape, where nothing reads it.
fn local_objects(module: &Module<'_>, function: &Function) -> FxHashMap<Ref, ClassId> {
    use Instruction::*;
    let writers = function.sole_writers();
    let made = function.instructions().filter_map(|(_, it)| match *it {
        New { to, class, .. } | Link { to, class, .. } if writers[to.index()].is_some() => {
            Some((Ref(to.0), class))
        }
        _ => None,
    });
    let mut objects: FxHashMap<_, _> = made.collect();
    if function.role == (Role::Generator { is_reentrant: true }) {
        objects.retain(|_, class| !module.layout(*class).has_state);
    }
    if objects.is_empty() {
        return objects;
    }
    let (mut escaping, mut held) = (Vec::new(), Vec::new());
    let (mut read, mut filled) = (FxHashSet::default(), FxHashSet::default());
    for (_, instruction) in function.instructions() {
        if let Some(place) = loaded(instruction) {
            read.insert(place);
        } else if let Some((object, slot, value)) = stored(instruction) {
            filled.extend((!matches!(instruction, Assign { .. })).then_some((object, slot)));
            held.push((object, slot, value));
        } else if let New { to, class, captures } | Link { to, class, captures } = instruction {
            for ((layer, position), &value) in module.captures(*class).zip(captures) {
                filled.insert((Ref(to.0), Slot::Capture(layer, position)));
                held.push((Ref(to.0), Slot::Capture(layer, position), value));
            }
        } else {
            each_read(instruction, |it| {
                escaping.extend(is_reference(it).then_some(Ref(number(it))))
            });
        }
    }
    // Reading any other slot runs code that needs the object.
    escaping.extend(read.difference(&filled).map(|it| it.0));
    let mut contents = FxHashMap::<_, Vec<_>>::default();
    for (object, slot, value) in held {
        match objects.contains_key(&object) && !read.contains(&(object, slot)) {
            true => contents.entry(object).or_default().push(value),
            false => escaping.push(value),
        }
    }
    // What is held only by the fields that it holds itself is freed together with them.
    while let Some(object) = escaping.pop() {
        objects.remove(&object);
        escaping.extend(contents.remove(&object).into_iter().flatten());
    }
    objects
}

fn dissolve(function: &mut Function, objects: &FxHashMap<Ref, Vec<(LayerId, u32)>>) {
    use Instruction::*;
    let read: FxHashSet<_> = function.instructions().filter_map(|it| loaded(it.1)).collect();
    let mut registers = FxHashMap::default();
    function.rewrite(|out, _, line| {
        let mut register = |out: &mut Rewriter, place| {
            *registers.entry(place).or_insert_with(|| out.registers(0, 1).1)
        };
        let mut store = |out: &mut Rewriter, place, from| {
            if read.contains(&place) {
                let to = ToRef(register(out, place));
                out.emit(MoveRef { to, from });
            }
        };
        match (&line.instruction, loaded(&line.instruction), stored(&line.instruction)) {
            (New { to, captures, .. } | Link { to, captures, .. }, ..)
                if let Some(slots) = objects.get(&Ref(to.0)) =>
            {
                for (&(layer, position), &from) in slots.iter().zip(captures) {
                    store(out, (Ref(to.0), Slot::Capture(layer, position)), from);
                }
            }
            (.., Some((object, slot, from))) if objects.contains_key(&object) => {
                store(out, (object, slot), from)
            }
            (instruction, Some(place), _) if objects.contains_key(&place.0) => {
                let from = register(out, place);
                if let Some(fail) = target(instruction) {
                    out.emit(CheckPresent {
                        object: Ref(from),
                        fail: o42a_bytecode::Label(fail as u32),
                    });
                }
                written(instruction).into_iter().for_each(|to| out.emit(copy(to, reference(from))));
            }
            _ => out.keep(line),
        }
    });
}
