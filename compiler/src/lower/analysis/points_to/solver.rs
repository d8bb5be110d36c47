//! Runs each instruction on sets of atoms, as the VM would on objects, until nothing changes.

use o42a_bytecode::{
    ClassId, FunctionId, Instruction, KeyId, Kind, LayerId, NATIVES, Native, NativeEffect,
    NativeType, Output, Ref, SelectorId,
};
use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{Graph, Node, Task};
use super::*;
use crate::lower::mir::{Definition, Function, Role, is_reference, number, target, written};

/// What the solver has noted of a function's own code.
#[derive(Default)]
struct Survey {
    /// The registers that may hold the absent mark.
    absent: FxHashSet<Ref>,
    /// The position of an allocation, with a field or else the value that it is given at once.
    given: FxHashSet<(u32, Option<KeyId>)>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Maker {
    Line(Task),
    Class(ClassId),
    Thunk(ClassId, FunctionId),
}

struct Solver<'m, 'a> {
    module: &'m Module<'a>,
    found: PointsTo,
    surveys: Vec<Survey>,
    atoms: FxHashMap<Maker, Atom>,
    /// By atom, the line that makes it, if one does.
    makers: Vec<Option<Task>>,

    /// The present line, the node that gets its result, and what it has been seen to do.
    task: Task,
    to: Option<Node>,
    outcome: Outcome,
}

pub fn solve(module: &Module<'_>, budget: usize) -> Option<PointsTo> {
    let bare = [module.bare.void, module.bare.integer, module.bare.float, module.bare.string];
    let found = PointsTo {
        graph: Graph::new(module),

        origins: bare.map(Origin::Bare).into_iter().chain([Origin::Heir]).collect(),
        layouts: (0..module.classes.len() as u32).map(|it| module.layout(ClassId(it))).collect(),
        outcomes: vec![Vec::new(); module.functions.len()],
    };
    let mut solver = Solver {
        module,
        makers: vec![None; found.origins.len()],
        found,
        surveys: module.functions.iter().map(|_| Survey::default()).collect(),
        atoms: FxHashMap::default(),
        task: (FunctionId(0), 0),
        to: None,
        outcome: Outcome::default(),
    };
    module.roots().for_each(|root| solver.enter(root));
    while let Some(task) = solver.found.graph.next_task() {
        solver.run(task);
        if solver.found.graph.work > budget {
            return None;
        }
    }
    Some(solver.found)
}

fn survey(function: &Function) -> Survey {
    let (mut survey, writers) = (Survey::default(), function.sole_writers());
    let (mut absent, mut copies) = (Vec::new(), FxHashMap::<_, Vec<_>>::default());
    for (_, instruction) in function.instructions() {
        let mut give = |object: Ref, key| {
            survey.given.extend(writers[object.index()].map(|at| (at as u32, key)))
        };
        match *instruction {
            Instruction::Absent { to } | Instruction::Recall { to, .. } => absent.push(Ref(to.0)),
            Instruction::MoveRef { to, from } => copies.entry(from).or_default().push(Ref(to.0)),
            Instruction::Keep { object, .. } => give(object, None),
            Instruction::Remember { object, key, .. } => give(object, Some(key)),
            _ => {}
        }
    }
    while let Some(register) = absent.pop() {
        survey.absent.insert(register);
        absent.extend(copies.remove(&register).into_iter().flatten());
    }
    survey
}

/// The atom of the bare values of a kind, if it has such.
fn bare(kind: Kind) -> Option<Atom> {
    match kind {
        Kind::Void => Some(VOID),
        Kind::Integer => Some(INTEGER),
        Kind::Float => Some(FLOAT),
        Kind::String => Some(STRING),
        _ => None,
    }
}

// The sets.
impl Solver<'_, '_> {
    fn read(&mut self, node: Node) -> Vec<Atom> {
        self.found.graph.read(node, self.task)
    }

    fn held(&mut self, register: Ref) -> Vec<Atom> {
        self.read(Node::Register(self.task.0, register))
    }

    fn is_set(&mut self, flag: Node) -> bool {
        !self.read(flag).is_empty()
    }

    fn add(&mut self, node: Node, atoms: &[Atom]) {
        self.found.graph.add(node, atoms);
    }

    fn flow(&mut self, from: Node, to: Node) {
        let atoms = self.read(from);
        self.add(to, &atoms);
    }

    fn store(&mut self, register: Ref, to: Node) {
        self.flow(Node::Register(self.task.0, register), to);
    }

    /// Lets the present line succeed with these.
    fn give(&mut self, atoms: &[Atom]) {
        self.outcome.succeeds = true;
        self.to.into_iter().for_each(|to| self.add(to, atoms));
    }

    fn give_all(&mut self, node: Node) {
        let atoms = self.read(node);
        self.give(&atoms);
    }

    /// Gives an atom that acts as a bare value. The collector may put a thunk's value in its place.
    fn itself(&self, atom: Atom) -> Vec<Atom> {
        let value = match self.found.origin(atom) {
            Origin::Thunk(class, _) => bare(self.found.layouts[class.index()].kind),
            _ => None,
        };
        value.into_iter().chain([atom]).collect()
    }

    fn atom(&mut self, maker: Maker, origin: Origin) -> Atom {
        *self.atoms.entry(maker).or_insert_with(|| {
            self.found.origins.push(origin);
            self.makers.push(if let Maker::Line(task) = maker { Some(task) } else { None });
            self.makers.len() as Atom - 1
        })
    }

    /// Whether the objects get a field, or else their value, where they are made.
    fn is_given(&self, atom: Atom, key: Option<KeyId>) -> bool {
        self.makers[atom as usize]
            .is_some_and(|(function, at)| self.surveys[function.index()].given.contains(&(at, key)))
    }

    fn may_be_absent(&self, register: Ref) -> bool {
        self.surveys[self.task.0.index()].absent.contains(&register)
    }

    fn class(&self, atom: Atom) -> Option<ClassId> {
        match self.found.origin(atom) {
            Origin::Bare(class) | Origin::Object(class) | Origin::Thunk(class, _) => Some(class),
            Origin::Heir | Origin::Items => None,
        }
    }

    fn layers(&mut self, atom: Atom) -> Vec<LayerId> {
        match self.class(atom) {
            Some(class) => self.module.classes[class.index()].layers.clone(),
            None if atom == HEIR => self.read(Node::HeirLayers).into_iter().map(LayerId).collect(),
            None => Vec::new(),
        }
    }

    fn capture(&mut self, atom: Atom, layer: LayerId, position: u32) -> Vec<Atom> {
        match self.found.origin(atom) {
            Origin::Object(_) | Origin::Heir => self.read(Node::Capture(atom, layer, position)),
            _ if self.module.layers[layer.index()].holds => self.itself(atom),
            _ => vec![VOID],
        }
    }
}

// The flow of control.
impl Solver<'_, '_> {
    fn enter(&mut self, id: FunctionId) {
        if self.found.outcomes[id.index()].is_empty() {
            let function = &self.module.functions[id.index()];
            self.found.outcomes[id.index()] = vec![Outcome::default(); function.lines.len()];
            self.surveys[id.index()] = survey(function);
            self.reach((id, 0));
        }
    }

    fn reach(&mut self, task: Task) {
        let outcome = &mut self.found.outcomes[task.0.index()][task.1 as usize];
        if !std::mem::replace(&mut outcome.is_reached, true) {
            self.found.graph.schedule_first(task);
        }
    }

    fn run(&mut self, task @ (function, at): Task) {
        let instruction = &self.module.functions[function.index()].lines[at as usize].instruction;
        let to = written(instruction).filter(|&it| is_reference(it));
        (self.task, self.to) = (task, to.map(|it| Node::Register(function, Ref(number(it)))));
        self.execute(instruction);
        let mut outcome = Outcome { is_reached: true, ..std::mem::take(&mut self.outcome) };
        outcome.callees.sort_unstable();
        outcome.callees.dedup();
        let jumps = target(instruction).filter(|_| outcome.fails);
        let goes_on = outcome.succeeds || outcome.fails && jumps.is_none();
        self.found.outcomes[function.index()][at as usize] = outcome;
        let next = (goes_on && instruction.falls_through()).then_some(at as usize + 1);
        jumps.into_iter().chain(next).for_each(|to| self.reach((function, to as u32)));
    }

    /// Passes the references of a call, from the parameter of that position on.
    fn pass(&mut self, callee: FunctionId, first: usize, arguments: &[Ref]) {
        let parameters = self.module.functions[callee.index()].reference_parameters().skip(first);
        for (parameter, &argument) in parameters.zip(arguments) {
            self.store(argument, Node::Register(callee, parameter));
        }
    }

    fn call(&mut self, callee: FunctionId, edge: Edge) {
        self.enter(callee);
        self.outcome.callees.push((callee, edge));
        self.outcome.fails |= self.is_set(Node::Fails(callee));
        if self.is_set(Node::Returns(callee)) {
            self.give_all(Node::Result(callee));
        }
    }

    /// Calls a function whose first reference is an object. It fails if there is none.
    fn call_on(&mut self, atom: Atom, callee: Option<FunctionId>, edge: Edge) {
        let Some(callee) = callee else { return self.outcome.fails = true };
        if let Some(this) = self.module.functions[callee.index()].reference_parameters().next() {
            self.add(Node::Register(callee, this), &self.itself(atom));
        }
        self.call(callee, edge);
    }
}

// The instructions.
impl Solver<'_, '_> {
    fn execute(&mut self, instruction: &Instruction) {
        use Instruction::*;
        let function = self.task.0;
        match *instruction {
            MoveRef { from, .. } => self.give_all(Node::Register(function, from)),
            Void { .. } => self.give(&[VOID]),
            String { .. } => self.give(&[STRING]),
            BoxInteger { .. } => self.give(&[INTEGER]),
            BoxFloat { .. } => self.give(&[FLOAT]),
            Call { function, ref refs, .. } => {
                self.pass(function, 0, refs);
                self.call(function, Edge::Always);
            }
            Invoke { selector, ref refs, .. } => self.invoke(selector, refs),
            Native { native, ref refs, .. } if NATIVES[native.index()].name == "bare_integer" => {
                let atoms = self.held(refs[0]);
                self.outcome.succeeds = atoms.contains(&INTEGER);
                self.outcome.fails = atoms.iter().any(|&it| it != INTEGER);
            }
            Native { native, result, ref refs, .. } => {
                self.native(&NATIVES[native.index()], result, refs)
            }
            Return {} | ReturnScalar { .. } => self.add(Node::Returns(function), &[VOID]),
            ReturnRef { value } => {
                self.store(value, Node::Result(function));
                self.add(Node::Returns(function), &[VOID]);
            }
            Fail {} => self.add(Node::Fails(function), &[VOID]),
            Global { global, .. } => self.call(self.module.globals[global.index()], Edge::Global),
            PeekGlobal { global, .. } => {
                self.outcome.fails = true;
                self.give_all(Node::Result(self.module.globals[global.index()]));
            }
            New { class, ref captures, .. } | Link { class, ref captures, .. } => {
                let has_state = self.found.layouts[class.index()].has_state;
                let maker = if has_state { Maker::Line(self.task) } else { Maker::Class(class) };
                let atom = self.atom(maker, Origin::Object(class));
                for ((layer, position), &capture) in self.module.captures(class).zip(captures) {
                    self.store(capture, Node::Capture(atom, layer, position));
                }
                self.give(&[atom]);
            }
            Delay { class, function, ref refs, .. } => {
                let atom = self.atom(Maker::Thunk(class, function), Origin::Thunk(class, function));
                self.pass(function, 0, refs);
                self.give(&self.itself(atom));
            }
            Derive { ancestor, layer, ref captures, .. } => {
                let ancestors = self.held(ancestor);
                self.heir(&ancestors);
                self.add_layer(layer, captures);
            }
            Mix { ancestor, sample, .. } => {
                let ancestors = [self.held(ancestor), self.held(sample)].concat();
                self.heir(&ancestors);
            }
            Field { ancestor, owner, key, .. } => self.field(ancestor, owner, key),
            Eager { object, layer, value, .. } => self.eager(object, layer, value),
            Lookup { object, key, .. } => {
                self.held(object).into_iter().for_each(|atom| self.look_up(atom, key))
            }
            Capture { object, layer, position, .. } => {
                for atom in self.held(object) {
                    let captured = self.capture(atom, layer, position);
                    self.give(&captured);
                }
                self.outcome.succeeds = true;
            }
            Value { object, .. } | Deref { link: object, .. } => {
                self.held(object).into_iter().for_each(|atom| self.request(atom))
            }
            Peek { object, .. } => self.held(object).into_iter().for_each(|atom| self.peek(atom)),
            Force { object, .. } | PeekTarget { object, .. } => {
                for atom in self.held(object) {
                    match self.found.origin(atom) {
                        Origin::Thunk(class, _) if !self.found.is_target(class) => {
                            self.give(&[atom])
                        }
                        Origin::Thunk(..) if matches!(instruction, Force { .. }) => {
                            self.request(atom)
                        }
                        Origin::Thunk(..) => self.peek(atom),
                        _ => self.give(&[atom]),
                    }
                }
            }
            Assign { variable: object, target: value } | Keep { object, value } => {
                let fails = matches!(instruction, Keep { .. }) && self.may_be_absent(value);
                for atom in self.held(object) {
                    self.store(value, Node::Value(atom));
                    self.add(Node::KeepsFailure(atom), &[VOID][..usize::from(fails)]);
                }
                self.outcome.succeeds = true;
            }
            Remember { object, key, value } | Memoize { object, key, value, .. } => {
                for atom in self.held(object) {
                    self.store(value, Node::Field(atom, key));
                }
                self.outcome.succeeds = true;
            }
            Recall { object, key, .. } => {
                self.held(object).into_iter().for_each(|it| self.give_all(Node::Field(it, key)));
                (self.outcome.succeeds, self.outcome.fails) = (true, true);
            }
            NewItems { fill, size, .. } => {
                let atom = self.atom(Maker::Line(self.task), Origin::Items);
                self.store(fill, Node::Value(atom));
                self.outcome.fails = !matches!(size, o42a_bytecode::Scalar::Constant(0..));
                self.give(&[atom]);
            }
            Item { items, .. } => {
                for atom in self.held(items) {
                    let objects = self.read(Node::Value(atom));
                    if !objects.is_empty() {
                        self.give(&objects);
                    }
                }
                self.outcome.fails = true;
            }
            SetItem { items, value, .. } => {
                self.held(items).into_iter().for_each(|atom| self.store(value, Node::Value(atom)));
                (self.outcome.succeeds, self.outcome.fails) = (true, true);
            }
            Divide { right: o42a_bytecode::Scalar::Constant(1..), .. } => {
                self.outcome.succeeds = true
            }
            CheckPresent { object, .. } => {
                (self.outcome.succeeds, self.outcome.fails) = (true, self.may_be_absent(object))
            }
            CountItems { items, .. } => {
                let atoms = self.held(items);
                let is_items = |&it: &Atom| matches!(self.found.origin(it), Origin::Items);
                self.outcome.fails = self.may_be_absent(items) || !atoms.iter().all(is_items);
                self.outcome.succeeds = true;
            }
            _ => (self.outcome.succeeds, self.outcome.fails) = (true, true),
        }
    }

    fn invoke(&mut self, selector: SelectorId, arguments: &[Ref]) {
        for atom in self.held(arguments[0]) {
            let method = self.module.method(self.class(atom), selector);
            method.into_iter().for_each(|method| self.pass(method, 1, &arguments[1..]));
            self.outcome.lacks_method |= method.is_none();
            self.call_on(atom, method, Edge::Always);
        }
    }

    /// What a native stores is a number, or has come from its first items.
    fn native(&mut self, native: &Native, result: Output, arguments: &[Ref]) {
        let parameters = native.parameters.iter().filter(|it| is_reference_type(**it));
        let items: Vec<_> = parameters
            .zip(arguments)
            .filter(|it| *it.0 == NativeType::Items)
            .map(|it| *it.1)
            .collect();
        let mut filled = match (native.effect, items.last()) {
            (NativeEffect::Writes, Some(&last)) => self.held(last),
            _ => Vec::new(),
        };
        self.outcome.fails = native.failure.is_some();
        if native.effect == NativeEffect::CallsBack {
            let exports = self.module.exports.iter();
            self.outcome.callees.extend(exports.map(|it| (it.function, Edge::Always)));
        }
        match (native.result, result) {
            (Some(NativeType::Items), _) => {
                let atom = self.atom(Maker::Line(self.task), Origin::Items);
                filled.push(atom);
                self.give(&[atom]);
            }
            (_, Output::Ref(_)) => self.give(&[STRING]),
            _ => self.give(&[]),
        }
        let sources = items.first().map_or(Vec::new(), |&first| self.held(first));
        for atom in filled {
            sources.iter().for_each(|&source| self.flow(Node::Value(source), Node::Value(atom)));
            if native.name.starts_with("index_") {
                self.add(Node::Value(atom), &[INTEGER]);
            }
        }
    }

    fn heir(&mut self, ancestors: &[Atom]) {
        for &atom in ancestors.iter().filter(|&&it| it != VOID) {
            let Some(class) = self.class(atom) else { continue };
            let layers: Vec<_> = self.layers(atom).iter().map(|it| it.0).collect();
            self.add(Node::HeirLayers, &layers);
            for (layer, position) in self.module.captures(class) {
                let captured = self.capture(atom, layer, position);
                self.add(Node::Capture(HEIR, layer, position), &captured);
            }
        }
        self.give(&[HEIR]);
    }

    fn add_layer(&mut self, layer: LayerId, captures: &[Ref]) {
        self.add(Node::HeirLayers, &[layer.0]);
        for (&capture, position) in captures.iter().zip(0..) {
            self.store(capture, Node::Capture(HEIR, layer, position));
        }
    }

    fn field(&mut self, ancestor: Ref, owner: Ref, key: KeyId) {
        let ancestors = self.held(ancestor);
        self.heir(&ancestors);
        for atom in self.held(owner) {
            for layer in self.layers(atom) {
                if let Some(body) = self.module.member(layer, key).and_then(|it| it.body) {
                    self.add_layer(body, &[owner]);
                }
            }
        }
    }

    fn eager(&mut self, object: Ref, layer: LayerId, value: Ref) {
        for atom in self.held(object) {
            let is_hidden = self.class(atom).map(|it| self.found.layouts[it.index()].is_hidden);
            if is_hidden != Some(false) {
                self.give_all(Node::Register(self.task.0, value));
            }
            if is_hidden != Some(true) {
                self.heir(&[atom]);
                self.add_layer(layer, &[value]);
            }
        }
    }

    fn look_up(&mut self, atom: Atom, key: KeyId) {
        if self.is_given(atom, Some(key)) {
            return self.give_all(Node::Field(atom, key));
        }
        let builders = match self.class(atom) {
            Some(class) => vec![self.module.builder(class, key)],
            None => {
                let layers = self.layers(atom).into_iter();
                layers.map(|it| self.module.member(it, key)?.builder).chain([None]).collect()
            }
        };
        let is_kept = self.module.keys[key.index()].remembered
            && matches!(self.found.origin(atom), Origin::Object(_) | Origin::Heir);
        for builder in builders {
            self.call_on(atom, builder, if is_kept { Edge::Initializer } else { Edge::Always });
            if let (true, Some(builder)) = (is_kept, builder) {
                self.flow(Node::Result(builder), Node::Field(atom, key));
            }
        }
    }

    fn request(&mut self, atom: Atom) {
        let class = match self.found.origin(atom) {
            Origin::Bare(_) | Origin::Items => return self.give(&[atom]),
            Origin::Heir => return self.request_heir(),
            Origin::Thunk(_, function) => return self.force(atom, function),
            Origin::Object(class) => class,
        };
        let Layout { kind, definition, stores_value, .. } = self.found.layouts[class.index()];
        if stores_value {
            self.give_all(Node::Value(atom));
            self.outcome.fails |= self.is_set(Node::KeepsFailure(atom));
            if self.is_given(atom, None) {
                return;
            }
        }
        let edge = if stores_value { Edge::Initializer } else { Edge::Always };
        let value = match definition {
            Definition::None if kind == Kind::Void => {
                self.add(Node::Value(atom), &[VOID]);
                return self.give(&[VOID]);
            }
            Definition::None => return self.outcome.fails = true,
            Definition::Held(layer) => Node::Capture(atom, layer, 0),
            Definition::Function(function) | Definition::Futile(function) => {
                self.outcome.fails |= matches!(definition, Definition::Futile(_));
                self.call_on(atom, Some(function), edge);
                Node::Result(function)
            }
        };
        if let Definition::Held(_) = definition {
            self.give_all(value);
        }
        self.flow(value, if stores_value { Node::Value(atom) } else { Node::Answer(atom) });
    }

    fn force(&mut self, thunk: Atom, function: FunctionId) {
        let callee = &self.module.functions[function.index()];
        if let Some(own) =
            callee.reference_parameters().last().filter(|_| callee.role == Role::Memoized)
        {
            self.add(Node::Register(function, own), &[thunk]);
        }
        self.call(function, Edge::Forced);
        self.flow(Node::Result(function), Node::Value(thunk));
    }

    fn request_heir(&mut self) {
        self.outcome.fails = true;
        self.add(Node::Value(HEIR), &[VOID]);
        for id in self.layers(HEIR) {
            let layer = &self.module.layers[id.index()];
            if layer.holds {
                self.flow(Node::Capture(HEIR, id, 0), Node::Value(HEIR));
            } else if let Some(function) = layer.definition {
                self.call_on(HEIR, Some(function), Edge::Always);
                self.flow(Node::Result(function), Node::Value(HEIR));
            }
        }
        self.give_all(Node::Value(HEIR));
    }

    fn peek(&mut self, atom: Atom) {
        let layers = match self.found.origin(atom) {
            Origin::Bare(_) | Origin::Items => return self.give(&[atom]),
            Origin::Thunk(..) => Vec::new(),
            Origin::Object(_) | Origin::Heir => self.layers(atom),
        };
        for layer in layers.into_iter().filter(|it| self.module.layers[it.index()].holds) {
            self.give_all(Node::Capture(atom, layer, 0));
        }
        self.give_all(Node::Value(atom));
        // Value numbering may answer it by an earlier request.
        self.give_all(Node::Answer(atom));
        self.outcome.fails |= !self.is_given(atom, None) || self.is_set(Node::KeepsFailure(atom));
    }
}

fn is_reference_type(of: NativeType) -> bool {
    of.file() == o42a_bytecode::RegisterFile::Ref
}
