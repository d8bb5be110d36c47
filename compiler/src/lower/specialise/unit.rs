//! What the specialiser knows of the whole program, and the tables that its code points into.

use std::rc::Rc;

use o42a_bytecode::Kind;
use rustc_hash::{FxHashMap, FxHashSet};

use super::form::{Class, ClassId, Job, JobId, RowId, Selector, SelectorId, Static, StaticId};
use super::known::{Object, ObjectId, Traits, Val};
use crate::ir::{
    Body, BodyId, Entry, Expr, ExprId, KeyId, LocalId, Primitive, Program, Survey, is_bare_kind,
};
use crate::lower::mir::{NameId, Place, PlaceId, Places, TextId};
use crate::source::Span;
use crate::stack::deeper;
use crate::table::{IdMap, IdSet, Interner, Table};

/// The definitions that may be inlined in all: a fixed number, and more for each body.
const FUEL: (usize, usize) = (100_000, 12);

/// A definition of at most this weight is charged to the place that constructs its object.
pub const LIGHT: u32 = 8;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Synthetic {
    /// Overrides a field by the target or the value of what it captures, which it may have to force.
    Override { key: KeyId, kind: Kind, forces: bool },
    /// A link or a row whose value is what it captures, which it may have to force.
    Giving { kind: Kind, forces: bool },
    /// Makes the value of an object that of what its eager layer holds, which is a thunk.
    Thunk(Kind),
    /// A kept link to the expression of an alias or an eager field, in the body that declares it.
    Denoted(BodyId, ExprId),
}

pub struct SyntheticBodies {
    pub ids: FxHashMap<Synthetic, BodyId>,
    pub next: u32,
    /// What the bodies of inputs capture.
    pub given: LocalId,
    pub overrides: FxHashMap<KeyId, Vec<BodyId>>,
    pub thunks: Vec<BodyId>,
}

pub struct Unit<'a> {
    pub program: Program<'a>,
    pub optimize: bool,
    /// A host that reads a description expects the objects themselves.
    pub makes_thunks: bool,
    pub survey: Survey,
    weights: IdMap<BodyId, u32>,
    formulas: IdMap<BodyId, bool>,
    names: IdMap<BodyId, NameId>,
    stateful: IdSet<BodyId>,
    /// Whether a layer of kind `Void` can come after one of another kind.
    kinds_mix: bool,
    /// By kind, whether every eager object is as good as its bare value.
    all_hidden: [bool; 8],
    /// By kind, whether no heir overrides a member of the built-in type.
    all_plain: [bool; 8],
    /// Whether a row may share the slots of an array.
    pub rows_change: bool,

    pub texts: Interner<TextId, &'a str>,
    /// The items of the rows that hold only literals.
    pub rows: Interner<RowId, Rc<[ExprId]>>,
    pub places: Places,
    pub classes: Interner<ClassId, Class>,
    pub selectors: Interner<SelectorId, Selector>,
    pub statics: Interner<StaticId, Static>,
    pub jobs: Interner<JobId, Job>,
    /// What is known of each static object. `None` if only its global can tell.
    pub static_values: IdMap<StaticId, Option<Val>>,
    /// The static objects and what they capture, and then those of the present function.
    pub objects: Table<ObjectId, Object>,
    /// How many of them outlive the present function.
    pub lasting_objects: usize,

    pub synthetic: SyntheticBodies,
    /// The definitions that are heavy in a lasting object with that last layer.
    pub lasting_thunks: FxHashSet<(BodyId, BodyId)>,
    /// The definitions that are never inlined, since they recur.
    pub recursive: FxHashSet<BodyId>,
    /// How many functions have been made of each definition.
    pub versions: FxHashMap<BodyId, usize>,
    pub fuel: usize,
}

impl<'a> Unit<'a> {
    pub fn new(mut program: Program<'a>, optimize: bool) -> Self {
        let bodies = &program.bodies;
        let changes_kind = |body: &Rc<Body>| {
            body.members.iter().any(|it| {
                let kind = |body: BodyId| bodies.get(body).map(|it| it.kind);
                let is_upgraded = |body| {
                    kind(it.key.declaration()) == Some(Kind::Void) && kind(body) != Some(Kind::Void)
                };
                it.ancestor.is_some() && it.body.is_some_and(is_upgraded)
            })
        };
        let kinds_mix = program.exprs.iter().any(|it| matches!(it, Expr::Mix(..)))
            || bodies.values().any(changes_kind);
        let mut all_hidden = [true; 8];
        for body in bodies.values().filter(|it| !it.hidden) {
            all_hidden[body.kind as usize] = false;
        }
        if kinds_mix && !all_hidden[Kind::Void as usize] {
            all_hidden = [false; 8];
        }
        let all_plain = program.roots.each_ref().map(|roots| {
            let mut members = roots.iter().flat_map(|&it| &bodies[it].members);
            members.all(|it| program.keys[it.key].holders.iter().all(|it| roots.contains(it)))
        });
        let mut rows_change = false;
        for definition in bodies.values().filter_map(|it| it.definition.as_ref()) {
            program.each_action(definition, &mut |action| {
                rows_change |=
                    action.call().is_some_and(|it| it.primitive == Primitive::SharedItems);
            });
        }
        let statics = program.globals.values().filter_map(|it| it.body);
        let recursive =
            statics.filter(|&it| optimize && Survey::is_recursive(&program, it)).collect();
        let mut stateful = IdSet::default();
        for (id, _) in bodies.iter().filter(|it| program.remembers_fields(it.1)) {
            stateful.insert(id);
        }
        Unit {
            optimize,
            makes_thunks: optimize && matches!(program.entry, Entry::Program(..)),
            survey: if optimize { Survey::new(&program) } else { Survey::default() },
            formulas: IdMap::default(),
            names: IdMap::default(),
            weights: IdMap::default(),
            stateful,
            kinds_mix,
            all_hidden,
            all_plain,
            rows_change,
            texts: Interner::default(),
            rows: Interner::default(),
            places: Places { library: std::mem::take(&mut program.library), ..Places::default() },
            classes: Interner::default(),
            selectors: Interner::default(),
            statics: Interner::default(),
            jobs: Interner::default(),
            static_values: IdMap::default(),
            objects: Table::default(),
            lasting_objects: 0,
            synthetic: SyntheticBodies::new(&mut program),
            lasting_thunks: FxHashSet::default(),
            recursive,
            versions: FxHashMap::default(),
            fuel: FUEL.0 + FUEL.1 * program.bodies.len(),
            program,
        }
    }

    pub fn name(&mut self, body: BodyId) -> NameId {
        if !self.names.contains(body) {
            self.names
                .insert(body, self.places.names.intern(self.program.bodies[body].name.clone()));
        }
        self.names[body]
    }

    pub fn place(&mut self, body: BodyId, span: Span, caller: Option<PlaceId>) -> PlaceId {
        let name = self.name(body);
        self.places.all.intern(Place { name, span, caller })
    }

    /// Numbers a job, and counts it as a version of a body if it is new.
    pub fn add_version(&mut self, body: BodyId, job: Job) -> JobId {
        let (known, id) = (self.jobs.len(), self.jobs.intern(job));
        *self.versions.entry(body).or_default() += self.jobs.len() - known;
        id
    }

    pub fn body(&self, id: BodyId) -> &Rc<Body> {
        &self.program.bodies[id]
    }

    pub fn has_body(&self, id: BodyId) -> bool {
        self.program.bodies.contains(id)
    }

    pub fn body_count(&self) -> usize {
        self.program.bodies.len()
    }

    pub fn add_body(&mut self, id: BodyId, body: Body) {
        if self.program.remembers_fields(&body) {
            self.stateful.insert(id);
        }
        self.program.bodies.insert(id, Rc::new(body));
    }

    /// Whether a layer has a field that its owner must remember.
    pub fn has_stateful_field(&self, body: BodyId) -> bool {
        self.stateful.contains(body)
    }

    pub fn is_always_hidden(&self, kind: Kind) -> bool {
        self.all_hidden[kind as usize]
    }

    pub fn is_always_plain(&self, kind: Kind) -> bool {
        self.all_plain[kind as usize]
    }

    /// The layers that hold a key in every object of the kind, if they are the same in all.
    pub fn certain_holders(&self, key: KeyId, kind: Kind) -> Option<Vec<BodyId>> {
        let (holders, roots) =
            (&self.program.keys[key].holders, &self.program.roots[kind as usize]);
        if let [only] = holders[..] {
            return Some(vec![only]);
        }
        let is_possible = |&it: &BodyId| {
            self.program.bodies[it].kind == kind
                || self.kinds_mix && self.program.bodies[it].kind == Kind::Void
        };
        let certain: Vec<_> = roots
            .iter()
            .copied()
            .filter(|&it| self.program.bodies[it].member(key).is_some())
            .collect();
        let is_certain = kind != Kind::Void
            && !certain.is_empty()
            && !holders.iter().any(|it| !roots.contains(it) && is_possible(it));
        is_certain.then_some(certain)
    }

    /// Whether a body constructs only operators and other light objects of the library, and is one.
    pub fn is_formula(&mut self, id: BodyId) -> bool {
        if let Some(&known) = self.formulas.get(id) {
            return known;
        }
        self.formulas.insert(id, false);
        let body = self.body(id).clone();
        let (mut bodies, mut exprs) =
            (Vec::from_iter(body.members.iter().filter_map(|it| it.body)), Vec::new());
        body.definition
            .iter()
            .for_each(|it| self.program.each_expr(it, &mut |expr| exprs.push(expr)));
        let is_short = exprs.len() <= 1 && (body.owner.is_some() || exprs.is_empty());
        while let Some(expr) = exprs.pop() {
            if let Expr::Derive(_, inner) = self.program.exprs[expr] {
                bodies.push(inner);
            }
            self.program.exprs[expr].each_operand(|it| exprs.push(it));
        }
        let is_light = |unit: &mut Self, base| {
            unit.places.is_library(unit.body(base).span) && unit.weight(base) <= LIGHT
        };
        let is_formula = is_short
            && body.base.is_some_and(|it| self.has_body(it) && is_light(self, it))
            && bodies.into_iter().all(|it| deeper(|| self.is_formula(it)));
        self.formulas.insert(id, is_formula);
        is_formula
    }

    /// The size of a definition, with the objects that it constructs.
    pub fn weight(&mut self, id: BodyId) -> u32 {
        if let Some(&weight) = self.weights.get(id) {
            return weight;
        }
        self.weights.insert(id, 1);
        let mut exprs = Vec::new();
        if let Some(definition) = &self.program.bodies[id].definition {
            self.program.each_expr(definition, &mut |expr| exprs.push(expr));
        }
        let weight =
            exprs.into_iter().fold(1, |sum: u32, expr| sum.saturating_add(self.expr_weight(expr)));
        self.weights.insert(id, weight);
        weight
    }

    fn expr_weight(&mut self, expr: ExprId) -> u32 {
        deeper(|| match self.program.exprs[expr] {
            Expr::Derive(ancestor, body) => {
                let fields: Vec<_> =
                    self.program.bodies[body].members.iter().filter_map(|it| it.body).collect();
                let own = self.expr_weight(ancestor);
                fields
                    .into_iter()
                    .chain([body])
                    .fold(own, |sum, it| sum.saturating_add(self.weight(it)))
            }
            Expr::Member(inner, ..)
            | Expr::Deref(inner, _)
            | Expr::Eager(inner, _)
            | Expr::Plain(inner, _)
            | Expr::Mix(inner, _)
            | Expr::Within(inner, ..) => self.expr_weight(inner),
            _ => 0,
        })
    }
}

impl Unit<'_> {
    pub fn class_traits(&self, class: ClassId) -> Traits {
        self.traits(self.classes[class].layers.iter().map(|it| it.body))
    }

    pub fn traits(&self, layers: impl Iterator<Item = BodyId>) -> Traits {
        let mut traits = Traits {
            kind: Kind::Void,
            definition: None,
            once: false,
            resumes: false,
            stateful: false,
            hidden: true,
        };
        for id in layers {
            let body = self.body(id);
            if traits.kind == Kind::Void {
                traits.kind = body.kind;
            }
            if body.definition.is_some() || id == self.program.held {
                (traits.definition, traits.resumes) = (Some(id), body.generator);
            }
            traits.once |= body.keeps;
            traits.stateful |= self.has_stateful_field(id);
            traits.hidden &= body.hidden;
        }
        let is_held = traits.definition == Some(self.program.held);
        traits.once = traits.kind == Kind::Variable
            || !is_held && (traits.once || traits.kind == Kind::Array);
        traits.resumes &= !traits.once;
        traits.stateful |= traits.once || traits.resumes;
        traits.hidden &= is_bare_kind(traits.kind);
        traits
    }
}
