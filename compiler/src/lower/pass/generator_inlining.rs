//! Inlines a generator that one function makes and one place requests.
//!
//! The specialiser does that where it knows the object. This is for those that only the whole
//! program has shown, as in a loop over a collection that has come from elsewhere.

use o42a_bytecode::{Instruction, Label, Output, Scalar, ToScalar};
use rustc_hash::FxHashMap;

use super::inlining::expand;
use super::simplify;
use crate::lower::analysis::liveness::stretches;
use crate::lower::mir::*;

/// The most lines of a generator that is inlined.
const MAX_LINES: usize = 300;

pub fn inline(module: &mut Module<'_>) {
    for id in 0..module.functions.len() {
        let mut generators = local_generators(module, &module.functions[id]);
        if generators.is_empty() {
            continue;
        }
        let (function, mut requests) = (&mut module.functions[id], FxHashMap::default());
        function.rewrite(|out, at, mut line| {
            if let Some((request, generator)) = generators.remove(&at) {
                // Where it goes on is in a scalar that it reads before it writes it.
                let first = out.registers(generator.scalars, generator.refs);
                let kept = stretches(&generator).into_iter().step_by(2).zip(first.0..);
                for (_, to) in kept.filter(|it| it.0.is_some_and(|it| it.start == 0)) {
                    out.emit(Instruction::MoveScalar {
                        to: ToScalar(to),
                        from: Scalar::Constant(0),
                    });
                }
                requests.insert(request, (generator, first));
            }
            if let Some((generator, first)) = requests.remove(&at)
                && let Instruction::Value { to, object, fail }
                | Instruction::Deref { to, link: object, fail } = line.instruction
            {
                let (function, result) = (o42a_bytecode::FunctionId(0), Output::Ref(to));
                line.replace(Instruction::Call {
                    function,
                    result,
                    scalars: [].into(),
                    refs: [object].into(),
                    fail,
                });
                return expand(
                    out,
                    &line,
                    Label(at as u32 + 1),
                    generator,
                    first,
                    &mut module.places,
                );
            }
            out.keep(line);
        });
        simplify(function);
    }
}

/// By the position that makes it, a generator's one request and its definition.
fn local_generators(
    module: &Module<'_>,
    function: &Function,
) -> FxHashMap<usize, (usize, Function)> {
    use Instruction::*;
    let made = function.instructions().filter_map(|(at, instruction)| {
        let (New { to, class, .. } | Link { to, class, .. }) = *instruction else { return None };
        let generator = &module.functions[module.classes[class.index()].definition?.index()];
        let is_quick = generator.role == Role::Generator { is_reentrant: false };
        (is_quick && generator.size() <= MAX_LINES).then_some((at, to, generator))
    });
    let made: Vec<_> =
        made.filter(|_| function.role != Role::Generator { is_reentrant: true }).collect();
    if made.is_empty() {
        return FxHashMap::default();
    }
    let (readers, writers) = (function.readers(), function.sole_writers());
    let local = made.into_iter().filter_map(|(at, to, generator)| {
        let &[request] = &readers[to.index()][..] else { return None };
        let own_uses = &generator.readers()[generator.reference_parameters().next()?.index()];
        let is_local = writers[to.index()].is_some()
            && request > at
            && matches!(function.lines[request].instruction, Value { .. } | Deref { .. })
            && own_uses.iter().all(|&it| matches!(generator.lines[it].instruction, Capture { .. }));
        is_local.then(|| (at, (request, generator.clone())))
    });
    local.collect()
}
