//! Puts the code of a small function in the place of a call of it.

use o42a_bytecode::{FunctionId, Instruction, Label, Output, ToScalar};
use rustc_hash::FxHashMap;

use super::simplify;
use crate::lower::mir::*;

/// The most lines of a function that is inlined: anywhere, in a loop, and where it has one call.
const SMALL: usize = 24;
const IN_LOOP: usize = 160;
const ONLY_CALL: usize = 400;
/// By how many lines a module may grow: a fixed number, and more for each line.
const GROWTH: (usize, usize) = (20_000, 1);

/// Simplifies every function too.
pub fn inline(module: &mut Module<'_>) {
    let references = module.references();
    let mut room = GROWTH.0 + GROWTH.1 * module.size();
    let mut is_done = vec![false; references.len()];
    for id in callees_first(module) {
        let function = &module.functions[id.index()];
        let in_loops = function.in_loops();
        let is_recursive = calls(function).any(|it| it == id || !is_done[it.index()]);
        let choose = |(at, instruction): (usize, &Instruction)| {
            let &Instruction::Call { function: callee, .. } = instruction else { return None };
            let References { in_table, is_thunk, calls: count } = references[callee.index()];
            let code = &module.functions[callee.index()];
            let limit = match code.role {
                _ if !is_done[callee.index()] || calls(code).any(|it| it == callee) => 0,
                Role::Generator { .. } | Role::Memoized => 0,
                // It may yet get to keep its value.
                Role::Field(..) if may_be_long(code) => 0,
                Role::Speculative => ONLY_CALL,
                _ if count == 1 && !in_table && !is_thunk => ONLY_CALL,
                _ if in_loops[at] || is_recursive => IN_LOOP,
                _ => SMALL,
            };
            let size = Some(code.size()).filter(|&it| it <= limit)?;
            room = room.checked_sub(size)?;
            Some((at, code.clone()))
        };
        let mut chosen: FxHashMap<_, _> = function.instructions().filter_map(choose).collect();
        let function = &mut module.functions[id.index()];
        if !chosen.is_empty() {
            function.rewrite(|out, at, line| match chosen.remove(&at) {
                Some(callee) => {
                    let first = out.registers(callee.scalars, callee.refs);
                    expand(out, &line, Label(at as u32 + 1), callee, first, &mut module.places)
                }
                None => out.keep(line),
            });
        }
        simplify(function);
        is_done[id.index()] = true;
    }
}

fn calls(function: &Function) -> impl Iterator<Item = FunctionId> {
    function.instructions().filter_map(|it| match *it.1 {
        Instruction::Call { function, .. } => Some(function),
        _ => None,
    })
}

fn may_be_long(function: &Function) -> bool {
    let is_call = |it: &Instruction| {
        matches!(
            it,
            Instruction::Call { .. } | Instruction::Invoke { .. } | Instruction::Delay { .. }
        )
    };
    function.instructions().any(|(at, it)| is_call(it) || target(it).is_some_and(|to| to <= at))
}

/// The functions that can run, each after those that it calls, except round a cycle.
fn callees_first(module: &Module<'_>) -> Vec<FunctionId> {
    let mut is_seen: Vec<_> = module.functions.iter().map(|it| it.role == Role::Dead).collect();
    let mut pending: Vec<_> =
        (0..is_seen.len() as u32).rev().map(|it| (FunctionId(it), false)).collect();
    let mut order = Vec::new();
    while let Some((id, has_had_callees)) = pending.pop() {
        if has_had_callees {
            order.push(id);
        } else if !std::mem::replace(&mut is_seen[id.index()], true) {
            pending.push((id, true));
            pending.extend(calls(&module.functions[id.index()]).map(|it| (it, false)));
        }
    }
    order
}

/// The registers of the callee go to those from `first_scalar` and `first_ref` on.
pub fn expand(
    out: &mut Rewriter,
    call: &Line,
    next: Label,
    callee: Function,
    (first_scalar, first_ref): (u32, u32),
    places: &mut Places,
) {
    let Instruction::Call { result, ref scalars, ref refs, fail, .. } = call.instruction else {
        return;
    };

    let moved =
        |it: Register| it + 2 * if is_reference(it) { first_ref } else { first_scalar } as usize;
    let (mut scalars, mut refs) = (scalars.iter(), refs.iter());
    for to in callee.parameters.iter().map(|&it| moved(it)) {
        let argument = match is_reference(to) {
            true => refs.next().map(|from| copy(to, reference(from.0))),
            false => scalars
                .next()
                .map(|&from| Instruction::MoveScalar { to: ToScalar(number(to)), from }),
        };
        argument.into_iter().for_each(|it| out.emit(it));
    }
    let (first, mut inlined) = (out.labels(callee.lines.len()), FxHashMap::default());
    for (mut line, label) in callee.lines.into_iter().zip(first.0..) {
        out.bind(Label(label));
        rename_reads(&mut line.instruction, moved);
        rename_writes(&mut line.instruction, moved);
        retarget(&mut line.instruction, |to| first.index() + to);
        line.place =
            *inlined.entry(line.place).or_insert_with(|| places.inlined(line.place, call.place));
        line.is_cold |= call.is_cold;
        match (&line.instruction, result) {
            (&Instruction::ReturnScalar { value }, Output::Scalar(to)) => {
                out.emit(Instruction::MoveScalar { to, from: value })
            }
            (&Instruction::ReturnRef { value }, Output::Ref(to)) => {
                out.emit(Instruction::MoveRef { to, from: value })
            }
            (Instruction::Return {}, _) => {}
            // This call of the function never fails, though another may.
            (Instruction::Fail {}, _) if fail == NEXT => {
                out.keep(line);
                continue;
            }
            (Instruction::Fail {}, _) => {
                out.emit(Instruction::Jump { target: fail });
                continue;
            }
            _ => {
                out.keep(line);
                continue;
            }
        }
        out.emit(Instruction::Jump { target: next });
    }
}
