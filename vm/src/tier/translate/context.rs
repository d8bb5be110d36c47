//! The state of a translation: its scopes, the present path, and the ways on from there.
//!
//! Each instruction checks all that it must before it writes anything, so an exit or a step can start
//! it again. An exit may even be that of an earlier instruction, if nothing has been written since.

use std::rc::Rc;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{self, Block, BlockArg, InstBuilder, TrapCode, Type, Value};
use cranelift_codegen::isa::CallConv;
use o42a_bytecode::{Function, FunctionId, Instruction, Ref, Scalar};
use rustc_hash::FxHashMap;

use super::clif::{Appender, Clif, TRUSTED};
use super::path::{Held, Join, Pass, Path, Preamble, Slot};
use crate::machine::{Machine, Op};
use crate::options::Jit;
use crate::program::Site;
use crate::tier::books::{Exit, Progress, Reason, Record, Tier, tier};
use crate::tier::feedback::{Seen, Sort};
use crate::tier::flow::{self, Register};
use crate::tier::services;
use crate::word::Word;

/// How many instructions may share an exit. It keeps the old values of their registers alive.
const MAX_EXIT_AGE: u32 = 12;
/// For a profile, code looks for a request after so many instructions, and so does it after a
/// native under a time limit.
pub const POLL_INTERVAL: u32 = 24;
/// What a loop does in one pass of so many, it does often.
pub const OFTEN: u64 = 4;
/// What runs so many times less often is laid out of the way.
pub const RARE: u64 = 20;

/// A function, as the outermost or inlined.
pub struct Scope {
    pub function: FunctionId,
    pub record: Rc<Record>,
    /// The first word of its frame. The second before that has the address of its call.
    pub base: Register,
    pub position: u32,
    /// What its counts must be multiplied by, to compare with those of the outermost scope.
    pub scale: f64,
    /// The part of the present instruction's runs that take the arm being written.
    pub share: f64,
    /// The paths that lead to positions still to come, from the code and from the interpreter.
    pub pending: FxHashMap<u32, Vec<Path>>,
    pub entries: FxHashMap<u32, Path>,
    /// By head, once it has been passed.
    pub joins: FxHashMap<u32, Join>,
    /// The positions of each of those loops that is bounded, in rising order.
    pub loops: Vec<Vec<u32>>,
    /// The present instruction takes a step where it has no code, and these paths do so.
    pub takes_steps: bool,
    pub steps: Vec<Path>,
}

pub struct Translation<'m, 'a> {
    pub machine: &'m mut Machine<'a>,
    pub tier: &'m mut Tier,
    pub clif: Clif,
    pub path: Path,
    /// The outermost first.
    pub scopes: Vec<Scope>,
    /// Translates the innermost scope.
    pub translate_scope: fn(&mut Self),
    /// The only positions of the outermost scope that get code, in rising order, if not all do.
    pub region: Option<Vec<u32>>,
    pub hoists: bool,
    pub preambles: Vec<Preamble>,
    pub size: u64,
    /// How many of those instructions are inlined.
    pub inlined: u64,
    /// How many instructions the twins have run for all of this, and the most for one of them.
    pub work: f64,
    pub hottest: f64,
    /// How many of Cranelift's instructions only count or look for a request.
    pub watching: usize,
    pub extent: usize,
    pub has_calls: bool,
    /// Memory has run out.
    pub is_spoiled: bool,
    sources: Vec<(Rc<Progress>, u64)>,
    exits: Vec<Rc<Exit>>,
    /// Takes the address of an exit.
    leaving: Block,
}

impl Scope {
    fn is_live(&self, position: u32, register: Register) -> bool {
        register.checked_sub(self.base).is_some_and(|it| self.record.flow.is_live(position, it))
    }

    /// Whether a register is needed once the present instruction has ended, in either way.
    fn outlives(&self, instruction: &Instruction, register: Register) -> bool {
        let mut is_written = false;
        flow::registers(instruction, |it, writes| {
            is_written |= writes && self.base + it == register
        });
        !is_written && self.is_live(self.position + 1, register)
            || flow::label(instruction).is_some_and(|it| self.is_live(it, register))
    }
}

impl<'m, 'a> Translation<'m, 'a> {
    /// # Safety
    /// The tier is attached.
    pub unsafe fn new(
        machine: &'m mut Machine<'a>,
        function: ir::Function,
        frame: Value,
        hoists: bool,
        translate_scope: fn(&mut Self),
    ) -> Self {
        let mut clif = Clif::new(function, frame);
        let first = clif.function.layout.entry_block().unwrap_or_else(|| clif.block(false));
        let (path, leaving) = (Path::new(first), clif.block(true));
        let (inlined, work, hottest) = Default::default();
        let (scopes, size, extent, has_calls, is_spoiled, sources, exits) = Default::default();
        // SAFETY: passed on to the caller.
        let tier = unsafe { tier(machine) };
        Translation {
            machine,
            tier,
            clif,
            path,
            scopes,
            translate_scope,
            region: None,
            hoists,
            preambles: Vec::new(),
            size,
            inlined,
            work,
            hottest,
            watching: 0,
            extent,
            has_calls,
            is_spoiled,
            sources,
            exits,
            leaving,
        }
    }

    #[expect(clippy::type_complexity)]
    pub fn finish(mut self) -> Option<(ir::Function, Vec<(Rc<Progress>, u64)>, Vec<Rc<Exit>>)> {
        self.path = Path::new(self.leaving);
        let arguments =
            [self.machine_address(), self.clif.parameter(self.leaving, I64), self.clif.frame];
        let status = self.service(self.tier.hooks.leave as *const (), &arguments);
        let result = self.read(&raw const self.tier.crossing.arguments);
        self.ins().return_(&[status, result]);
        (!self.is_spoiled).then_some((self.clif.function, self.sources, self.exits))
    }

    pub fn open_scope(&mut self, function: FunctionId, base: Register) -> Option<()> {
        let record = self.tier.record(function)?;
        self.extent = self.extent.max(8 * base as usize + record.extent);
        self.sources.push((Rc::clone(&record.progress), record.progress.changes.get()));
        let scale = if self.scopes.is_empty() {
            1.0
        } else {
            self.weight() / record.seen(0).count.max(1) as f64
        };
        let (pending, entries, joins, loops, steps) = Default::default();
        self.scopes.push(Scope {
            function,
            record,
            base,
            position: 0,
            scale,
            share: 1.0,
            pending,
            entries,
            joins,
            loops,
            takes_steps: false,
            steps,
        });
        Some(())
    }

    fn top(&self) -> &Scope {
        &self.scopes[self.scopes.len() - 1]
    }

    pub fn scope(&mut self) -> &mut Scope {
        let last = self.scopes.len() - 1;
        &mut self.scopes[last]
    }

    pub fn function(&self) -> &'a Function {
        &self.machine.module.functions[self.top().function.index()]
    }

    pub fn instruction(&self) -> &'a Instruction {
        &self.function().code[self.top().position as usize]
    }

    pub fn site(&self) -> Site {
        Site { function: self.top().function.0, instruction: self.top().position }
    }

    pub fn heads(&self) -> &[u32] {
        self.tier.heads(self.top().function)
    }

    pub fn seen(&self) -> &Seen {
        self.seen_at(self.top().position)
    }

    pub fn seen_at(&self, position: u32) -> &Seen {
        self.top().record.seen(position)
    }

    /// How often the present arm has run, in the counts of the outermost scope.
    pub fn weight(&self) -> f64 {
        self.seen().count as f64 * self.top().scale * self.top().share
    }

    /// Whether a position runs far less often than the present one.
    pub fn is_rare(&self, position: u32) -> bool {
        self.seen_at(position).count * RARE < self.seen().count
    }

    pub fn has_run(&self, position: u32) -> bool {
        let is_outside = self.scopes.len() == 1
            && self.region.as_ref().is_some_and(|it| it.binary_search(&position).is_err());
        !is_outside && (self.tier.mode == Jit::Always || self.seen_at(position).count > 0)
    }

    /// A register of the innermost scope, counted from the outermost frame.
    pub fn register(&self, register: Register) -> Register {
        self.top().base + register
    }

    pub fn reference(&self, Ref(number): Ref) -> Register {
        self.register(2 * number + 1)
    }

    /// Drops the registers that are dead at a position, or without one after the present instruction.
    pub fn drop_dead(&mut self, position: Option<u32>) {
        let (module, scopes) = (self.machine.module, &self.scopes);
        self.path.slots.retain(|&(register, _)| {
            let depth = scopes.partition_point(|it| it.base <= register + 2) - 1;
            let scope = &scopes[depth];
            match position.filter(|_| depth + 1 == scopes.len()) {
                _ if register < scope.base => true,
                Some(position) => scope.is_live(position, register),
                None => scope.outlives(
                    &module.functions[scope.function.index()].code[scope.position as usize],
                    register,
                ),
            }
        });
    }

    pub fn is_float(&self, position: u32, register: Register) -> bool {
        register
            .checked_sub(self.top().base)
            .is_some_and(|it| self.top().record.flow.is_float(position, it))
    }

    /// Makes one path of those that lead to the present instruction.
    pub fn merge(&mut self, paths: Vec<Path>) {
        let (scope, clif) = (&self.scopes[self.scopes.len() - 1], &mut self.clif);
        let is_float = |it: Register| {
            it.checked_sub(scope.base)
                .is_some_and(|it| scope.record.flow.is_float(scope.position, it))
        };
        self.path = Path::merge(clif, paths, is_float);
    }

    pub fn begin_instruction(&mut self) {
        let (seen, watch) = (self.seen(), &self.machine.watch);
        let takes_steps =
            seen.events.is_slow || seen.events.has_many_sorts || self.tier.mode == Jit::Always;
        let (is_sampled, is_counted) = (watch.profile.is_some(), watch.statistics.is_some());
        (self.scope().takes_steps, self.size) = (takes_steps, self.size + 1);
        self.scope().share = 1.0;
        (self.work, self.inlined) =
            (self.work + self.weight(), self.inlined + u64::from(self.scopes.len() > 1));
        self.path.exit = self.path.exit.map(|it| (it.0, it.1 + 1)).filter(|it| it.1 < MAX_EXIT_AGE);
        self.path.unpolled += u32::from(is_sampled);
        let before = self.clif.function.dfg.num_insts();
        if self.path.unpolled >= POLL_INTERVAL {
            self.poll();
        }
        if is_counted {
            let Site { function, instruction } = self.site();
            let arguments = [
                self.machine_address(),
                self.constant(function.into()),
                self.constant(instruction.into()),
            ];
            self.service(services::count as *const (), &arguments);
            self.path.exit = None;
        }
        self.watching += self.clif.function.dfg.num_insts() - before;
    }

    pub fn ins(&mut self) -> Appender<'_> {
        self.clif.at(self.path.block)
    }

    pub fn constant(&mut self, bits: i64) -> Value {
        self.ins().iconst(I64, bits)
    }

    /// A constant that takes an instruction or two to make. A loop without calls gets it from the entry.
    pub fn lasting_constant(&mut self, bits: i64, kind: Type) -> Value {
        if self.scopes[0].joins.is_empty() || self.has_calls || self.path.is_cold {
            return self.clif.constant(self.path.block, bits, kind);
        }
        self.clif.entry_constant(bits, kind)
    }

    pub fn machine_address(&mut self) -> Value {
        let address = std::ptr::from_mut(self.machine) as i64;
        self.constant(address)
    }

    /// Reads a word that lies at one address for the whole run.
    pub fn read<T>(&mut self, address: *const T) -> Value {
        let address = self.constant(address as i64);
        self.ins().load(I64, TRUSTED, address, 0)
    }

    pub fn write<T>(&mut self, address: *const T, value: Value) {
        let address = self.constant(address as i64);
        self.ins().store(TRUSTED, value, address, 0);
        self.path.exit = None;
    }

    /// Reads a word of what a pointer points to.
    pub fn load(&mut self, object: Value, slot: u32) -> Value {
        self.ins().load(I64, TRUSTED, object, 8 * slot as i32 - 1)
    }

    /// Calls a function of the VM's. Its result has no meaning if it gives none.
    pub fn service(&mut self, function: *const (), arguments: &[Value]) -> Value {
        let (signature, address) = (
            self.clif.signature(CallConv::SystemV, arguments.len(), 1),
            self.constant(function as i64),
        );
        let call = self.ins().call_indirect(signature, address, arguments);
        self.clif.function.dfg.first_result(call)
    }

    pub fn word(&mut self, reference: Ref) -> Value {
        let register = self.reference(reference);
        self.path.value(&mut self.clif, register, I64)
    }

    pub fn word_of(&mut self, content: Slot) -> Value {
        content.word(&mut self.clif, self.path.block)
    }

    pub fn scalar(&mut self, scalar: Scalar, kind: Type) -> Value {
        match scalar {
            Scalar::Constant(bits) if kind == F64 && bits != 0 => self.lasting_constant(bits, kind),
            Scalar::Constant(bits) => self.clif.constant(self.path.block, bits, kind),
            Scalar::Register(number) => {
                let register = self.register(2 * number);
                self.path.value(&mut self.clif, register, kind)
            }
        }
    }

    pub fn known_constant(&self, scalar: Scalar) -> Option<i64> {
        match scalar {
            Scalar::Constant(bits) => Some(bits),
            Scalar::Register(number) => match self.path.slot(self.register(2 * number)).held {
                Held::Constant(bits) => Some(bits),
                _ => None,
            },
        }
    }

    /// The content of a register, for another one.
    pub fn copy(&mut self, register: Register) -> Slot {
        if self.path.slot(register).held == Held::Not {
            let kind = if self.is_float(self.top().position, register) { F64 } else { I64 };
            self.path.value(&mut self.clif, register, kind);
        }
        Slot { is_saved: false, ..self.path.slot(register) }
    }

    pub fn copy_scalar(&mut self, scalar: Scalar) -> Slot {
        match scalar {
            Scalar::Constant(bits) => Slot::constant(bits),
            Scalar::Register(number) => self.copy(self.register(2 * number)),
        }
    }

    pub fn copy_reference(&mut self, reference: Ref) -> Slot {
        self.copy(self.reference(reference))
    }

    /// The register that the present instruction writes.
    pub fn destination(&self) -> Option<Register> {
        let mut found = None;
        flow::registers(self.instruction(), |it, is_written| {
            found = if is_written { Some(self.register(it)) } else { found }
        });
        found
    }

    /// Ends the present instruction with its result.
    pub fn give(&mut self, slot: Slot) {
        if let Some(register) = self.destination() {
            self.path.set(register, slot);
        }
        self.next();
    }

    /// Gives a word that is no pointer, or that points to a constant.
    pub fn give_constant(&mut self, word: Word) {
        // SAFETY: such a word is always valid.
        self.give(Slot::constant(word.0 as i64).with_sort(unsafe { Sort::of(word) }));
    }

    pub fn next(&mut self) {
        self.go(self.top().position + 1);
    }

    /// The label of the present instruction.
    pub fn label(&self) -> u32 {
        flow::label(self.instruction()).unwrap_or(0)
    }

    /// Ends the present path at a position of the innermost scope.
    pub fn go(&mut self, position: u32) {
        self.drop_dead(Some(position));
        let here = std::mem::replace(&mut self.scope().position, position);
        self.path.is_long |= self
            .top()
            .loops
            .iter()
            .any(|it| it.binary_search(&here).is_ok() && it.binary_search(&position).is_err());
        if !self.has_run(position) {
            let exit = self.path.exit.map_or_else(|| self.new_exit(Reason::Poll), |it| it.0);
            self.ins().jump(exit, &[]);
        } else if let Some(join) = self.top().joins.get(&position).cloned() {
            if self.path.is_long || !join.is_bounded {
                self.poll();
            }
            self.enter_loop(&join);
        } else {
            let path = self.path.clone();
            self.scope().pending.entry(position).or_default().push(path);
        }
        self.scope().position = here;
    }

    /// Ends the present path at the head that the scope is at, with the guards that it lacks.
    pub fn enter_loop(&mut self, join: &Join) {
        let mut exit = None;
        for &(register, slot) in &join.slots {
            if let Some(sort) = slot.sort.filter(|&it| self.path.slot(register).sort != Some(it)) {
                let exit = *exit.get_or_insert_with(|| self.new_exit(Reason::Hoisted));
                let word = self.path.value(&mut self.clif, register, I64);
                self.test_sort(word, sort, |cx, holds| cx.unless(holds, exit));
            }
            if let Held::Constant(bits) = slot.held
                && self.path.slot(register).held != slot.held
            {
                let exit = *exit.get_or_insert_with(|| self.new_exit(Reason::Hoisted));
                let scalar = self.path.value(&mut self.clif, register, I64);
                let holds = self.ins().icmp_imm_s(IntCC::Equal, scalar, bits);
                self.unless(holds, exit);
            }
        }
        match (join.preamble, &self.path.pass) {
            (Some(number), Some(pass)) if pass.preamble == number => {
                self.preambles[number].returns.push(self.path.clone())
            }
            _ => self.path.clone().jump(&mut self.clif, join),
        }
    }

    /// The preamble that may do the guards of the present instruction, with the way from there.
    pub fn preamble(&self) -> Option<(&Preamble, &Pass)> {
        let pass = self.path.pass.as_ref().filter(|_| !self.top().takes_steps)?;
        let preamble = &self.preambles[pass.preamble];
        (self.weight() * OFTEN as f64 >= preamble.weight).then_some((preamble, pass))
    }

    /// Lets `work` add to that preamble. It may only read and require.
    pub fn in_preamble<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let Some(number) = self.path.pass.as_ref().map(|it| it.preamble) else { return work(self) };
        std::mem::swap(&mut self.path, &mut self.preambles[number].path);
        let result = work(self);
        std::mem::swap(&mut self.path, &mut self.preambles[number].path);
        result
    }

    /// Gives `check` each condition in turn that a word must meet to be of a sort.
    pub fn test_sort(&mut self, word: Value, sort: Sort, mut check: impl FnMut(&mut Self, Value)) {
        let holds = self.has_tag(word, sort);
        check(self, holds);
        if let Sort::Shape(shape) = sort {
            let header = self.load(word, 0);
            let holds = self.ins().icmp_imm_s(IntCC::Equal, header, shape as i64);
            check(self, holds);
        }
    }

    pub fn has_tag(&mut self, word: Value, sort: Sort) -> Value {
        let (cleared, mask) = match sort {
            Sort::Integer => (word, 1),
            Sort::Float => (self.ins().iadd_imm_s(word, 1), 3),
            Sort::Shape(_) => (self.ins().iadd_imm_s(word, -1), 3),
        };
        let tag = self.ins().band_imm_s(cleared, mask);
        self.ins().icmp_imm_s(IntCC::Equal, tag, 0)
    }

    /// Splits off and gives the path on which a condition holds.
    pub fn fork(&mut self, condition: Value, is_cold: bool) -> Path {
        let is_cold = is_cold || self.path.is_cold;
        let (taken, rest) = (self.clif.block(is_cold), self.clif.block(self.path.is_cold));
        self.ins().brif(condition, taken, &[], rest, &[]);
        self.path.block = rest;
        Path { block: taken, is_cold, ..self.path.clone() }
    }

    /// Lets `end` end the path on which a condition holds, and goes on with the other.
    pub fn when(&mut self, condition: Value, is_cold: bool, end: impl FnOnce(&mut Self)) {
        let taken = self.fork(condition, is_cold);
        let rest = std::mem::replace(&mut self.path, taken);
        end(self);
        self.path = rest;
    }

    pub fn unless(&mut self, condition: Value, otherwise: Block) {
        let rest = self.clif.block(self.path.is_cold);
        self.ins().brif(condition, rest, &[], otherwise, &[]);
        self.path.block = rest;
    }

    /// Goes to the label unless a condition holds. The instruction has written nothing yet.
    pub fn fail_unless(&mut self, condition: Value) {
        let label = self.label();
        if !self.has_run(label) {
            let exit = self.exit();
            return self.unless(condition, exit);
        }
        let is_rare = self.is_rare(label);
        let block = self.clif.block(is_rare || self.path.is_cold);
        self.unless(condition, block);
        let failed = Path { block, is_cold: is_rare || self.path.is_cold, ..self.path.clone() };
        let rest = std::mem::replace(&mut self.path, failed);
        self.go(label);
        self.path = rest;
    }

    /// Leaves the instruction to the interpreter unless a condition holds.
    pub fn require(&mut self, condition: Value) {
        let otherwise = if self.top().takes_steps {
            let step = Path { block: self.clif.block(true), is_cold: true, ..self.path.clone() };
            self.scope().steps.push(step.clone());
            step.block
        } else {
            self.exit()
        };
        self.unless(condition, otherwise);
    }

    /// Ends the present path with a step.
    pub fn leave_to_interpreter(&mut self) {
        let path = self.path.clone();
        self.scope().steps.push(path);
    }

    pub fn end_unreachable(&mut self) {
        self.ins().trap(TrapCode::unwrap_user(1));
    }

    /// Leaves if another thread wants the run.
    pub fn poll(&mut self) {
        let (limit, exit) = (self.host_limit(), self.new_exit(Reason::Poll));
        let is_calm = self.ins().icmp_imm_s(IntCC::SignedGreaterThanOrEqual, limit, 0);
        self.unless(is_calm, exit);
        (self.path.exit, self.path.unpolled) = (Some((exit, 0)), 0);
    }

    /// The limit of the host's stack. A request takes its place, and is negative.
    pub fn host_limit(&mut self) -> Value {
        self.read(std::sync::Arc::as_ptr(&self.machine.interrupt.parts().0))
    }

    pub fn exit(&mut self) -> Block {
        let exit = self.path.exit.unwrap_or_else(|| (self.new_exit(Reason::Guard), 0));
        self.path.exit.insert(exit).0
    }

    /// A block that leaves at the present position.
    pub fn new_exit(&mut self, reason: Reason) -> Block {
        self.new_exit_to(reason, self.top().record.resumes[self.top().position as usize])
    }

    pub fn new_exit_to(&mut self, reason: Reason, resume: *const Op) -> Block {
        let unit = self.tier.watched(self.scopes[0].function).map_or(0, |it| it.units.len());
        let outermost =
            Site { function: self.scopes[0].function.0, instruction: self.scopes[0].position };
        let mut path = Path { block: self.clif.block(true), ..self.path.clone() };
        let constants = path
            .slots
            .extract_if(.., |it| !it.1.is_saved && matches!(it.1.held, Held::Constant(_)));
        let constants = constants
            .filter_map(|it| {
                if let Held::Constant(bits) = it.1.held { Some((it.0, bits as u64)) } else { None }
            })
            .collect();
        let exit = Rc::new(Exit {
            reason,
            site: self.site(),
            offset: 8 * self.top().base as usize,
            resume,
            outermost,
            unit,
            constants,
        });
        path.save(&mut self.clif, |_| true);
        let address = self.clif.constant(path.block, Rc::as_ptr(&exit) as i64, I64);
        self.clif.at(path.block).jump(self.leaving, &[BlockArg::Value(address)]);
        self.exits.push(exit);
        path.block
    }
}
