//! Runs a program with and without the optimiser, machine code, and the collector's stress mode.
//!
//! The unoptimised run in the interpreter is the reference. The others must print the same and end the same. A run
//! that reaches a limit may stop anywhere, so then only the output that both have is compared.

use std::panic;
use std::path::Path;
use std::time::Duration;

use o42a_compiler::compile::{self, compile};
use o42a_compiler::diagnostic::{Severity, render};
use o42a_compiler::project::MemoryLoader;
use o42a_vm::{Jit, Limit, MemoryHost, Options, Program, Stop, Vm};

const MAX_DEPTH: usize = 400;
const MAX_HEAP: usize = 16 << 20;
const TIME_LIMIT: Duration = Duration::from_millis(if cfg!(debug_assertions) { 100 } else { 25 });
/// For the optimised run of a program that is known to end.
const PATIENCE: Duration = Duration::from_secs(if cfg!(debug_assertions) { 30 } else { 2 });

#[derive(Debug, PartialEq)]
pub enum Verdict {
    Agreed,
    /// The reference reached a limit, and the runs agreed up to there.
    Unfinished,
    /// With the first error.
    Refused(String),
    Fault(String),
}

#[derive(Debug)]
struct Run {
    end: Result<bool, Limit>,
    output: String,
    failure: Option<String>,
}

/// With `stress`, both programs also run with a collection at every allocation.
pub fn compare(source: &str, stress: bool) -> Verdict {
    panic::catch_unwind(|| judge(source, stress).unwrap_or_else(|verdict| verdict))
        .unwrap_or_else(|_| Verdict::Fault("a panic".into()))
}

fn judge(source: &str, with_stress: bool) -> Result<Verdict, Verdict> {
    let plain = build(source, false)?;
    let optimised =
        build(source, true).map_err(|it| Verdict::Fault(format!("optimised: {it:?}")))?;
    let reference = run(&plain, Some(MAX_DEPTH), TIME_LIMIT, false, Jit::Off);
    let others = [
        ("optimised", &optimised, false, Jit::Off),
        ("optimised, compiled soon", &optimised, false, Jit::Soon),
        ("optimised, compiled always", &optimised, false, Jit::Always),
        ("optimised, under stress", &optimised, true, Jit::Off),
        ("optimised, compiled soon, under stress", &optimised, true, Jit::Soon),
        ("under stress", &plain, true, Jit::Off),
        ("compiled soon, under stress", &plain, true, Jit::Soon),
    ];
    for (name, program, stress, jit) in others.into_iter().filter(|it| with_stress || !it.2) {
        let must_end = reference.end.is_ok() && !stress;
        // Machine code inlines nothing under a limit of depth.
        let max_depth = (jit == Jit::Off).then_some(4 * MAX_DEPTH);
        let other =
            run(program, max_depth, if must_end { PATIENCE } else { TIME_LIMIT }, stress, jit);
        if !agree(&reference, &other) || must_end && other.end.is_err() {
            return Err(Verdict::Fault(format!("reference: {reference:?}\n{name}: {other:?}")));
        }
        if reference.end.is_err() {
            return Ok(Verdict::Unfinished);
        }
    }
    Ok(Verdict::Agreed)
}

fn agree(reference: &Run, other: &Run) -> bool {
    match (reference.end, other.end) {
        (Err(_), Err(_)) if reference.output.starts_with(&other.output) => true,
        (Err(_), _) => other.output.starts_with(&reference.output),
        (Ok(_), Err(Limit::Time(_))) => reference.output.starts_with(&other.output),
        (Ok(_), _) => {
            (reference.end, &reference.output, &reference.failure)
                == (other.end, &other.output, &other.failure)
        }
    }
}

fn build(source: &str, optimize: bool) -> Result<Program, Verdict> {
    let options = compile::Options { optimize, ..compile::Options::default() };
    let built = compile(Path::new("app.o42a"), &options, &MemoryLoader(&[("app.o42a", source)]))
        .expect("the loader has the file");
    match built.diagnostics.iter().find(|it| it.severity == Severity::Error) {
        Some(error) => Err(Verdict::Refused(render(error, &built.sources, false))),
        None => Ok(Program::load(&built.bytecode.expect("no error")).expect("valid bytecode")),
    }
}

fn run(
    program: &Program,
    max_depth: Option<usize>,
    time_limit: Duration,
    gc_stress: bool,
    jit: Jit,
) -> Run {
    let mut options = Options::default();
    options.max_depth = max_depth;
    options.jit = jit;
    options.max_heap = Some(MAX_HEAP);
    options.time_limit = Some(time_limit);
    options.nursery = 16 << 10;
    options.gc_stress = gc_stress;
    let mut host = MemoryHost::default();
    let mut vm = Vm::new(program, &options, &mut host);
    let end = vm.run().map_err(|stop| match stop {
        Stop::Limit { limit, .. } => limit,
        other => panic!("{other}"),
    });
    let failure = vm.failure().map(ToString::to_string);
    drop(vm);
    Run { end, output: host.output, failure }
}
