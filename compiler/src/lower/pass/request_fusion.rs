//! Lets a method give the value of a lazy number at once, where its caller would request that next.
//!
//! The thunk then never leaves the method, so it need not be made, and the object can keep the value.

use o42a_bytecode::{FunctionId, Instruction, Label, Output, SelectorId};
use rustc_hash::FxHashMap;

use crate::lower::mir::*;

/// The most lines of all the methods of a selector that is copied.
const MAX_LINES: usize = 400;

/// The functions must have been simplified.
pub fn fuse(module: &mut Module<'_>) {
    let mut methods = vec![Vec::new(); module.selectors.len()];
    for (at, class) in module.classes.iter().enumerate() {
        class.methods.iter().for_each(|it| methods[it.0.index()].push((at, it.1)));
    }
    let mut fused = FxHashMap::default();
    // The new methods get their turn too.
    let mut id = 0;
    while id < module.functions.len() {
        for (at, selector) in requested_invokes(&module.functions[id]) {
            let Some(methods) = methods.get(selector.index()) else { continue };
            if let Some(selector) = *fused
                .entry(selector)
                .or_insert_with(|| requesting_selector(module, selector, methods))
            {
                join(&mut module.functions[id], at, selector);
            }
        }
        module.functions[id].compact();
        id += 1;
    }
}

/// The `invoke`s whose result only the next line reads, to request its value.
fn requested_invokes(function: &Function) -> Vec<(usize, SelectorId)> {
    let (readers, joins) = (function.readers(), function.joins());
    let pairs = function.lines.windows(2).enumerate().filter_map(|(at, lines)| {
        match (&lines[0].instruction, &lines[1].instruction) {
            (
                &Instruction::Invoke { selector, result: Output::Ref(to), fail, .. },
                &Instruction::Value { object, fail: otherwise, .. },
            ) if object.0 == to.0
                && is_same_failure(function, fail, otherwise)
                && readers[to.index()] == [at + 1]
                && !joins[at + 1] =>
            {
                Some((at, selector))
            }
            _ => None,
        }
    });
    pairs.collect()
}

fn is_same_failure(function: &Function, one: Label, other: Label) -> bool {
    let way = |label: Label| &function.lines[label.index()..=function.past_notes(label.index())];
    let notes = |label| way(label).iter().take_while(|it| it.is_note()).map(|it| &it.instruction);
    one == other
        || one != NEXT
            && other != NEXT
            && function.past_notes(one.index()) == function.past_notes(other.index())
            && notes(one).eq(notes(other))
}

fn join(function: &mut Function, at: usize, fused: SelectorId) {
    let [first, second] = &mut function.lines[at..at + 2] else { return };
    if let (Instruction::Invoke { selector, result, .. }, &Instruction::Value { to, .. }) =
        (&mut first.instruction, &second.instruction)
    {
        (*selector, *result) = (fused, Output::Ref(to));
        second.remove();
    }
}

/// Nothing unless some method returns a thunk that it has just made.
fn requesting_selector(
    module: &mut Module<'_>,
    id: SelectorId,
    methods: &[(usize, FunctionId)],
) -> Option<SelectorId> {
    let mut selector = module.selectors[id.index()].clone();
    let all = || {
        methods
            .iter()
            .map(|it| it.1)
            .chain(selector.fallback)
            .map(|it| &module.functions[it.index()])
    };
    let size: usize = all().map(|it| it.size()).sum();
    if size > MAX_LINES || !all().any(returns_new_thunk) || all().any(Function::is_generator) {
        return None;
    }
    let fused = SelectorId(module.selectors.len() as u32);
    selector.fallback = selector.fallback.map(|it| requesting_copy(module, it));
    module.selectors.push(selector);
    for &(class, method) in methods {
        let copy = requesting_copy(module, method);
        module.classes[class].methods.push((fused, copy));
    }
    Some(fused)
}

fn returns_new_thunk(function: &Function) -> bool {
    function.lines.windows(2).any(|it| {
        matches!((&it[0].instruction, &it[1].instruction), (Instruction::Delay { to, .. }, Instruction::ReturnRef { value }) if to.0 == value.0)
    })
}

fn requesting_copy(module: &mut Module<'_>, method: FunctionId) -> FunctionId {
    let mut function = module.functions[method.index()].clone();
    function.request_result(|to, object, fail| Instruction::Value { to, object, fail });
    module.add_function(function)
}
