//! Sums up what each function may do, with all that it calls.
//!
//! State that a function makes for itself does not count: a summary keeps only the stores that can
//! be reached from the function's arguments and from the globals that it names.

use std::rc::Rc;

use o42a_bytecode::{
    FunctionId, Instruction, NATIVES, NativeEffect, NativeType, Ref, RegisterFile, Scalar,
};

use super::cycles::cycles;
use super::points_to::{Atom, Edge, Origin, PointsTo};
use crate::lower::mir::{Access, Module, NEXT, Stores, is_reference, number, target, written};

/// The cost of code that loops or recurs.
pub const UNBOUNDED: u32 = u32::MAX;

#[derive(Clone, Copy, Default, PartialEq)]
pub struct Summary {
    /// Only stores that something writes.
    pub reads: Stores,
    pub writes: Stores,
    /// It may do input or output.
    pub acts: bool,
    /// As `writes` and `acts`, for the globals that it may be the first to need, and for warnings.
    pub first_writes: Stores,
    pub first_acts: bool,
    /// It makes objects with state, other than in an initializer.
    allocates: bool,
    /// The stores of the objects that it may make.
    made: Stores,
}

impl Summary {
    /// Whether running it again does anything.
    pub fn has_effect(&self) -> bool {
        self.acts || !self.writes.is_empty()
    }

    /// Whether it does nothing even the first time.
    pub fn is_silent(&self) -> bool {
        !self.has_effect() && !self.first_acts && self.first_writes.is_empty()
    }

    fn add(&mut self, other: &Summary, edge: Edge) {
        self.first_writes |= other.first_writes;
        self.first_acts |= other.first_acts;
        self.reads |= other.reads;
        if edge == Edge::Global {
            self.first_writes |= other.writes;
            self.first_acts |= other.acts;
            return;
        }
        self.writes |= other.writes;
        self.acts |= other.acts;
        self.allocates |= other.allocates && edge != Edge::Initializer;
        self.made |= other.made;
    }
}

#[derive(Clone, Copy, Default, PartialEq)]
pub struct FunctionEffects {
    pub all: Summary,
    /// Without what the thunks that it forces do, but with what those that it makes read.
    pub own: Summary,
    /// The most lines that one call may run, or `UNBOUNDED`.
    pub cost: u32,
    /// That without thunks and initializers.
    pub own_cost: u32,
    /// It may force a thunk.
    pub forces: bool,
    /// No new state can be reached from its result, so one result can serve for many calls.
    pub is_shareable: bool,
}

impl FunctionEffects {
    /// Whether its outcome is always the same for the same arguments, and may stand for any call.
    pub fn is_constant(&self) -> bool {
        !self.all.has_effect() && self.all.reads.is_empty() && self.is_shareable
    }
}

pub struct Effects {
    functions: Vec<FunctionEffects>,
    /// By function and position.
    accesses: Vec<Vec<Option<Access>>>,
}

impl std::ops::Index<FunctionId> for Effects {
    type Output = FunctionEffects;

    fn index(&self, function: FunctionId) -> &FunctionEffects {
        &self.functions[function.index()]
    }
}

/// What one instruction does itself.
#[derive(Clone, Copy, Default)]
struct Direct {
    summary: Summary,
    /// The objects that it reads and writes have been made by the present call.
    is_own: bool,
}

struct Analysis<'m, 'a> {
    module: &'m Module<'a>,
    points_to: &'m PointsTo,
    /// By atom: its own store, and all that can be reached from it.
    stores: Vec<Stores>,
    reach: Vec<Stores>,
    /// The stores that anything writes.
    mutable: Stores,
    /// By function.
    callees: Vec<Vec<(FunctionId, Edge)>>,
    callers: Vec<Vec<FunctionId>>,
    /// A number that it shares with those that it calls and that call it.
    cycles: Vec<usize>,
    /// The functions of the thunks that it makes.
    delayed: Vec<Vec<FunctionId>>,
}

impl Effects {
    pub fn new(module: &Module<'_>, points_to: &PointsTo) -> Self {
        let mut analysis = Analysis::new(module, points_to);
        analysis.find_reach();
        let mut functions = analysis.summaries();
        let [costs, own_costs] = [true, false].map(|all| analysis.costs(all));
        for (id, effects) in analysis.ids().zip(&mut functions) {
            (effects.cost, effects.own_cost) = (costs[id.index()], own_costs[id.index()]);
            let shown = analysis.reached_from(points_to.results(id));
            effects.is_shareable = !effects.all.allocates || !effects.all.made.meets(shown);
        }
        let accesses = analysis.ids().map(|id| analysis.accesses(id, &functions)).collect();
        Effects { functions, accesses }
    }

    /// Writes into each line what it may do.
    pub fn annotate(&mut self, module: &mut Module<'_>) {
        for (function, accesses) in module.functions.iter_mut().zip(self.accesses.drain(..)) {
            let mut last = Rc::new(Access::default());
            for (line, access) in function.lines.iter_mut().zip(accesses) {
                if let Some(access) = access.filter(|it| *it != *last) {
                    last = Rc::new(access);
                }
                line.access = access.map(|_| Rc::clone(&last));
            }
        }
    }
}

impl<'m, 'a> Analysis<'m, 'a> {
    fn new(module: &'m Module<'a>, points_to: &'m PointsTo) -> Self {
        let count = module.functions.len();
        let (mut callees, mut delayed) = (vec![Vec::new(); count], vec![Vec::new(); count]);
        let mut callers = vec![Vec::new(); count];
        for (id, outcomes) in points_to.outcomes.iter().enumerate() {
            callees[id] = outcomes.iter().flat_map(|it| &it.callees).copied().collect();
            callees[id].sort_unstable();
            callees[id].dedup();
            for line in &module.functions[id].lines[..outcomes.len()] {
                if let Instruction::Delay { function, .. } = line.instruction {
                    delayed[id].push(function);
                }
            }
            for callee in callees[id].iter().map(|it| &it.0).chain(&delayed[id]) {
                callers[callee.index()].push(FunctionId(id as u32));
            }
        }
        let mut numbers = 0..;
        let stores = points_to.origins.iter().map(|origin| match *origin {
            Origin::Object(class) if !points_to.layouts[class.index()].has_state => Stores::NONE,
            Origin::Bare(_) | Origin::Thunk(..) => Stores::NONE,
            _ => Stores::one(numbers.next().unwrap_or(0)),
        });
        let (stores, reach, mutable) = (stores.collect(), Vec::new(), Stores::ALL);
        let cycles = cycles(&callees);
        Analysis { cycles, module, points_to, stores, reach, mutable, callees, callers, delayed }
    }

    fn ids(&self) -> impl DoubleEndedIterator<Item = FunctionId> + use<> {
        (0..self.module.functions.len() as u32).map(FunctionId)
    }

    /// The lines of a function that can run, each with what it does itself.
    fn lines(&self, id: FunctionId) -> impl Iterator<Item = (usize, Direct)> {
        let (function, outcomes) =
            (&self.module.functions[id.index()], &self.points_to.outcomes[id.index()]);
        let writers = if outcomes.is_empty() { Vec::new() } else { function.sole_writers() };
        // What a generator has made may be from an earlier call.
        let is_new = move |register: Ref| {
            let maker = writers[register.index()].map(|at| &function.lines[at].instruction);
            !function.is_generator()
                && matches!(
                    maker,
                    Some(
                        Instruction::New { .. }
                            | Instruction::Link { .. }
                            | Instruction::NewItems { .. }
                    )
                )
        };
        let reached = (0..outcomes.len()).filter(|&at| outcomes[at].is_reached);
        reached.map(move |at| (at, self.direct(id, &function.lines[at].instruction, &is_new)))
    }

    fn direct(
        &self,
        id: FunctionId,
        instruction: &Instruction,
        is_new: impl Fn(Ref) -> bool,
    ) -> Direct {
        use Instruction::*;
        let held = |register| self.points_to.held(id, register).iter();
        let stores = |register| held(register).map(|&it| self.stores[it as usize]).collect();
        let (mut summary, mut subject) = (Summary::default(), None);
        match *instruction {
            Value { object, .. } | Deref { link: object, .. } | Peek { object, .. } => {
                let variables = held(object).filter(|&&it| self.points_to.is_variable(it));
                summary.reads = variables.map(|&it| self.stores[it as usize]).collect();
                subject = Some(object);
            }
            Item { items, .. } => (summary.reads, subject) = (stores(items), Some(items)),
            // One that cannot fail fills a new row, which nothing has seen yet.
            SetItem { fail: NEXT, .. } => {}
            Assign { variable: object, .. } | SetItem { items: object, .. } => {
                (summary.writes, subject) = (stores(object), Some(object))
            }
            Native { native, ref refs, .. } => {
                let native = &NATIVES[native.index()];
                let types = native.parameters.iter().filter(|it| it.file() == RegisterFile::Ref);
                let items = types.zip(refs).filter(|it| *it.0 == NativeType::Items);
                let items: Vec<Stores> = items.map(|it| stores(*it.1)).collect();
                summary.reads = items.iter().copied().collect();
                match native.effect {
                    NativeEffect::Writes => {
                        summary.writes = items.last().copied().unwrap_or_default()
                    }
                    // A run's arguments never change.
                    NativeEffect::Host => summary.acts = native.name != "argument",
                    NativeEffect::CallsBack => summary.acts = true,
                    NativeEffect::Warns => summary.first_acts = true,
                    NativeEffect::None | NativeEffect::Reads => {}
                }
            }
            _ => {}
        }
        if let New { .. }
        | Link { .. }
        | NewItems { .. }
        | Native { .. }
        | Derive { .. }
        | Mix { .. }
        | Field { .. }
        | Eager { .. } = instruction
            && let Some(to) = written(instruction).filter(|&it| is_reference(it))
        {
            // Slots that nothing writes are no state.
            let made = held(Ref(number(to))).map(|&it| match self.points_to.origin(it) {
                Origin::Items => self.stores[it as usize] & self.mutable,
                _ => self.stores[it as usize],
            });
            summary.made = made.collect();
            summary.allocates = !summary.made.is_empty();
        }
        summary.reads = summary.reads & self.mutable;
        Direct { summary, is_own: subject.is_some_and(is_new) }
    }

    /// The state in which a generator keeps its place.
    fn resume_point(&self, id: FunctionId) -> Stores {
        let function = &self.module.functions[id.index()];
        let this = function.reference_parameters().next().filter(|_| function.is_generator());
        let atoms = this.into_iter().flat_map(|it| self.points_to.held(id, it));
        atoms.map(|&it| self.stores[it as usize]).collect()
    }

    fn reached_from(&self, atoms: &[Atom]) -> Stores {
        atoms.iter().map(|&it| self.reach[it as usize]).collect()
    }

    fn find_reach(&mut self) {
        let writes =
            |id| self.lines(id).map(|it| it.1.summary.writes).chain([self.resume_point(id)]);
        self.mutable = self.ids().flat_map(writes).collect();
        let mut holders = vec![Vec::new(); self.stores.len()];
        let mut hold = |holder: Atom, atoms: &[Atom]| {
            atoms.iter().for_each(|&it| holders[it as usize].push(holder as usize))
        };
        self.points_to.contents().for_each(|(holder, atoms)| hold(holder, atoms));
        for (origin, holder) in self.points_to.origins.iter().zip(0..) {
            if let Origin::Thunk(_, id) = *origin {
                let parameters = self.module.functions[id.index()].reference_parameters();
                parameters.for_each(|it| hold(holder, self.points_to.held(id, it)));
            }
        }
        // A generator keeps its registers.
        for (id, function) in self.ids().zip(&self.module.functions) {
            let this = function.reference_parameters().filter(|_| function.is_generator());
            for &holder in this.flat_map(|it| self.points_to.held(id, it)) {
                (0..function.refs).for_each(|it| hold(holder, self.points_to.held(id, Ref(it))));
            }
        }
        self.reach = self.stores.clone();
        let mut pending: Vec<_> = (0..self.reach.len()).collect();
        while let Some(atom) = pending.pop() {
            for &holder in &holders[atom] {
                let more = self.reach[holder] | self.reach[atom];
                if std::mem::replace(&mut self.reach[holder], more) != more {
                    pending.push(holder);
                }
            }
        }
    }

    /// Updates each function, and then its callers for as long as that changes something.
    fn settle(&self, mut update: impl FnMut(FunctionId) -> bool) {
        let mut pending: std::collections::VecDeque<_> = self.ids().rev().collect();
        let mut is_pending = vec![true; pending.len()];
        while let Some(id) = pending.pop_front() {
            is_pending[id.index()] = false;
            if update(id) {
                let callers = self.callers[id.index()].iter();
                pending.extend(
                    callers.filter(|it| !std::mem::replace(&mut is_pending[it.index()], true)),
                );
            }
        }
    }

    /// By function, the stores that may have been there before a call of it.
    fn visible(&self) -> Vec<Stores> {
        let named = |id: FunctionId| {
            let lines = self.module.functions[id.index()].lines.iter();
            let globals = lines.filter_map(|line| match line.instruction {
                Instruction::Global { global, .. } | Instruction::PeekGlobal { global, .. } => {
                    Some(self.module.globals[global.index()])
                }
                _ => None,
            });
            globals.map(|it| self.reached_from(self.points_to.results(it))).collect()
        };
        let mut visible: Vec<Stores> = self.ids().map(named).collect();
        self.settle(|id| {
            let callees = self.callees[id.index()].iter().map(|it| &it.0);
            let more = callees.chain(&self.delayed[id.index()]).chain([&id]);
            let more = more.map(|it| visible[it.index()]).collect();
            std::mem::replace(&mut visible[id.index()], more) != more
        });
        for (id, function) in self.ids().zip(&self.module.functions) {
            for parameter in function.reference_parameters() {
                visible[id.index()] |= self.reached_from(self.points_to.held(id, parameter));
            }
        }
        visible
    }

    fn summaries(&self) -> Vec<FunctionEffects> {
        let start = |id| {
            let resumed = self.resume_point(id);
            let mut own = Summary { reads: resumed, writes: resumed, ..Summary::default() };
            for (_, direct) in self.lines(id).filter(|it| !it.1.is_own) {
                own.add(&direct.summary, Edge::Always);
            }
            FunctionEffects { all: own, own, ..FunctionEffects::default() }
        };
        let (mut functions, visible): (Vec<_>, _) =
            (self.ids().map(start).collect(), self.visible());
        self.settle(|id| {
            let mut effects = functions[id.index()];
            for &(callee, edge) in &self.callees[id.index()] {
                let callee = &functions[callee.index()];
                effects.all.add(&callee.all, edge);
                effects.forces |= callee.forces || edge == Edge::Forced;
                if edge != Edge::Forced {
                    effects.own.add(&callee.own, edge);
                }
            }
            for thunk in &self.delayed[id.index()] {
                effects.own.reads |= functions[thunk.index()].own.reads;
            }
            for summary in [&mut effects.all, &mut effects.own] {
                for stores in [&mut summary.reads, &mut summary.writes, &mut summary.first_writes] {
                    *stores = *stores & visible[id.index()];
                }
            }
            std::mem::replace(&mut functions[id.index()], effects) != effects
        });
        functions
    }

    /// A function in a cycle of calls never gets its turn, and so stays unbounded. With all counted, a
    /// cycle may lead through a thunk that is only made, since a pass may come to compute it there.
    fn costs(&self, counts_all: bool) -> Vec<u32> {
        let counts = |edge: Edge| counts_all || edge == Edge::Always;
        let (mut costs, mut is_done) =
            (vec![UNBOUNDED; self.callees.len()], vec![false; self.callees.len()]);
        self.settle(|id| {
            let callees = self.callees[id.index()].iter().filter(|it| counts(it.1)).map(|it| &it.0);
            let mut callees = callees.chain(self.delayed[id.index()].iter().filter(|_| counts_all));
            if is_done[id.index()] || !callees.all(|it| is_done[it.index()]) {
                return false;
            }
            let function = &self.module.functions[id.index()];
            let lines = function.instructions();
            let outcomes =
                lines.zip(&self.points_to.outcomes[id.index()]).filter(|it| it.1.is_reached);
            costs[id.index()] = outcomes.filter(|it| !function.lines[it.0.0].is_note()).fold(
                0,
                |sum: u32, ((at, instruction), outcome)| {
                    let callees = outcome.callees.iter().filter(|it| counts(it.1));
                    let inner = match instruction {
                        _ if target(instruction).is_some_and(|it| it <= at) => UNBOUNDED,
                        Instruction::NewItems { size: Scalar::Constant(..=1000), .. } => 0,
                        Instruction::NewItems { .. } => UNBOUNDED,
                        _ => callees.map(|it| costs[it.0.index()]).max().unwrap_or(0),
                    };
                    sum.saturating_add(inner).saturating_add(1)
                },
            );
            is_done[id.index()] = true;
            true
        });
        costs
    }

    /// Nothing for a line whose opcode tells all.
    fn accesses(&self, id: FunctionId, functions: &[FunctionEffects]) -> Vec<Option<Access>> {
        use Instruction::*;
        /// What takes longer than this is not worth running on the chance that it is needed.
        const QUICK: u32 = 2000;
        let function = &self.module.functions[id.index()];
        let mut accesses = vec![None; function.lines.len()];
        for (at, Direct { summary, is_own }) in self.lines(id) {
            let instruction = &function.lines[at].instruction;
            let mut access = match instruction {
                Call { .. }
                | Invoke { .. }
                | Value { .. }
                | Deref { .. }
                | Force { .. }
                | Global { .. }
                | Lookup { .. }
                | Peek { .. }
                | Item { .. } => Access::PURE,
                Native { .. } | Assign { .. } | SetItem { .. } => Access::of_opcode(instruction),
                _ => continue,
            };
            (access.reads, access.writes, access.acts) =
                (summary.reads, summary.writes, summary.acts);
            access.outer_writes = if is_own { Stores::NONE } else { summary.writes };
            for &(callee, edge) in &self.points_to.outcomes[id.index()][at].callees {
                let FunctionEffects { all, cost, is_shareable, .. } = functions[callee.index()];
                access.writes |= all.writes | all.first_writes;
                access.outer_writes |= all.writes | all.first_writes;
                access.acts |= all.acts || all.first_acts;
                // An initializer that reads state gives another value at another time.
                access.is_quiet &= all.is_silent() && all.reads.is_empty() && cost <= QUICK;
                if matches!(edge, Edge::Always | Edge::Forced) {
                    access.calls = true;
                    access.recurs |= self.cycles[callee.index()] == self.cycles[id.index()];
                    access.reads |= all.reads;
                    access.is_repeatable &= !all.has_effect() && is_shareable;
                    // The first run may change what it has read.
                    access.is_repeatable &= !all.reads.meets(all.first_writes);
                }
            }
            accesses[at] = Some(access);
        }
        accesses
    }
}
