//! Keeps the target of a variable field in the owner, so that the variable needs no object.
//!
//! The owner takes the place of the variable wherever that is held. To read the variable is then to
//! look the key up, and to assign it is to remember another outcome. That works for a key if
//! nothing else is ever done with its variables, nor any of this to a register that may hold others.
//!
//! No analysis would take such a `remember` for a write, so none may follow.

use o42a_bytecode::{ClassId, FunctionId, Instruction, KeyId, Ref};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::lower::analysis::points_to::{Atom, Origin, PointsTo};
use crate::lower::mir::*;

struct Survey<'m, 'a> {
    module: &'m Module<'a>,
    points_to: &'m PointsTo,
    /// The variables that are made to be a field, each with its key.
    keys: FxHashMap<Atom, KeyId>,
    /// By the line that makes such a variable outside a builder, its owner.
    births: FxHashMap<(FunctionId, usize), Ref>,
    /// The lines that give those to their owners.
    ties: FxHashSet<(FunctionId, usize)>,
    builders: FxHashMap<FunctionId, KeyId>,
    /// The definitions of the variables that builders make. These still get the variable itself.
    initializers: FxHashSet<FunctionId>,
    refused: FxHashSet<KeyId>,
}

/// The lines of the module must have their accesses. The analysis still tells which registers hold numbers.
pub fn inline(module: &mut Module<'_>, points_to: &PointsTo) {
    let references = module.references();
    let (keys, births, ties, builders, initializers, refused) = Default::default();
    let mut survey =
        Survey { module, points_to, keys, births, ties, builders, initializers, refused };
    survey.find_builders(&references);
    survey.ids().for_each(|id| survey.find_births(id));
    survey.ids().for_each(|id| survey.check_uses(id));
    survey.refuse_those_of_globals();
    let Survey { mut keys, births, builders, initializers, refused, .. } = survey;
    keys.retain(|_, key| !refused.contains(key));
    if keys.is_empty() {
        return;
    }
    for (function, id) in module.functions.iter_mut().zip((0..).map(FunctionId)) {
        let this = function.reference_parameters().next().filter(|_| initializers.contains(&id));
        let key_of = |register| {
            let atom = points_to.held(id, register).first().filter(|_| Some(register) != this)?;
            keys.get(atom).copied()
        };
        match builders.get(&id) {
            Some(key) if !refused.contains(key) => {
                function.request_result(|to, link, fail| Instruction::Deref { to, link, fail })
            }
            _ => rewrite(function, key_of, |at| births.get(&(id, at)).copied()),
        }
    }
}

impl Survey<'_, '_> {
    fn ids(&self) -> impl Iterator<Item = FunctionId> + use<> {
        (0..self.module.functions.len() as u32).map(FunctionId)
    }

    /// The atom and the class of the variable that a line makes.
    fn made(&self, id: FunctionId, instruction: &Instruction) -> Option<(Atom, ClassId)> {
        let &Instruction::Link { to, class, .. } = instruction else { return None };
        let &[atom] = self.points_to.held(id, Ref(to.0)) else { return None };
        self.points_to.is_variable(atom).then_some((atom, class))
    }

    /// Finds the builders that do nothing but make a variable, and serve only as that of one key.
    fn find_builders(&mut self, references: &[References]) {
        let module = self.module;
        let own = module.classes.iter().flat_map(|it| it.builders.iter().copied());
        let members = module.layers.iter().flat_map(|it| &it.members);
        let mut uses = FxHashMap::<_, Vec<_>>::default();
        for (key, id) in own.chain(members.filter_map(|it| Some((it.key, it.builder?)))) {
            uses.entry(id).or_default().push(key);
        }
        for (id, keys) in uses {
            let [made, returned] = &module.functions[id.index()].lines[..] else { continue };
            let Some((atom, class)) = self.made(id, &made.instruction) else { continue };
            let References { calls, is_thunk, .. } = references[id.index()];
            let is_returned = matches!(returned.instruction,
                Instruction::ReturnRef { value } if Some(reference(value.0)) == written(&made.instruction));
            if is_returned && calls == 0 && !is_thunk && keys.iter().all(|&it| it == keys[0]) {
                self.keys.insert(atom, keys[0]);
                self.builders.insert(id, keys[0]);
                match self.points_to.layouts[class.index()].definition {
                    Definition::Function(it)
                        if only_captures(&module.functions[it.index()])
                            && references[it.index()].calls == 0
                            && !references[it.index()].is_thunk =>
                    {
                        self.initializers.insert(it);
                    }
                    Definition::None | Definition::Held(_) => {}
                    Definition::Function(_) | Definition::Futile(_) => {
                        self.refused.insert(keys[0]);
                    }
                }
            }
        }
    }

    /// Finds the variables that get their owner where they are made, and have no initializer to run.
    fn find_births(&mut self, id: FunctionId) {
        use Instruction::*;
        let function = &self.module.functions[id.index()];
        let (writers, readers, joins) =
            (function.sole_writers(), function.readers(), function.joins());
        for (at, instruction) in function.instructions() {
            let &Remember { object: owner, key, value } = instruction else { continue };
            let (Some(start), Some(born)) = (writers[owner.index()], writers[value.index()]) else {
                continue;
            };
            let Some((atom, class)) = self.made(id, &function.lines[born].instruction) else {
                continue;
            };
            let is_given = |&it: &usize| matches!(function.lines[it].instruction, Keep { object, .. } if object == value);
            let is_new = matches!(function.lines[start].instruction, New { .. } | Link { .. });
            let is_straight =
                |at: usize| !joins[at] && target(&function.lines[at].instruction).is_none();
            let starts_false = self.points_to.layouts[class.index()].definition == Definition::None;
            if is_new
                && start < born
                && born < at
                && (start + 1..=at).all(is_straight)
                && (starts_false || readers[value.index()].iter().any(is_given))
            {
                self.births.insert((id, born), owner);
                self.ties.insert((id, at));
                if let Some(other) = self.keys.insert(atom, key) {
                    self.refused.extend([key, other]);
                }
            }
        }
    }

    fn keys_held(&self, id: FunctionId, register: Ref) -> Vec<KeyId> {
        self.points_to
            .held(id, register)
            .iter()
            .filter_map(|it| self.keys.get(it).copied())
            .collect()
    }

    fn holds_only(&self, id: FunctionId, register: Ref, key: KeyId) -> bool {
        self.points_to.held(id, register).iter().all(|it| self.keys.get(it) == Some(&key))
    }

    fn check_uses(&mut self, id: FunctionId) {
        use Instruction::*;
        let function = &self.module.functions[id.index()];
        let this =
            function.reference_parameters().next().filter(|_| self.initializers.contains(&id));
        for (at, instruction) in function.instructions() {
            let mut refused = Vec::new();
            match *instruction {
                Deref { link: it, .. }
                | Value { object: it, .. }
                | Peek { object: it, .. }
                | Assign { variable: it, .. }
                | Keep { object: it, .. } => {
                    refused = self.keys_held(id, it);
                    if refused.first().is_some_and(|&key| self.holds_only(id, it, key)) {
                        refused.clear();
                    }
                }
                Lookup { to, object, key, .. } | Recall { to, object, key, .. } => {
                    refused = self.keys_held(id, object);
                    let may_fail = matches!(instruction, Lookup { fail, .. } if *fail != NEXT);
                    if may_fail
                        || !self.holds_only(id, Ref(to.0), key)
                        || !self.all_have_slot(id, object, key)
                    {
                        refused.push(key);
                    }
                }
                Remember { object, key, value } | Memoize { object, key, value, .. } => {
                    refused = self.keys_held(id, object);
                    if !self.ties.contains(&(id, at))
                        || !self.holds_only(id, value, key)
                        || !self.all_have_slot(id, object, key)
                    {
                        refused.push(key);
                    }
                }
                Capture { object, .. } if Some(object) == this => {}
                Capture { object, .. } | CheckLayer { object, .. } | Eager { object, .. } => {
                    refused = self.keys_held(id, object)
                }
                Derive { ancestor, .. } => refused = self.keys_held(id, ancestor),
                Mix { ancestor, sample: other, .. } | Field { ancestor, owner: other, .. } => {
                    refused = [self.keys_held(id, ancestor), self.keys_held(id, other)].concat();
                }
                Invoke { ref refs, .. } => refused = self.keys_held(id, refs[0]),
                _ => {}
            }
            self.refused.extend(refused);
        }
    }

    fn all_have_slot(&self, id: FunctionId, owner: Ref, key: KeyId) -> bool {
        let has_slot = |&atom: &Atom| match self.points_to.origin(atom) {
            Origin::Object(class) => self.module.builder(class, key).is_some(),
            _ => false,
        };
        let Key { remembered, is_memo, exposed, .. } = &self.module.keys[key.index()];
        *remembered
            && !is_memo
            && exposed.is_none()
            && self.points_to.held(id, owner).iter().all(has_slot)
    }

    /// A variable that is at hand in a global is quicker to read than its owner's slot.
    fn refuse_those_of_globals(&mut self) {
        let atoms = self.module.globals.iter().flat_map(|&it| self.points_to.results(it));
        self.refused.extend(atoms.filter_map(|it| self.keys.get(it)));
    }
}

/// Whether a definition does nothing with its object but take its captures.
fn only_captures(function: &Function) -> bool {
    let this = function.reference_parameters().next();
    !function.is_generator()
        && this.is_none_or(|this| {
            function.readers()[this.index()]
                .iter()
                .all(|&at| matches!(function.lines[at].instruction, Instruction::Capture { .. }))
        })
}

fn rewrite(
    function: &mut Function,
    key_of: impl Fn(Ref) -> Option<KeyId>,
    owner_at: impl Fn(usize) -> Option<Ref>,
) {
    use Instruction::*;

    let keeps = function
        .instructions()
        .filter_map(|it| if let Keep { object, .. } = *it.1 { Some(object) } else { None });
    let given: FxHashSet<_> = keeps.collect();
    function.rewrite(|out, at, mut line| {
        match line.instruction {
            Link { to, .. }
                if let Some(owner) = owner_at(at).filter(|_| key_of(Ref(to.0)).is_some()) =>
            {
                line.replace(MoveRef { to, from: owner });
            }
            Remember { object, key, value } if key_of(value) == Some(key) => {
                if !given.contains(&value) {
                    let value = out.load(|to| Absent { to });
                    out.emit(Remember { object, key, value });
                }
                return;
            }
            Lookup { to, object, key, .. } | Recall { to, object, key, .. }
                if key_of(Ref(to.0)) == Some(key) =>
            {
                line.replace(MoveRef { to, from: object });
            }
            Deref { to, link: object, fail } | Value { to, object, fail }
                if let Some(key) = key_of(object) =>
            {
                // What has been remembered may be the absent mark, which is no result.
                let access = Access {
                    is_repeatable: fail == NEXT && line.access().is_repeatable,
                    ..line.access()
                };
                (line.instruction, line.access) =
                    (Lookup { to, object, key, fail }, Some(access.into()));
            }
            Peek { to, object, fail } if let Some(key) = key_of(object) => {
                let outcome = out.load(|to| Recall { to, object, key, fail });
                out.emit(CheckPresent { object: outcome, fail });
                line.replace(MoveRef { to, from: outcome });
            }
            Assign { variable: object, target: value } | Keep { object, value }
                if let Some(key) = key_of(object) =>
            {
                line.access = Some(line.access().into());
                line.instruction = Remember { object, key, value };
            }
            _ => {}
        }
        out.keep(line);
    });
}
