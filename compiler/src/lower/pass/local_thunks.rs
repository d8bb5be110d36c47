//! Calls the function of a thunk in the place where it is forced, if it never leaves its function.

use o42a_bytecode::{ClassId, FunctionId, Instruction, Kind, Output, Ref, Scalar, ToScalar};
use rustc_hash::FxHashMap;

use crate::lower::analysis::effects::Effects;
use crate::lower::mir::*;

/// Keeping a value that takes no more lines than this saves nothing.
pub const LIGHT: u32 = 40;

/// Lets a thunk for a target stand for one that would only force it, so that no chain of them grows.
pub fn skip_forwarders(module: &mut Module<'_>) {
    use Instruction::*;
    let forwards = |function: &Function| match (&function.parameters[..], &function.lines[..]) {
        (&[parameter], [first, second, rest @ ..]) => {
            matches!((&first.instruction, &second.instruction), (Force { to, object, .. }, ReturnRef { value })
                if reference(object.0) == parameter && to.0 == value.0)
                && rest.iter().all(|it| it.instruction == Fail {})
        }
        _ => false,
    };
    let forwards: Vec<_> = module.functions.iter().map(forwards).collect();
    let is_target = targets(module);
    for line in module.functions.iter_mut().flat_map(|it| &mut it.lines) {
        if let Delay { to, class, function, ref refs, .. } = line.instruction
            && forwards[function.index()]
            && is_target[class.index()]
        {
            line.replace(MoveRef { to, from: refs[0] });
        }
    }
}

/// By class, whether its thunks stand for the target of a link.
fn targets(module: &Module<'_>) -> Vec<bool> {
    (0..module.classes.len() as u32)
        .map(|it| module.layout(ClassId(it)).kind == Kind::Link)
        .collect()
}

/// For the thunks that are forced at most once.
pub fn call_where_forced_once(module: &mut Module<'_>) {
    replace(module, |_, is_forced_once| is_forced_once);
}

/// For those too that are light.
pub fn call_where_light(module: &mut Module<'_>, effects: &Effects) {
    replace(module, |function, is_forced_once| {
        let thunk = effects[function];
        is_forced_once || thunk.own_cost <= LIGHT && !thunk.forces
    });
}

fn replace(module: &mut Module<'_>, is_wanted: impl Fn(FunctionId, bool) -> bool) {
    let is_target = targets(module);
    for function in &mut module.functions {
        if !function.instructions().any(|it| matches!(it.1, Instruction::Delay { .. })) {
            continue;
        }
        let (readers, writers) = (function.readers(), function.sole_writers());
        // How many loops start up to each position.
        let mut starts = vec![0; function.lines.len()];
        for (at, instruction) in function.instructions() {
            target(instruction).filter(|&it| it <= at).into_iter().for_each(|it| starts[it] = 1);
        }
        (1..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
        let is_local = |(at, instruction): (usize, &Instruction)| {
            let &Instruction::Delay { to, class, function: callee, .. } = instruction else {
                return false;
            };
            let forces = |&at: &usize| match function.lines[at].instruction {
                Instruction::Value { .. } | Instruction::Deref { .. } => true,
                Instruction::Force { .. } => is_target[class.index()],
                _ => false,
            };
            let readers = &readers[to.index()];
            let is_forced_once = matches!(readers[..], [only] if starts[only] == starts[at]);
            writers[to.index()].is_some()
                && readers.iter().all(|it| forces(it) && *it > at)
                && is_wanted(callee, is_forced_once)
        };
        let is_local: Vec<_> = function.instructions().map(is_local).collect();
        if is_local.contains(&true) {
            rewrite(function, &is_local);
        }
    }
}

fn rewrite(function: &mut Function, is_local: &[bool]) {
    use Instruction::*;
    let mut calls = FxHashMap::default();
    function.rewrite(|out, at, mut line| match line.instruction {
        Delay { to, function, ref scalars, ref refs, .. } if is_local[at] => {
            // The call gets what the registers hold now.
            let mut copy_of = |&from| {
                let to: ToScalar = out.scalar();
                out.emit(MoveScalar { to, from });
                Scalar::Register(to.0)
            };
            let scalars: Box<[_]> = scalars.iter().map(&mut copy_of).collect();
            let refs: Box<[_]> =
                refs.iter().map(|&from| out.load(|to| MoveRef { to, from })).collect();
            calls.insert(Ref(to.0), (function, scalars, refs));
        }
        Value { to, object, fail }
        | Deref { to, link: object, fail }
        | Force { to, object, fail }
            if let Some((function, scalars, refs)) = calls.get(&object).cloned() =>
        {
            line.replace(Call { function, result: Output::Ref(to), scalars, refs, fail });
            out.keep(line);
        }
        _ => out.keep(line),
    });
}
