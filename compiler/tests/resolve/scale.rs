//! Long input is resolved without recursion on the thread's stack, and endless growth is refused.
//!
//! The inputs are long enough that work quadratic in their length would not finish.

use crate::check;

const LONG: usize = 20_000;

/// The distinct messages, from a thread with a small stack.
fn messages(source: String) -> Vec<String> {
    let run = move || {
        let mut messages: Vec<_> =
            check(&source).messages().into_iter().map(String::from).collect();
        messages.dedup();
        messages
    };
    std::thread::Builder::new().stack_size(256 * 1024).spawn(run).unwrap().join().unwrap()
}

/// Repeats an item, with its number for `%` and the next number for `^`.
fn numbered(item: &str, count: usize) -> String {
    (0..count)
        .map(|n| item.replace('%', &n.to_string()).replace('^', &(n + 1).to_string()))
        .collect()
}

/// Each form is a start, an item to repeat, and an end.
fn assert_accepted(forms: &[(&str, &str, &str)], count: usize) {
    for (start, item, end) in forms {
        assert_eq!(messages(format!("{start}{}{end}", numbered(item, count))), [""; 0], "{item}");
    }
}

#[test]
fn long_flat_input_is_accepted() {
    let forms = [
        ("", "Void\n", ""),
        ("F0 := 1\n", "F^ :- f%\n", ""),
        ("", "F% := %\n", ""),
        ("", "$L% = %\n", ""),
        ("A := 1", " + %", ""),
        ("Use namespace 'Console'\nPrint", " [%]", ""),
        ("A := [", "%, ", "0]"),
    ];
    assert_accepted(&forms, LONG);
}

#[test]
fn every_one_of_many_unknown_names_is_reported() {
    assert_eq!(messages(numbered("F% := g%\n", LONG)).len(), LONG);
}

#[test]
fn thousands_of_imports_adapters_and_clauses_are_accepted() {
    let forms = [
        ("", "Use namespace 'Console'\nF% := %\n", ""),
        ("", "T% :=> void ()\nA% := void (@T% := * ())\n", ""),
        ("A := void (\n", "<Part%> void ()\n", ")\nB := a _part7"),
    ];
    assert_accepted(&forms, LONG / 4);
}

#[test]
fn a_sum_of_thousands_of_locals_is_accepted() {
    let source = format!("{}$Sum = 0{}", numbered("$L% = %\n", 5_000), numbered(" + l%", 5_000));
    assert_eq!(messages(source), [""; 0]);
}

#[test]
fn thousands_of_locals_in_deeply_nested_objects_are_refused_before_they_fill_the_memory() {
    let (locals, uses) = (numbered("$L% = %\n", 5_000), numbered("L%\n", 5_000));
    let (open, close) = ("void (".repeat(150), ")".repeat(150));
    let source = format!("{locals}{}", format!("{open}{uses}{close}\n").repeat(4));
    assert_eq!(messages(source), ["too many locals are used in these nested objects"]);
}

#[test]
fn endless_inheritance_is_refused_once() {
    let source = format!("F0 := 1\n{}", numbered("F^ := f%\n", 3_000));
    assert_eq!(messages(source), ["inheritance is nested more than 2000 deep"]);
}

#[test]
fn objects_with_macros_that_double_at_each_level_are_refused_once() {
    let levels = numbered("P^ := void (A := p%. B := p%)\n", 16);
    let source = format!("P0 := integer (#M := 1. = #m)\n{levels}");
    assert_eq!(messages(source), ["the macros of this object are nested too deep to expand"]);
}
