//! The control flow of a stored function, and which of its registers are live.

use o42a_bytecode::{Function, Instruction, Operand, Scalar, Signature, UnaryOp};

/// The position of a word in a frame: twice the number of a register, and one more for a reference.
pub type Register = u32;

/// A function with more than so many instructions, or registers of one kind, is only interpreted.
const MAX_SIZE: (usize, u32) = (30_000, 512);
const MAX_SWEEPS: usize = 40;

pub struct Flow {
    /// The positions that can be reached, each before those that it leads to, loops apart.
    pub order: Vec<u32>,
    /// Each position with one that leads to it, in rising order.
    edges: Vec<(u32, u32)>,
    /// By position, its index in `order`.
    ranks: Vec<u32>,
    /// The words of one set of registers.
    width: usize,
    /// By position: the registers that may be read before they are written, and those read as floats.
    /// A function that reads none has no such sets.
    live: Vec<u64>,
    floats: Vec<u64>,
}

pub fn label(instruction: &Instruction) -> Option<u32> {
    let mut found = None;
    instruction.operands(|it| {
        if let Operand::Label(label) = it {
            found = Some(label);
        }
    });
    found
}

pub fn successors(code: &[Instruction], at: u32) -> impl Iterator<Item = u32> + use<> {
    let instruction = &code[at as usize];
    label(instruction).into_iter().chain(instruction.falls_through().then_some(at + 1))
}

/// Visits each register of an instruction, with whether it is written.
pub fn registers(instruction: &Instruction, mut visit: impl FnMut(Register, bool)) {
    instruction.operands(|operand| match operand {
        Operand::Scalar(Scalar::Register(it)) => visit(2 * it, false),
        Operand::Ref(it) => visit(2 * it + 1, false),
        Operand::ToScalar(it) => visit(2 * it, true),
        Operand::ToRef(it) => visit(2 * it + 1, true),
        _ => {}
    });
}

/// The registers of a function's parameters. The first few travel in the processor.
pub fn parameters(signature: Signature) -> impl Iterator<Item = Register> {
    (0..signature.refs).map(|it| 2 * it + 1).chain((0..signature.scalars).map(|it| 2 * it))
}

/// The positions in reverse postorder, and in rising order the *heads*, to which loops go back.
pub fn search(code: &[Instruction]) -> (Vec<u32>, Vec<u32>) {
    let (mut order, mut heads) = (Vec::with_capacity(code.len()), Vec::new());
    let mut is_open = vec![None; code.len()];
    let mut pending = vec![(0, successors(code, 0))];
    is_open[0] = Some(true);
    while let Some((at, rest)) = pending.last_mut() {
        match rest.next().map(|it| (it, is_open[it as usize])) {
            Some((next, None)) => {
                is_open[next as usize] = Some(true);
                pending.push((next, successors(code, next)));
            }
            Some((next, Some(true))) => heads.push(next),
            Some(_) => {}
            None => {
                is_open[*at as usize] = Some(false);
                order.push(*at);
                pending.pop();
            }
        }
    }
    order.reverse();
    heads.sort_unstable();
    heads.dedup();
    (order, heads)
}

fn reads_floats(instruction: &Instruction) -> bool {
    use Instruction::*;
    match *instruction {
        Unary { op, .. } => op != UnaryOp::ToFloat,
        Float { .. } | BranchFloat { .. } | BoxFloat { .. } => true,
        _ => false,
    }
}

fn has(set: &[u64], register: Register) -> bool {
    set.get(register as usize / 64).is_some_and(|it| it >> (register % 64) & 1 != 0)
}

fn put(set: &mut [u64], register: Register, is_in: bool) {
    let (word, bit) = (&mut set[register as usize / 64], register % 64);
    *word = *word & !(1 << bit) | u64::from(is_in) << bit;
}

impl Flow {
    pub fn new(function: &Function) -> Option<Self> {
        let (code, count) = (&function.code, function.scalars.max(function.refs));
        if code.len() > MAX_SIZE.0 || count > MAX_SIZE.1 {
            return None;
        }
        let (order, width) = (search(code).0, count as usize / 32 + 1);
        let (mut edges, mut ranks) = (Vec::new(), vec![0; code.len()]);
        for (&at, rank) in order.iter().zip(0..) {
            edges.extend(successors(code, at).map(|it| (it, at)));
            ranks[at as usize] = rank;
        }
        edges.sort_unstable();
        let live = vec![0; width * code.len()];
        let floats = if code.iter().any(reads_floats) { live.clone() } else { Vec::new() };
        let mut flow = Flow { order, edges, ranks, width, live, floats };
        (0..MAX_SWEEPS).any(|_| !flow.sweep(code)).then_some(flow)
    }

    /// Tells whether anything has changed.
    fn sweep(&mut self, code: &[Instruction]) -> bool {
        let (width, mut has_changed, mut set) = (self.width, false, vec![0; self.width]);
        let of = |at: u32| at as usize * width..(at as usize + 1) * width;
        for &at in self.order.iter().rev() {
            let instruction = &code[at as usize];
            let both = [(&mut self.live, false), (&mut self.floats, true)];
            for (sets, is_float) in both.into_iter().filter(|it| !it.0.is_empty()) {
                match instruction.falls_through() {
                    true => set.copy_from_slice(&sets[of(at + 1)]),
                    false => set.fill(0),
                }
                let reads = match *instruction {
                    _ if !is_float => true,
                    Instruction::MoveScalar { to, .. } => has(&set, 2 * to.0),
                    _ => reads_floats(instruction),
                };
                registers(instruction, |it, is_written| {
                    if is_written {
                        put(&mut set, it, false);
                    }
                });
                if let Some(label) = label(instruction) {
                    set.iter_mut().zip(&sets[of(label)]).for_each(|(word, more)| *word |= more);
                }
                registers(instruction, |it, is_written| {
                    if reads && !is_written {
                        put(&mut set, it, true);
                    }
                });
                has_changed |= sets[of(at)] != set;
                sets[of(at)].copy_from_slice(&set);
            }
        }
        has_changed
    }

    fn set<'s>(&self, sets: &'s [u64], at: u32) -> &'s [u64] {
        &sets[at as usize * self.width..][..self.width]
    }

    pub fn is_live(&self, at: u32, register: Register) -> bool {
        has(self.set(&self.live, at), register)
    }

    /// Whether the content that a register has at a position is read as a float.
    pub fn is_float(&self, at: u32, register: Register) -> bool {
        !self.floats.is_empty() && has(self.set(&self.floats, at), register)
    }

    pub fn predecessors(&self, at: u32) -> impl Iterator<Item = u32> {
        let from = &self.edges[self.edges.partition_point(|it| it.0 < at)..];
        from.iter().take_while(move |it| it.0 == at).map(|it| it.1)
    }

    /// The positions from which a loop may go back to its head, among those that pass the test, in
    /// rising order.
    pub fn body(&self, head: u32, passes: impl Fn(u32) -> bool) -> Vec<u32> {
        let (mut body, mut next) = (vec![head], 0);
        let mut is_in = vec![false; self.ranks.len()];
        is_in[head as usize] = true;
        while let Some(&at) = body.get(next) {
            for before in self.predecessors(at) {
                let is_later = self.ranks[before as usize] >= self.ranks[head as usize];
                if is_later
                    && passes(before)
                    && !std::mem::replace(&mut is_in[before as usize], true)
                {
                    body.push(before);
                }
            }
            next += 1;
        }
        body.sort_unstable();
        body
    }
}
