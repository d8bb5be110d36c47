//! What the specialiser removes, judged by counts that do not depend on the machine.

mod common;

use common::Folder;

/// A program that runs `body` so many times, with a variable `total` and a counter `i`.
fn repeating(fields: &str, locals: &str, body: &str, rounds: u32) -> Folder {
    let source = format!(
        "Use namespace 'Console'. Use namespace 'Test'\n{fields}\n@Main (\n\
         $Total = ``0. $Rounds = rt-integer '{rounds}'>>. {locals}\n\
         ``0 $ i {{\n{body}\nI +<< 1. I < rounds?.. }}\nPrint [total] nl)\n"
    );
    Folder::with(&[("app.o42a", &source)])
}

/// The number that follows a heading of the statistics, or the unit after it.
fn figure(report: &str, heading: &str, position: usize) -> u64 {
    let line = report.lines().find_map(|line| line.strip_prefix(heading)).unwrap();
    line.split_whitespace().nth(position).unwrap().parse().unwrap()
}

/// The instructions executed and the bytes allocated by one more round.
fn cost(fields: &str, locals: &str, body: &str) -> (u64, u64) {
    let [few, many] = [1000, 2000].map(|rounds| {
        let report = repeating(fields, locals, body, rounds).o42a("--stats app.o42a", 0).stderr;
        (figure(&report, "Instructions:", 0), figure(&report, "Allocation:", 2))
    });
    ((many.0 - few.0) / 1000, many.1.saturating_sub(few.1) / 1000)
}

#[test]
fn integer_float_and_variable_loops_allocate_nothing() {
    assert_eq!(cost("", "", "Total +<< i * 3"), (4, 0));
    assert_eq!(cost("", "$X = ``0.5", "X << x * 0.5 + i. X > 1.0? Total +<< 1").1, 0);
    assert_eq!(cost("Cell ::= ``0.5", "", "Cell +<< 0.25").1, 0);
    assert_eq!(cost("", "$A = 4~float` duplicates _of [0.0]", "A [1] +<< 0.5").1, 0);
}

#[test]
fn a_variable_that_starts_from_another_is_not_asked_whether_it_has_started() {
    let counting = |first| {
        format!("$N = integer` variable = {first}. {{ N > 99?!. Total +<< n. N +<< 1... }}")
    };
    let [constant, varying] = ["0", "(i - i)>>"].map(|it| cost("", "", &counting(it)).0);
    assert!(varying <= constant + 5, "{varying} against {constant}");
}

#[test]
fn a_link_of_an_unknown_object_is_read_without_a_call() {
    let fields = "Box ::=> void (Content :=< integer` link)";
    let locals = "$Held = box` array [[box (Content = rounds), box (Content = 1)]]";
    let (instructions, bytes) = cost(fields, locals, "Total +<< held [i - i / 2 * 2]: content");
    assert!(instructions <= 7 && bytes == 0, "{instructions}, {bytes}");
}

#[test]
fn a_function_passed_as_a_prototype_is_inlined() {
    let fields = "Step ::=> integer (X :=< integer` link)\n\
                  Twice ::=> integer (F :=<> step. Of :=< integer` link. = f (X = f (X = of)))";
    assert_eq!(cost(fields, "", "Total +<< twice (F => * (= x * 3). Of = i)"), (5, 0));
}

#[test]
fn the_inputs_of_a_recursion_are_passed_by_value() {
    let fields = "Seed ::= ``20\n\
                  Down ::=> integer (N :=< integer` link. N <= 0? = 0. = /down (N = down:: n - 1))";
    for input in ["20", "i - i + 20", "seed + 0"] {
        let (instructions, bytes) = cost(fields, "", &format!("Total +<< down (N = {input})"));
        assert!(instructions < 120 && bytes == 0, "{input}: {instructions}, {bytes}");
    }
}

#[test]
fn a_recursion_takes_the_tail_of_a_list_by_value() {
    let fields = "List ::=> void (Empty := void. Head := integer` link = 1. Tail := /list` link\n\
                  Pair :=> integer (With :=< /list` link. = 0))\n\
                  Cell ::=> list (Empty = false\n\
                  *Pair (= with: head + tail: pair (With = pair:: with: tail)))\n\
                  Sum ::=> integer (Of :=< list` link. So far :=< integer` link\n\
                  Of: empty? = so far\n\
                  = /sum (Of = sum:: of: tail. So far = sum:: so far + sum:: of: head))";
    let locals = "$All = list` variable = list ()\n\
                  ``0 $ k { $Rest = all->. All <- cell (Tail = rest). K +<< 1. K < 20?.. }";
    for call in ["sum (Of = all. So far = 0)", "all: pair (With = all)"] {
        let (instructions, bytes) = cost(fields, locals, &format!("Total +<< {call}"));
        assert!(instructions < 20 * 20 && bytes == 0, "{call}: {instructions}, {bytes}");
    }
}

#[test]
fn a_recursion_follows_variables_by_value_while_it_changes_others() {
    let fields = "Node ::=> void (Visits := ``0. Next := /node` variable)\n\
                  Visit ::=> void (Of :=< node` link. N :=< integer` link. Of: visits +<< 1\n\
                  N > 0? /visit (Of = visit:: of: next. N = visit:: n - 1))";
    let locals = "$Ring = node (). Ring: next <- ring";
    assert_eq!(cost(fields, locals, "Visit (Of = ring. N = 20)").1, 0);
}

#[test]
fn a_search_passes_an_item_that_its_loop_variable_picks_by_value() {
    let fields = "Edges ::= integer` array [[1, 2, 2, 3, 3, 0, 0, 1]]\n\
                  Seen ::= integer` array [[0, 0, 0, 0]]\n\
                  Visit ::=> void (At :=< integer` link. Mark :=< integer` link\n\
                  Seen [at] <> mark? Seen [at] << mark->, ``0 $ k {\n\
                  /visit (At = edges [visit:: at * 2 + k]. Mark = visit:: mark). K +<< 1. K < 2?.. })";
    assert_eq!(cost(fields, "", "Visit (At = 0. Mark = i + 1)").1, 0);
}

#[test]
fn an_input_is_passed_by_value_if_the_callee_changes_only_other_things() {
    for (items, write) in [
        ("integer` array [[1]]", "Calls +<< 1"),
        ("integer` array [[1]]", "Marks [0] << 1"),
        ("[1]", "Marks [0] << 1"),
        ("``(integer` array [[1]])", "Calls +<< 1"),
    ] {
        let fields = format!(
            "Steps ::= {items}\nCalls ::= ``0\nMarks ::= integer` array [[0]]\n\
             Down ::=> integer (N :=< integer` link. {write}. N <= 0? = 0\n\
             = /down (N = down:: n - steps [0]))"
        );
        assert_eq!(cost(&fields, "", "Total +<< down (N = 20)").1, 0, "{write}");
    }
}

#[test]
fn a_number_in_a_constant_text_is_read_once() {
    let report = repeating("Step ::= float '0.5'", "", "Step > 0.25? Total +<< 1", 1000);
    let report = report.o42a("--stats app.o42a", 0).stderr;
    let natives = report.lines().find(|line| line.ends_with("  native")).unwrap();
    assert!(figure(natives, "", 0) < 10, "{report}");
}

#[test]
fn an_eager_field_does_not_make_its_owner_real() {
    let fields = "Twice ::=> integer (Of :=< integer` link. Fixed := of->>>. = fixed + fixed)";
    assert_eq!(cost(fields, "", "Total +<< twice (Of = i * 2)").1, 0);
}

#[test]
fn a_generator_that_one_place_requests_is_a_plain_loop() {
    let fields = "Count ::=> integer (``0 $ n { << n. N +<< 1... })";
    let (instructions, bytes) = cost(fields, "$Next = count ()", "Total +<< next");
    assert!(instructions <= 10 && bytes == 0, "{instructions}, {bytes}");
}

#[test]
fn adding_to_a_string_does_not_copy_it() {
    let (_, bytes) = cost("", "$Text = ``\"\"", "Text +<< \"abcdefgh\". Total << text: length");
    assert!(bytes < 100, "{bytes}");
}

#[test]
fn a_loop_that_rebinds_and_drops_objects_needs_little_memory() {
    let fields = "Box ::=> void (Content :=< integer` link. Uses := ``0)";
    let body = "$N = i->>>. Held <- box (Content = n). Held: uses +<< held: content";
    repeating(fields, "$Held = box` variable", body, 100_000).o42a("--max-heap 64K app.o42a", 0);
}

#[test]
fn a_generator_lets_go_of_those_that_it_has_finished() {
    let fields = "Leaves ::=> integer (N :=< integer` link. N == 0? << 1, false
        $Less = (n - 1)>>
        $Left = /leaves (N = less). {$Leaf = left>>? << leaf...}
        $Right = /leaves (N = less). {$Leaf = right>>? << leaf...}. False)";
    let body = "$All = leaves (N = 14 + i). {$Leaf = all>>? Total +<< leaf...}";
    let run = repeating(fields, "", body, 1).o42a("--max-heap 256K app.o42a", 0);
    assert_eq!(run.stdout, "16384\n");
}

#[test]
fn a_costly_local_that_is_used_twice_is_computed_once() {
    let fields = "Depth ::=> integer (N :=< integer` link. N <= 0? = 1. $Less = n - 1\n\
                  $Below = /depth (N = less). Below > 0? = below + 1. = below)";
    let (instructions, _) = cost(fields, "", "Total +<< depth (N = 30 + i - i)");
    assert!(instructions < 30 * 20, "{instructions}");
}

#[test]
fn an_input_that_is_itself_a_recursive_call_is_computed_once() {
    let fields = "Nest ::=> integer (N :=< integer` link. M :=< integer` link\n\
                  N <= 0? = m + 1. $Less = n - 1. $Same = m\n\
                  = /nest (N = less. M = /nest (N = 0. M = same + same)))";
    let (instructions, _) = cost(fields, "", "Total +<< nest (N = 30. M = i)");
    assert!(instructions < 30 * 30, "{instructions}");
}

#[test]
fn a_recursion_in_tail_position_needs_no_stack_and_no_heap() {
    let fields = "Down ::=> integer (N :=< integer` link. Sum :=< integer` link\n\
                  N <= 0? = sum. $Less = n - 1. $More = sum + n. = /down (N = less. Sum = more))";
    let folder = repeating(fields, "", "Total +<< down (N = 100 000. Sum = 0)", 1);
    assert_eq!(folder.o42a("--max-depth 100 --max-heap 64K app.o42a", 0).stdout, "5000050000\n");
}

#[test]
fn a_row_of_constant_objects_is_built_once() {
    let fields = "City ::=> void (Name :=< string. People :=< integer)\n\
                  Cities ::= city` row [[city (Name = \"Ash\". People = 40), city (Name = \"Elm\". People = 2)]]";
    assert_eq!(cost(fields, "", "Total +<< cities [i - i / 2 * 2]: people").1, 0);
}

#[test]
fn a_field_that_reads_an_array_is_computed_again_only_after_a_write() {
    let fields = "Items ::= 100~integer` duplicates _of [1]\n\
                  Sum ::= integer ($All = ``0. ``0 $ k {All +<< items [k]. K +<< 1. K < 100?..}. = all)";
    let (instructions, _) = cost(fields, "", "I == 500? Items [0] << 2\nTotal +<< sum + sum");
    assert!(instructions < 40, "{instructions}");
}

fn explained(fields: &str, body: &str) -> String {
    let outcome = repeating(fields, "", body, 1).compile("--explain app.o42a", 0);
    outcome.stdout + &outcome.stderr
}

#[test]
fn explain_is_silent_about_plain_code() {
    let fields = "Down ::=> integer (N :=< integer` link. N <= 0? = 0. $Less = n - 1\n\
                  = /down (N = less) + 1)";
    assert_eq!(explained(fields, "Total +<< down (N = i)"), "");
}

#[test]
fn explain_says_why_a_value_is_computed_again() {
    let fields = "Held ::= ``0\n\
                  Down ::=> integer (N :=< integer` link. N <= 0? = 0. = /down (N = down:: n - 1))";
    let text =
        explained(fields, "Held <- i + 1\nTotal +<< down (N = integer (Print _nl. = rounds))");
    assert!(text.contains("app.o42a:7:9: computed again when a variable"), "{text}");
    assert!(text.contains("app.o42a:8:21: computed at each use: it prints"), "{text}");
}

#[test]
fn explain_says_why_an_object_is_allocated() {
    let fields = "List ::=> void (Tail := /list` link. Uses := ``0)\n\
                  Pick ::=> list` link (N :=< integer` link. N > 5? = list (Tail = list ()). = list ())\n\
                  Last ::=> void (Of :=< list` link. Of: tail? /last (Of = last:: of: tail))\n\
                  Held ::= list` variable";
    let text = explained(
        fields,
        "$Some = pick (N = i)->\nLast (Of = some)\nLast (Of = held). Held <- list (Tail = some)",
    );
    assert!(text.contains("3:53: allocated: it is the target of a link"), "{text}");
    assert!(text.contains("11:27: allocated: it is stored in a variable"), "{text}");
}
