//! Follows what the lowered code needs, until it needs nothing more.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use o42a_bytecode::{Instruction, Kind, Operand, Table};
use rustc_hash::{FxHashMap, FxHashSet};

use super::code::Note;
use super::form::{ClassId, Form, Job, JobId, SelectorId, Static, StaticId, StepForm};
use super::function;
use super::unit::Unit;
use crate::ir::{BodyId, Entry, KeyId, is_bare_kind};
use crate::lower::mir::{Function, Role};
use crate::lower::pass::{dead_code, jumps};

/// The methods and builders that may be made for classes: a fixed number, and more for each body.
/// Without a limit, there could be one for each pair of a class and a field.
const CLASS_FUNCTIONS: (usize, usize) = (4_000, 2);

/// The functions of a program, with the parts of the unit's tables that they use.
#[derive(Default)]
pub struct Lowered {
    pub functions: BTreeMap<JobId, Function>,
    pub layers: BTreeSet<BodyId>,
    pub classes: BTreeSet<ClassId>,
    pub selectors: BTreeSet<SelectorId>,
    pub statics: BTreeSet<StaticId>,
    /// The classes of bare void, integers, floats and strings.
    pub bare: Vec<ClassId>,
    /// The keys whose fields instructions build.
    pub keys: BTreeSet<KeyId>,
    /// Whether objects without a class can exist.
    pub has_heirs: bool,
}

/// What waits for objects with a layer, or for any object.
#[derive(Default)]
struct Waiting {
    classes: Vec<ClassId>,
    exposed: Vec<ClassId>,
    keys: Vec<KeyId>,
    selectors: Vec<SelectorId>,
}

pub struct Schedule<'u, 'a> {
    unit: &'u mut Unit<'a>,
    lowered: Lowered,
    seen: FxHashSet<JobId>,
    pending: VecDeque<JobId>,
    waiting: FxHashMap<Option<BodyId>, Waiting>,
    exposed: BTreeSet<ClassId>,
    requested: [bool; 8],
    /// How many more methods and builders may be made.
    class_functions: usize,
}

impl<'u, 'a> Schedule<'u, 'a> {
    pub fn run(unit: &'u mut Unit<'a>) -> Lowered {
        let (lowered, seen, pending, waiting, exposed) = Default::default();
        let class_functions = CLASS_FUNCTIONS.0 + CLASS_FUNCTIONS.1 * unit.body_count();
        let mut schedule = Schedule {
            unit,
            lowered,
            seen,
            pending,
            waiting,
            exposed,
            requested: [false; 8],
            class_functions,
        };
        schedule.add(Job::Entry);
        if schedule.unit.program.is_open
            || matches!(schedule.unit.program.entry, Entry::Description(_))
        {
            schedule.serve_host();
        }
        (0..schedule.unit.program.exports.len()).for_each(|index| schedule.add(Job::Export(index)));
        for (kind, form) in [
            (Kind::Void, Form::Void),
            (Kind::Integer, Form::Integer),
            (Kind::Float, Form::Float),
            (Kind::String, Form::String),
        ] {
            let class = schedule.unit.holding_class(kind, form, None);
            schedule.lowered.bare.push(class);
            schedule.expose(class);
        }
        while let Some(job) = schedule.pending.pop_front() {
            let (mut function, notes) = function::write(schedule.unit, job);
            jumps::straighten(&mut function);
            if schedule.unit.optimize {
                dead_code::remove_unused(&mut function);
                if function.role == (Role::Generator { is_reentrant: true }) {
                    schedule.add(Job::Quick(job));
                }
            }
            schedule.follow(&function, &notes);
            schedule.lowered.functions.insert(job, function);
        }
        schedule.lowered
    }

    /// The host will look up every exposed key, and later code any at all. Both request the value of
    /// whatever they find.
    fn serve_host(&mut self) {
        self.requested = [true; 8];
        let program = &self.unit.program;
        let exposed = program.keys.iter().filter(|it| it.1.exposed.is_some() || program.is_open);
        let keys: BTreeSet<_> = exposed.map(|it| it.0).collect();
        keys.into_iter().for_each(|key| self.use_key(key));
    }

    fn add(&mut self, job: Job) {
        let id = self.unit.jobs.intern(job);
        if self.seen.insert(id) {
            self.pending.push_back(id);
        }
    }

    fn follow(&mut self, function: &Function, notes: &[Note]) {
        for (_, instruction) in function.instructions() {
            instruction.operands(|operand| match operand {
                Operand::Index(Table::Functions, id) => self.add(self.unit.jobs[JobId(id)].clone()),
                Operand::Index(Table::Classes, id) => self.use_class(ClassId(id)),
                Operand::Index(Table::Layers, id) => self.use_layer(BodyId(id)),
                Operand::Index(Table::Keys, id) => self.use_key(KeyId(id)),
                Operand::Index(Table::Selectors, id) => self.use_selector(SelectorId(id)),
                Operand::Index(Table::Globals, id) => self.use_static(StaticId(id)),
                _ => {}
            });
            if let Instruction::Derive { .. }
            | Instruction::Mix { .. }
            | Instruction::Field { .. }
            | Instruction::Eager { .. } = instruction
            {
                self.allow_heirs();
            }
        }
        for &note in notes {
            match note {
                Note::Exposes(class) => self.expose(class),
                Note::Requests(kind)
                    if !std::mem::replace(&mut self.requested[kind as usize], true) =>
                {
                    self.exposed.clone().into_iter().for_each(|class| self.define_class(class));
                    self.lowered
                        .layers
                        .clone()
                        .into_iter()
                        .for_each(|layer| self.define_layer(layer));
                }
                _ => {}
            }
        }
    }

    fn use_static(&mut self, object: StaticId) {
        self.lowered.statics.insert(object);
        self.add(Job::Static(object));
        if let Static::Constant(class) = self.unit.statics[object] {
            self.use_class(class);
        }
    }

    fn layers_of(&self, class: ClassId) -> Vec<BodyId> {
        self.unit.classes[class].layers.iter().map(|it| it.body).collect()
    }

    fn use_class(&mut self, class: ClassId) {
        if !self.lowered.classes.insert(class) {
            return;
        }
        for layer in self.layers_of(class) {
            self.use_layer(layer);
            self.waiting.entry(Some(layer)).or_default().classes.push(class);
            if self.unit.optimize {
                self.add_for_classes(Some(layer), |it| {
                    it.keys.iter().map(|&key| Job::ClassBuilder(class, key)).collect()
                });
            }
        }
        if self.class_functions == 0 {
            self.expose(class);
        }
    }

    /// Once there is no room for more, the code of single layers serves every class.
    fn add_for_classes(&mut self, layer: Option<BodyId>, jobs: impl FnOnce(&Waiting) -> Vec<Job>) {
        if self.class_functions == 0 {
            return;
        }
        let jobs = jobs(&self.waiting[&layer]);
        self.class_functions = self.class_functions.saturating_sub(jobs.len());
        jobs.into_iter().for_each(|job| self.add(job));
        if self.class_functions == 0 {
            self.allow_heirs();
            self.lowered.classes.clone().into_iter().for_each(|class| self.expose(class));
        }
    }

    fn expose(&mut self, class: ClassId) {
        self.use_class(class);
        if !self.exposed.insert(class) {
            return;
        }
        self.define_class(class);
        // Code that does not know the class can still take its captures, and so can the VM.
        let layers = self.unit.classes[class].layers.clone();
        for form in layers.iter().flat_map(|it| it.captures.iter()) {
            if let Form::Class(captured) = *form {
                self.expose(captured);
            }
        }
        for layer in self.layers_of(class).into_iter().map(Some).chain([None]) {
            self.waiting.entry(layer).or_default().exposed.push(class);
            self.add_for_classes(layer, |it| {
                it.selectors.iter().map(|&selector| Job::Method(selector, Some(class))).collect()
            });
        }
    }

    fn is_requested(&self, kind: Kind) -> bool {
        self.requested[kind as usize] || self.requested[Kind::Void as usize]
    }

    fn define_class(&mut self, class: ClassId) {
        let traits = self.unit.class_traits(class);
        if traits.definition.is_some_and(|it| it != self.unit.program.held)
            && self.is_requested(traits.kind)
        {
            self.add(Job::ClassDefinition(class));
        }
    }

    /// A layer that every ancestor of a body still has at run time. Others may be gone, because the
    /// object has become its bare value or a thunk, or its inputs have been evaluated.
    fn certain_base(&self, heir: BodyId) -> Option<BodyId> {
        let heir = self.unit.body(heir);
        let stays = |&base: &BodyId| {
            let body = self.unit.body(base);
            let may_be_bare = body.hidden
                && (matches!(heir.kind, Kind::Void | Kind::Link) || is_bare_kind(heir.kind));
            !may_be_bare && (body.owner.is_some() || body.entered || body.definition.is_some())
        };
        let root = self.unit.program.roots[heir.kind as usize].last().copied();
        heir.base.filter(|&it| self.unit.has_body(it)).filter(stays).or(root)
    }

    fn use_selector(&mut self, selector: SelectorId) {
        if !self.lowered.selectors.insert(selector) {
            return;
        }
        let layer = match self.unit.selectors[selector].steps.first() {
            Some(StepForm::Member(key, _)) => Some(self.unit.program.keys[*key].declarer),
            Some(StepForm::Derive(layer)) => self.certain_base(layer.body),
            None => None,
        };
        self.waiting.entry(layer).or_default().selectors.push(selector);
        self.add_for_classes(layer, |it| {
            it.exposed.iter().map(|&class| Job::Method(selector, Some(class))).collect()
        });
        if self.lowered.has_heirs {
            self.add(Job::Method(selector, None));
        }
    }

    fn use_key(&mut self, key: KeyId) {
        if !self.lowered.keys.insert(key) {
            return;
        }
        let declarer = Some(self.unit.program.keys[key].declarer);
        self.waiting.entry(declarer).or_default().keys.push(key);
        if self.unit.optimize {
            self.add_for_classes(declarer, |it| {
                it.classes.iter().map(|&class| Job::ClassBuilder(class, key)).collect()
            });
        }
        let synthetic = self.unit.synthetic.overrides(key).iter().copied();
        let mut holders: Vec<_> =
            self.unit.program.keys[key].holders.iter().copied().chain(synthetic).collect();
        holders.retain(|it| self.lowered.layers.contains(it));
        holders.sort_unstable();
        holders.into_iter().for_each(|layer| self.use_member(layer, key));
    }

    fn use_member(&mut self, layer: BodyId, key: KeyId) {
        let Some(member) = self.unit.body(layer).member(key).filter(|_| self.lowered.has_heirs)
        else {
            return;
        };
        if member.ancestor.is_some() {
            self.add(Job::LayerBuilder(layer, key));
        }
        member.body.into_iter().for_each(|body| crate::stack::deeper(|| self.use_layer(body)));
    }

    fn use_layer(&mut self, layer: BodyId) {
        if self.lowered.layers.insert(layer) {
            self.complete_layer(layer);
        }
    }

    fn complete_layer(&mut self, layer: BodyId) {
        self.define_layer(layer);
        for member in &self.unit.body(layer).clone().members {
            if self.lowered.keys.contains(&member.key) {
                self.use_member(layer, member.key);
            }
        }
    }

    fn define_layer(&mut self, layer: BodyId) {
        let body = self.unit.body(layer);
        // A layer of kind `Void` may define an object of any kind.
        let is_requested = self.is_requested(body.kind)
            || body.kind == Kind::Void && self.requested.contains(&true);
        if self.lowered.has_heirs && body.definition.is_some() && is_requested {
            self.add(Job::LayerDefinition(layer));
        }
    }

    fn allow_heirs(&mut self) {
        if !std::mem::replace(&mut self.lowered.has_heirs, true) {
            self.lowered.layers.clone().into_iter().for_each(|layer| self.complete_layer(layer));
            self.lowered
                .selectors
                .clone()
                .into_iter()
                .for_each(|selector| self.add(Job::Method(selector, None)));
        }
    }
}
