//! Picks the steps for a stored instruction, by where its operands are.

use o42a_bytecode::{Instruction, Label, Outcomes, Output, Ref, Scalar, ToRef, UnaryOp};

use super::writer::{
    Chosen, Left, Operands, Writer, chosen, easy_divisor, reference_register, scalar_register,
};
use crate::heap::Full;
use crate::interpreter::arithmetic::*;
use crate::interpreter::control::*;
use crate::interpreter::objects::*;
use crate::interpreter::storage::*;
use crate::interpreter::{Constant, InFrame, Last};
use crate::machine::Cache;
use crate::word::Word;

#[derive(Clone, Copy, PartialEq)]
enum Place {
    InFrame,
    Last,
    Constant,
}

/// An operand: where it is, its register, and its value if it is constant.
type Input = (Place, u32, u64);

/// The step `$step` for an operand that is in the frame, is the last result, or may be constant.
macro_rules! by_place {
    ($place:expr, $step:ident $([$($constant:expr),*])?) => {
        match $place {
            Place::Last => chosen::<$step<$($({ $constant },)*)? Last>>(),
            _ => chosen::<$step<$($({ $constant },)*)? InFrame>>(),
        }
    };
    ($place:expr, $step:ident $([$($constant:expr),*])? or constant) => {
        match $place {
            Place::Constant => chosen::<$step<$($({ $constant },)*)? Constant>>(),
            place => by_place!(place, $step $([$($constant),*])?),
        }
    };
}

/// The step `$step` for two operands, of which at most one is constant.
macro_rules! by_places {
    ($places:expr, $step:ident[$constant:expr]) => {
        match $places {
            (Place::Last, Place::Constant) => chosen::<$step<$constant, Last, Constant>>(),
            (Place::Last, Place::Last) => chosen::<$step<$constant, Last, Last>>(),
            (Place::Last, _) => chosen::<$step<$constant, Last, InFrame>>(),
            (Place::Constant, Place::Last) => chosen::<$step<$constant, Constant, Last>>(),
            (Place::Constant, _) => chosen::<$step<$constant, Constant, InFrame>>(),
            (_, Place::Constant) => chosen::<$step<$constant, InFrame, Constant>>(),
            (_, Place::Last) => chosen::<$step<$constant, InFrame, Last>>(),
            _ => chosen::<$step<$constant, InFrame, InFrame>>(),
        }
    };
}

/// `$by!($places, $step[n])` for the number `n` that `$number` has, which is one of those listed.
macro_rules! by_number {
    ($by:ident, $places:expr, $step:ident, $number:expr, $($each:literal)* ; $last:literal) => {
        match $number as usize {
            $($each => $by!($places, $step[$each]),)*
            _ => $by!($places, $step[$last]),
        }
    };
}

impl Writer<'_, '_> {
    fn scalar(&self, scalar: Scalar, is_float: bool) -> Input {
        match scalar {
            Scalar::Constant(bits) => (Place::Constant, 0, bits as u64),
            Scalar::Register(number) => {
                let register = scalar_register(number);
                let is_last = self.left
                    == if is_float { Left::Float(register) } else { Left::Bits(register) };
                (if is_last { Place::Last } else { Place::InFrame }, register, 0)
            }
        }
    }

    fn reference(&self, Ref(number): Ref) -> Input {
        let register = reference_register(number);
        (if self.left == Left::Bits(register) { Place::Last } else { Place::InFrame }, register, 0)
    }

    fn copy(&mut self, to: u32, (place, c, k): Input) {
        self.give(
            by_place!(place, Move or constant),
            Operands { b: to, c, k, ..Operands::default() },
        );
    }

    /// A scalar that is in a register. A constant is put in the scratch register of that number.
    fn in_register(&mut self, scalar: Scalar, is_float: bool, scratch: u32) -> Input {
        let input @ (Place::Constant, ..) = self.scalar(scalar, is_float) else {
            return self.scalar(scalar, is_float);
        };
        let register = self.callee + scalar_register(scratch);
        self.copy(register, input);
        (Place::InFrame, register, 0)
    }

    /// Two scalars, of which at most one is constant.
    fn pair(&mut self, left: Scalar, right: Scalar, is_float: bool) -> ((Place, Place), Operands) {
        let left = match right {
            Scalar::Constant(_) => self.in_register(left, is_float, 0),
            Scalar::Register(_) => self.scalar(left, is_float),
        };
        let right = self.scalar(right, is_float);
        (
            (left.0, right.0),
            Operands { a: left.1, c: right.1, k: left.2 | right.2, ..Operands::default() },
        )
    }

    /// Whether an operation is quicker with its operands exchanged: fewer steps are then common.
    fn is_backwards(&self, left: Scalar, right: Scalar, is_float: bool) -> bool {
        let rank = |scalar| {
            [Place::Last, Place::InFrame]
                .iter()
                .position(|&it| it == self.scalar(scalar, is_float).0)
                .unwrap_or(2)
        };
        rank(left) > rank(right)
    }

    /// Adds a step that leaves its result, an integer or a reference, in the processor.
    fn give(&mut self, step: Chosen, operands: Operands) {
        self.push(step, operands);
        self.left = Left::Bits(operands.b);
    }

    fn give_float(&mut self, step: Chosen, operands: Operands) {
        self.push(step, operands);
        self.left = Left::Float(operands.b);
    }

    /// Adds a step that leaves the processor as it was, unless it jumps.
    fn test(&mut self, step: Chosen, operands: Operands) {
        let left = self.left;
        self.push(step, operands);
        self.left = left;
    }

    fn constant(&mut self, to: ToRef, word: Word) {
        self.copy(reference_register(to.0), (Place::Constant, 0, word.0));
    }

    /// Puts arguments in the registers from the callee's frame on, skipping the first few.
    fn pass(&mut self, scalars: &[Scalar], refs: &[Ref], skipped: (usize, usize)) {
        for (&scalar, number) in scalars.iter().zip(0..).skip(skipped.0) {
            self.copy(self.callee + scalar_register(number), self.scalar(scalar, false));
        }
        for (&reference, number) in refs.iter().zip(0..).skip(skipped.1) {
            self.copy(self.callee + reference_register(number), self.reference(reference));
        }
    }

    /// The operands of an instruction that may call.
    fn calling(&self, result: Output, c: u32, k: u64, fail: Label) -> Operands {
        let b = match result {
            Output::Scalar(to) => scalar_register(to.0),
            Output::Ref(to) => reference_register(to.0),
            Output::None => self.callee,
        };
        Operands { a: self.callee, b, c, k, j: 0, label: Some(fail) }
    }

    fn finish(&mut self, (place, c, k): Input) {
        self.push(
            by_place!(place, ReturnValue or constant),
            Operands { c, k, ..Operands::default() },
        );
    }

    fn cache(&mut self, id: u32, position: u32) -> u64 {
        self.attach(Cache::new(id, position, self.site))
    }

    /// Adds a step that makes an heir of `ancestor`, with `others` in the scratch registers.
    fn heir(&mut self, step: Chosen, to: ToRef, ancestor: Ref, others: &[Ref], id: u32) {
        let a = match others {
            [only] => reference_register(only.0),
            _ => (self.pass(&[], others, (0, 0)), self.callee + 8).1,
        };
        let (b, c) = (reference_register(to.0), reference_register(ancestor.0));
        self.give(step, Operands { a, b, c, k: id.into(), ..Operands::default() });
    }

    fn saved(&mut self, step: Chosen, generator: Ref, scalars: Box<[u32]>, refs: Box<[u32]>) {
        let counts = scalars.len() as u64 | (refs.len() as u64) << 32;
        let k = self.attach(SavedRegisters { scalars, refs, counts });
        self.push(step, Operands { c: reference_register(generator.0), k, ..Operands::default() });
    }
}

pub fn select(writer: &mut Writer<'_, '_>, instruction: &Instruction) -> Result<(), Full> {
    let none = Operands::default();
    match *instruction {
        Instruction::MoveScalar { to, from } => {
            writer.copy(scalar_register(to.0), writer.scalar(from, false))
        }
        Instruction::MoveRef { to, from } => {
            writer.copy(reference_register(to.0), writer.reference(from))
        }
        Instruction::Void { to } => writer.constant(to, Word::VOID),
        Instruction::Absent { to } => writer.constant(to, Word::ABSENT),
        Instruction::String { to, text } => {
            let machine = &mut *writer.machine;
            let string = match machine.code.strings[text.index()] {
                Some(string) => string,
                None => machine.constant_string(&machine.module.strings[text.index()])?,
            };
            machine.code.strings[text.index()] = Some(string);
            writer.constant(to, string);
        }
        Instruction::Jump { target } => {
            writer.push(chosen::<Jump>(), Operands { label: Some(target), ..none })
        }
        Instruction::Integer { .. }
        | Instruction::Divide { .. }
        | Instruction::Float { .. }
        | Instruction::Unary { .. }
        | Instruction::BranchInteger { .. }
        | Instruction::BranchFloat { .. } => arithmetic(writer, instruction),
        Instruction::Call { .. }
        | Instruction::Invoke { .. }
        | Instruction::Native { .. }
        | Instruction::Return {}
        | Instruction::ReturnScalar { .. }
        | Instruction::ReturnRef { .. }
        | Instruction::Fail {} => control(writer, instruction),
        Instruction::CheckPresent { .. }
        | Instruction::Save { .. }
        | Instruction::Restore { .. }
        | Instruction::NewItems { .. }
        | Instruction::CountItems { .. }
        | Instruction::CheckIndex { .. }
        | Instruction::Item { .. }
        | Instruction::SetItem { .. }
        | Instruction::Length { .. }
        | Instruction::CodePoint { .. } => storage(writer, instruction),
        _ => objects(writer, instruction)?,
    }
    Ok(())
}

fn arithmetic(writer: &mut Writer<'_, '_>, instruction: &Instruction) {
    let mut ordered = |left, right, commutes: bool, is_float| {
        let is_swapped = commutes && writer.is_backwards(left, right, is_float);
        let (places, operands) = if is_swapped {
            writer.pair(right, left, is_float)
        } else {
            writer.pair(left, right, is_float)
        };
        (places, operands, is_swapped)
    };
    match *instruction {
        Instruction::Integer { op, to, left, right } => {
            let (places, operands, _) = ordered(left, right, op.commutes(), false);
            let step = by_number!(by_places, places, Integer, op, 0 1 2 3 4 5 6 7 8 9; 10);
            writer.give(step, Operands { b: scalar_register(to.0), ..operands });
        }
        Instruction::Divide { op, to, left, right, fail } => {
            let b = scalar_register(to.0);
            if let Some(c) = easy_divisor(right) {
                let ((place, a, _), (k, shift)) =
                    (writer.in_register(left, false, 0), reciprocal(c));
                let step = by_number!(by_place, place, DivideByConstant, op, 0 1 2; 3);
                return writer.give(step, Operands { a, b, c, j: shift as i32, k, label: None });
            }
            let (places, operands, _) = ordered(left, right, false, false);
            writer.give(
                by_number!(by_places, places, Divide, op, 0 1 2; 3),
                Operands { b, label: Some(fail), ..operands },
            );
        }
        Instruction::Float { op, to, left, right } => {
            let (places, operands, _) = ordered(left, right, op.commutes(), true);
            let step = by_number!(by_places, places, Float, op, 0 1 2 3 4; 5);
            writer.give_float(step, Operands { b: scalar_register(to.0), ..operands });
        }
        Instruction::Unary { op, to, from } => {
            let (place, c, _) = writer.in_register(from, op != UnaryOp::ToFloat, 0);
            let step = by_number!(by_place, place, Unary, op, 0 1 2 3 4 5 6; 7);
            let operands = Operands { b: scalar_register(to.0), c, ..Operands::default() };
            if op == UnaryOp::ToInteger {
                writer.give(step, operands)
            } else {
                writer.give_float(step, operands)
            }
        }
        Instruction::BranchInteger { when, left, right, target }
        | Instruction::BranchFloat { when, left, right, target } => {
            let is_float = matches!(instruction, Instruction::BranchFloat { .. });
            let (places, operands, is_swapped) = ordered(left, right, true, is_float);
            let Outcomes(when) = if is_swapped { when.swapped() } else { when };
            let step = match is_float {
                true => {
                    by_number!(by_places, places, BranchFloat, when, 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14; 15)
                }
                false => by_number!(by_places, places, BranchInteger, when & 7, 0 1 2 3 4 5 6; 7),
            };
            writer.test(step, Operands { label: Some(target), ..operands });
        }
        _ => unreachable!("`select` passes only arithmetic"),
    }
}

fn control(writer: &mut Writer<'_, '_>, instruction: &Instruction) {
    let (step, operands, result) = match *instruction {
        Instruction::Call { function, result, ref scalars, ref refs, fail } => {
            // The call itself passes one argument.
            let (step, c) = match (scalars.first(), refs.first()) {
                (Some(&first @ Scalar::Register(_)), _) => {
                    writer.pass(scalars, refs, (1, 0));
                    let (place, c, _) = writer.scalar(first, false);
                    (by_place!(place, Call[0]), c)
                }
                (_, Some(&first)) => {
                    writer.pass(scalars, refs, (0, 1));
                    let (place, c, _) = writer.reference(first);
                    (by_place!(place, Call[8]), c)
                }
                _ => {
                    (
                        writer.pass(scalars, refs, (0, 0)),
                        (chosen::<Call<0, InFrame>>(), writer.callee),
                    )
                        .1
                }
            };
            (
                step,
                writer.calling(result, c, writer.machine.code.entry(function) as u64, fail),
                result,
            )
        }
        Instruction::Invoke { selector, result, ref scalars, ref refs, fail } => {
            writer.pass(scalars, refs, (0, 1));
            let ((place, c, _), cache) = (writer.reference(refs[0]), writer.cache(selector.0, 0));
            (by_place!(place, Invoke), writer.calling(result, c, cache, fail), result)
        }
        Instruction::Native { native, result, ref scalars, ref refs, fail } => {
            writer.pass(scalars, refs, (0, 0));
            let native = crate::native::find(&writer.machine.module.natives[native.index()]);
            (
                chosen::<CallNative>(),
                writer.calling(result, 0, native as usize as u64, fail),
                result,
            )
        }
        Instruction::ReturnScalar { value } => return writer.finish(writer.scalar(value, false)),
        Instruction::ReturnRef { value } => return writer.finish(writer.reference(value)),
        Instruction::Return {} => return writer.push(chosen::<Return>(), Operands::default()),
        _ => return writer.push(chosen::<Fail>(), Operands::default()),
    };
    if result == Output::None { writer.push(step, operands) } else { writer.give(step, operands) }
}

fn objects(writer: &mut Writer<'_, '_>, instruction: &Instruction) -> Result<(), Full> {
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
            if writer.machine.shapes.size > writer.machine.heap.limit {
                return Err(Full);
            }
            // SAFETY: shapes live as long as the machine.
            let a = Some(unsafe { (*shape).words }).filter(|&it| it < u32::MAX).ok_or(Full)?;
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
        Instruction::Value { to, object, fail } => {
            let (place, c, _) = writer.reference(object);
            writer.give(by_place!(place, Value), writer.calling(Output::Ref(to), c, 0, fail));
        }
        Instruction::Deref { to, link, fail } => {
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

fn storage(writer: &mut Writer<'_, '_>, instruction: &Instruction) {
    let on = |subject: Ref, b, (_, a, k): Input, fail| Operands {
        a,
        b,
        c: reference_register(subject.0),
        j: 0,
        k,
        label: fail,
    };
    let no_index = (Place::InFrame, 0, 0);
    match *instruction {
        Instruction::CheckPresent { object, fail } => {
            writer.test(chosen::<CheckPresent>(), on(object, 0, no_index, Some(fail)))
        }
        Instruction::Save { generator, ref scalars, ref refs } => {
            let scalars = scalars
                .iter()
                .zip(0..)
                .map(|(&it, scratch)| writer.in_register(it, false, scratch).1)
                .collect();
            writer.saved(
                chosen::<Save>(),
                generator,
                scalars,
                refs.iter().map(|it| reference_register(it.0)).collect(),
            );
        }
        Instruction::Restore { generator, ref scalars, ref refs } => {
            let scalars = scalars.iter().map(|it| scalar_register(it.0)).collect();
            writer.saved(
                chosen::<Restore>(),
                generator,
                scalars,
                refs.iter().map(|it| reference_register(it.0)).collect(),
            );
        }
        Instruction::NewItems { to, size, fill, fail } => {
            let size = writer.in_register(size, false, 0);
            writer.give(chosen::<NewItems>(), on(fill, reference_register(to.0), size, Some(fail)));
        }
        Instruction::CountItems { to, items, fail } => {
            writer.give(
                by_place!(writer.reference(items).0, CountItems),
                on(items, scalar_register(to.0), no_index, Some(fail)),
            );
        }
        Instruction::CheckIndex { items, index, fail } => {
            let index = writer.scalar(index, false);
            writer
                .test(by_place!(index.0, CheckIndex or constant), on(items, 0, index, Some(fail)));
        }
        Instruction::Item { to, items, index, fail } => {
            let index = writer.scalar(index, false);
            writer.give(
                by_place!(index.0, Item or constant),
                on(items, reference_register(to.0), index, Some(fail)),
            );
        }
        Instruction::SetItem { items, index, value, fail } => {
            let index = writer.in_register(index, false, 0);
            let (place, b, _) = writer.reference(value);
            writer.push(by_place!(place, SetItem), on(items, b, index, Some(fail)));
        }
        Instruction::Length { to, string } => {
            writer.give(
                by_place!(writer.reference(string).0, Length),
                on(string, scalar_register(to.0), no_index, None),
            );
        }
        Instruction::CodePoint { to, string, index, fail } => {
            let index = writer.scalar(index, false);
            writer.give(
                by_place!(index.0, CodePoint or constant),
                on(string, scalar_register(to.0), index, Some(fail)),
            );
        }
        _ => unreachable!("`select` passes only instructions on storage"),
    }
}
