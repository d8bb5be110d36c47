//! Finds the fields that an owner must remember.
//!
//! A field without state can be built again at every access, or never: no program can tell. A
//! field has state if one of its layers does, if it holds a field that has, or if its ancestor is
//! more than a path, since evaluating that again might give another object or have an effect.

use o42a_bytecode::Kind;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{BodyId, Expr, ExprId, KeyId, Program};
use crate::stack::deeper;

/// Something that may have state: any field with a key, or any object with a layer.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Holder {
    Key(KeyId),
    Body(BodyId),
}

pub fn find(program: &mut Program<'_>) {
    let mut graph = Graph { program, spreads: FxHashMap::default(), pending: Vec::new() };
    for (&id, body) in &program.bodies {
        if body.keeps || body.generator || matches!(body.kind, Kind::Variable | Kind::Array) {
            graph.pending.push(Holder::Body(id));
        }
        for member in &body.members {
            graph.spread(Holder::Key(member.key), Holder::Body(id));
            graph.field(member.key, member.ancestor, member.body);
        }
    }
    for (&key, global) in &program.globals {
        graph.field(key, Some(global.ancestor), global.body);
    }
    let varying: FxHashSet<_> = graph.pending.iter().copied().collect();
    let mut stateful = FxHashSet::default();
    while let Some(holder) = graph.pending.pop() {
        if stateful.insert(holder) {
            graph.pending.extend(graph.spreads.get(&holder).into_iter().flatten());
        }
    }
    for (&id, key) in &mut program.keys {
        key.varies = varying.contains(&Holder::Key(id));
        key.remembered = key.exposed.is_some() || stateful.contains(&Holder::Key(id));
    }
}

struct Graph<'p, 'a> {
    program: &'p Program<'a>,
    /// What has state if each holder has.
    spreads: FxHashMap<Holder, Vec<Holder>>,
    pending: Vec<Holder>,
}

impl Graph<'_, '_> {
    fn spread(&mut self, from: Holder, to: Holder) {
        self.spreads.entry(from).or_default().push(to);
    }

    fn field(&mut self, key: KeyId, ancestor: Option<ExprId>, body: Option<BodyId>) {
        match body {
            Some(body) => self.spread(Holder::Body(body), Holder::Key(key)),
            // An alias of a path is the same object whenever it is evaluated.
            None if ancestor.is_some_and(|it| self.is_path(it)) => {}
            None => self.pending.push(Holder::Key(key)),
        }
        if ancestor.is_some_and(|it| !self.inherit(it, key)) {
            self.pending.push(Holder::Key(key));
        }
    }

    /// Makes the key depend on the layers of an ancestor, if they are known.
    fn inherit(&mut self, ancestor: ExprId, heir: KeyId) -> bool {
        deeper(|| match self.program.exprs[ancestor] {
            Expr::Void | Expr::Integer(_) | Expr::Float(_) | Expr::String(_) => true,
            Expr::Global(key) | Expr::Member(_, key, _) => {
                self.spread(Holder::Key(key), Holder::Key(heir));
                self.is_path(ancestor)
            }
            Expr::Derive(base, body) => {
                self.spread(Holder::Body(body), Holder::Key(heir));
                self.inherit(base, heir)
            }
            Expr::Mix(base, sample) => self.inherit(base, heir) && self.inherit(sample, heir),
            Expr::This(_)
            | Expr::Local(_)
            | Expr::Deref(..)
            | Expr::Eager(..)
            | Expr::Plain(..)
            | Expr::Within(..) => false,
        })
    }

    fn is_path(&self, mut expr: ExprId) -> bool {
        while let Expr::Member(owner, ..) = self.program.exprs[expr] {
            expr = owner;
        }
        matches!(
            self.program.exprs[expr],
            Expr::This(_)
                | Expr::Local(_)
                | Expr::Global(_)
                | Expr::Void
                | Expr::Integer(_)
                | Expr::Float(_)
                | Expr::String(_)
        )
    }
}
