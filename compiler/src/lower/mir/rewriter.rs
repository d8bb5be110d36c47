//! Writes a function anew, putting any number of lines in the place of each.

use o42a_bytecode::{Instruction, Label, Ref, ToRef, ToScalar};

use super::*;

/// The lines given to it may use the labels of the old function, and those that it gives out.
pub struct Rewriter {
    lines: Vec<Line>,
    /// The new position of each label.
    positions: Vec<usize>,
    scalars: u32,
    refs: u32,
    /// The place and the coldness of the line that is being replaced.
    origin: (PlaceId, bool),
}

impl Function {
    /// `replace` gets each line with its position.
    pub fn rewrite(&mut self, mut replace: impl FnMut(&mut Rewriter, usize, Line)) {
        let mut rewriter = Rewriter {
            lines: Vec::with_capacity(self.lines.len()),
            positions: vec![0; self.lines.len()],
            scalars: self.scalars,
            refs: self.refs,
            origin: (self.lines[0].place, false),
        };
        for (at, line) in self.lines.drain(..).enumerate() {
            rewriter.bind(Label(at as u32));
            rewriter.origin = (line.place, line.is_cold);
            replace(&mut rewriter, at, line);
        }
        let Rewriter { mut lines, positions, scalars, refs, .. } = rewriter;
        lines.iter_mut().for_each(|it| retarget(&mut it.instruction, |label| positions[label]));
        (self.lines, self.scalars, self.refs) = (lines, scalars, refs);
    }

    /// Makes it return what a request gives for the reference that it has returned so far.
    pub fn request_result(&mut self, request: impl Fn(ToRef, Ref, Label) -> Instruction) {
        self.rewrite(|out, _, line| match line.instruction {
            Instruction::ReturnRef { value } => {
                let fail = out.labels(1);
                let value = out.load(|to| request(to, value, fail));
                out.emit(Instruction::ReturnRef { value });
                out.bind(fail);
                out.emit(Instruction::Fail {});
            }
            _ => out.keep(line),
        });
    }
}

impl Rewriter {
    pub fn keep(&mut self, line: Line) {
        self.lines.push(line);
    }

    pub fn emit(&mut self, instruction: Instruction) {
        self.keep(Line { is_cold: self.origin.1, ..Line::new(instruction, self.origin.0) });
    }

    /// Marks as cold what is emitted from now on for this line.
    pub fn turn_cold(&mut self) {
        self.origin.1 = true;
    }

    /// Gives the first of so many new labels.
    pub fn labels(&mut self, count: usize) -> Label {
        self.positions.resize(self.positions.len() + count, 0);
        Label((self.positions.len() - count) as u32)
    }

    pub fn bind(&mut self, label: Label) {
        self.positions[label.index()] = self.lines.len();
    }

    /// Gives the numbers of the first of so many new scalar and reference registers.
    pub fn registers(&mut self, scalars: u32, refs: u32) -> (u32, u32) {
        (self.scalars, self.refs) = (self.scalars + scalars, self.refs + refs);
        (self.scalars - scalars, self.refs - refs)
    }

    pub fn scalar(&mut self) -> ToScalar {
        ToScalar(self.registers(1, 0).0)
    }

    /// A new register of the same file as another.
    pub fn like(&mut self, other: Register) -> Register {
        match is_reference(other) {
            true => reference(self.registers(0, 1).1),
            false => scalar(self.scalar().0),
        }
    }

    /// Emits an instruction that writes a new reference register.
    pub fn load(&mut self, instruction: impl FnOnce(ToRef) -> Instruction) -> Ref {
        let to = ToRef(self.registers(0, 1).1);
        self.emit(instruction(to));
        Ref(to.0)
    }
}
