//! Finds how code uses the running object of each body.

use crate::ir::{BodyId, Expr, ExprId, Program};
use crate::table::IdSet;

#[derive(Default)]
pub struct Survey {
    named: IdSet<BodyId>,
    whole: IdSet<BodyId>,
}

impl Survey {
    pub fn new(program: &Program<'_>) -> Self {
        // Each with whether only a member of it is taken.
        let mut pending: Vec<(ExprId, bool)> = Vec::new();
        for body in program.bodies.values() {
            if let Some(definition) = &body.definition {
                program.each_expr(definition, &mut |expr| pending.push((expr, false)));
            }
            pending.extend(body.members.iter().filter_map(|it| Some((it.ancestor?, false))));
        }
        pending.extend(program.globals.values().map(|it| (it.ancestor, false)));
        let (mut survey, mut seen) = (Survey::default(), IdSet::default());
        while let Some((expr, is_owner)) = pending.pop() {
            match program.exprs[expr] {
                Expr::This(body) => {
                    survey.named.insert(body);
                    if !is_owner {
                        survey.whole.insert(body);
                    }
                }
                _ if !seen.insert(expr) => {}
                Expr::Member(owner, ..) => pending.push((owner, true)),
                other => other.each_operand(|it| pending.push((it, false))),
            }
        }
        survey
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
