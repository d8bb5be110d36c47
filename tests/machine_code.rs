//! Machine code keeps the promises of the interpreter. The conformance cases and the fuzzers compare results.
#![cfg(target_arch = "x86_64")]

mod common;

use std::panic::{self, AssertUnwindSafe};
use std::path::Path;
use std::time::Duration;
use std::{io, thread};

use common::Folder;
use o42a_bytecode::{
    Entry, Function, FunctionId, Instruction, IntegerOp, Label, Outcomes, Output, Scalar,
    Signature, ToScalar, encode,
};
use o42a_compiler::compile::{self, compile};
use o42a_compiler::project::MemoryLoader;
use o42a_vm::{Host, Jit, Limit, MemoryHost, Options, Program, Stop, Value, Vm};

const SOURCE: &str = r#"Use namespace 'Collections'
Use namespace 'Console'
Depth :=> integer (N :=< integer` link. N == 0? = 0. $Less = n - 1. = 1 + /depth (N = less) * 1)
Deep := integer (= depth (N = 500000))
Endless := integer (``0 $ i {I +<< 1...})
Outside := integer (
  $Items = integer` vector ()
  Range [0...500000) {Items: add [it]}
  ``0 $ i {Items [i] >= 0, i +<< 1...}
)
Shape :=> void (Area :=< integer)
Square :=> shape (Side :=< integer` link. Area = side * side)
Line :=> shape (Area = 1)
~~ The second shape comes only when the loop has been compiled for the first.
Changing := integer (
  $Present = shape` variable (= square (Side = 2))
  $Sum = ``0
  Range [0...100000) {It == 50000? Present <- line (). Sum +<< present: area}
  = sum
)
Range [0...500000) {It > 499000? Print [it] nl}"#;

fn load() -> Program {
    load_source(SOURCE)
}

fn load_source(source: &str) -> Program {
    let files = MemoryLoader(&[("app.o42a", source)]);
    let built = compile(Path::new("app.o42a"), &compile::Options::default(), &files).unwrap();
    Program::load(&built.bytecode.unwrap_or_else(|| panic!("{:?}", built.diagnostics))).unwrap()
}

/// Gives `work` a VM in each mode that compiles, and checks that it has compiled.
fn with_vms(change: impl Fn(&mut Options), work: impl Fn(&mut Vm<'_>, &Program)) {
    let program = load();
    for jit in [Jit::Auto, Jit::Always] {
        for stats in [false, true] {
            let (mut options, mut host) = (Options::default(), MemoryHost::default());
            (options.jit, options.stats) = (jit, stats);
            change(&mut options);
            let mut vm = Vm::new(&program, &options, &mut host);
            work(&mut vm, &program);
            assert!(
                vm.statistics().is_none_or(|it| it.report(&program).contains("Machine code: ")),
                "{jit:?}"
            );
        }
    }
}

#[test]
fn recursion_half_a_million_deep_works_on_a_small_thread() {
    let recur = || {
        with_vms(
            |_| {},
            |vm, _| assert_eq!(vm.field("deep").unwrap(), Some(Value::Integer(500_000))),
        )
    };
    thread::Builder::new().stack_size(128 << 10).spawn(recur).unwrap().join().unwrap();
}

#[test]
fn the_limits_of_time_and_depth_stop_it_with_a_trace() {
    with_vms(
        |it| it.time_limit = Some(Duration::from_millis(500)),
        |vm, _| {
            let stop = vm.field("endless").unwrap_err();
            assert!(
                matches!(stop, Stop::Limit { limit: Limit::Time(_), .. })
                    && stop.to_string().contains("app.o42a:5"),
                "{stop}"
            );
        },
    );
    with_vms(
        |it| it.max_depth = Some(450_000),
        |vm, _| {
            let stop = vm.field("deep").unwrap_err();
            assert!(
                matches!(stop, Stop::Limit { limit: Limit::Depth(_), .. })
                    && stop.to_string().contains("app.o42a:3"),
                "{stop}"
            );
        },
    );
}

#[test]
fn a_failure_in_it_is_reported() {
    with_vms(
        |_| {},
        |vm, _| {
            assert_eq!(vm.field("outside").unwrap(), Some(Value::False));
            let failure = vm.failure().unwrap();
            assert_eq!(
                (failure.cause(), failure.place()),
                ("index 500000 is outside a vector of 500000", Some(("app.o42a", 9)))
            );
        },
    );
}

#[test]
fn a_guard_that_fails_changes_no_result_and_shows_in_the_statistics() {
    with_vms(
        |_| {},
        |vm, _| assert_eq!(vm.field("changing").unwrap(), Some(Value::Integer(250_000))),
    );
    let folder = Folder::with(&[(
        "app.o42a",
        &SOURCE.replace("Range [0...500000) {It > 499000? Print [it] nl}", "Changing"),
    )]);
    let report = folder.o42a("--stats app.o42a", 0).stderr;
    assert!(
        report.split_once("Failed guards: ").is_some_and(|it| it.1.contains("(app.o42a:18)")),
        "{report}"
    );
    let interpreted = folder.o42a("--stats --jit off app.o42a", 0).stderr;
    assert!(!interpreted.contains("Machine code"), "{interpreted}");
    assert_eq!(report.lines().next(), interpreted.lines().next());
}

/// `--jit always` has no feedback, so only `Soon` reaches the guards and shortcuts that these aim at.
#[test]
fn what_is_assumed_of_slots_floats_and_characters_changes_no_result() {
    let sources = [
        include_str!("machine_code/slots.o42a"),
        include_str!("machine_code/floats.o42a"),
        include_str!("machine_code/characters.o42a"),
    ];
    for program in sources.map(load_source) {
        let output = |jit, gc_stress| {
            let (mut options, mut host) = (Options::default(), MemoryHost::default());
            (options.jit, options.gc_stress, options.nursery) = (jit, gc_stress, 4 << 10);
            assert!(Vm::new(&program, &options, &mut host).run().unwrap());
            host.output
        };
        let reference = output(Jit::Off, false);
        assert_eq!([output(Jit::Soon, false), output(Jit::Soon, true)], [&*reference; 2]);
    }
}

#[test]
fn an_inlined_loop_may_be_entered_in_its_middle() {
    use Instruction::*;
    use Scalar::{Constant, Register};
    let (to, count) = (ToScalar(0), Register(0));
    let branch = |when, bound, target| BranchInteger {
        when,
        left: count,
        right: Constant(bound),
        target: Label(target),
    };
    let looping = vec![
        MoveScalar { to, from: Constant(0) },
        branch(Outcomes::GREATER, 0, 3),
        Jump { target: Label(4) },
        Integer { op: IntegerOp::Add, to, left: count, right: Constant(1) },
        branch(Outcomes::LESS, 5, 3),
        Return {},
    ];
    let mut module = load_source("").module().clone();
    let [looper, inliner, entry] =
        [0, 1, 2].map(|it| FunctionId(module.functions.len() as u32 + it));
    let call = |function| Call {
        result: Output::None,
        function,
        scalars: [].into(),
        refs: [].into(),
        fail: Label(3),
    };
    let calls = |first, second| vec![call(first), call(second), Return {}, Fail {}];
    // Only a function that has run is inlined.
    for code in [looping, calls(looper, looper), calls(looper, inliner)] {
        let signature = Signature { scalars: 0, refs: 0, result: None };
        module.functions.push(Function { signature, scalars: 1, refs: 0, code });
    }
    (module.entry, module.debug) = (Entry::Program(entry), None);
    let (program, mut options) = (Program::load(&encode(&module)).unwrap(), Options::default());
    options.jit = Jit::Always;
    assert!(Vm::new(&program, &options, &mut MemoryHost::default()).run().unwrap());
}

/// Calls its function before each text that the program prints.
struct Watcher<F>(F);

impl<F: FnMut(&str)> Host for Watcher<F> {
    fn print(&mut self, text: &str) -> io::Result<()> {
        (self.0)(text);
        Ok(())
    }
}

#[test]
fn a_panic_of_the_host_passes_through_it() {
    let (program, mut host) = (load(), Watcher(|text: &str| assert_ne!(text, "499999")));
    let mut vm = Vm::new(&program, &Options::default(), &mut host);
    assert!(panic::catch_unwind(AssertUnwindSafe(|| vm.run())).is_err());
    assert_eq!(vm.field("changing").unwrap(), Some(Value::Integer(250_000)));
}

#[test]
#[cfg(target_os = "linux")]
fn its_pages_are_never_writable_and_are_named_for_perf() {
    let (program, mut options, mut maps) = (load(), Options::default(), String::new());
    options.perf_map = true;
    let mut host = Watcher(|text: &str| {
        if text == "499999" {
            maps = std::fs::read_to_string("/proc/self/maps").unwrap();
        }
    });
    Vm::new(&program, &options, &mut host).run().unwrap();
    assert!(
        !maps.contains(" rwx")
            && maps.lines().any(|it| it.contains(" r-xp 00000000 00:00 0 ") && !it.contains('[')),
        "{maps}"
    );
    let path = format!("/tmp/perf-{}.map", std::process::id());
    let named = std::fs::read_to_string(&path).unwrap();
    std::fs::remove_file(path).unwrap();
    assert!(named.contains("(app.o42a:"), "{named}");
}
