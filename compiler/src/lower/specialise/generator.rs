//! Inlines a generator that does not escape.
//!
//! Its definition becomes a subroutine of the function, with its state in registers. Each request
//! sets a flag that tells the way back, and jumps there. If there is only one, no flag is left.

use o42a_bytecode::{Instruction, Label, ToScalar};

use super::Specialiser;
use super::code::{Item, SpliceId, SwitchId};
use super::known::{ObjectId, Val};
use super::slot::{Slot, Sort};
use crate::ir::BodyId;
use crate::lower::mir::Reason;

pub struct Subroutine {
    /// It is on if the generator has escaped after all.
    switch: SwitchId,
    code: SpliceId,
    entry: Label,
    value: Slot,
    way_back: ToScalar,
    /// Where it ends on success and on failure, and where each request goes on from there.
    ends: [Label; 2],
    requests: Vec<[Label; 2]>,
}

impl Specialiser<'_, '_> {
    pub fn resume(&mut self, id: ObjectId, definition: BodyId, fail: Label) -> Option<Val> {
        self.effects.change(id);
        if self.is_doomed() {
            return None;
        }
        if self.state(id).generator.is_none()
            && !self.has_escaped(id)
            && !self.state(id).running
            && self.may_inline(id, definition)
        {
            self.write_subroutine(id);
        }
        let Some(index) = self.state(id).generator else { return self.request_really(id, fail) };
        let if_virtual = |this: &mut Self| {
            let [succeeded, failed] = [this.code.label(), this.code.label()];
            let subroutine = &mut this.generators[index];
            subroutine.requests.push([succeeded, failed]);
            this.code.set(subroutine.way_back, subroutine.requests.len() as i64 - 1);
            this.code.jump::<()>(subroutine.entry);
            this.code.bind(failed, true);
            this.code.jump::<()>(fail);
            this.code.bind(succeeded, true);
            Some(subroutine.value.content())
        };
        let kind = self.object(id).traits.kind;
        self.either(id, kind, if_virtual, |this, object| this.request(object, kind, fail))
    }

    fn write_subroutine(&mut self, id: ObjectId) {
        let [resume, way_back] = [self.code.scalar(), self.code.scalar()];
        let [entry, succeeded, failed] = [(); 3].map(|()| self.code.label());
        let (code, value) =
            (self.code.loose_splice(), self.slot(Sort::of_value(self.object(id).traits.kind)));
        self.at_birth(id, |this| this.code.set(resume, 0));
        let outer = self.code.begin_splice();
        self.state(id).running = true;
        self.loops += 1;
        self.code.bind(entry, true);
        if let Some(given) = self.inline(id, Some(resume), failed) {
            self.write_slot(value, given, Reason::Returned);
            self.code.jump::<()>(succeeded);
        }
        self.loops -= 1;
        self.code.end_apart(code, outer);
        let index = self.generators.len();
        let state = self.state(id);
        (state.running, state.generator) = (false, Some(index));
        let (switch, ends, requests) = (state.switch, [succeeded, failed], Vec::new());
        self.generators.push(Subroutine { switch, code, entry, value, way_back, ends, requests });
    }

    /// Takes the whole code of the function, with its subroutines.
    pub fn flatten(&mut self) -> Vec<Item> {
        let mut generators = std::mem::take(&mut self.generators);
        generators.retain(|it| !self.code.switches[it.switch]);
        self.code.items.extend(generators.iter().map(|it| Item::Splice(it.code)));
        let mut items = self.code.flatten();
        // A request may have been in code that was dropped.
        let mut is_bound = vec![false; self.code.label_count()];
        for item in &items {
            if let Item::Label(label) = item {
                is_bound[label.index()] = true;
            }
        }
        for Subroutine { way_back, ends, requests, .. } in generators {
            let kept: Vec<_> = (0..).zip(requests).filter(|it| is_bound[it.1[0].index()]).collect();
            for (outcome, end) in ends.into_iter().enumerate() {
                self.code.bind(end, true);
                let Some(((_, last), others)) = kept.split_last() else {
                    self.code.emit(Instruction::Fail {});
                    continue;
                };
                others.iter().for_each(|it| self.code.branch_on(way_back, it.0, it.1[outcome]));
                self.code.jump::<()>(last[outcome]);
            }
        }
        items.append(&mut self.code.items);
        items
    }
}
