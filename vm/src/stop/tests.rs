//! What a user reads when a limit stops a run.

use std::cell::Cell;
use std::iter::repeat_n;
use std::time::Duration;

use super::{Limit, Stop, Trace};

fn trace(lines: impl IntoIterator<Item = u32>) -> String {
    Trace::of(lines, |line| [("f".into(), Some(("a.o42a", line)))]).to_string()
}

#[test]
fn a_stop_names_its_limit_and_then_the_place() {
    for (limit, text) in [
        (Limit::Depth(100), "depth limit of 100"),
        (Limit::Stack, "stack overflow"),
        (Limit::Heap(64 << 20), "heap limit is 64 MiB"),
        (Limit::Heap(1000), "heap limit is 1000 bytes"),
        (Limit::Time(Duration::from_millis(1500)), "time limit of 1.5 s"),
    ] {
        let bare = Stop::Limit { limit, trace: Trace::default() }.to_string();
        assert!(bare.contains(text), "{bare}");
        let trace = Trace::of([()], |()| [("function 3".into(), None)]);
        assert_eq!(Stop::Limit { limit, trace }.to_string(), format!("{bare}\n  in function 3"));
    }
}

#[test]
fn repeats_are_folded() {
    let cycle = [2, 3, 3].into_iter().cycle().take(300_000);
    let expected = "  at a.o42a:1 in f
  3 frames, repeated 100000 times:
    at a.o42a:2 in f
    at a.o42a:3 in f
    at a.o42a:3 in f
  at a.o42a:4 in f, repeated 7 times
  at a.o42a:5 in f";
    assert_eq!(trace([1].into_iter().chain(cycle).chain(repeat_n(4, 7)).chain([5])), expected);
}

#[test]
fn a_cycle_may_start_with_a_repeat_and_be_long() {
    let text = trace([1, 1].into_iter().chain(2..300).cycle().take(30_000));
    assert!(text.starts_with("  300 frames, repeated 100 times:\n"), "{text}");
    assert!(text.ends_with("\n    ... 288 more"), "{text}");
}

#[test]
fn a_stack_without_repeats_shows_its_two_ends_in_order() {
    let text = trace((1..=5000).chain([7, 8, 7, 8, 9]));
    let end = "  at a.o42a:5000 in f
  2 frames, repeated 2 times:
    at a.o42a:7 in f
    at a.o42a:8 in f
  at a.o42a:9 in f";
    assert!(text.starts_with("  at a.o42a:1 in f\n") && text.ends_with(end), "{text}");
    assert!(text.contains(":16 in f\n  ... 4979 more\n  at a.o42a:4996 "), "{text}");
}

#[test]
fn what_is_inlined_at_a_call_is_listed_once_however_deep_it_recurs() {
    let listed = Cell::new(0);
    let trace = Trace::of(repeat_n(10, 10_000).chain([20]), |first| {
        listed.set(listed.get() + 1);
        (first..first + 3).map(|line| ("f".into(), Some(("a.o42a", line))))
    });
    let text = trace.to_string();
    assert!(text.starts_with("  3 frames, repeated 10000 times:\n    at a.o42a:10 "), "{text}");
    assert!(text.ends_with(":21 in f\n  at a.o42a:22 in f") && listed.get() == 2, "{text}");
}

#[test]
fn names_are_made_short_and_printable() {
    let name = format!("\x1b[2J\n{}", "é".repeat(10_000));
    let text = Trace::of([&*name], |name| [(name.into(), None)]).to_string();
    assert!(text.len() < 300 && !text.contains(char::is_control), "{text}");
}
