//! Runs a module in the interpreter and as machine code, and panics if they differ.

use std::time::Duration;

use o42a_bytecode::{Function, Operand, Scalar};
use o42a_vm::{Jit, MemoryHost, Options, Program, Stop, Vm};

/// Tells whether the module is one whose outcome the format settles, and has ended.
pub fn compare(program: &Program, jit: Jit) -> bool {
    let module = program.module();
    let varies = module
        .natives
        .iter()
        .any(|it| it.starts_with("hash") || it.starts_with("index") || it == "clock");
    if varies || !module.functions.iter().all(writes_before_it_reads) {
        return false;
    }
    let Some(reference) = run(program, Jit::Off, Duration::from_millis(8)) else { return false };
    assert_eq!(
        run(program, jit, Duration::from_secs(60)),
        Some(reference),
        "{jit:?}\n{}",
        program.disassemble()
    );
    true
}

fn run(
    program: &Program,
    jit: Jit,
    time_limit: Duration,
) -> Option<(Result<bool, u8>, String, String)> {
    let (mut options, mut host) = (Options::default(), MemoryHost::default());
    // Such a module can tell whether the collector has replaced a thunk, so that must not run.
    (options.jit, options.time_limit, options.nursery) = (jit, Some(time_limit), 64 << 20);
    let end = match Vm::new(program, &options, &mut host).run() {
        Ok(value) => Ok(value),
        Err(Stop::Exit(status)) => Err(status),
        Err(_) => return None,
    };
    Some((end, host.output, host.errors))
}

/// A register that has not been written has what earlier calls have left there.
fn writes_before_it_reads(function: &Function) -> bool {
    let size = 2 * function.scalars.max(function.refs) as usize;
    if size > 1000 {
        return false;
    }
    let counts = [function.signature.scalars, function.signature.refs];
    let mut written = vec![None::<Vec<bool>>; function.code.len()];
    let mut pending =
        vec![(0, (0..size).map(|it| it / 2 < counts[it % 2] as usize).collect::<Vec<_>>())];
    while let Some((at, mut set)) = pending.pop() {
        if let Some(known) = &written[at] {
            set.iter_mut().zip(known).for_each(|(it, known)| *it &= known);
        }
        if written[at].replace(set.clone()).is_some_and(|known| known == set) {
            continue;
        }
        let (mut after, mut is_sound) = (set.clone(), true);
        function.code[at].operands(|operand| match operand {
            Operand::Scalar(Scalar::Register(it)) => is_sound &= set[2 * it as usize],
            Operand::Ref(it) => is_sound &= set[2 * it as usize + 1],
            Operand::ToScalar(it) => after[2 * it as usize] = true,
            Operand::ToRef(it) => after[2 * it as usize + 1] = true,
            Operand::Label(to) => pending.push((to as usize, set.clone())),
            _ => {}
        });
        if !is_sound {
            return false;
        }
        pending.extend(function.code[at].falls_through().then_some((at + 1, after)));
    }
    true
}
