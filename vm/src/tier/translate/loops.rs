//! Opens a loop: decides which registers it keeps in the processor, and which guards go before it.

use std::rc::Rc;

use cranelift_codegen::ir::Type;
use cranelift_codegen::ir::types::{F64, I64};
use o42a_bytecode::{Instruction, IntegerOp, Outcomes, Scalar};
use rustc_hash::FxHashMap;

use super::context::{OFTEN, RARE, Translation};
use super::path::{Held, Join, Pass, Path, Place, Preamble, Slot};
use super::{calls, natives};
use crate::shape::Content;
use crate::tier::books::Reason;
use crate::tier::feedback::{Sort, subject};
use crate::tier::flow::{self, Register};

/// A loop of more instructions gains nothing by not polling.
const MAX_BOUNDED: usize = 40;

/// What a loop does with a register.
#[derive(Clone, Copy, Default)]
struct Usage {
    is_read_often: bool,
    is_written: bool,
    /// Once it has been a subject: the one sort that it has had, if it is one often.
    sort: Option<Option<Sort>>,
    is_subject_often: bool,
    /// What a scalar has always been, where code would check that in each pass.
    constant: Option<i64>,
}

/// What a loop does in its own function.
#[derive(Default)]
struct Survey {
    usages: FxHashMap<Register, Usage>,
    /// What it changes often.
    stored: Vec<Place>,
    calls_often: bool,
}

/// Makes the present path that of the first instruction of a pass. `entry` comes from the interpreter.
pub fn open(cx: &mut Translation<'_, '_>, paths: Vec<Path>, mut entry: Option<Path>) {
    let head = cx.site().instruction;
    let is_only_entered = paths.is_empty();
    cx.merge(if is_only_entered { entry.take().into_iter().collect() } else { paths });
    let body = cx.scopes[cx.scopes.len() - 1].record.flow.body(head, |it| cx.has_run(it));

    let Survey { usages, stored, calls_often } = survey(cx, head, &body);
    let is_bounded = cx.machine.watch.profile.is_none() && is_bounded(cx, head, &body);
    // A loop that is seldom entered may still be where the time goes.
    let weight = cx.seen().count as f64 * cx.scope().scale;
    let is_cold = cx.path.is_cold
        && !is_only_entered
        && entry.is_none()
        && weight * (RARE as f64) < cx.hottest;
    let mut join = Join { is_bounded, ..Join::new(cx.clif.block(is_cold)) };
    let mut changing = Vec::new();
    let record = Rc::clone(&cx.scope().record);
    let mut usages: Vec<_> =
        usages.into_iter().filter(|it| record.flow.is_live(head, it.0)).collect();
    usages.sort_unstable_by_key(|it| it.0);
    for (own, usage) in usages {
        let register = cx.register(own);
        let is_held = usage.is_written && !calls_often
            || usage.is_read_often && (usage.is_written || !calls_often);
        let mut slot = Slot { is_saved: !usage.is_written || !is_held, ..Slot::IN_FRAME };
        if let Some(bits) = usage.constant.filter(|_| cx.hoists && !usage.is_written) {
            slot.held = Held::Constant(bits);
        } else if is_held {
            let kind = if cx.is_float(head, register) { F64 } else { I64 };
            join.parameters.push((register, kind));
            changing.extend(usage.is_written.then_some((register, kind)));
            slot.held = Held::Value(cx.clif.parameter(join.block, kind));
        }
        // A collection may put its value in the place of a thunk.
        let is_hoisted = cx.hoists && !usage.is_written && usage.is_subject_often;
        let sort =
            usage.sort.flatten().filter(|it| is_hoisted && it.content() != Some(Content::Thunk));
        join.slots.push((register, sort.map_or(slot, |it| slot.with_sort(it))));
    }
    cx.enter_loop(&join);
    if let Some(entry) = entry {
        cx.path = entry;
        cx.enter_loop(&join);
    }
    cx.path =
        Path { slots: join.slots.clone(), is_cold, is_long: !is_bounded, ..Path::new(join.block) };
    if cx.hoists && !calls_often {
        join.preamble = Some(open_preamble(cx, changing, stored, weight));
    }
    cx.scope().loops.extend(is_bounded.then_some(body));
    cx.scope().joins.insert(head, join);
}

/// Makes the present path a preamble, and goes on at the head. Gives the number of the preamble.
fn open_preamble(
    cx: &mut Translation<'_, '_>,
    changing: Vec<(Register, Type)>,
    stored: Vec<Place>,
    weight: f64,
) -> usize {
    let path = Path { exit: Some((cx.new_exit(Reason::Hoisted), 0)), ..cx.path.clone() };
    let (number, block) = (cx.preambles.len(), cx.clif.block(path.is_cold));
    for &(register, kind) in &changing {
        let held = Held::Value(cx.clif.parameter(block, kind));
        cx.path.set(register, Slot { held, ..path.slot(register) });
    }
    (cx.path.block, cx.path.pass) = (block, Some(Pass { preamble: number, stored: Vec::new() }));
    let head = Join { slots: cx.path.slots.clone(), parameters: changing, ..Join::new(block) };
    cx.preambles.push(Preamble { path, head, weight, stored, returns: Vec::new() });
    number
}

/// Ends the preambles of the innermost scope, and the passes of their loops.
pub fn close_all(cx: &mut Translation<'_, '_>) {
    for start in cx.scope().joins.clone().into_values() {
        let Some(preamble) = start.preamble.map(|it| &mut cx.preambles[it]) else { continue };
        for path in preamble.returns.drain(..) {
            let is_read = |place: &Place| preamble.path.loads.iter().any(|it| it.place == *place);
            let is_stale = path.pass.iter().flat_map(|it| &it.stored).any(is_read);
            path.jump(&mut cx.clif, if is_stale { &start } else { &preamble.head });
        }
        preamble.path.clone().jump(&mut cx.clif, &preamble.head);
        preamble.weight = f64::INFINITY;
    }
}

/// Whether each pass moves an index on by a constant, and goes round only if something has an element
/// there. Such a loop takes no longer than a native may, so it need not poll.
fn is_bounded(cx: &Translation<'_, '_>, head: u32, body: &[u32]) -> bool {
    use Instruction::*;
    let code = &cx.function().code;
    let is_in = |at: &u32| body.binary_search(at).is_ok();
    let is_in_each_pass = |needed: u32| {
        let (mut seen, mut pending) = (vec![needed], vec![head]);
        while let Some(at) = pending.pop() {
            if !seen.contains(&at) {
                seen.push(at);
                pending.extend(flow::successors(code, at).filter(is_in));
                if pending.contains(&head) {
                    return false;
                }
            }
        }
        true
    };
    let writers = |register: Register| {
        body.iter().copied().filter(move |&at| {
            let mut writes = false;
            flow::registers(&code[at as usize], |it, is_written| {
                writes |= is_written && it == register
            });
            writes
        })
    };
    let counts = |index: u32| match writers(2 * index).collect::<Vec<_>>()[..] {
        [at] => {
            matches!(code[at as usize], Integer { op: IntegerOp::Add | IntegerOp::Subtract, left, right: Scalar::Constant(-64..=-1 | 1..=64), .. } if left == Scalar::Register(index))
                && is_in_each_pass(at)
        }
        _ => false,
    };
    let is_innermost = cx.heads().iter().all(|it| *it == head || !is_in(it));
    body.len() <= MAX_BOUNDED
        && is_innermost
        && body.iter().any(|&at| match code[at as usize] {
            Item { index: Scalar::Register(index), fail, .. }
            | SetItem { index: Scalar::Register(index), fail, .. }
            | CodePoint { index: Scalar::Register(index), fail, .. } => {
                !is_in(&fail.0) && counts(index) && is_in_each_pass(at)
            }
            _ => false,
        })
}

fn survey(cx: &mut Translation<'_, '_>, head: u32, body: &[u32]) -> Survey {
    let (record, code) = (Rc::clone(&cx.scope().record), &cx.function().code);
    let Survey { mut usages, mut stored, mut calls_often } = Survey::default();
    for &position in body {
        let (instruction, seen) = (&code[position as usize], record.seen(position));
        let is_often = seen.count * OFTEN >= record.seen(head).count;
        flow::registers(instruction, |register, is_written| {
            let usage = usages.entry(register).or_default();
            usage.is_written |= is_written;
            usage.is_read_often |= is_often && !is_written;
        });
        if let Some(subject) = subject(instruction) {
            let usage = usages.entry(2 * subject.0 + 1).or_default();
            usage.sort = Some(
                seen.only_sort().filter(|&it| usage.sort.is_none_or(|known| known == Some(it))),
            );
            usage.is_subject_often |= is_often;
        }
        if let Some((register, bits)) =
            assumed_constant(cx, instruction, position).filter(|_| is_often)
        {
            usages.entry(2 * register).or_default().constant = Some(bits);
        }
        calls_often |= is_often && makes_call(cx, instruction);
        let sorts = seen.sorts.iter().filter(|_| is_often);
        stored.extend(sorts.filter_map(|it| changed_place(instruction, it.0)));
    }
    Survey { usages, stored, calls_often }
}

/// Whether an instruction is certain to need the frames stored.
fn makes_call(cx: &Translation<'_, '_>, instruction: &Instruction) -> bool {
    match *instruction {
        Instruction::Call { function, .. } => !calls::is_inlined(cx, function, cx.hottest),
        Instruction::Native { native, .. } => !natives::is_quick(cx, native),
        _ => false,
    }
}

/// The variable that an instruction changes in a subject of some sort.
fn changed_place(instruction: &Instruction, sort: Sort) -> Option<Place> {
    let slot = match *instruction {
        Instruction::Assign { .. } => sort.shape()?.value_slot,
        Instruction::Remember { key, .. } => sort.shape()?.field_slot(key)?,
        _ => return None,
    };
    Some(Place { sort: Some(sort), slot })
}

/// A scalar register, and the one value with which an instruction has run.
fn assumed_constant(
    cx: &Translation<'_, '_>,
    instruction: &Instruction,
    position: u32,
) -> Option<(u32, i64)> {
    let events = cx.seen_at(position).events;
    match *instruction {
        Instruction::Divide { right: Scalar::Register(register), .. } => {
            Some((register, events.divisor.filter(|_| !events.has_missed)?))
        }
        Instruction::BranchInteger {
            when,
            left: Scalar::Register(register),
            right: Scalar::Constant(bits),
            target,
        } => {
            let otherwise = match Outcomes(when.0 & 7) {
                Outcomes::EQUAL => position + 1,
                when if when == Outcomes::LESS.or(Outcomes::GREATER) => target.0,
                _ => return None,
            };
            (cx.seen_at(otherwise).count == 0 && cx.seen_at(position).count > 0)
                .then_some((register, bits))
        }
        _ => None,
    }
}
