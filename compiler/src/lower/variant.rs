//! Tells which meaning of a macro expansion holds for an object.

use o42a_bytecode::{Instruction, Label, LayerId};

use super::code::Reason;
use super::expression::Env;
use super::function::Lowering;
use crate::ir::{BodyId, Expansion, ExprId, Variant};

impl Lowering<'_, '_> {
    /// The variants that the known layers do not rule out, in their order.
    pub fn possible_variants<'e>(
        &mut self,
        expansion: &'e Expansion,
        env: &Env,
        fail: Label,
    ) -> Vec<&'e Variant> {
        let (mut possible, mut pending) =
            (Vec::<usize>::new(), vec![(&expansion.by_layers[..], 0)]);
        while let Some((run, depth)) = pending.pop() {
            let (met, rest) = run.split_at(expansion.with_layer(run, depth, None).len());
            possible.extend(met);
            let Some(&first) = rest.first() else { continue };
            let object = self.expr(expansion.variants[first].conditions[depth].0, env, fail);
            let object = object.map(|it| self.transparent(it));
            match object.and_then(|it| self.layers(it)) {
                Some(layers) => pending.extend(
                    layers
                        .iter()
                        .map(|it| (expansion.with_layer(rest, depth, Some(it.body)), depth + 1)),
                ),
                None => possible.extend(rest),
            }
        }
        possible.sort_unstable();
        possible.into_iter().map(|at| &expansion.variants[at]).collect()
    }

    pub fn require_layer(
        &mut self,
        (expr, layer): (ExprId, BodyId),
        env: &Env,
        fail: Label,
    ) -> Option<()> {
        let object = self.expr(expr, env, fail)?;
        let object = self.transparent(object);
        match self.layers(object) {
            Some(layers) if layers.iter().any(|it| it.body == layer) => {}
            Some(_) => return self.code.jump(fail),
            None => {
                let object = self.word(object, Reason::Shared);
                self.code.emit(Instruction::CheckLayer { object, layer: LayerId(layer.0), fail });
            }
        }
        Some(())
    }
}
