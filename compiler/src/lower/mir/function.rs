//! A function of the middle form.

use std::rc::Rc;

use o42a_bytecode::{
    ClassId, Instruction, Kind, NATIVES, NativeEffect, NativeType, Ref, RegisterFile, Signature,
};

use super::*;

#[derive(Clone)]
pub struct Function {
    pub name: NameId,
    pub role: Role,
    /// Its failure may come to be reported.
    pub is_reported: bool,
    /// Those of each file take its arguments in this order.
    pub parameters: Vec<Register>,
    pub result: Option<RegisterFile>,
    /// A label is the position of a line, or `NEXT`.
    pub lines: Vec<Line>,
    /// The sizes of its register files.
    pub scalars: u32,
    pub refs: u32,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Plain,
    /// It keeps its registers in its object from one call to the next. If it may be
    /// requested while it runs, its variables must be shared between the two calls.
    Generator {
        is_reentrant: bool,
    },
    /// It gives a value of the kind from nothing but an object of the class, which could keep that.
    Field(ClassId, Kind),
    /// It fails wherever the function that it is copied from does what must not be done early.
    Speculative,
    /// It keeps its outcome in its last parameter: its object, or the thunk that calls it.
    Memoized,
    /// It never runs.
    Dead,
}

#[derive(Clone)]
pub struct Line {
    pub instruction: Instruction,
    pub place: PlaceId,
    /// Missing if only the opcode tells.
    pub access: Option<Rc<Access>>,
    pub remark: Option<Remark>,
    /// It runs only when a speculation has failed.
    pub is_cold: bool,
}

/// What an instruction does besides giving its result, with all that it calls.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Access {
    /// What its outcome depends on, once it has run before.
    pub reads: Stores,
    pub writes: Stores,
    /// The part of `writes` that is not in objects which the present call has made.
    pub outer_writes: Stores,
    /// It may do input or output.
    pub acts: bool,
    /// Running it again gives the same and does nothing, unless `reads` have been written.
    pub is_repeatable: bool,
    /// It ends soon, and no program can tell whether it has run.
    pub is_quiet: bool,
    /// It may run code that is not an initializer.
    pub calls: bool,
    /// What it calls may come to call the present function.
    pub recurs: bool,
}

/// Why the source at a place is not as fast as it might be.
#[derive(Clone, Copy, Debug)]
pub struct Remark {
    pub span: Span,
    pub reason: Reason,
}

/// Why a value is computed again, and then why an object is allocated. The more telling come first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reason {
    Acts,
    MakesState,
    ReadsState,
    Stored,
    Returned,
    Captured,
    Passed,
    Shared,
    UnknownAncestor,
}

impl Line {
    pub fn new(instruction: Instruction, place: PlaceId) -> Self {
        Line { instruction, place, access: None, remark: None, is_cold: false }
    }

    /// Puts another instruction in its place, of which nothing is known.
    pub fn replace(&mut self, instruction: Instruction) {
        (self.instruction, self.access, self.remark) = (instruction, None, None);
    }

    /// Leaves a gap, which [`Function::compact`] closes.
    pub fn remove(&mut self) {
        self.replace(Instruction::Jump { target: NEXT });
    }

    /// Whether it only says why something fails.
    pub fn is_note(&self) -> bool {
        use Instruction::*;
        matches!(self.instruction, Because { .. } | Blame { .. } | BlameObject { .. })
    }

    pub fn is_gap(&self) -> bool {
        self.instruction == Instruction::Jump { target: NEXT }
    }

    pub fn access(&self) -> Access {
        self.access.as_deref().copied().unwrap_or_else(|| Access::of_opcode(&self.instruction))
    }
}

impl Access {
    pub const PURE: Access = Access {
        reads: Stores::NONE,
        writes: Stores::NONE,
        outer_writes: Stores::NONE,
        acts: false,
        is_repeatable: true,
        is_quiet: true,
        calls: false,
        recurs: false,
    };
    pub fn of_opcode(instruction: &Instruction) -> Access {
        use Instruction::*;
        let (nothing, all) = (Access::default(), Stores::ALL);
        let quiet = Access { is_quiet: true, ..nothing };
        let pure = Access::PURE;
        let writing = Access { writes: all, outer_writes: all, ..nothing };
        let unknown = Access { reads: all, acts: true, calls: true, recurs: true, ..writing };
        match instruction {
            Call { .. } | Invoke { .. } | Value { .. } | Deref { .. } | Force { .. } => unknown,
            TailCall { .. } | TailInvoke { .. } => unknown,

            Global { .. } | Lookup { .. } => {
                Access { reads: Stores::NONE, is_repeatable: true, ..unknown }
            }
            Native { native, .. } => match NATIVES[native.index()].effect {
                NativeEffect::None => pure,
                NativeEffect::Warns => Access { is_quiet: false, ..pure },
                NativeEffect::Reads => {
                    let is_repeatable = NATIVES[native.index()].result != Some(NativeType::Items);
                    Access { reads: all, is_repeatable, ..quiet }
                }
                NativeEffect::Writes => Access { reads: all, ..writing },
                NativeEffect::Host => Access { acts: true, ..nothing },
                NativeEffect::CallsBack => unknown,
            },
            Item { .. } | Peek { .. } => Access { reads: all, ..pure },
            Assign { .. } | SetItem { .. } => writing,
            New { .. } | Link { .. } | Delay { .. } | NewItems { .. } | Recall { .. } => quiet,
            Absent { .. }
            | Because { .. }
            | Compared { .. }
            | Blame { .. }
            | BlameObject { .. } => quiet,
            Explain {} => nothing,
            Derive { .. } | Mix { .. } | Field { .. } | Eager { .. } => quiet,
            Keep { .. } | Remember { .. } | Save { .. } | Restore { .. } => nothing,
            Observe { .. } | Depend { .. } | Memoize { .. } | Touch { .. } => nothing,
            _ if instruction.falls_through() => pure,
            _ => nothing,
        }
    }
}

impl Function {
    /// One with no code, whose parameters are its first registers.
    pub fn new(name: NameId, signature: Signature) -> Self {
        let Signature { scalars, refs, result } = signature;
        let parameters = (0..scalars).map(scalar).chain((0..refs).map(reference)).collect();
        Function {
            name,
            role: Role::Plain,
            is_reported: true,
            parameters,
            result,
            lines: Vec::new(),
            scalars,
            refs,
        }
    }

    pub fn signature(&self) -> Signature {
        let refs = self.reference_parameters().count() as u32;
        Signature { scalars: self.parameters.len() as u32 - refs, refs, result: self.result }
    }

    pub fn is_generator(&self) -> bool {
        matches!(self.role, Role::Generator { .. })
    }

    pub fn reference_parameters(&self) -> impl Iterator<Item = Ref> {
        self.parameters.iter().filter(|&&it| is_reference(it)).map(|&it| Ref(number(it)))
    }

    /// How many lines it has, without the notes of failures and the ways out of those.
    pub fn size(&self) -> usize {
        let notes = self.lines.windows(2).filter(|it| it[0].is_note());
        self.lines.len()
            - notes.map(|it| 1 + usize::from(!it[1].instruction.falls_through())).sum::<usize>()
    }

    /// Where a failure that goes to a position ends up, past its notes.
    pub fn past_notes(&self, mut at: usize) -> usize {
        loop {
            match self.lines[at].instruction {
                Instruction::Jump { target } if target != NEXT && target.index() > at => {
                    at = target.index()
                }
                _ if self.lines[at].is_note() => at += 1,
                _ => return at,
            }
        }
    }

    /// More than any register.
    pub fn register_count(&self) -> usize {
        reference(self.scalars.max(self.refs))
    }

    pub fn instructions(&self) -> impl DoubleEndedIterator<Item = (usize, &Instruction)> {
        self.lines.iter().map(|it| &it.instruction).enumerate()
    }

    /// Whether anything jumps to each position.
    pub fn joins(&self) -> Vec<bool> {
        let mut joins = vec![false; self.lines.len() + 1];
        self.instructions().filter_map(|it| target(it.1)).for_each(|at| joins[at] = true);
        joins
    }

    /// By line, those that may run just before it.
    pub fn predecessors(&self) -> Vec<Vec<usize>> {
        let mut predecessors = vec![Vec::new(); self.lines.len()];
        for (at, instruction) in self.instructions() {
            successors(instruction, at).for_each(|next| predecessors[next].push(at));
        }
        predecessors
    }

    /// Whether each position lies between a jump back and its target.
    pub fn in_loops(&self) -> Vec<bool> {
        let (mut in_loops, mut start) = (vec![false; self.lines.len()], usize::MAX);
        for (at, instruction) in self.instructions().rev() {
            start = start.min(target(instruction).filter(|&it| it <= at).unwrap_or(usize::MAX));
            in_loops[at] = start <= at;
        }
        in_loops
    }

    /// How often each register is written, counting the call as a write of the parameters.
    pub fn writes(&self) -> Vec<u32> {
        let mut writes = vec![0; self.register_count()];
        self.parameters.iter().for_each(|&register| writes[register] += 1);
        self.instructions().for_each(|it| each_write(it.1, |register| writes[register] += 1));
        writes
    }

    /// By register, the positions that write it.
    pub fn writers(&self) -> Vec<Vec<usize>> {
        let mut writers = vec![Vec::new(); self.register_count()];
        self.instructions().for_each(|(at, it)| each_write(it, |to| writers[to].push(at)));
        writers
    }

    /// By reference register, the positions that read it.
    pub fn readers(&self) -> Vec<Vec<usize>> {
        let mut readers = vec![Vec::new(); self.refs as usize];
        for (at, instruction) in self.instructions() {
            each_read(instruction, |register| {
                if is_reference(register) && readers[register / 2].last() != Some(&at) {
                    readers[register / 2].push(at);
                }
            });
        }
        readers
    }

    /// By reference register, the position that writes it, if nothing else does.
    pub fn sole_writers(&self) -> Vec<Option<usize>> {
        let (mut writers, writes) = (vec![None; self.refs as usize], self.writes());
        for (at, instruction) in self.instructions() {
            if let Some(to) = written(instruction).filter(|&it| is_reference(it) && writes[it] == 1)
            {
                writers[to / 2] = Some(at);
            }
        }
        writers
    }

    /// Puts instructions before the first, so that no old jump leads to them.
    pub fn prepend(&mut self, instructions: Vec<Instruction>) {
        let (count, place) = (instructions.len(), self.lines[0].place);
        self.lines.iter_mut().for_each(|it| retarget(&mut it.instruction, |at| at + count));
        self.lines.splice(..0, instructions.into_iter().map(|it| Line::new(it, place)));
    }

    /// Drops the registers that the code does not name.
    pub fn renumber_registers(&mut self) {
        let (mut numbers, mut counts) = (vec![None; self.register_count()], [0, 0]);
        let mut rename = |register: Register| {
            *numbers[register].get_or_insert_with(|| {
                counts[register % 2] += 1;
                2 * (counts[register % 2] - 1) + register % 2
            })
        };
        self.parameters.iter_mut().for_each(|it| *it = rename(*it));
        for line in &mut self.lines {
            rename_reads(&mut line.instruction, &mut rename);
            rename_writes(&mut line.instruction, &mut rename);
        }
        [self.scalars, self.refs] = counts.map(|it| it as u32);
    }

    /// Closes the gaps of removed lines.
    pub fn compact(&mut self) {
        if !self.lines.iter().any(Line::is_gap) {
            return;
        }
        let mut kept = 0;
        let positions: Vec<_> =
            self.lines.iter().map(|line| (kept, kept += usize::from(!line.is_gap())).0).collect();
        self.lines.retain(|it| !it.is_gap());
        self.lines.iter_mut().for_each(|it| retarget(&mut it.instruction, |at| positions[at]));
    }
}
