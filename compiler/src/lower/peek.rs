//! Evaluates the inputs of a recursion on the chance that what they need is ready.
//!
//! A lazy input of a recursion grows into a chain. But one such as `Of = of: tail` asks an unknown
//! object, which might do anything. So the code *peeks*: it takes only values that are stored
//! already and fields that a probe gives, and calls with those. If one is not ready, it makes a
//! second, *rare* call with the inputs left lazy, which is not worth many versions of the callee.

use o42a_bytecode::Label;

use super::code::{Item, Note, Reason};
use super::function::Lowering;
use super::known::{Backing, ObjectId, Val};

/// What stays of an item of the rare call.
fn as_rare(item: Item) -> Option<Item> {
    match item {
        // The chain may hold volatile layers. But a link of it that depends on one is itself
        // volatile in the usual callee, which runs the same code and notes if that is kept.
        Item::Note(Note::Outlives(..)) => None,
        Item::Note(Note::Explains(span, reason)) => {
            reason.is_of_input().then_some(Item::Note(Note::Explains(span, Reason::InputNotReady)))
        }
        _ => Some(item),
    }
}

impl Lowering<'_, '_> {
    /// Makes the usual call, and the rare one if the inputs have peeked.
    pub fn with_ready_inputs(
        &mut self,
        id: ObjectId,
        mut call: impl FnMut(&mut Self, ObjectId) -> Option<Val>,
    ) -> Option<Val> {
        let (layers, unready) = (self.object(id).layers.clone(), self.code.label());
        let outer = (self.peeking.replace(unready), std::mem::take(&mut self.effects.peeks));
        let ready = self.with_inputs_evaluated(id, true);
        let has_peeked = std::mem::replace(&mut self.effects.peeks, outer.1);
        self.peeking = outer.0;
        let (end, mut exits) = (self.code.label(), Vec::new());
        let mut call = |this: &mut Self, layers| {
            let object = this.add_object(layers, Backing::Stateless);
            if let Some(value) = call(this, object) {
                exits.push((this.code.splice(), value));
                this.code.jump::<()>(end);
            }
        };
        call(self, ready.into());
        if has_peeked {
            self.code.bind(unready, true);
            let start = self.code.items.len();
            let outer = std::mem::replace(&mut self.in_rare_call, true);
            call(self, layers);
            self.in_rare_call = outer;
            let passing = self.code.items.split_off(start);
            self.code.items.extend(passing.into_iter().filter_map(as_rare));
        }
        let value = self.join(&exits);
        self.code.bind(end, false);
        value
    }

    /// Lets an input that fails count as not ready, while peeking. Otherwise gives the label back.
    pub fn give_up_at(&mut self, fail: Option<Label>) -> Option<Label> {
        let Some((fail, unready)) = fail.zip(self.peeking) else { return fail };
        let end = self.code.label();
        self.effects.peeks = true;
        self.code.jump::<()>(end);
        self.code.bind(fail, false);
        self.code.jump::<()>(unready);
        self.code.bind(end, false);
        None
    }
}
