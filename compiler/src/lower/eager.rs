//! Lowers eager references.
//!
//! An eager number or string is its bare value if no code can tell. If its layers are unknown and
//! might matter, it is held virtually with an *opaque* layer in their place, in the hope that only
//! its value will be asked for.

use o42a_bytecode::layering::add_layer;
use o42a_bytecode::{Instruction, Kind, Label, LayerId};

use super::code::Reason;
use super::expression::Base;
use super::function::Lowering;
use super::known::{Layer, Val};
use super::made::Made;
use crate::ir::{BodyId, ExprId, is_bare_kind};

impl Lowering<'_, '_> {
    /// `site` is the eager reference itself.
    pub fn eager(&mut self, site: ExprId, operand: Val, kind: Kind, fail: Label) -> Option<Base> {
        let held = |this: &mut Self, value| Layer {
            body: this.unit.program.held,
            captures: [this.shared(value)].into(),
        };
        if self.unit.optimize {
            let operand = self.transparent(operand);
            if let Val::Object(id) = operand {
                let traits = self.object(id).traits;
                let value = self.request(operand, traits.kind, fail)?;
                if traits.hidden {
                    return Some(Base::Existing(value));
                }
                let mut layers = self.object(id).layers.to_vec();
                add_layer(&mut layers, held(self, value), Layer::id);
                return Some(Base::Layers(layers));
            }
            if is_bare_kind(kind) && self.unit.is_always_hidden(kind)
                || self.layers(operand).is_some()
            {
                return self.request(operand, kind, fail).map(Base::Existing);
            }
            if let Some(body) = self.opaque_layer(site, kind).filter(|&it| !self.facts.escapes(it))
            {
                let value = self.request(operand, kind, fail)?;
                let top = [held(self, value), Layer { body, captures: [].into() }];
                let layers = self.root_layers(kind).chain(top).collect();
                return Some(Base::Existing(self.construct(layers)));
            }
        }
        let object = self.word(operand, Reason::UnknownAncestor);
        let (value, layer) =
            (self.request_word(object, kind, fail), LayerId(self.unit.program.held.0));
        self.effects.fresh = true;
        Some(Base::Existing(Val::Word(self.code.load(|to| Instruction::Eager {
            to,
            object,
            layer,
            value,
        }))))
    }

    fn opaque_layer(&mut self, site: ExprId, kind: Kind) -> Option<BodyId> {
        let unit = &mut *self.unit;
        (is_bare_kind(kind) && unit.is_always_plain(kind))
            .then(|| unit.make(Made::Opaque(site, kind), unit.places[self.code.place].body))
    }

    /// The object, for code that needs its true layers.
    pub fn transparent(&mut self, val: Val) -> Val {
        match val {
            Val::Object(id) if self.unit.made.is_opaque(self.top(id)) => self.give_up(id),
            _ => val,
        }
    }
}
