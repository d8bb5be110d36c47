//! Files and JSON that are wrong, or that ask for more than they can justify.

use serde_json::json;

use crate::{Run, export, import};

#[test]
fn a_count_that_the_file_cannot_hold_is_refused() {
    let file = [[0xff; 4], [1; 4], [1; 4]].concat();
    for (element, first_fault) in [
        ("data E { xa: [number, 1], xb: [number, 2] }", "E.xb at offset 11"),
        ("number E { size: 3 }", "E.data at offset 10"),
        ("string E {}", "D.xs at offset 4"),
        ("data E {}", "D.xs at offset 4"),
        ("number E { base: 0 }", "D.xs at offset 4"),
    ] {
        let source = format!("data D {{ xn: number, xs: [@E, @this.xn] }} {element}");
        export(&source, &*file).refused(1, &[first_fault, "truncated", "4294967295 elements"]);
    }
}

#[test]
fn a_size_or_base_that_the_file_cannot_hold_is_refused() {
    for keys in ["size: @N", "base: @N", "base: @N, size: @N"] {
        for kind in ["bin", "string"] {
            let source = format!("number N {{ size: 8 }} {kind} B {{ {keys} }}");
            export(&source, [0xff; 9]).refused(1, &["B.data at offset", "truncated"]);
        }
    }
}

#[test]
fn a_built_file_has_a_largest_size() {
    let at = "number N { size: 8 } bin B { base: @N }";
    import(at, json!({"N": u64::MAX, "B": "00"})).refused(1, &["B.base at offset", "--max-size"]);
    let padded = "number N { size: 8 } string S { size: @N }";
    import(padded, json!({"N": 1u64 << 30, "S": ""})).refused(1, &["S.size at offset 8", "limit"]);
    let counted = "data D { xn: [number, 8], xs: [@E, @this.xn] } number E { data: 0 }";
    import(counted, json!({"D": {"xn": u64::MAX}})).refused(1, &["D.xs at offset 8", "limit"]);

    let limited = |base| {
        let json = json!({"N": base, "B": "00"}).to_string();
        Run::new(&["--max-size=1k", "import", "in", "out"], json).on(at)
    };
    assert_eq!(limited(1023).built().len(), 1024);
    limited(1024).refused(1, &["1025 bytes"]);
}

#[test]
fn empty_elements_cannot_be_solved_without_end() {
    let source = "data D { xn: [number, 8], xs: [@E, @this.xn] } data E {}";
    import(source, json!({"D": {"xn": u64::MAX}})).refused(1, &["D.xs at offset 8", "too many"]);
}

#[test]
fn instances_nest_256_deep_and_no_deeper() {
    let source = "data Top { xroot: @Node } data Node { xn: [number, 1], xs: [@Node, @this.xn] }";
    let chain = |nodes: usize| [vec![1; nodes - 1], vec![0]].concat();
    assert_eq!(import(source, export(source, chain(254)).output).built(), chain(254));
    export(source, chain(255)).refused(1, &["Node.xn at offset 254", "nested"]);

    let endless = "data Top { xa: @A } data A { xv: number { data: @parent.xa.xv }, xa: @A }";
    export(endless, [0; 4]).refused(1, &["A.xv at offset 0", "nested"]);
    import(source, "[".repeat(100_000)).refused(1, &["nested"]);
}

#[test]
fn json_of_the_wrong_kind_is_named() {
    let source = "data D { xn: [number, 1], xt: [string, 2], xs: [@B, 1] } bin B { name: b }";
    for (json, said) in [
        ("", "in is not JSON"),
        ("{} {}", "line 1 column 4"),
        ("[]", "not an array"),
        (r#"{"E": 1}"#, r#"unknown member "E": the members are [D]"#),
        (r#"{"D": {}, "D": {}}"#, "given twice"),
        (r#"{"D": 1}"#, "D.data at offset 0: a record is an object"),
        (r#"{"D": {"xn": "1"}}"#, "D.xn at offset 0: a number is"),
        (r#"{"D": {"xn": 1.5}}"#, "not 1.5"),
        (r#"{"D": {"xn": 18446744073709551616}}"#, "fits 64 bits"),
        (r#"{"D": {"xt": true}}"#, "D.xt at offset 1: a string is"),
        (r#"{"D": {"xt": "abc"}}"#, "D.xt at offset 1: conflict"),
        (r#"{"D": {"xs": {}}}"#, "D.xs at offset 3: a list is an array"),
        (r#"{"D": {"xs": ["00"]}}"#, "B.data at offset 3: it has a name"),
        (r#"{"D": {"xs": [{"data": "0g"}]}}"#, "'g' is not a hex digit"),
        (r#"{"D": {"xs": [{"name": []}]}}"#, "B.name at offset 3"),
        (r#"{"D": {"xs": [{"name": "c"}]}}"#, "B.name at offset 3: conflict"),
    ] {
        import(source, json).refused(1, &[said]);
    }
    Run::new(&["import", "in", "out"], b"{\"\xe9\"")
        .on(source)
        .refused(1, &["offset 2 is not UTF-8"]);
}

#[test]
fn a_fault_deep_in_a_list_has_its_offset_and_path() {
    let source = "data D { xs: [@N, expand] } number N { size: 2 }";
    let said = ["N.data at offset 6", "D.xs[3]"];
    import(source, json!({"D": {"xs": [1, 2, 3, 70000, 5]}})).refused(1, &said);
    import(source, json!({"D": {"xs": [1, 2, 3, null, 5]}})).refused(1, &said);
    import(source, json!({"D": {"xs": [1, 2, 3, 1u64 << 40, 5]}})).refused(1, &said);
    export(source, [0; 7]).refused(1, &said);
}
