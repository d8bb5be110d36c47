//! The meanings of a macro expansion, which differ between the heirs of the code that holds it.

use super::{BodyId, ExprId, Statement};

/// One meaning of an expansion. The first variant whose conditions hold is the one that runs.
#[derive(Clone, Debug)]
pub struct Variant {
    /// Each object must have the layer. Variants that agree on the layers so far ask about the
    /// same object next.
    pub conditions: Vec<(ExprId, BodyId)>,
    pub statement: Statement,
}

#[derive(Debug)]
pub struct Expansion {
    pub variants: Vec<Variant>,
    /// The positions of the variants, sorted by the layers of their conditions.
    pub by_layers: Vec<usize>,
}

impl Expansion {
    pub fn new(variants: Vec<Variant>) -> Self {
        let layers = |at: usize| variants[at].conditions.iter().map(|it| it.1);
        let mut by_layers: Vec<_> = (0..variants.len()).collect();
        by_layers.sort_by(|&one, &other| layers(one).cmp(layers(other)));
        Expansion { variants, by_layers }
    }

    /// Of a run of `by_layers` that agrees before `depth`, the part that has this layer there, or
    /// no further condition.
    pub fn with_layer<'r>(
        &self,
        run: &'r [usize],
        depth: usize,
        layer: Option<BodyId>,
    ) -> &'r [usize] {
        let layer_of = |at: usize| self.variants[at].conditions.get(depth).map(|it| it.1);
        let start = run.partition_point(|&at| layer_of(at) < layer);
        &run[start..run.partition_point(|&at| layer_of(at) <= layer)]
    }
}
