//! Each pass alone, shown by a function before and after it.

use std::path::Path;

use bumpalo::Bump;

use super::*;
use crate::project::{MemoryLoader, Project};
use crate::resolve::{Goal, Offer, resolve};

type Step = fn(&mut Module<'_>);

/// The first function of a name that outlasts both steps, after `prepare` and again after `pass`.
fn around(source: &str, name: &str, prepare: Step, pass: Step) -> String {
    let (arena, files) = (Bump::new(), [("app.o42a", source)]);
    let loader = MemoryLoader(&files);
    let mut project = Project::new(&arena, &loader, &[]);
    let main = project.load_main(Path::new("app.o42a")).unwrap();
    let mut program = resolve(&arena, &mut project, main, (Goal::Program, Offer::Never)).0.unwrap();
    program.analyse(true).unwrap();
    let mut module = specialise::specialise(program, true);
    let mut texts = |step: Step| {
        step(&mut module);
        module.functions.iter_mut().for_each(simplify);
        let text = |it: &mir::Function| {
            let is_wanted = *module.places.names[it.name] == *name && it.role != mir::Role::Dead;
            (is_wanted && it.lines.len() > 3).then(|| it.to_string())
        };
        Vec::from_iter(module.functions.iter().map(text))
    };
    let both = texts(prepare).into_iter().zip(texts(pass));
    let (before, after) = both.filter_map(|it| it.0.zip(it.1)).next().unwrap();
    format!("\n{before}-- becomes\n{after}")
}

fn simplified(module: &mut Module<'_>) {
    module.functions.iter_mut().for_each(simplify);
    parameters::remove_unused(module);
    analyse(module).unwrap();
}

fn evaluate_early(module: &mut Module<'_>) {
    let (points_to, effects) = analyse(module).unwrap();
    call_by_value::evaluate_early(module, &points_to, &effects);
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

const NESTED: &str = "Nest ::=> integer (N :=< integer` link. N < 2? = n
    = /nest (N = /nest (N = nest:: n - 1)) + 1)
    Nest (N = 9) > 0";

#[test]
fn a_call_of_itself_in_tail_position_becomes_a_loop() {
    let text = around(COUNTDOWN, "Down", optimised, |it| each(it, tail_calls::loop_self_calls));
    assert_eq!(
        text,
        "
(s0)
0: branch_integer not<= s0 0 -> 2
1: return_scalar 0
2: s1 = integer subtract s0 1
3: s2 = call #1 s1
4: return_scalar s2
-- becomes
(s0)
0: branch_integer not<= s0 0 -> 2
1: return_scalar 0
2: s0 = integer subtract s0 1
3: jump -> 0
"
    );
}

#[test]
fn a_thunk_that_is_certain_to_be_forced_is_computed_at_once() {
    let text = around(NESTED, "Nest", simplified, evaluate_early);
    assert_eq!(
        text,
        "
(s0)
0: branch_integer not< s0 2 -> 2
1: return_scalar s0
2: r0 = delay #4 #2 s0
3: s1 = call #3 r0
4: s2 = integer add s1 1
5: return_scalar s2
-- becomes
(s0)
0: branch_integer not< s0 2 -> 2
1: return_scalar s0
2: r0 = call #2 s0 -> 4
3: jump -> 5
4: r0 = global #0
5: s1 = call #3 r0
6: s2 = integer add s1 1
7: return_scalar s2
"
    );
}

#[test]
fn what_is_always_a_bare_number_goes_in_a_scalar_register() {
    let prepare: Step = |module| {
        simplified(module);
        evaluate_early(module);
        tidy(module);
    };
    let text = around(NESTED, "Nest", prepare, |module| {
        let (points_to, _) = analyse(module).unwrap();
        unboxing::unbox(module, &points_to);
    });
    assert_eq!(
        text,
        "
(s0)
0: s1 = integer subtract s0 1
1: branch_integer not< s1 2 -> 4
2: s2 = move_scalar s1
3: jump -> 9
4: r0 = call #2 s1 -> 6
5: jump -> 7
6: r0 = global #0
7: s3 = call #3 r0
8: s2 = integer add s3 1
9: r1 = box_integer s2
10: return_ref r1
-- becomes
(s0)
0: s1 = integer subtract s0 1
1: branch_integer not< s1 2 -> 3
2: return_scalar s1
3: s2 = call #2 s1
4: s3 = call #3 s2
5: s4 = integer add s3 1
6: return_scalar s4
"
    );
}

#[test]
fn what_a_loop_does_not_change_is_computed_before_it() {
    let source = "Use namespace 'Test'
        $Step = rt-integer '3'>>. $Sum = ``0
        {Sum < 100? Sum +<< step * step...}";
    let text =
        around(source, "app", optimised, |it| each(it, |_, it| _ = loop_invariants::hoist(it)));
    assert_eq!(
        text,
        "
()
0: r0 = global #0
1: s0 = unbox_integer r0
2: s1 = move_scalar 0
3: branch_integer not< s1 100 -> 7
4: s2 = integer multiply s0 s0
5: s1 = integer add s1 s2
6: jump -> 3
7: return
-- becomes
()
0: r0 = global #0
1: s0 = unbox_integer r0
2: s1 = move_scalar 0
3: s2 = integer multiply s0 s0
4: branch_integer not< s1 100 -> 7
5: s1 = integer add s1 s2
6: jump -> 4
7: return
"
    );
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
    assert_eq!(
        text,
        "
(r0)
0: r1 = capture r0 #7 #0
1: s0 = invoke #0 r1
2: s1 = integer add s0 1
3: return_scalar s1
-- becomes
(r0)
0: r1 = recall r0 #0 -> 3
1: s0 = unbox_integer r1
2: return_scalar s0
3: r2 = capture r0 #7 #0
4: s1 = invoke #0 r2
5: s2 = integer add s1 1
6: r3 = box_integer s2
7: remember r0 #0 r3
8: return_scalar s2
"
    );
}

#[test]
fn a_loop_of_a_few_passes_is_written_out() {
    let source = "Use namespace 'Test'
        $Sum = ``0
        Sum << rt-integer '5'
        ``0 $ i {I < 3? Sum << sum * sum + i, i +<< 1...}
        Sum > 0";
    let text = around(source, "app", optimised, |it| each(it, |_, it| _ = unrolling::unroll(it)));
    assert_eq!(
        text,
        "
()
0: s0 = move_scalar 0
1: r0 = global #0
2: s0 = unbox_integer r0
3: s1 = move_scalar 0
4: branch_integer not< s1 3 -> 9
5: s2 = integer multiply s0 s0
6: s0 = integer add s2 s1
7: s1 = integer add s1 1
8: jump -> 4
9: branch_integer not> s0 0 -> 11
10: return
11: because sides #1 s0 0
12: blame #20
13: explain
14: fail
-- becomes
()
0: s0 = move_scalar 0
1: r0 = global #0
2: s0 = unbox_integer r0
3: s1 = move_scalar 0
4: s2 = integer multiply s0 s0
5: s0 = move_scalar s2
6: s1 = move_scalar 1
7: s2 = integer multiply s0 s0
8: s0 = integer add s2 1
9: s1 = move_scalar 2
10: s2 = integer multiply s0 s0
11: s0 = integer add s2 2
12: s1 = move_scalar 3
13: branch_integer not> s0 0 -> 15
14: return
15: because sides #1 s0 0
16: blame #20
17: explain
18: fail
"
    );
}
