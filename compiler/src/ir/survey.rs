//! What the text of the program tells about each body.

use super::{BodyId, Expr, ExprId, KeyId, Program};
use crate::table::IdSet;

/// What is done with the object that an expression gives.
#[derive(Clone, Copy, PartialEq)]
enum Use {
    Owner,
    Ancestor,
    Other,
}

#[derive(Default)]
pub struct Survey {
    named: IdSet<BodyId>,
    whole: IdSet<BodyId>,
    accessed: IdSet<KeyId>,
}

impl Survey {
    pub fn new(program: &Program<'_>) -> Self {
        let mut pending: Vec<(ExprId, Use)> = Vec::new();
        let ancestor = |expr, body: Option<BodyId>| {
            (expr, if body.is_some() { Use::Ancestor } else { Use::Other })
        };
        for body in program.bodies.values() {
            if let Some(definition) = &body.definition {
                program.each_expr(definition, &mut |expr| pending.push((expr, Use::Other)));
            }
            pending
                .extend(body.members.iter().filter_map(|it| Some(ancestor(it.ancestor?, it.body))));
        }
        pending.extend(program.globals.values().map(|it| ancestor(it.ancestor, it.body)));
        let (mut survey, mut seen) = (Survey::default(), IdSet::default());
        while let Some((id, purpose)) = pending.pop() {
            let expr = program.exprs[id];
            match expr {
                Expr::This(body) => {
                    survey.named.insert(body);
                    if purpose != Use::Owner {
                        survey.whole.insert(body);
                    }
                }

                Expr::Member(_, key, _) if purpose != Use::Ancestor => {
                    survey.accessed.insert(key);
                }
                _ => {}
            }
            let purpose = match expr {
                Expr::Member(..) => Use::Owner,
                Expr::Derive(..) => Use::Ancestor,
                _ => Use::Other,
            };
            if seen.insert(id) {
                expr.each_operand(|it| pending.push((it, purpose)));
            }
        }
        survey
    }

    /// Whether any code does more with a field than to inherit it.
    pub fn is_accessed(&self, key: KeyId) -> bool {
        self.accessed.contains(key)
    }

    /// Whether the definition of a static prototype constructs an heir of that prototype.
    pub fn is_recursive(program: &Program<'_>, id: BodyId) -> bool {
        let (mut bodies, mut exprs) = (vec![id], Vec::new());
        while let Some(body) = bodies.pop() {
            let definition = program.bodies[body].definition.iter();
            definition.for_each(|it| program.each_expr(it, &mut |expr| exprs.push(expr)));
            while let Some(expr) = exprs.pop() {
                match program.exprs[expr] {
                    Expr::Derive(ancestor, _)
                        if program.exprs[ancestor] == Expr::Global(KeyId(id.0)) =>
                    {
                        return true;
                    }
                    Expr::Derive(_, inner) => {
                        bodies.push(inner);
                        bodies
                            .extend(program.bodies[inner].members.iter().filter_map(|it| it.body));
                    }
                    _ => {}
                }
                program.exprs[expr].each_operand(|it| exprs.push(it));
            }
        }
        false
    }

    /// Whether any code names the running object of a body.
    pub fn names_itself(&self, body: BodyId) -> bool {
        self.named.contains(body)
    }

    /// Whether any code does more with it than to take a member.
    pub fn is_used_whole(&self, body: BodyId) -> bool {
        self.whole.contains(body)
    }
}
