//! Finds what each body takes from its surroundings.
//!
//! A constructor's body captures exactly the enclosing objects and locals that its code uses, so
//! it keeps nothing else alive. A field's body captures its owner, and reaches the rest through it.

use std::collections::hash_map::Entry;
use std::rc::Rc;

use super::{BodyId, Expr, ExprId, KeyId, Program, Variable};
use crate::source::Span;
use crate::table::{IdMap, NearMap};

/// How many uses there may be in all: a fixed number, and more for each body. Each of many nested
/// objects may capture all that those within it use, so their number can grow with the square.
const USES: (usize, usize) = (2_000_000, 32);

/// Gives the place of the body at which the uses became too many, if they did.
pub fn find(program: &mut Program<'_>) -> Result<(), Span> {
    let mut needs = Needs::default();
    for (id, body) in program.bodies.iter() {
        if let Some(definition) = &body.definition {
            program.each_expr(definition, &mut |expr| needs.read(program, id, expr));
        }
        body.members.iter().filter_map(|it| it.ancestor).for_each(|it| needs.read(program, id, it));
    }
    for global in program.globals.values() {
        if let Some(owner) = global.owner {
            needs.read(program, owner.declaration(), global.ancestor);
        }
    }
    // A later variant of a macro may ask any object for the one around it. Where several bodies
    // construct one, they share an expression of the outermost.
    let is_static = |id: BodyId| program.globals.contains(KeyId(id.0));
    for (id, body) in program.bodies.iter().filter(|it| program.is_open && !is_static(it.0)) {
        let maker = needs.makers.get(id).and_then(|it| it.iter().copied().min());
        needs.variables.extend(body.owner.or(maker).map(|it| (id, Variable::This(it), true)));
    }
    needs.pass_outward(program)?;
    for (id, body) in program.bodies.iter_mut().filter(|it| !it.1.uses.is_empty()) {
        let body = Rc::make_mut(body);
        body.uses.sort_unstable();
        let is_direct = |it: &Variable| needs.found.get(&(id, *it)) == Some(&true);
        body.direct_uses = body.uses.iter().copied().filter(is_direct).collect();
        body.captures = match body.owner {
            Some(owner) => vec![Variable::This(owner)],
            None => body.uses.clone(),
        };
    }
    Ok(())
}

#[derive(Default)]
struct Needs {
    /// Each use with whether it is direct, and not only by the body of a field.
    found: NearMap<(BodyId, Variable), bool>,
    /// The bodies whose code constructs each body.
    makers: IdMap<BodyId, Vec<BodyId>>,
    seen: NearMap<(BodyId, ExprId), ()>,
    exprs: Vec<(BodyId, ExprId)>,
    variables: Vec<(BodyId, Variable, bool)>,
}

impl Needs {
    /// Notes the variables that an expression names, and the bodies that it constructs.
    fn read(&mut self, program: &Program<'_>, body: BodyId, expr: ExprId) {
        self.exprs.push((body, expr));
        while let Some((body, expr)) = self.exprs.pop() {
            let Entry::Vacant(unseen) = self.seen.entry((body, expr)) else { continue };
            unseen.insert(());
            match program.exprs[expr] {
                Expr::This(this) => self.variables.push((body, Variable::This(this), true)),
                Expr::Local(local) => self.variables.push((body, Variable::Local(local), true)),
                Expr::Member(inner, ..)
                | Expr::Deref(inner, _)
                | Expr::Eager(inner, _)
                | Expr::Plain(inner, _) => self.exprs.push((body, inner)),
                Expr::Derive(ancestor, made) => {
                    self.exprs.push((body, ancestor));
                    self.makers.or_default(made).push(body);
                }
                Expr::Mix(ancestor, sample) => {
                    self.exprs.extend([(body, ancestor), (body, sample)])
                }
                Expr::Within(object, layer, inner) => {
                    self.exprs.extend([(body, object), (layer, inner)])
                }
                Expr::Void
                | Expr::Integer(_)
                | Expr::Float(_)
                | Expr::String(_)
                | Expr::Global(_) => {}
            }
        }
    }

    /// Adds each variable to the uses of the bodies between its use and its declaration.
    fn pass_outward(&mut self, program: &mut Program<'_>) -> Result<(), Span> {
        let mut room = USES.0 + USES.1 * program.bodies.len();
        while let Some((id, variable, direct)) = self.variables.pop() {
            let is_own = match variable {
                // A later body encloses no earlier one. It has only shared an expression with it.
                Variable::This(this) => this == id || program.is_open && this > id,
                Variable::Local(local) => program.locals[local] == id,
                Variable::Held => true,
            };
            let Some(body) = program.bodies.get_mut(id).filter(|_| !is_own) else { continue };
            match self.found.entry((id, variable)) {
                Entry::Occupied(mut known) => *known.get_mut() |= direct,
                Entry::Vacant(new) => {
                    new.insert(direct);
                    room = room.checked_sub(1).ok_or(body.span)?;
                    Rc::make_mut(body).uses.push(variable);
                    let makers =
                        self.makers.get(id).into_iter().flatten().copied().chain(body.owner);
                    self.variables.extend(makers.map(|it| (it, variable, Some(it) != body.owner)));
                }
            }
        }
        Ok(())
    }
}
