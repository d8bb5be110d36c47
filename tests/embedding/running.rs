//! A host runs a program, and reads its fields.
use std::thread;
use std::time::Duration;

use o42a_vm::{Limit, MemoryHost, Options, Stop, Value, Vm};

use crate::load;

const COUNTER: &str = r#"Use namespace 'Console'
Run count := ``0
Half := float (= 0.5 * run count)
Label := string (= "run " + run count)
Broken := integer (= 1 / 0)
Endless := integer (= endless + 1)
:Secret := 7
Runcount := 1
ΟΡΟΣ := 2
@Main (``0 $ i { Run count +<< 1. I +<< 1. I < 1000?.. }. Print [label] nl)"#;

#[test]
fn fields_are_read_by_name_and_follow_the_state() {
    let (program, mut host) = (load(COUNTER), MemoryHost::default());
    let mut vm = Vm::new(&program, &Options::default(), &mut host);
    assert_eq!(vm.field("Run count").unwrap(), Some(Value::Integer(0)));
    assert!(vm.run().unwrap() && vm.run().unwrap());
    for (name, value) in [
        ("run  COUNT", Some(Value::Integer(2000))),
        ("RunCount", Some(Value::Integer(1))),
        ("ΟΡΟΣ", Some(Value::Integer(2))),
        ("la bel", Some(Value::String("run 2000".into()))),
        ("half", Some(Value::Float(1000.0))),
        ("label", Some(Value::String("run 2000".into()))),
        ("broken", Some(Value::False)),
        ("secret", None),
        ("missing", None),
    ] {
        assert_eq!(vm.field(name).unwrap(), value, "{name}");
    }
}

#[test]
fn a_stop_is_a_value_and_the_vm_goes_on() {
    let (program, mut host, mut options) =
        (load(COUNTER), MemoryHost::default(), Options::default());
    options.max_depth = Some(100);
    let mut vm = Vm::new(&program, &options, &mut host);
    assert!(matches!(vm.field("endless"), Err(Stop::Limit { limit: Limit::Depth(100), .. })));
    assert!(vm.run().unwrap());
}

#[test]
fn threads_share_a_program_and_nothing_else() {
    let program = &load(COUNTER);
    thread::scope(|scope| {
        for runs in 1..=8 {
            scope.spawn(move || {
                let (mut host, mut options) = (MemoryHost::default(), Options::default());
                options.gc_stress = runs % 2 == 0;
                let mut vm = Vm::new(program, &options, &mut host);
                (0..runs).for_each(|_| assert!(vm.run().unwrap()));
                drop(vm);
                assert_eq!(host.output.lines().last().unwrap(), format!("run {runs}000"));
            });
        }
    });
}

#[test]
fn a_deep_recursion_needs_no_stack_from_its_thread() {
    let program = load(COUNTER);
    let small = thread::Builder::new().stack_size(128 << 10).spawn(move || {
        let (mut host, mut options) = (MemoryHost::default(), Options::default());
        options.max_depth = Some(200_000);
        let outcome = Vm::new(&program, &options, &mut host).field("endless");
        assert!(matches!(outcome, Err(Stop::Limit { limit: Limit::Depth(_), .. })));
    });
    small.unwrap().join().unwrap();
}

/// Tests are built without optimisation, where no call of the next handler becomes a jump.
#[test]
fn missed_jumps_do_not_fill_the_stack_of_the_thread() {
    let straight = "Sum << sum * 3 + step\n".repeat(3000);
    let program = load(&format!(
        "Use namespace 'Console'. Use namespace 'Test'
        Depth ::=> integer (N :=< integer` link. N == 0? = 0. = /depth (N = depth:: n - 1) + 1)
        $Step = rt-integer '1'>>. $Sum = ``0
        {straight}
        ``0 $ i {{I < 200000? I +<< step...}}
        Sum <> 0? Print [depth (N = step * 50000)]"
    ));
    let small = thread::Builder::new().stack_size(128 << 10).spawn(move || {
        let mut host = MemoryHost::default();
        assert!(Vm::new(&program, &Options::default(), &mut host).run().unwrap());
        host.output
    });
    assert_eq!(small.unwrap().join().unwrap(), "50000");
}

#[test]
fn another_thread_interrupts_an_endless_loop() {
    let (program, mut host) = (load("$Count = ``0\n{Count +<< 1...}"), MemoryHost::default());
    let mut vm = Vm::new(&program, &Options::default(), &mut host);
    let interrupt = vm.interrupt();
    let other = thread::spawn(move || {
        thread::sleep(std::time::Duration::from_millis(20));
        interrupt.raise();
    });
    assert!(matches!(vm.run(), Err(Stop::Interrupted { .. })));
    other.join().unwrap();
}

#[test]
fn no_tuning_of_the_collector_harms_a_run() {
    // What stays alive is several times the nursery and the least growth of the heap.
    let program = load(
        "Use namespace 'Console'
        Node ::=> void (Next := /node` link)
        $Head = node` variable [= node ()]
        ``0 $ i { $Last = head->. Head <- node (Next = last). I +<< 1. I < 300000?.. }
        $Count = ``0
        { Head <- head: next? Count +<< 1... }
        Print [count]",
    );
    for (nursery, growth) in [(0, f64::NAN), (1, -1.0), (1 << 20, f64::INFINITY)] {
        let (mut host, mut options) = (MemoryHost::default(), Options::default());
        (options.nursery, options.heap_growth) = (nursery, growth);
        assert!(Vm::new(&program, &options, &mut host).run().unwrap());
        assert_eq!(host.output, "300000");
    }
}

#[test]
fn the_largest_limits_stop_nothing() {
    let (program, mut host, mut options) =
        (load(COUNTER), MemoryHost::default(), Options::default());
    (options.max_depth, options.max_heap) = (Some(usize::MAX), Some(usize::MAX));
    options.time_limit = Some(Duration::MAX);
    assert!(Vm::new(&program, &options, &mut host).run().unwrap());
}
