//! What the specialiser knows of the whole program, and the tables that its code points into.

use std::rc::Rc;

use o42a_bytecode::Kind;
use rustc_hash::{FxHashMap, FxHashSet};

use super::code::{Place, PlaceId};
use super::form::{Class, ClassId, Selector, SelectorId};
use super::function::Reads;
use super::input::Made;
use super::job::{Job, JobId};
use super::known::{Object, ObjectId, Val};
use super::statics::{Static, StaticId};
use crate::ir::{Body, BodyId, Expr, ExprId, KeyId, LocalId, Program, SiteId, Variant};
use crate::stack::deeper;
use crate::table::{Interner, Table, ids};

ids! { TextId, RowId }

/// The definitions that may be inlined in all: a fixed number, and more for each body.
const FUEL: (usize, usize) = (100_000, 12);

pub struct Unit<'a> {
    /// Its bodies and sites have moved to the fields below.
    pub program: Program<'a>,
    pub optimize: bool,
    bodies: FxHashMap<BodyId, Rc<Body>>,
    pub sites: FxHashMap<SiteId, Rc<[Variant]>>,
    weights: FxHashMap<BodyId, u32>,
    stateful: FxHashSet<BodyId>,
    /// Whether a layer of kind `Void` can come after one of another kind.
    kinds_mix: bool,
    /// By kind, whether every eager object is as good as its bare value.
    all_hidden: [bool; 8],
    /// By kind, whether no heir overrides a member of the built-in type.
    all_plain: [bool; 8],

    pub texts: Interner<TextId, &'a str>,
    /// The items of the rows that hold only literals.
    pub rows: Interner<RowId, Rc<[ExprId]>>,
    pub places: Interner<PlaceId, Place>,
    pub classes: Interner<ClassId, Class>,
    pub selectors: Interner<SelectorId, Selector>,
    pub statics: Interner<StaticId, Static>,
    pub jobs: Interner<JobId, Job>,
    /// What is known of each static object. `None` if only its global can tell.
    pub static_values: FxHashMap<StaticId, Option<Val>>,
    /// The static objects and what they capture, and then those of the present function.
    pub objects: Table<ObjectId, Object>,
    /// How many of them outlive the present function.
    pub lasting_objects: usize,

    /// The bodies that stand for inputs evaluated in advance.
    pub made: FxHashMap<Made, BodyId>,
    /// Those of them that are right only during one call, with their input.
    pub volatile: FxHashMap<BodyId, (KeyId, Reads)>,
    /// Those that stand for the unknown layers of an eager object.
    pub opaque: FxHashSet<BodyId>,
    /// What the made bodies capture: a value, and whether it is false.
    pub given: [LocalId; 2],
    /// The inputs that cannot be evaluated before a call if they read so much.
    pub lazy_inputs: FxHashSet<(KeyId, Reads)>,
    pub reads_early: bool,
    /// The definitions that are never inlined, since they recur.
    pub recursive: FxHashSet<BodyId>,
    /// How many functions have been made of each definition.
    pub versions: FxHashMap<BodyId, usize>,
    pub fuel: usize,
    next_body: u32,
}

impl<'a> Unit<'a> {
    pub fn new(mut program: Program<'a>, optimize: bool) -> Self {
        let bodies: FxHashMap<_, _> =
            program.bodies.drain().map(|(id, body)| (id, Rc::new(body))).collect();
        let has_state =
            |body: &Body| body.members.iter().any(|it| program.keys[&it.key].remembered);
        let changes_kind = |body: &Rc<Body>| {
            body.members.iter().any(|it| {
                let kind = |body: BodyId| bodies.get(&body).map(|it| it.kind);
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
            let mut members = roots.iter().flat_map(|it| &bodies[it].members);
            members.all(|it| program.keys[&it.key].holders.iter().all(|it| roots.contains(it)))
        });
        let mut unit = Unit {
            optimize,
            sites: program.sites.iter().map(|(&id, variants)| (id, variants[..].into())).collect(),
            weights: FxHashMap::default(),
            stateful: bodies.iter().filter(|it| has_state(it.1)).map(|it| *it.0).collect(),
            kinds_mix,
            all_hidden,
            all_plain,
            texts: Interner::default(),
            rows: Interner::default(),
            places: Interner::default(),
            classes: Interner::default(),
            selectors: Interner::default(),
            statics: Interner::default(),
            jobs: Interner::default(),
            static_values: FxHashMap::default(),
            objects: Table::default(),
            lasting_objects: 0,
            made: FxHashMap::default(),
            volatile: FxHashMap::default(),
            opaque: FxHashSet::default(),
            given: [(); 2].map(|()| program.locals.push(program.held)),
            lazy_inputs: FxHashSet::default(),
            reads_early: true,
            recursive: FxHashSet::default(),
            versions: FxHashMap::default(),
            fuel: 0,
            next_body: program.held.0 + 1,
            bodies,
            program,
        };
        unit.restart(true);
        unit
    }

    pub fn restart(&mut self, reads_early: bool) {
        self.reads_early = reads_early;
        self.fuel = FUEL.0 + FUEL.1 * self.bodies.len();
        self.versions.clear();
    }

    pub fn body(&self, id: BodyId) -> &Rc<Body> {
        &self.bodies[&id]
    }

    /// Whether a body is the compiler's own: the layer of eager objects, or that of an input.
    pub fn is_made(&self, id: BodyId) -> bool {
        id >= self.program.held
    }

    pub fn has_body(&self, id: BodyId) -> bool {
        self.bodies.contains_key(&id)
    }

    pub fn body_count(&self) -> usize {
        self.bodies.len()
    }

    pub fn new_body_id(&mut self) -> BodyId {
        self.next_body += 1;
        BodyId(self.next_body - 1)
    }

    pub fn add_body(&mut self, id: BodyId, body: Body) {
        if self.opaque.contains(&id)
            || body.members.iter().any(|it| self.program.keys[&it.key].remembered)
        {
            self.stateful.insert(id);
        }
        self.bodies.insert(id, Rc::new(body));
    }

    /// Whether a layer has a field that its owner must remember.
    pub fn has_stateful_field(&self, body: BodyId) -> bool {
        self.stateful.contains(&body)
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
            (&self.program.keys[&key].holders, &self.program.roots[kind as usize]);
        if let [only] = holders[..] {
            return Some(vec![only]);
        }
        let is_possible = |it: &BodyId| {
            self.bodies[it].kind == kind || self.kinds_mix && self.bodies[it].kind == Kind::Void
        };
        let certain: Vec<_> =
            roots.iter().copied().filter(|&it| self.bodies[&it].member(key).is_some()).collect();
        let is_certain = kind != Kind::Void
            && !certain.is_empty()
            && !holders.iter().any(|it| !roots.contains(it) && is_possible(it));
        is_certain.then_some(certain)
    }

    /// The size of a definition, with the objects that it constructs.
    pub fn weight(&mut self, id: BodyId) -> u32 {
        if let Some(&weight) = self.weights.get(&id) {
            return weight;
        }
        self.weights.insert(id, 1);
        let mut exprs = Vec::new();
        if let Some(definition) = &self.bodies[&id].definition {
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
                    self.bodies[&body].members.iter().filter_map(|it| it.body).collect();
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
