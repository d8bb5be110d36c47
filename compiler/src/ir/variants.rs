//! Drops the variants of a macro expansion that mean the same as a more general one.
//!
//! A variant is made for each way by which an object can come to be built. Most of them differ only
//! in objects far outside, which code would have to keep and to test just to tell them apart.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::*;

pub fn merge(program: &mut Program<'_>) {
    let sites: Vec<_> = program.sites.iter().map(|(id, it)| (id, Rc::clone(it))).collect();
    for (id, Expansion { variants, by_layers }) in sites.iter().map(|it| (it.0, &*it.1)) {
        let mut is_needed = vec![true; variants.len()];
        // In this order, those that only add conditions to a variant follow it.
        let mut rest = &by_layers[..];
        while let [general, others @ ..] = rest {
            let general = &variants[*general];
            let layers = |it: &Variant| Vec::from_iter(it.conditions.iter().map(|it| it.1));
            let count =
                others.partition_point(|&it| layers(&variants[it]).starts_with(&layers(general)));
            let is_same = |&it: &usize| {
                let mut comparison = Comparison { program, bodies: FxHashMap::default() };
                comparison.statements(&general.statement, &variants[it].statement)
            };
            rest = others;
            if others[..count].iter().all(is_same) {
                others[..count].iter().for_each(|&it| is_needed[it] = false);
                rest = &others[count..];
            }
        }
        let needed = variants.iter().zip(is_needed).filter(|it| it.1).map(|it| it.0.clone());
        program.sites.insert(id, Rc::new(Expansion::new(needed.collect())));
    }
}

/// Tells whether two pieces of code are the same but for the numbers of the bodies in them.
struct Comparison<'p, 'a> {
    program: &'p Program<'a>,
    /// Each body of the first piece with its counterpart.
    bodies: FxHashMap<BodyId, BodyId>,
}

impl Comparison<'_, '_> {
    fn statements(&mut self, one: &Statement, other: &Statement) -> bool {
        match (one, other) {
            (Statement::Act(one, _), Statement::Act(other, _)) => self.actions(one, other),
            (Statement::All(one), Statement::All(other))
            | (Statement::Any(one), Statement::Any(other)) => {
                one.len() == other.len()
                    && one.iter().zip(other).all(|it| self.statements(it.0, it.1))
            }
            (Statement::Not(one), Statement::Not(other)) => self.statements(one, other),
            _ => false,
        }
    }

    fn actions(&mut self, one: &Action, other: &Action) -> bool {
        use Action::*;
        match (one, other) {
            (Test(one, kind), Test(other, same)) => kind == same && self.exprs(*one, *other),
            (Sign(one, outcomes), Sign(other, same)) => {
                outcomes == same && self.exprs(*one, *other)
            }
            (Return(Value::Of(one)), Return(Value::Of(other)))
            | (Return(Value::Target(one)), Return(Value::Target(other))) => {
                self.exprs(*one, *other)
            }
            _ => one == other,
        }
    }

    fn exprs(&mut self, one: ExprId, other: ExprId) -> bool {
        use Expr::*;
        crate::stack::deeper(|| match (self.program.exprs[one], self.program.exprs[other]) {
            _ if one == other => true,
            (This(one), This(other)) => self.bodies.get(&one) == Some(&other),
            (Member(one, key, _), Member(other, same, _)) => key == same && self.exprs(one, other),
            (Derive(one, body), Derive(other, like)) => {
                self.exprs(one, other) && self.bodies(body, like)
            }
            (Deref(one, kind), Deref(other, same))
            | (Eager(one, kind), Eager(other, same))
            | (Plain(one, kind), Plain(other, same)) => kind == same && self.exprs(one, other),
            (Within(one, layer, inner), Within(other, same, like)) => {
                layer == same && self.exprs(one, other) && self.exprs(inner, like)
            }
            _ => false,
        })
    }

    fn bodies(&mut self, id: BodyId, like: BodyId) -> bool {
        self.bodies.insert(id, like);
        let (one, other) = (&self.program.bodies[id], &self.program.bodies[like]);
        let traits = |it: &Body| (it.kind, it.keeps, it.hidden, it.entered, it.members.len());
        traits(one) == traits(other)
            && !one.entered
            && self.both(one.definition.as_deref(), other.definition.as_deref(), Self::statements)
            && one.members.iter().zip(&other.members).all(|(one, other)| {
                one.key == other.key
                    && self.both(one.ancestor, other.ancestor, Self::exprs)
                    && self.both(one.body, other.body, Self::bodies)
            })
    }

    fn both<T>(
        &mut self,
        one: Option<T>,
        other: Option<T>,
        compare: impl FnOnce(&mut Self, T, T) -> bool,
    ) -> bool {
        match (one, other) {
            (Some(one), Some(other)) => compare(self, one, other),
            (one, other) => one.is_none() && other.is_none(),
        }
    }
}
