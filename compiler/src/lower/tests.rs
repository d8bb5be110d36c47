//! Each pass alone, shown by a function before and after it.

use std::path::Path;

use bumpalo::Bump;

use super::*;
use crate::project::{MemoryLoader, Project};
use crate::resolve::{Goal, resolve};

type Step = fn(&mut Module<'_>);

/// The first live function of a name, after `prepare`, and again after `pass`.
fn around(source: &str, name: &str, prepare: Step, pass: Step) -> String {
    let (arena, files) = (Bump::new(), [("app.o42a", source)]);
    let loader = MemoryLoader(&files);
    let mut project = Project::new(&arena, &loader, &[]);
    let main = project.load_main(Path::new("app.o42a")).unwrap();
    let mut program = resolve(&arena, &mut project, main, Goal::Program).unwrap();
    program.analyse(true).unwrap();
    let mut module = specialise::specialise(program, true);
    let mut text = |step: Step| {
        step(&mut module);
        module.functions.iter_mut().for_each(simplify);
        let is_named = |it: &&mir::Function| {
            *module.places.names[it.name] == *name
                && it.role != mir::Role::Dead
                && it.lines.len() > 3
        };
        module.functions.iter().find(is_named).unwrap().to_string()
    };
    format!("\n{}-- becomes\n{}", text(prepare), text(pass))
}

fn simplified(module: &mut Module<'_>) {
    module.functions.iter_mut().for_each(simplify);
    parameters::remove_unused(module);
    analyse(module).unwrap();
}

fn optimised(module: &mut Module<'_>) {
    optimise(module).unwrap();
}

fn each(module: &mut Module<'_>, pass: impl Fn(FunctionId, &mut mir::Function)) {
    module.functions.iter_mut().zip(0..).for_each(|(it, id)| pass(FunctionId(id), it));
}

const COUNTDOWN: &str =
    "Down ::=> integer (N :=< integer` link. N <= 0? = 0. = /down (N = down:: n - 1))
    Down (N = 9) == 0";

#[test]
fn a_call_of_itself_in_tail_position_becomes_a_loop() {
    let text = around(COUNTDOWN, "Down", optimised, |it| each(it, tail_calls::loop_self_calls));
    assert_eq!(text, "@1");
}

#[test]
fn a_thunk_that_is_certain_to_be_forced_is_computed_at_once() {
    let source = "Fib ::=> integer (N :=< integer` link. N < 2? = n
        = /fib (N = /fib (N = fib:: n - 1)) + 1)
        Fib (N = 9) > 0";
    let text = around(source, "Fib", simplified, |module| {
        let (points_to, effects) = analyse(module).unwrap();
        call_by_value::evaluate_early(module, &points_to, &effects);
    });
    assert_eq!(text, "@2");
}

#[test]
fn an_input_that_is_always_a_bare_number_is_passed_in_a_scalar_register() {
    let source =
        "Down ::=> integer (N :=< integer` link. N <= 0? = 0. = /down (N = down:: n - 1) + 1)
        Down (N = 9) == 9";
    let prepare: Step = |module| {
        simplified(module);
        let (points_to, effects) = analyse(module).unwrap();
        call_by_value::evaluate_early(module, &points_to, &effects);
        tidy(module);
    };
    let text = around(source, "Down", prepare, |module| {
        let (points_to, _) = analyse(module).unwrap();
        unboxing::unbox(module, &points_to);
    });
    assert_eq!(text, "@3");
}

#[test]
fn what_a_loop_does_not_change_is_computed_before_it() {
    let source = "Use namespace 'Test'
        $Step = rt-integer '3'>>. $Sum = ``0
        {Sum < 100? Sum +<< step * step...}";
    let text =
        around(source, "app", optimised, |it| each(it, |_, it| _ = loop_invariants::hoist(it)));
    assert_eq!(text, "@4");
}

#[test]
fn a_recursive_field_remembers_its_value() {
    let source = "List ::=> void (Tail := /list` link. Length := 0)
        Cell ::=> list (*Length (= tail: length + 1))
        $All = list` variable = list ()
        ``0 $ i {$Rest = all->. All <- cell (Tail = rest). I +<< 1. I < 9?..}
        All: length == 9";
    let text = around(source, "Length", simplified, |module| {
        let (points_to, effects) = analyse(module).unwrap();
        memoization::memoize(module, &points_to, &effects);
    });
    assert_eq!(text, "@5");
}
