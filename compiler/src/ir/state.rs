//! Finds the fields that an owner must remember.
//!
//! A field without state can be built again at every access, or never: no program can tell. A
//! field has state if one of its layers does, if it holds a field that has, or if its ancestor is
//! more than a path, since evaluating that again might give another object or have an effect.

use o42a_bytecode::Kind;

use super::{BodyId, Expr, ExprId, KeyId, Program};
use crate::stack::deeper;
use crate::table::{Id, IdSet};

/// Something that may have state: any field with a key, or any object with a layer.
#[derive(Clone, Copy)]
enum Holder {
    Key(KeyId),
    Body(BodyId),
}

impl Id for Holder {
    fn new(index: usize) -> Self {
        if index.is_multiple_of(2) {
            Self::Key(Id::new(index / 2))
        } else {
            Self::Body(Id::new(index / 2))
        }
    }

    fn index(self) -> usize {
        match self {
            Self::Key(key) => 2 * key.index(),
            Self::Body(body) => 2 * body.index() + 1,
        }
    }
}

pub fn find(program: &mut Program<'_>) {
    let mut graph = Graph { program, spreads: Vec::new(), pending: Vec::new() };
    for (id, body) in program.bodies.iter() {
        if body.keeps || body.generator || matches!(body.kind, Kind::Variable | Kind::Array) {
            graph.pending.push(Holder::Body(id));
        }
        for member in &body.members {
            graph.spread(Holder::Key(member.key), Holder::Body(id));
            graph.field(member.key, member.ancestor, member.body);
        }
    }
    for (key, global) in program.globals.iter() {
        graph.field(key, Some(global.ancestor), global.body);
    }
    let Graph { mut spreads, mut pending, .. } = graph;
    spreads.sort_unstable_by_key(|it| it.0.index());
    for &holder in &pending {
        if let Holder::Key(key) = holder
            && let Some(key) = program.keys.get_mut(key)
        {
            key.varies = true;
        }
    }
    let mut stateful = IdSet::default();
    while let Some(holder) = pending.pop() {
        if stateful.insert(holder) {
            let rest = &spreads[spreads.partition_point(|it| it.0.index() < holder.index())..];
            pending
                .extend(rest.iter().take_while(|it| it.0.index() == holder.index()).map(|it| it.1));
        }
    }
    for (id, key) in program.keys.iter_mut() {
        key.remembered = key.exposed.is_some() || stateful.contains(Holder::Key(id));
    }
}

struct Graph<'p, 'a> {
    program: &'p Program<'a>,
    /// If the first has state, so has the second.
    spreads: Vec<(Holder, Holder)>,
    pending: Vec<Holder>,
}

impl Graph<'_, '_> {
    fn spread(&mut self, from: Holder, to: Holder) {
        self.spreads.push((from, to));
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
