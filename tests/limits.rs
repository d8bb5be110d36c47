//! Each limit of `docs/safety.md` gives a clear stop, and large work within the limits succeeds.

mod common;

use std::fs;

use common::Folder;

const IMPORTS: &str = "Use namespace 'Console'. Use namespace 'Test'";
/// The default limit is tested with the commands, once: a debug build is slow to reach it.
const SHALLOW: &str = "--max-depth 20000";
const SUM: &str = "\
Sum ::=> integer (N :=< integer` link. N == 0? = 0. $M = (n - 1)>>. = /sum (N = m) + n)
Print [sum (N = (rt-integer '500000')>>)]";

/// A folder with `app.o42a`, which has `source` from its second line on.
fn folder(source: &str) -> Folder {
    Folder::with(&[("app.o42a", &format!("{IMPORTS}\n{source}\n"))])
}

/// Runs a program with and without the optimiser, and gives what each run wrote to both streams.
#[track_caller]
fn run(source: &str, flags: &str, status: i32) -> [String; 2] {
    let folder = folder(source);
    ["", "--no-optimize"].map(|mode| {
        folder.compile(&format!("app.o42a {mode}"), 0);
        let outcome = folder.vm(&format!("{flags} app.o42b"), status);
        outcome.stdout + &outcome.stderr
    })
}

#[track_caller]
fn stops(source: &str, flags: &str, parts: &[&str]) {
    for report in run(source, flags, 3) {
        assert!(parts.iter().all(|part| report.contains(part)), "{report}");
        assert!(report.lines().count() < 80, "{report}");
    }
}

#[test]
fn recursion_half_a_million_deep_works() {
    assert_eq!(run(SUM, "", 0), ["125000250000"; 2]);
}

#[test]
fn the_depth_limit_stops_a_recursion_that_would_end() {
    stops(SUM, "--max-depth 1000", &["depth limit of 1000", "app.o42a:2", "repeated"]);
}

/// Checks what a deep recursion prints under a low depth limit, which only the optimiser lets it keep.
#[track_caller]
fn takes_no_stack(source: &str, expected: &str) {
    let folder = folder(source);
    folder.compile("app.o42a", 0);
    assert_eq!(folder.vm("--max-depth 100 app.o42b", 0).stdout, expected);
    folder.compile("app.o42a --no-optimize", 0);
    assert!(folder.vm("--max-depth 100 app.o42b", 3).stderr.contains("depth limit of 100"));
}

#[test]
fn a_countdown_by_recursion_takes_no_stack() {
    let source = "Down ::=> string (
          N :=< integer` link. N == 0? = \"done\". $M = n - 1. = /down (N = m)
        )
        Print [down (N = rt-integer '100000')]";
    takes_no_stack(source, "done");
}

#[test]
fn mutual_recursion_takes_no_stack() {
    let source = "Even ::=> integer (N :=< integer` link. N == 0? = 1. = odd (N = even:: n - 1))
        Odd ::=> integer (N :=< integer` link. N == 0? = 0. = even (N = odd:: n - 1))
        Print [even (N = rt-integer '100001')] [odd (N = rt-integer '100001')]";
    takes_no_stack(source, "01");
}

#[test]
fn a_recursion_through_a_method_chosen_at_run_time_takes_no_stack() {
    let source = "Step ::=> void (Walk :=> integer (Gone :=< integer` link))
        End ::=> step (*Walk (= gone))
        Hop ::=> step (Next :=< step` link. *Walk ($More = gone + 1. = next: walk (Gone = more)))
        $Way = step` variable [= end ()]
        ``0 $ i { $Rest = way->. Way <- hop (Next = rest). I +<< 1. I < 10000?.. }
        Print [way: walk (Gone = 0)]";
    takes_no_stack(source, "10000");
}

#[test]
fn an_endless_recursion_in_last_place_is_stopped_by_the_time_limit() {
    let folder = folder(
        "Up ::=> integer (N :=< integer` link. N < 0? = 0. $M = n + 1. = /up (N = m))
        Print [up (N = rt-integer '1')]",
    );
    folder.compile("app.o42a", 0);
    let outcome = folder.vm("--max-depth 100 --time-limit 0.2 app.o42b", 3);
    assert!(outcome.stderr.contains("time limit of 0.2 s"), "{outcome}");
}

#[test]
fn an_endless_recursion_through_links_stops() {
    let source = "A := integer` link = b\nB := integer` link = a\nPrint [a]";
    stops(source, SHALLOW, &["depth limit", "app.o42a:2", "repeated"]);
}

#[test]
fn an_endless_recursion_through_variables_stops() {
    let source = "A := ``0. B := ``0\nA <- b + 1. B <- a + 1. Print [a]";
    stops(source, SHALLOW, &["depth limit", "app.o42a:3", "repeated"]);
}

#[test]
fn an_endless_recursion_through_ancestors_stops() {
    let source = "L := integer` link (= heir)\nHeir := l-> ()\nPrint [heir]";
    stops(source, SHALLOW, &["depth limit", "app.o42a:", "repeated"]);
}

#[test]
fn an_input_that_refers_to_itself_stops() {
    let source = "P ::=> integer (N :=< integer` link. = n)\nN := 1\nPrint [p (N = n)]";
    stops(source, SHALLOW, &["depth limit", "app.o42a:4", "repeated"]);
}

#[test]
fn a_huge_array_is_refused_before_it_is_allocated() {
    for size in ["1000000000000", "9223372036854775807"] {
        let source = format!("Print [((rt-integer '{size}')~integer` duplicates): length]");
        stops(&source, "", &["heap limit is 8 GiB", "app.o42a:2"]);
    }
}

#[test]
fn a_string_that_doubles_passes_the_heap_limit() {
    let source = "``\"é→\" $ text { Text +<< text. Text: length > 0?.. }";
    stops(source, "--max-heap 2M", &["heap limit is 2 MiB", "app.o42a:2"]);
}

/// Builds a list by a loop with this mark at its end, and then counts the nodes.
fn chain(mark: &str) -> String {
    format!(
        "Node ::=> void (Next := /node` link)
        $Head = node` variable [= node ()]
        ``0 $ i {{ $Last = head->. Head <- node (Next = last). I +<< 1. {mark} }}
        $Count = ``0
        {{ Head <- head: next? Count +<< 1... }}
        Print [count]"
    )
}

#[test]
fn a_long_chain_of_objects_is_collected_and_walked() {
    assert_eq!(run(&chain("I < 100000?.."), "--nursery 64K", 0), ["100000"; 2]);
}

#[test]
fn many_small_objects_pass_the_heap_limit() {
    stops(&chain("I > 0?.."), "--max-heap 2M", &["heap limit is 2 MiB"]);
}

#[test]
fn a_long_chain_of_lazy_sums_is_evaluated() {
    let source = "$Sum = ``0. ``0 $ i { Sum <- sum + 1. I +<< 1. I < 100000?.. }. Print [sum]";
    assert_eq!(run(source, "", 0), ["100000"; 2]);
}

#[test]
fn garbage_does_not_count_against_the_heap_limit() {
    let source = "$Kept = integer` array` variable
        ``0 $ i { Kept << 20000~integer` duplicates. I +<< 1. I < 200?.. }
        Print [kept: length]";
    assert_eq!(run(source, "--max-heap 1M", 0), ["20000"; 2]);
}

#[test]
fn the_time_limit_stops_loops_recursions_and_long_natives() {
    for source in [
        "{...}",
        "Fork ::=> void (N :=< integer` link. $M = (n - 1)>>. M > 0? /fork (N = m), /fork (N = m - 1))
        Fork (N = rt-integer '99')",
        "$All = 200000~integer` duplicates _of [1]. { All: copy [1...) to [all]... }",
    ] {
        stops(source, "--time-limit 0.2", &["time limit of 0.2 s", "app.o42a:"]);
    }
}

#[test]
fn a_stripped_file_runs_without_names_or_lines() {
    let folder = folder(SUM);
    folder.compile("app.o42a --strip", 0);
    let text = String::from_utf8_lossy(&folder.read("app.o42b")).into_owned();
    assert!(!text.contains("app") && !text.contains("Sum"), "{text:?}");
    assert_eq!(folder.vm("app.o42b", 0).stdout, "125000250000");
    assert!(folder.vm("--max-depth 9 app.o42b", 3).stderr.contains("function "));
}

#[test]
fn each_kind_of_bad_file_has_its_own_message() {
    let folder = folder("Print \"hello\"");
    folder.compile("app.o42a", 0);
    let good = folder.read("app.o42b");
    let changed = |at: usize| [&good[..at], &[good[at] + 1], &good[at + 1..]].concat();
    for (bytes, message) in [
        (Vec::new(), "it is empty"),
        (good[..good.len() / 2].to_vec(), "truncated"),
        (changed(24), "damaged"),
        (changed(8), "needs a newer version"),
        (b"\x1bLua\x54\0\x19\x93".to_vec(), "not an o42a bytecode file"),
        (folder.read("app.o42a"), "compile it first"),
    ] {
        fs::write(folder.path("bad.o42b"), bytes).unwrap();
        for flag in ["", "--verify", "--disassemble"] {
            let outcome = folder.vm(&format!("{flag} bad.o42b"), 2);
            assert!(outcome.stderr.contains(message), "{outcome}");
        }
    }
}

#[test]
fn source_may_nest_200_deep_but_not_without_end() {
    let nested = |depth| format!("Print [{}1{}]", "(1 + ".repeat(depth), ")".repeat(depth));
    assert_eq!(run(&nested(200), "", 0), ["201"; 2]);
    assert!(folder(&nested(100_000)).compile("app.o42a", 1).stderr.contains("nested"));
}

#[test]
fn long_flat_source_compiles_and_runs() {
    let count = 2_000;
    for source in [
        format!("$N = ``0\n{}Print [n]", "N +<< 1\n".repeat(count)),
        format!("$N = (rt-integer '1')>>\nPrint [0{}]", " + n".repeat(count)),
        format!("Print [[{}]: length]", vec!["1"; count].join(", ")),
    ] {
        assert_eq!(run(&source, "", 0), [(); 2].map(|()| count.to_string()));
    }
}
