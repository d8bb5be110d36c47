//! The instructions of a function, in the form in which the passes work on them.

use o42a_bytecode::{
    Function, Instruction, NATIVES, NativeEffect, Operand, OperandMut, Scalar, Signature,
};

use crate::lower::code::{Item, NEXT, Note, PlaceId};
use crate::lower::job::Draft;

/// A register of either file: twice its number, and one more for a reference register.
pub type Register = usize;

pub fn scalar(number: u32) -> Register {
    number as usize * 2
}

pub fn reference(number: u32) -> Register {
    number as usize * 2 + 1
}

/// A label is the position of an instruction, or `NEXT`. An empty line is a removed instruction.
pub struct Listing {
    pub signature: Signature,
    pub lines: Vec<Option<Instruction>>,
    pub places: Vec<PlaceId>,
    pub scalars: u32,
    pub refs: u32,
}

pub fn each_read(instruction: &Instruction, mut visit: impl FnMut(Register)) {
    instruction.operands(|operand| match operand {
        Operand::Scalar(Scalar::Register(number)) => visit(scalar(number)),
        Operand::Ref(number) => visit(reference(number)),
        _ => {}
    });
}

pub fn each_write(instruction: &Instruction, mut visit: impl FnMut(Register)) {
    instruction.operands(|operand| match operand {
        Operand::ToScalar(number) => visit(scalar(number)),
        Operand::ToRef(number) => visit(reference(number)),
        _ => {}
    });
}

/// The register that an instruction writes, or one of them.
pub fn written(instruction: &Instruction) -> Option<Register> {
    let mut found = None;
    each_write(instruction, |register| found = Some(register));
    found
}

/// Where an instruction may jump.
pub fn target(instruction: &Instruction) -> Option<usize> {
    let mut found = None;
    instruction.operands(|operand| match operand {
        Operand::Label(label) if label != NEXT.0 => found = Some(label as usize),
        _ => {}
    });
    found
}

pub fn retarget(instruction: &mut Instruction, change: impl Fn(usize) -> usize) {
    instruction.operands_mut(|operand| match operand {
        OperandMut::Label(label) if *label != NEXT.0 => *label = change(*label as usize) as u32,
        _ => {}
    });
}

/// Whether an instruction does nothing but write its result, or jump.
pub fn is_harmless(instruction: &Instruction) -> bool {
    use Instruction::*;
    match instruction {
        Native { native, fail, .. } => {
            *fail == NEXT && NATIVES[native.index()].effect == NativeEffect::None
        }
        Global { fail, .. } => *fail == NEXT,
        Call { .. } | Invoke { .. } | Lookup { .. } | Value { .. } | Deref { .. } => false,
        Assign { .. } | Save { .. } | Restore { .. } | SetItem { .. } => false,
        _ => instruction.falls_through(),
    }
}

impl Listing {
    /// Also gives the notes, each with whether it stands in a loop.
    pub fn new(draft: Draft) -> (Self, Vec<(Note, bool)>) {
        let (mut lines, mut places, mut labels, mut notes) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for item in draft.items {
            match item {
                Item::Op(instruction, place) => {
                    lines.push(Some(instruction));
                    places.push(place);
                }
                Item::Label(label) => {
                    labels.resize(labels.len().max(label.index() + 1), 0);
                    labels[label.index()] = lines.len();
                }
                Item::Note(note) => notes.push((note, lines.len())),
                Item::Splice(_) => {}
            }
        }
        // The last position that jumps back to each position or to an earlier one.
        let mut reach = vec![None; lines.len() + 1];
        for (at, instruction) in lines.iter_mut().flatten().enumerate() {
            retarget(instruction, |label| labels[label]);
            if let Some(start) = target(instruction).filter(|&it| it <= at) {
                reach[start] = Some(at);
            }
        }
        (1..reach.len()).for_each(|at| reach[at] = reach[at].max(reach[at - 1]));
        let notes = notes.into_iter().map(|(note, at)| (note, reach[at] >= Some(at))).collect();
        (
            Listing {
                signature: draft.signature,
                lines,
                places,
                scalars: draft.scalars,
                refs: draft.refs,
            },
            notes,
        )
    }

    /// More than any register.
    pub fn register_count(&self) -> usize {
        reference(self.scalars.max(self.refs))
    }

    pub fn parameters(&self) -> impl Iterator<Item = Register> + use<> {
        (0..self.signature.scalars).map(scalar).chain((0..self.signature.refs).map(reference))
    }

    pub fn instructions(&self) -> impl Iterator<Item = (usize, &Instruction)> {
        self.lines.iter().enumerate().filter_map(|(at, line)| Some((at, line.as_ref()?)))
    }

    /// Whether anything jumps to each position.
    pub fn joins(&self) -> Vec<bool> {
        let mut joins = vec![false; self.lines.len() + 1];
        self.instructions().filter_map(|it| target(it.1)).for_each(|at| joins[at] = true);
        joins
    }

    /// How often each register is written, counting the call as a write of the parameters.
    pub fn writes(&self) -> Vec<u32> {
        let mut writes = vec![0; self.register_count()];
        self.parameters().for_each(|register| writes[register] += 1);
        self.instructions().for_each(|it| each_write(it.1, |register| writes[register] += 1));
        writes
    }

    /// Closes the gaps of removed instructions.
    pub fn compact(&mut self) {
        let mut kept = 0;
        let positions: Vec<_> =
            self.lines.iter().map(|line| (kept, kept += usize::from(line.is_some())).0).collect();
        let mut is_kept = self.lines.iter().map(Option::is_some);
        self.places.retain(|_| is_kept.next() == Some(true));
        self.lines.retain(Option::is_some);
        self.lines.iter_mut().flatten().for_each(|it| retarget(it, |at| positions[at]));
    }

    pub fn into_function(mut self) -> (Function, Vec<PlaceId>) {
        self.compact();
        let mut code: Vec<_> = self.lines.into_iter().flatten().collect();
        for (instruction, next) in code.iter_mut().zip(1..) {
            instruction.operands_mut(|operand| match operand {
                OperandMut::Label(label) if *label == NEXT.0 => *label = next,
                _ => {}
            });
        }
        (
            Function { signature: self.signature, scalars: self.scalars, refs: self.refs, code },
            self.places,
        )
    }
}
