//! Reuses results, and reads past copies, within each run of instructions that has one entry.

use crate::lower::code::NEXT;
use o42a_bytecode::{DivideOp, Instruction, IntegerOp, OperandMut, Ref, Scalar, ToRef, ToScalar};
use rustc_hash::FxHashMap;

use super::listing::{
    Listing, Register, each_read, each_write, is_harmless, reference, scalar, written,
};

/// A register as it was after so many writes.
type Version = (Register, u32);

#[derive(Clone, Copy)]
enum Original {
    Register(Version),
    Constant(i64),
}

/// Whether the same operands always give the same outcome, and doing it again changes nothing.
fn is_repeatable(instruction: &Instruction) -> bool {
    use Instruction::*;
    matches!(
        instruction,
        Integer { .. }
            | Divide { .. }
            | Float { .. }
            | Unary { .. }
            | CheckPresent { .. }
            | CheckLayer { .. }
            | CheckIndex { .. }
            | Void { .. }
            | String { .. }
            | BoxInteger { .. }
            | BoxFloat { .. }
            | UnboxInteger { .. }
            | UnboxFloat { .. }
            | Global { .. }
            | Lookup { .. }
            | Capture { .. }
            | CountItems { .. }
            | Length { .. }
            | CodePoint { .. }
    )
}

pub fn reuse_values(listing: &mut Listing) {
    let (joins, writes) = (listing.joins(), listing.writes());
    let mut versions = vec![0u32; listing.register_count()];
    let mut copies: FxHashMap<Register, Original> = FxHashMap::default();
    let mut results: FxHashMap<(Instruction, Vec<u32>), Option<Version>> = FxHashMap::default();
    let mut origins = Origins::default();
    // The last variable assigned and its target, if nothing can have changed it since.
    let mut assigned = None;
    for (at, line) in listing.lines.iter_mut().enumerate() {
        if joins[at] {
            (copies, results, origins, assigned) = Default::default();
        }
        let Some(instruction) = line else { continue };
        read_originals(instruction, |register| match copies.get(&register) {
            Some(Original::Register((original, version))) if versions[*original] != *version => {
                None
            }
            original => original.copied(),
        });
        if let Some(copy) = as_copy(instruction, assigned, &origins, &versions) {
            *instruction = copy;
        }
        assigned = match *instruction {
            Instruction::Assign { variable, target } => {
                Some([variable, target].map(|it| (reference(it.0), versions[reference(it.0)])))
            }
            _ => assigned.filter(|_| is_harmless(instruction)),
        };
        if let Some(remainder) = as_remainder(instruction, &origins, &versions) {
            *instruction = remainder;
        }
        let key = is_repeatable(instruction).then(|| key_of(instruction, &versions));
        let to = written(instruction);
        match (key.as_ref().and_then(|key| results.get(key)), to) {
            (Some(None), _) => *line = None,
            (Some(&Some((from, version))), Some(to)) if versions[from] == version => {
                *line = Some(copy(to, from))
            }
            _ => {}
        }
        let Some(instruction) = line else { continue };
        each_write(instruction, |register| {
            versions[register] += 1;
            copies.remove(&register);
            origins.remove(&register);
        });
        let original = match *instruction {
            Instruction::MoveScalar { from: Scalar::Constant(constant), .. } => {
                Some(Original::Constant(constant))
            }
            Instruction::MoveScalar { from: Scalar::Register(from), .. } => {
                Some(Original::Register((scalar(from), versions[scalar(from)])))
            }
            Instruction::MoveRef { from: Ref(from), .. } => {
                Some(Original::Register((reference(from), versions[reference(from)])))
            }
            _ => None,
        };
        match (original, key) {
            (Some(original), _) => {
                copies.extend(to.filter(|&it| writes[it] == 1).map(|to| (to, original)))
            }
            (None, Some(key)) => {
                origins.extend(to.map(|to| (to, key.clone())));
                results.insert(key, to.map(|to| (to, versions[to])));
            }
            (None, None) => {}
        }
    }
}

/// The instruction that wrote each register, with the versions of what it read.
type Origins = FxHashMap<Register, (Instruction, Vec<u32>)>;

/// The instruction that wrote a register, if it would still give the same.
fn origin<'o>(
    register: Register,
    origins: &'o Origins,
    versions: &[u32],
) -> Option<&'o Instruction> {
    origins.get(&register).filter(|it| key_of(&it.0, versions).1 == it.1).map(|it| &it.0)
}

/// A copy in place of reading what has just been assigned or boxed, or boxing what was in a box.
fn as_copy(
    instruction: &Instruction,
    assigned: Option<[Version; 2]>,
    origins: &Origins,
    versions: &[u32],
) -> Option<Instruction> {
    use Instruction::*;
    let origin = |register| origin(register, origins, versions);
    match *instruction {
        Deref { to, link, .. } => {
            let [variable, target] =
                assigned.filter(|both| both.iter().all(|it| versions[it.0] == it.1))?;
            (variable.0 == reference(link.0)).then(|| copy(reference(to.0), target.0))
        }
        Value { to, object, .. } => {
            matches!(origin(reference(object.0))?, BoxInteger { .. } | BoxFloat { .. })
                .then_some(MoveRef { to, from: object })
        }
        UnboxInteger { to, from } if let BoxInteger { from, .. } = *origin(reference(from.0))? => {
            Some(MoveScalar { to, from })
        }
        UnboxFloat { to, from } if let BoxFloat { from, .. } = *origin(reference(from.0))? => {
            Some(MoveScalar { to, from })
        }
        BoxInteger { to, from: Scalar::Register(from) }
            if let UnboxInteger { from, .. } = *origin(scalar(from))? =>
        {
            Some(MoveRef { to, from })
        }
        BoxFloat { to, from: Scalar::Register(from) }
            if let UnboxFloat { from, .. } = *origin(scalar(from))? =>
        {
            Some(MoveRef { to, from })
        }
        _ => None,
    }
}

/// `x - x / c * c` as one instruction.
fn as_remainder(
    instruction: &Instruction,
    origins: &Origins,
    versions: &[u32],
) -> Option<Instruction> {
    let origin = |operand: Scalar| {
        let Scalar::Register(number) = operand else { return None };
        origin(scalar(number), origins, versions)
    };
    let &Instruction::Integer { op: IntegerOp::Subtract, to, left, right } = instruction else {
        return None;
    };
    let &Instruction::Integer {
        op: IntegerOp::Multiply,
        left: quotient,
        right: divisor @ Scalar::Constant(1..),
        ..
    } = origin(right)?
    else {
        return None;
    };
    let is_quotient = matches!(*origin(quotient)?, Instruction::Divide { op: DivideOp::Quotient, left: x, right: c, .. } if (x, c) == (left, divisor));
    is_quotient.then_some(Instruction::Divide {
        op: DivideOp::Remainder,
        to,
        left,
        right: divisor,
        fail: NEXT,
    })
}

fn read_originals(instruction: &mut Instruction, original: impl Fn(Register) -> Option<Original>) {
    instruction.operands_mut(|operand| match operand {
        OperandMut::Scalar(read) => {
            if let Scalar::Register(number) = *read {
                match original(scalar(number)) {
                    Some(Original::Constant(constant)) => *read = Scalar::Constant(constant),
                    Some(Original::Register((register, _))) => {
                        *read = Scalar::Register(register as u32 / 2)
                    }
                    None => {}
                }
            }
        }
        OperandMut::Ref(number) => {
            if let Some(Original::Register((register, _))) = original(reference(*number)) {
                *number = register as u32 / 2;
            }
        }
        _ => {}
    });
}

/// An instruction without its result and label, and the versions of what it reads.
fn key_of(instruction: &Instruction, versions: &[u32]) -> (Instruction, Vec<u32>) {
    let (mut key, mut read) = (instruction.clone(), Vec::new());
    each_read(instruction, |register| read.push(versions[register]));
    key.operands_mut(|operand| {
        if let OperandMut::ToScalar(number)
        | OperandMut::ToRef(number)
        | OperandMut::Label(number) = operand
        {
            *number = 0;
        }
    });
    (key, read)
}

fn copy(to: Register, from: Register) -> Instruction {
    let (number, source) = (to as u32 / 2, from as u32 / 2);
    match to == scalar(number) {
        true => Instruction::MoveScalar { to: ToScalar(number), from: Scalar::Register(source) },
        false => Instruction::MoveRef { to: ToRef(number), from: Ref(source) },
    }
}
