//! No file takes memory or stack out of proportion to its size.

use o42a_compiler::rpl::Purpose;

use crate::translate;

/// Copies of a text, in which `N` is the number of the copy and `M` that of the next.
fn many(count: usize, each: &str) -> String {
    let copy = |n: usize| each.replace('N', &n.to_string()).replace('M', &(n + 1).to_string());
    (0..count).map(copy).collect()
}

#[test]
fn ranges_paths_and_texts_are_not_written_out_without_end() {
    let long = "a".repeat(100_000);
    let links = many(3000, "kN: @this\n");
    let elements = many(3000, "kN: @S.l[0]\n");
    let failures = many(3000, "kN: @S.f\n");
    for (purpose, source) in [
        (Purpose::Module, format!("static S {{ {} }}", many(3000, "kN: 0-65535\n"))),
        (Purpose::Module, format!("static S {{ l: [{long}]\n{elements} }}")),
        (Purpose::Description, format!("static {long} {{ {links} }}")),
        (Purpose::Description, format!("static S {{ f: @S.{long}\n{failures} }}")),
    ] {
        let report = translate(source, purpose).report;
        assert!(report.contains("too large once its ranges and references"), "{report:.500}");
    }
}

#[test]
fn a_chain_of_followers_has_a_limit() {
    let types = many(400, "number TN {} data { xa: @TN }\n");
    let followers = many(400, "bin FN { name: @TN, size: @FM.size }\n");
    let report = translate(types + &followers + "bin F400 {}", Purpose::Description).report;
    assert!(report.contains("over 65536 pairs"), "{report:.500}");
}

#[test]
fn a_long_name_is_cut_short_in_messages() {
    let source = format!("static {} {{\nk: @this.none }}", "a".repeat(10_000));
    let report = translate(source, Purpose::Description).report;
    assert!(report.contains("aaa...` has no key `none`") && report.len() < 500, "{report}");
}

#[test]
fn a_long_run_of_one_character_needs_no_stack() {
    for (before, each) in [("k", "é"), ("k", "\u{a0}"), ("# ", "é"), ("l: ", "0"), ("l: @A.k", "_")]
    {
        let source = format!("static A {{ {before}{}\n}}", each.repeat(100_000));
        assert!(translate(source, Purpose::Description).diagnostics.len() <= 1);
    }
}
