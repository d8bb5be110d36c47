//! A program calls its host, which may call back.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::rc::Rc;

use o42a_vm::{Error, Limit, MemoryHost, Options, Stop, Value, Vm};

use crate::{in_every_way, load};

const SOURCE: &str = r#"Use namespace 'Collections'
Use namespace 'Host'
Ask :=> integer (N :=< integer` link. Call host)
Count := ``0
Asked :=> integer (Of :=< integer` link. = ask (N = of))
Guarded :=> integer (Of :=< integer` link. = ask (N = of); = -1)
Bump :=> integer (Count +<< 1. = count)
Watch :=> integer (
  Times :=< integer` link
  $Sum = ``0
  Range [0...times) {Sum -<< count. Ask (N = it). Sum +<< count}
  = sum
)
Depth :=> integer (N :=< integer` link. N == 0? = 0. $Less = (n - 1)>>. = 1 + /depth (N = less) * 1)
Texts :=> string (
  Times :=< integer` link
  $Text = ``"<"
  Range [0...times) {$Before = (text + "a")>>. Text << before + ask (N = it)}
  = text
)
Spin :=> integer (``0 $ i {I +<< 1...})"#;

const SIGNATURE: &str = "integer -> integer";

fn of(number: i64) -> [(&'static str, Value); 1] {
    [("of", number.into())]
}

#[test]
fn a_function_that_is_missing_or_has_other_types_is_an_error_before_anything_runs() {
    let (program, mut host) = (load(SOURCE), MemoryHost::default());
    let mut vm = Vm::new(&program, &Options::default(), &mut host);
    let missing = "the program needs the host function `ask`, as `integer -> integer`";
    assert_eq!(vm.call("bump", &[]).unwrap_err().to_string(), missing);
    assert!(matches!(vm.run(), Err(Stop::Binding(text)) if text == missing));
    let error = vm.bind("ask", "string -> integer", |_, _| Ok(0.into())).unwrap_err();
    let expected = "the program declares `ask` as `integer -> integer`, not `string -> integer`";
    assert_eq!(error.to_string(), expected);
    vm.bind("undeclared", "-> void", |_, _| Ok(Value::Void)).unwrap();
    vm.bind("ASK", "integer->integer", |_, _| Ok("text".into())).unwrap();
    assert_eq!(vm.call("bump", &[]).unwrap(), 1.into());
    let error = vm.call("guarded", &of(1)).unwrap_err();
    assert_eq!(error.to_string(), "the host's `ask` must give `integer`, but gave a string");
}

#[test]
fn values_of_every_sort_pass_to_it_and_back() {
    let source = r#"Use namespace 'Bytes'
Use namespace 'Collections'
Use namespace 'Host'
Point :=> void (X :=< integer` link)
Log :=> void (Text :=< string. Level := float` link = 1.5. Call host)
Now := float (Call host)
Split :=> string` vector` link (Raw :=< bytes` link. Marks :=< integer` row` link. Call host)
Pick :=> point` link (From :=< point` row` link. Call host)
Work :=> string (
  Log (Text = "start")
  $Parts = split (Raw = encode text ["ab"]. Marks = [1, 2])->
  = parts [1] + pick (From = [point (X = 4), point (X = 5)]): x + " " + (now - now)
)"#;
    in_every_way(source, |vm| {
        vm.bind("log", "string, float -> void", |_, inputs| {
            assert_eq!(inputs, ["start".into(), 1.5.into()]);
            Ok(Value::Void)
        })
        .unwrap();
        let clock = Cell::new(0.0);
        vm.bind("now", "-> float", move |_, _| Ok(clock.replace(clock.get() + 1.0).into()))
            .unwrap();
        vm.bind("split", "bytes, [integer] -> [string]", |_, inputs| {
            assert_eq!(inputs, [b"ab"[..].into(), vec![1.into(), 2.into()].into()]);
            Ok(vec!["a".into(), "b".into()].into())
        })
        .unwrap();
        vm.bind("pick", "[point] -> point", |caller, inputs| {
            let [Value::List(points)] = inputs else { panic!("{inputs:?}") };
            let Value::Object(first) = &points[0] else { panic!("{points:?}") };
            assert_eq!(caller.get(first, "x")?, 4.into());
            Ok(points[1].clone())
        })
        .unwrap();
        assert_eq!(vm.call("work", &[]).unwrap(), "b5 -1".into());
    });
}

#[test]
fn it_fails_with_a_reason_which_the_program_may_handle() {
    in_every_way(SOURCE, |vm| {
        vm.bind("ask", SIGNATURE, |_, _| Err("out of stock".into())).unwrap();
        assert_eq!(vm.call("guarded", &of(1)).unwrap(), (-1).into());
        let Err(Error::Failed(failure)) = vm.call("asked", &of(1)) else { panic!() };
        assert_eq!((failure.cause(), failure.place()), ("out of stock", Some(("app.o42a", 3))));
    });
}

#[test]
fn the_program_sees_what_a_call_back_has_changed() {
    in_every_way(SOURCE, |vm| {
        vm.bind("ask", SIGNATURE, |caller, _| caller.call("bump", &[])).unwrap();
        assert_eq!(vm.call("watch", &[("times", 200.into())]).unwrap(), 200.into());
    });
}

#[test]
fn a_call_back_may_move_the_stack_and_the_heap() {
    in_every_way(SOURCE, |vm| {
        vm.bind("ask", SIGNATURE, |caller, inputs| {
            let [Value::Integer(pass)] = *inputs else { panic!("{inputs:?}") };
            caller.call("depth", &[("n", (1 << pass).into())])
        })
        .unwrap();
        let expected = String::from_iter((0..12).map(|pass| format!("a{}", 1 << pass)));
        assert_eq!(
            vm.call("texts", &[("times", 12.into())]).unwrap(),
            format!("<{expected}").into()
        );
    });
}

#[test]
fn calls_back_nest_up_to_a_limit() {
    in_every_way(SOURCE, |vm| {
        vm.bind("ask", SIGNATURE, |caller, inputs| match *inputs {
            [Value::Integer(0)] => Ok(7.into()),
            [Value::Integer(n)] => caller.call("asked", &of(n - 1)),
            _ => panic!("{inputs:?}"),
        })
        .unwrap();
        let endless = vm.call("asked", &of(-1));
        assert!(matches!(endless, Err(Error::Stopped(Stop::Limit { limit: Limit::Stack, .. }))));
        assert_eq!(vm.call("asked", &of(50)).unwrap(), 7.into());
    });
}

#[test]
fn its_panic_leaves_the_vm_whole() {
    in_every_way(SOURCE, |vm| {
        let caught = Rc::new(Cell::new(0));
        let counter = Rc::clone(&caught);
        vm.bind("ask", SIGNATURE, move |caller, inputs| {
            if inputs == [(-1).into()] {
                panic::resume_unwind(Box::new(()));
            }
            let inner = panic::catch_unwind(AssertUnwindSafe(|| caller.call("asked", &of(-1))));
            counter.update(|it| it + i32::from(inner.is_err()));
            caller.call("bump", &[])
        })
        .unwrap();
        assert!(panic::catch_unwind(AssertUnwindSafe(|| vm.call("asked", &of(-1)))).is_err());
        assert_eq!(vm.call("watch", &[("times", 20.into())]).unwrap(), 20.into());
        assert_eq!(caught.get(), 20);
    });
}

#[test]
fn an_interrupt_stops_the_outer_run_once_whatever_the_function_makes_of_it() {
    in_every_way(SOURCE, |vm| {
        for is_passed_on in [true, false] {
            let interrupt = vm.interrupt();
            vm.bind("ask", SIGNATURE, move |caller, _| {
                interrupt.raise();
                let stopped = caller.call("spin", &[]);
                if is_passed_on { stopped } else { Ok(0.into()) }
            })
            .unwrap();
            let outcome = vm.call("watch", &[("times", 1000.into())]);
            assert!(
                matches!(outcome, Err(Error::Stopped(Stop::Interrupted { .. }))),
                "{outcome:?}"
            );
            assert_eq!(vm.call("depth", &[("n", 3.into())]).unwrap(), 3.into());
        }
    });
}
