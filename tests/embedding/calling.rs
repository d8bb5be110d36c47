//! A host calls prototypes, holds objects, and limits each call.

use std::thread;
use std::time::Duration;

use o42a_vm::{Error, Limit, MemoryHost, Options, Stop, Value, Vm};

use crate::{in_every_way, list, load, object};

const VALUES: &str = r#"Use namespace 'Bytes'
Use namespace 'Collections'
Mixed :=> string (
  Count :=< integer` link
  Share :=< float
  Name :=< string` link
  = name + " " + count + " " + share
)
Ratio :=> integer (Of :=< integer` link. To :=< integer` link. = of / to)
Doubled :=> bytes` link (Data in :=< bytes` link. = data in + data in)
Sums :=> integer` vector (
  Rows :=< (integer` row)` vector` link
  Rows {Sums: add [it _sum]}
)
Last :=> string (Words :=< string` row. = words [words: length - 1])
Count :=> integer (Items :=< float` vector. = items: size)
Same :=> string` array` link (Words :=< string` array` link. = words->)
Box :=> integer (
  Width := 2
  Height := integer` link = width + 1
  Depth := integer` link
  Area := width * height
  = area * depth; = area
)"#;

#[track_caller]
fn assert_wrong<T: std::fmt::Debug>(outcome: Result<T, Error>, expected: &str) {
    assert!(matches!(&outcome, Err(Error::Wrong(text)) if text == expected), "{outcome:?}");
}

#[test]
fn values_cross_both_ways() {
    in_every_way(VALUES, |vm| {
        let mut call = |name, inputs: &[(&str, Value)]| vm.call(name, inputs).unwrap();
        let inputs = [("NAME", "né€".into()), ("share", 2.into()), ("count", i64::MIN.into())];
        assert_eq!(call("Mixed", &inputs), "né€ -9223372036854775808 2".into());
        let bytes = [0, 0xc3, 0xff];
        assert_eq!(call("doubled", &[("datain", bytes[..].into())]), bytes.repeat(2)[..].into());
        let rows = list([list([1, 2]), list([0; 0]), list([7])]);
        assert_eq!(call("sums", &[("rows", rows)]), list([3, 0, 7]));
        assert_eq!(call("last", &[("words", list(["a", "", "c"]))]), "c".into());
        assert_eq!(call("count", &[("items", list([0.5, f64::NAN]))]), 2.into());
        assert_eq!(call("same", &[("words", list(["x", "y"]))]), list(["x", "y"]));

        assert_eq!(call("box", &[]), 6.into());
        assert_eq!(call("box", &[("width", 10.into())]), 110.into());
        assert_eq!(call("box", &[("height", 5.into()), ("depth", 3.into())]), 30.into());
    });
}

#[test]
fn a_false_value_comes_with_its_report() {
    in_every_way(VALUES, |vm| {
        let outcome = vm.call("ratio", &[("of", 7.into()), ("to", 0.into())]);
        let Err(Error::Failed(failure)) = outcome else { panic!("{outcome:?}") };
        let expected = ("division by zero: 7 is divided by 0", Some(("app.o42a", 9)));
        assert_eq!((failure.cause(), failure.place()), expected);
        assert_eq!(vm.call("ratio", &[("of", 7.into()), ("to", 2.into())]).unwrap(), 3.into());
    });
}

#[test]
fn a_wrong_request_says_what_was_expected() {
    let (program, mut host) = (load(VALUES), MemoryHost::default());
    let mut vm = Vm::new(&program, &Options::default(), &mut host);
    let (of, to) = (("of", Value::Integer(1)), ("to", Value::Integer(1)));
    for (name, inputs, expected) in [
        (
            "ratio",
            vec![of.clone()],
            "the input `to` of `ratio` takes `integer`, but was given none",
        ),
        ("ratio", vec![of.clone(), ("too", 1.into())], "`too` is no input: `ratio` has `of`, `to`"),
        ("ratio", vec![of.clone(), to.clone(), to], "an input of `ratio` is given twice"),
        (
            "box",
            vec![("area", 1.into())],
            "`area` is no input: `box` has `width`, `height`, `depth`",
        ),
        (
            "ratio",
            vec![of, ("to", 0.5.into())],
            "the input `to` of `ratio` takes `integer`, but was given the float 0.5",
        ),
        (
            "last",
            vec![("words", list([Value::from("a"), 2.into()]))],
            "the input `words` of `last` takes `[string]`, but was given a list with the integer 2 at index 1",
        ),
        (
            "",
            vec![],
            "`` is no prototype that a host can call: the program has `mixed`, `ratio`, `doubled`, `sums`, `last`, `count`, `same`, `box`",
        ),
    ] {
        assert_wrong(vm.call(name, &inputs), expected);
    }
    assert_eq!(vm.field("").unwrap(), None);
}

const OBJECTS: &str = r#"Use namespace 'Collections'
Fee := ``1
Account :=> void (
  Owner :=< string` link
  Balance := ``0
  History := integer` vector ()
  Partner := /account` variable
  Doubled := balance * 2
  Is rich := balance > 100
  :Secret := 1
)
Savings :=> account (Rate := 0.5)
Deposit :=> void (
  Into :=< account` link
  Amount :=< integer` link
  Into: balance +<< amount - fee
  Into: history: add [amount]
)
Total :=> integer (Accounts :=< account` row` link. $Sum = ``0. Accounts {Sum +<< it: balance}. = sum)
Squares :=> integer (
  Below :=< integer` link
  ``0 $ i {I * i < below? << i * i, i +<< 1...}
)
Fill :=> integer` vector (Wanted :=< integer` link. Range [0...wanted) {Fill: add [it]})
Holder :=> void (Wanted :=< integer` link. Items := \\fill (Wanted = holder: wanted). Items)
Spin :=> integer (``0 $ i {I +<< 1...})"#;

#[test]
fn a_handle_survives_collections_and_its_variables_can_be_set() {
    in_every_way(OBJECTS, |vm| {
        let ann = object(vm.call("account", &[("owner", "Ann".into())]));
        let bob = object(vm.call("savings", &[("owner", "Bob".into()), ("balance", 5.into())]));
        let module = vm.module().unwrap();
        for (account, amount) in [(&ann, 11), (&bob, 21), (&ann, 31)] {
            vm.call("deposit", &[("into", account.clone().into()), ("amount", amount.into())])
                .unwrap();
            vm.set(&module, "fee", &2.into()).unwrap();
        }
        assert_eq!(vm.get(&ann, "history").unwrap(), list([11, 31]));
        assert_eq!(vm.get(&ann, "doubled").unwrap(), 78.into());
        assert!(matches!(vm.get(&ann, "is rich"), Err(Error::Failed(_))));
        vm.set(&ann, "Balance", &200.into()).unwrap();
        assert_eq!(vm.get(&ann, "doubled").unwrap(), 400.into());
        assert!(vm.get(&ann, "is rich").is_ok());
        assert_eq!(
            vm.call("total", &[("accounts", list([ann.clone(), bob.clone()]))]).unwrap(),
            224.into()
        );

        vm.set(&ann, "partner", &bob.into()).unwrap();
        let partner = object(vm.get(&ann, "partner"));
        assert_eq!(vm.get(&partner, "owner").unwrap(), "Bob".into());

        let fields = "`owner`, `balance`, `history`, `partner`, `doubled`, `is rich`";
        assert_wrong(
            vm.get(&ann, "secret"),
            &format!("`secret` is no public field: `account` has {fields}"),
        );
        assert_wrong(vm.set(&ann, "doubled", &1.into()), "`doubled` of `account` is no variable");
        assert_wrong(
            vm.set(&ann, "partner", &module.into()),
            "`partner` of `account` takes a handle of type `account`, but was given an object of type `app`",
        );
    });
}

#[test]
fn a_generator_is_an_iterator() {
    in_every_way(OBJECTS, |vm| {
        let squares = object(vm.call("squares", &[("below", 30.into())]));
        assert_eq!(list(vm.iterate(&squares).take(2).map(Result::unwrap)), list([0, 1]));
        assert_eq!(list(vm.iterate(&squares).map(Result::unwrap)), list([4, 9, 16, 25]));
        let module = vm.module().unwrap();
        let mut outcomes = Vec::from_iter(vm.iterate(&module));
        assert_wrong(outcomes.remove(0), "`app` is no generator");
        assert!(outcomes.is_empty());
    });
}

#[test]
fn a_handle_is_of_use_only_in_its_own_vm() {
    let (program, mut hosts) = (load(OBJECTS), [MemoryHost::default(), MemoryHost::default()]);
    let [mut one, mut other] =
        hosts.each_mut().map(|it| Vm::new(&program, &Options::default(), it));
    let (module, _own) = (one.module().unwrap(), other.module().unwrap());
    assert_wrong(other.get(&module, "fee"), "the object belongs to another VM");
    drop(one);
    assert_wrong(other.get(&module, "fee"), "the object belongs to another VM");
}

#[test]
fn each_call_has_its_limits_and_a_dropped_handle_frees_its_object() {
    let (program, mut host) = (load(OBJECTS), MemoryHost::default());
    let mut vm = Vm::new(&program, &Options::default(), &mut host);
    let is_limit = |outcome: Result<Value, Error>, expected| matches!(outcome, Err(Error::Stopped(Stop::Limit { limit, .. })) if limit == expected);
    let time = Duration::from_millis(30);
    vm.limit_calls(Some(time), None).unwrap();
    assert!((0..2).all(|_| is_limit(vm.call("spin", &[]), Limit::Time(time))));

    vm.limit_calls(None, Some(1 << 20)).unwrap();
    let wanted = [("wanted", Value::Integer(20_000))];
    assert!((0..10).all(|_| vm.call("holder", &wanted).is_ok()));
    let held = Result::<Vec<_>, _>::from_iter((0..10).map(|_| vm.call("holder", &wanted)));
    assert!(is_limit(held.map(Value::List), Limit::Heap(1 << 20)));
    assert!(vm.call("holder", &wanted).is_ok());
}

#[test]
fn another_thread_interrupts_a_call_and_the_vm_goes_on() {
    in_every_way(OBJECTS, |vm| {
        let interrupt = vm.interrupt();
        let raiser = thread::spawn(move || {
            thread::sleep(Duration::from_millis(20));
            interrupt.raise();
        });
        assert!(matches!(vm.call("spin", &[]), Err(Error::Stopped(Stop::Interrupted { .. }))));
        raiser.join().unwrap();
        assert_eq!(vm.call("fill", &[("wanted", 2.into())]).unwrap(), list([0, 1]));
    });
}
