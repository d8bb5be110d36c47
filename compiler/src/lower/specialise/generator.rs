//! Inlines a generator that does not escape.
//!
//! Its definition becomes a subroutine of the function, with its state in registers. Each request
//! sets a flag that tells the way back, and jumps there. If there is only one, no flag is left.

use o42a_bytecode::{Instruction, Label};

use super::code::Item;
use super::known::{ObjectId, Sort, Subroutine, Val};
use super::{Specialiser, slot, state};
use crate::ir::BodyId;
use crate::lower::mir::Reason;

pub fn resume(
    cx: &mut Specialiser<'_, '_>,
    id: ObjectId,
    definition: BodyId,
    fail: Label,
) -> Option<Val> {
    cx.effects.change(id);
    if cx.is_doomed() {
        return None;
    }
    if cx.state(id).generator.is_none()
        && !cx.has_escaped(id)
        && !cx.state(id).running
        && cx.may_inline(id, definition)
    {
        write_subroutine(cx, id);
    }
    let Some(index) = cx.state(id).generator else { return state::request_really(cx, id, fail) };
    let if_virtual = |cx: &mut Specialiser<'_, '_>| {
        let [succeeded, failed] = [cx.code.label(), cx.code.label()];
        let subroutine = &mut cx.generators[index];
        subroutine.requests.push([succeeded, failed]);
        cx.code.set(subroutine.way_back, subroutine.requests.len() as i64 - 1);
        cx.code.jump::<()>(subroutine.entry);
        let value = subroutine.value.content();
        cx.code.bind(failed, true);
        let fail = cx.code.blaming(fail);
        cx.code.jump::<()>(fail);
        cx.code.bind(succeeded, true);
        Some(value)
    };
    let kind = cx.object(id).traits.kind;
    state::either(cx, id, kind, if_virtual, |cx, object| cx.request(object, kind, fail))
}

fn write_subroutine(cx: &mut Specialiser<'_, '_>, id: ObjectId) {
    let [resume, way_back] = [cx.code.scalar(), cx.code.scalar()];
    let [entry, succeeded, failed] = [(); 3].map(|()| cx.code.label());
    let (code, value) =
        (cx.code.loose_splice(), cx.slot(Sort::of_value(cx.object(id).traits.kind)));
    cx.at_birth(id, |cx| cx.code.set(resume, 0));
    let outer = cx.code.begin_splice();
    cx.state(id).running = true;
    cx.loops += 1;
    cx.code.bind(entry, true);
    // Each request adds its own.
    let excerpt = cx.code.excerpt.take();
    if let Some(given) = cx.inline(id, Some(resume), failed) {
        slot::write_slot(cx, value, given, Reason::Returned);
        cx.code.jump::<()>(succeeded);
    }
    cx.loops -= 1;
    cx.code.excerpt = excerpt;
    cx.code.end_apart(code, outer);
    let index = cx.generators.len();
    let state = cx.state(id);
    (state.running, state.generator) = (false, Some(index));
    let (switch, ends, requests) = (state.switch, [succeeded, failed], Vec::new());
    cx.generators.push(Subroutine { switch, code, entry, value, way_back, ends, requests });
}

/// Takes the whole code of the function, with its subroutines.
pub fn flatten(cx: &mut Specialiser<'_, '_>) -> Vec<Item> {
    let mut generators = std::mem::take(&mut cx.generators);
    generators.retain(|it| !cx.code.switches[it.switch]);
    cx.code.items.extend(generators.iter().map(|it| Item::Splice(it.code)));
    let mut items = cx.code.flatten();
    // A request may have been in code that was dropped.
    let mut is_bound = vec![false; cx.code.label_count()];
    for item in &items {
        if let Item::Label(label) = item {
            is_bound[label.index()] = true;
        }
    }
    for Subroutine { way_back, ends, requests, .. } in generators {
        let kept: Vec<_> = (0..).zip(requests).filter(|it| is_bound[it.1[0].index()]).collect();
        for (outcome, end) in ends.into_iter().enumerate() {
            cx.code.bind(end, true);
            let Some(((_, last), others)) = kept.split_last() else {
                cx.code.emit(Instruction::Fail {});
                continue;
            };
            others.iter().for_each(|it| cx.code.branch_on(way_back, it.0, it.1[outcome]));
            cx.code.jump::<()>(last[outcome]);
        }
    }
    items.append(&mut cx.code.items);
    cx.code.add_detours(&mut items);
    items
}
