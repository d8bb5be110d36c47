//! Makes the tables for a host disagree with the routines that they describe.

use fastrand::Rng;
use o42a_bytecode::*;

/// Gives nothing if the table that it chose is empty.
pub fn change(module: &mut Module, random: &mut Rng) -> Option<()> {
    let routine = random.choice(0..module.exports.len() as u32)?;
    let interface = module.interface.as_mut()?;
    let object = random.choice(0..interface.types.len() as u32)?;
    let base = {
        use Base::*;
        random.choice([Void, Integer, Float, String, Bytes, Object(object)])?
    };
    let passed = Passed { base, lists: random.choice([0, 0, 1, 2, Passed::MAX_LISTS])? };
    let Interface { types, prototypes, functions, module: main, release } = interface;
    match random.u8(..14) {
        0 => *main = routine,
        1 => *release = routine,
        2 => random.choice(prototypes)?.call = routine,
        3 => input(prototypes, random)?.passed = passed,
        4 => input(prototypes, random)?.is_optional ^= true,
        5 => _ = random.choice(prototypes)?.inputs.pop()?,
        6 => random.choice(functions)?.result = passed,
        7 => _ = functions.pop()?,
        8 => random.choice(types)?.fits.push(object),
        9 => random.choice(types)?.next = Some(routine),
        10 => field(types, random)?.get = routine,
        11 => field(types, random)?.set = Some((routine, passed)),
        _ => return exchange_natives(&mut module.natives, random),
    }
    Some(())
}

fn input<'p>(prototypes: &'p mut [Prototype], random: &mut Rng) -> Option<&'p mut Input> {
    random.choice(Vec::from_iter(prototypes.iter_mut().flat_map(|it| &mut it.inputs)))
}

fn field<'t>(types: &'t mut [ObjectType], random: &mut Rng) -> Option<&'t mut ObjectField> {
    random.choice(Vec::from_iter(types.iter_mut().flat_map(|it| &mut it.fields)))
}

/// Has the routines take or give another sort of value, or call the host in the middle of that.
fn exchange_natives(natives: &mut [String], random: &mut Rng) -> Option<()> {
    let is_hosting =
        |name: &str| name.starts_with("take_") || name.starts_with("give_") || name == "call_host";
    let listed = random.choice(Vec::from_iter(natives.iter_mut().filter(|it| is_hosting(it))))?;
    let signature = Native::named(listed)?.signature();
    let alike = NATIVES.iter().filter(|it| is_hosting(it.name) && it.signature() == signature);
    *listed = random.choice(Vec::from_iter(alike))?.name.into();
    Some(())
}
