//! Picks the steps for a stored instruction, by where its operands are.

use o42a_bytecode::{Instruction, Label, Output, Ref, Scalar, ToRef};

use super::writer::{
    Chosen, Left, Operands, Writer, chosen, easy_divisor, reference_register, scalar_register,
};
use crate::heap::Full;
use crate::interpreter::arithmetic::Move;
use crate::interpreter::control::{Jump, ReturnValue};

use crate::interpreter::{Constant, InFrame, Last};
use crate::machine::{Cache, SavedRegisters};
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

// These come after the macros, which they use.
mod arithmetic;
mod causes;
mod control;
mod objects;
mod storage;
mod thunks;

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
        | Instruction::BranchFloat { .. } => arithmetic::select(writer, instruction),
        Instruction::Call { .. }
        | Instruction::Invoke { .. }
        | Instruction::Native { .. }
        | Instruction::TailCall { .. }
        | Instruction::TailInvoke { .. }
        | Instruction::Return {}
        | Instruction::ReturnScalar { .. }
        | Instruction::ReturnRef { .. }
        | Instruction::Fail {} => control::select(writer, instruction),
        Instruction::CheckPresent { .. }
        | Instruction::Save { .. }
        | Instruction::Restore { .. }
        | Instruction::NewItems { .. }
        | Instruction::CountItems { .. }
        | Instruction::CheckIndex { .. }
        | Instruction::Item { .. }
        | Instruction::SetItem { .. }
        | Instruction::Length { .. }
        | Instruction::CodePoint { .. } => storage::select(writer, instruction),
        Instruction::Delay { .. }
        | Instruction::Force { .. }
        | Instruction::PeekTarget { .. }
        | Instruction::PeekGlobal { .. }
        | Instruction::Keep { .. }
        | Instruction::Remember { .. }
        | Instruction::Recall { .. }
        | Instruction::Observe { .. }
        | Instruction::Depend { .. }
        | Instruction::Memoize { .. }
        | Instruction::Touch { .. } => thunks::select(writer, instruction)?,
        Instruction::Because { .. }
        | Instruction::Compared { .. }
        | Instruction::Blame { .. }
        | Instruction::BlameObject { .. }
        | Instruction::Explain {} => causes::select(writer, instruction),
        _ => objects::select(writer, instruction)?,
    }
    Ok(())
}
