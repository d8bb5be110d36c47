//! Sizes at which a quadratic step or a deep recursion would show as a hang or a crash.

use serde_json::json;

use crate::examples::WAD;
use crate::{Run, compiled, export, import, run};

fn chain(length: usize, link: impl Fn(usize) -> String) -> String {
    (0..length).map(link).collect()
}

#[test]
fn a_large_archive_makes_the_round_trip() {
    let lumps: Vec<_> =
        (0..20_000).map(|n| json!({"name": format!("L{n}"), "data": format!("{n:08x}")})).collect();
    let built = import(WAD, json!({"Header": {"xkind": "PWAD"}, "Lump": lumps}));
    let exported = export(WAD, built.built());
    assert_eq!(exported.json()["Lump"], json!(lumps));
    assert_eq!(import(WAD, exported.output).built(), built.built());
}

#[test]
fn a_long_chain_of_ties_carries_its_value() {
    let source = chain(3000, |n| format!("number N{n} {{ size: 1, data: @N{} }}\n", n + 1));
    let program = compiled(&(source + "number N3000 { size: 1, data: 7 }"));
    assert_eq!(Run::new(&["import", "in", "out"], "{}").of(&program).built(), [7; 3001]);
    assert_eq!(Run::new(&[], []).of(&program).json()["N0"]["data"], 7);
}

#[test]
fn references_that_each_read_the_next_twice_are_evaluated_once() {
    let keys = chain(500, |n| format!("k{n}: @T.grid[@T.k{0}][@T.k{0}]\n", n + 1));
    let source =
        format!("static T {{ grid: [[0]], {keys} k500: @Defs.n }} number N {{ data: @T.k0 }}");
    let program = compiled(&(source + "static Defs { n: 0 }"));
    assert_eq!(Run::new(&["get", "@T.k0"], []).of(&program).json(), 0);
    assert_eq!(Run::new(&["import", "in", "out"], "{}").of(&program).built(), [0; 4]);
}

#[test]
fn source_nested_to_the_limit_loads() {
    let indexes =
        format!("static A {{ l: [0], k: {}@Defs.n{} }}", "@A.l[".repeat(255), "]".repeat(255));
    assert_eq!(run(&indexes, &["-Dn=0", "get", "@A.k"]).json(), 0);
    let structs = format!("{}static Z {{ k: 1 }}{}", "static { ".repeat(255), "}".repeat(255));
    assert_eq!(run(&structs, &["get", "@Z.k"]).json(), 1);
}
