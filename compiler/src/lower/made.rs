//! The bodies that the specialiser makes, to stand for what it has worked out or put off.
//!
//! They are numbered after those of the source, and each is made once.

use std::rc::Rc;

use o42a_bytecode::{Kind, Outcomes};
use rustc_hash::{FxHashMap, FxHashSet};

use super::function::Reads;
use super::unit::Unit;
use crate::ir::{
    Action, Body, BodyId, Expr, ExprId, KeyId, LocalId, Member, Program, Statement, Value,
    Variable, is_bare_kind,
};

/// An input that has been evaluated in advance, with what that has read.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Input {
    pub key: KeyId,
    pub kind: Kind,
    pub reads: Reads,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Made {
    /// Overrides the field by the target or the value of what it captures.
    Override(Input),
    /// A number or string that captures its value, and if `fallible` also whether it is false.
    Computed { input: Input, fallible: bool },
    /// Stands for the unknown layers of what an eager reference gives.
    Opaque(ExprId, Kind),
    /// A kept link to the expression of an alias or an eager field, in the body that declares it.
    Denoted(BodyId, ExprId),
}

pub struct MadeBodies {
    ids: FxHashMap<Made, BodyId>,
    next: u32,
    /// What the bodies of inputs capture: a value, and whether it is false.
    given: [LocalId; 2],
    overrides: FxHashMap<KeyId, Vec<BodyId>>,
    volatile: FxHashMap<BodyId, Input>,
    opaque: FxHashSet<BodyId>,
}

impl MadeBodies {
    pub fn new(program: &mut Program<'_>) -> Self {
        let given = [(); 2].map(|()| program.locals.push(program.held));
        let (ids, overrides, volatile, opaque) = Default::default();
        MadeBodies { ids, next: program.held.0 + 1, given, overrides, volatile, opaque }
    }

    /// Those that override a field.
    pub fn overrides(&self, key: KeyId) -> &[BodyId] {
        self.overrides.get(&key).map_or(&[], Vec::as_slice)
    }

    /// The input of a body that is right only during one call.
    pub fn volatile(&self, body: BodyId) -> Option<Input> {
        self.volatile.get(&body).copied()
    }

    pub fn is_opaque(&self, body: BodyId) -> bool {
        self.opaque.contains(&body)
    }

    fn new_id(&mut self, input: Option<Input>) -> BodyId {
        let id = BodyId(self.next);
        self.next += 1;
        self.volatile.extend(input.filter(|it| it.reads != Reads::Nothing).map(|it| (id, it)));
        id
    }
}

impl Unit<'_> {
    /// Whether a body is the compiler's own: the layer of eager objects, or one made here.
    pub fn is_made(&self, id: BodyId) -> bool {
        id >= self.program.held
    }

    /// A new one takes its name and its place in the source from `like`.
    pub fn make(&mut self, made: Made, like: BodyId) -> BodyId {
        if let Some(&id) = self.made.ids.get(&made) {
            return id;
        }
        let id = self.made.new_id(match made {
            Made::Override(input) | Made::Computed { input, .. } => Some(input),
            Made::Opaque(..) | Made::Denoted(..) => None,
        });
        let like = Rc::clone(self.body(like));
        let empty = |kind| Body::new(Rc::clone(&like.name), like.span, kind);
        let body = match made {
            Made::Override(input) => {
                let field = self.made.new_id(Some(input));
                let giving = self.giving(empty(input.kind), false);
                self.add_body(
                    field,
                    Body { owner: Some(id), captures: vec![Variable::This(id)], ..giving },
                );
                self.made.overrides.entry(input.key).or_default().push(id);
                Body {
                    hidden: false,
                    base: Some(self.program.keys[input.key].declarer),
                    members: vec![Member { key: input.key, ancestor: None, body: Some(field) }],
                    captures: vec![Variable::Local(self.made.given[0])],
                    ..empty(Kind::Void)
                }
            }
            Made::Computed { input, fallible } => self.giving(empty(input.kind), fallible),
            Made::Opaque(_, kind) => {
                self.made.opaque.insert(id);
                Body { hidden: false, ..empty(kind) }
            }
            Made::Denoted(owner, target) => Body {
                owner: Some(owner),
                keeps: true,
                definition: Some(
                    Statement::Act(Action::Return(Value::Target(target)), like.span).into(),
                ),
                captures: vec![Variable::This(owner)],
                ..empty(Kind::Link)
            },
        };
        self.add_body(id, body);
        self.made.ids.insert(made, id);
        id
    }

    /// The body with a definition that gives what it captures.
    fn giving(&mut self, body: Body, fallible: bool) -> Body {
        let given = self.made.given;
        let [value, is_false] = given.map(|it| self.program.exprs.intern(Expr::Local(it)));
        let value = if is_bare_kind(body.kind) { Value::Of(value) } else { Value::Target(value) };
        let check = fallible.then_some(Action::Sign(is_false, Outcomes::EQUAL));
        let steps = check.into_iter().chain([Action::Return(value)]);
        Body {
            definition: Some(
                Statement::all(steps.map(|it| Statement::Act(it, body.span)).collect()).into(),
            ),
            captures: given[..=usize::from(fallible)]
                .iter()
                .map(|&it| Variable::Local(it))
                .collect(),
            ..body
        }
    }
}
