//! Finds what each body takes from its surroundings.
//!
//! A constructor's body captures exactly the enclosing objects and locals that its code uses, so
//! it keeps nothing else alive. A field's body captures its owner, and reaches the rest through it.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{BodyId, Expr, ExprId, Program, Variable};

pub fn find(program: &mut Program<'_>) {
    let mut needs = Needs::new(program);
    for (&id, body) in &program.bodies {
        if let Some(definition) = &body.definition {
            program.each_expr(definition, &mut |expr| needs.exprs.push((id, expr)));
        }
        needs.exprs.extend(body.members.iter().filter_map(|it| Some((id, it.ancestor?))));
    }
    for global in program.globals.values() {
        needs.exprs.extend(global.owner.map(|owner| (owner.declaration(), global.ancestor)));
    }
    needs.settle();
    for (id, variables) in needs.found {
        let Some(body) = program.bodies.get_mut(&id) else { continue };
        body.uses = variables.keys().copied().collect();
        body.uses.sort_unstable();
        body.direct_uses = body.uses.iter().copied().filter(|it| variables[it]).collect();
        body.captures = body.owner.map_or(body.uses.clone(), |owner| vec![Variable::This(owner)]);
    }
}

struct Needs<'p, 'a> {
    program: &'p Program<'a>,
    /// Each variable with whether it is used directly, and not only by the body of a field.
    found: FxHashMap<BodyId, FxHashMap<Variable, bool>>,
    /// The bodies whose code constructs each body.
    makers: FxHashMap<BodyId, Vec<BodyId>>,
    seen: FxHashSet<(BodyId, ExprId)>,
    exprs: Vec<(BodyId, ExprId)>,
    variables: Vec<(BodyId, Variable, bool)>,
}

impl<'p, 'a> Needs<'p, 'a> {
    fn new(program: &'p Program<'a>) -> Self {
        let owners = program.bodies.iter().filter_map(|(&id, body)| Some((id, vec![body.owner?])));
        Needs {
            program,
            found: FxHashMap::default(),
            makers: owners.collect(),
            seen: FxHashSet::default(),
            exprs: Vec::new(),
            variables: Vec::new(),
        }
    }

    fn settle(&mut self) {
        while let Some((body, expr)) = self.exprs.pop() {
            if self.seen.insert((body, expr)) {
                self.read(body, expr);
            }
        }
        while let Some((body, variable, direct)) = self.variables.pop() {
            let own = match variable {
                Variable::This(this) => this == body,
                Variable::Local(local) => self.program.locals[local] == body,
                Variable::Held => true,
            };
            if own {
                continue;
            }
            let found = self.found.entry(body).or_default();
            let is_new = !found.contains_key(&variable);
            *found.entry(variable).or_default() |= direct;
            if is_new {
                let owner = self.program.bodies.get(&body).and_then(|it| it.owner);
                let makers = self.makers.get(&body).into_iter().flatten();
                self.variables.extend(makers.map(|&maker| (maker, variable, Some(maker) != owner)));
            }
        }
    }

    fn read(&mut self, body: BodyId, expr: ExprId) {
        match self.program.exprs[expr] {
            Expr::This(this) => self.variables.push((body, Variable::This(this), true)),
            Expr::Local(local) => self.variables.push((body, Variable::Local(local), true)),
            Expr::Member(inner, ..)
            | Expr::Deref(inner, _)
            | Expr::Eager(inner, _)
            | Expr::Plain(inner, _) => {
                self.exprs.push((body, inner));
            }
            Expr::Derive(ancestor, made) => {
                self.exprs.push((body, ancestor));
                self.makers.entry(made).or_default().push(body);
            }
            Expr::Mix(ancestor, sample) => self.exprs.extend([(body, ancestor), (body, sample)]),
            Expr::Within(object, layer, inner) => {
                self.exprs.extend([(body, object), (layer, inner)])
            }
            Expr::Void | Expr::Integer(_) | Expr::Float(_) | Expr::String(_) | Expr::Global(_) => {}
        }
    }
}
