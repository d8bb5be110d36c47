//! Formulas, conditions, bit fields, floats, checksums and compression, at their edges.

use o42a_vm::Options;
use serde_json::{Value, json};

use crate::{Run, compiled, export, import};

/// Gives the JSON, once it has built the same bytes.
#[track_caller]
fn round_trip(source: &str, file: &[u8]) -> Value {
    let program = compiled(source);
    let exported = Run::new(&["export", "in"], file).of(&program);
    assert_eq!(exported.errors, "");
    assert_eq!(Run::new(&["import", "in", "out"], &*exported.output).of(&program).built(), file);
    exported.json()
}

#[test]
fn a_tie_goes_back_through_each_invertible_operator() {
    for (formula, n) in [
        ("9 - xn", 5),
        ("-xn + 9", 5),
        ("xn << 1", 2),
        ("xn ^ 7", 3),
        ("~xn + 10", 5),
        ("xn / 3", 12),
        ("abs(xn) >> 1", 8),
    ] {
        let source = format!("data D {{ xn: [number, 1], xb: [bin, {formula}] }}");
        assert_eq!(import(&source, json!({"D": {"xb": "00000000"}})).built()[0], n, "{formula}");
    }
}

#[test]
fn any_other_formula_is_checked() {
    let source = "data D { xn: [number, 1], xb: [bin, xn * xn % 7] }";
    assert_eq!(round_trip(source, &[3, 1, 2])["D"]["xb"], "0102");
    import(source, json!({"D": {"xn": 2, "xb": "00"}}))
        .refused(1, &["D.xb at offset 1", "conflict"]);
    import(source, json!({"D": {"xb": "00"}})).refused(1, &["D.xn at offset 0", "missing"]);
}

#[test]
fn a_formula_that_fails_has_a_place() {
    let scaled = "data D { xn: [number, 1], xb: [bin, xn * 4] }";
    import(scaled, json!({"D": {"xb": "00"}}))
        .refused(1, &["D.xb at offset 1", "no whole number makes `xn * 4`"]);
    export("data D { xn: [number, 1], xb: [bin, 8 / xn] }", [0])
        .refused(1, &["D.xb at offset 1: `8 / xn` fails: division by zero"]);
    export("data D { xn: [number, 1], xb: [bin, xn - 8] }", [0])
        .refused(1, &["D.xb at offset 1", "not -8"]);
    export("static S { a: (@S.b + 1), b: (@S.a) } bin B { size: @S.a }", []).refused(1, &["cycle"]);
    export("data D { xn: [number, 1], xc: choice { on: xn, 1: bin } }", [2])
        .refused(1, &["D.xc at offset 1: no case has the tag 2"]);
}

#[test]
fn json_must_agree_with_conditions_and_names() {
    let source = "static N { one: 1 }
        data D { xn: number { size: 1, names: @N }, if (xn == \"one\") { xa: [number, 1] }
            xs: list { of: [number, 1], until: it == 0 } }";
    assert_eq!(
        import(source, json!({"D": {"xn": "one", "xa": 2e0, "xs": [4, 0]}})).built(),
        [1, 2, 4, 0]
    );
    for (json, said) in [
        (json!({"xn": 2, "xa": 2, "xs": [0]}), "there only if"),
        (json!({"xn": "two"}), "the names are [one]"),
        (json!({"xn": 2, "xs": [0, 0]}), "ends the list here"),
        (json!({"xn": 2, "xs": [1]}), "the list goes on"),
        (json!({"xn": 2, "xs": []}), "lacks the element"),
        (json!({"xn": 2, "xn$junk": "00"}), "unknown member \"xn$junk\""),
    ] {
        import(source, json!({"D": json})).refused(1, &[said]);
    }
}

#[test]
fn every_float_comes_back_with_its_bits() {
    let mut rng = fastrand::Rng::with_seed(1);
    let odd = [
        0x7f80_0001,
        0xffc0_0000,
        0x7fc0_0000,
        0xff80_0000,
        0x8000_0000,
        1,
        0x15ae_43fd,
        0x3dcc_cccd,
    ];
    let words = odd.into_iter().chain([1, 0x7ff0_0000]).chain((0..2000).map(|_| rng.u32(..)));
    let file: Vec<_> = words.flat_map(u32::to_le_bytes).collect();
    round_trip("data D { xs: list { of: [float, 8], count: expand } }", &file);
    let source = "data D { xs: list { of: float, count: expand } }";
    let singles = &round_trip(source, &file)["D"]["xs"];
    assert_eq!(
        json!([singles[0], singles[2], singles[3], singles[7]]),
        json!(["NaN:7f800001", "NaN", "-Infinity", 0.1])
    );
    import(source, json!({"D": {"xs": [1e39]}})).refused(1, &["does not fit a float of 4 bytes"]);
}

#[test]
fn packed_bit_fields_are_the_same_as_single_ones() {
    let mut rng = fastrand::Rng::with_seed(2);
    for (width, order) in
        [(1, "high"), (3, "low"), (7, "high"), (13, "low"), (64, "high"), (64, "low")]
    {
        let source = format!(
            "data D {{ bit_order: {order}_first, xa: number {{ bits: 3 }}, xs: [@E, 5]
                xb: number {{ bits: expand }} }}
            number E {{ bits: {width}, sign: signed }} bin Rest {{}}"
        );
        let file: Vec<_> = (0..42).map(|_| rng.u8(..)).collect();
        assert_eq!(
            round_trip(&source, &file),
            round_trip(&format!("{source} static W {{ e: @E }}"), &file)
        );
    }
    let loose = export("number A { bits: 3 } number B { size: 1 }", [1, 2]);
    assert!(loose.errors.contains("ignored bits that no field covers, the first at offset 0"));
    import("number A { bits: 3 }", json!({"A": 8})).refused(1, &["8 does not fit 3 bits"]);
}

#[test]
fn a_varint_keeps_its_length_and_fits_64_bits() {
    let source = "data D { xs: list { of: [number, varint], count: expand } }";
    let most = [[0xff; 9].as_slice(), &[1]].concat();
    assert_eq!(
        round_trip(source, &[&[0x81, 0x80, 0][..], &most].concat())["D"]["xs"],
        json!([{"data": 1, "$size": 3}, u64::MAX])
    );
    export(source, [[0xff; 9].as_slice(), &[2]].concat()).refused(1, &["does not fit 64 bits"]);
    export(source, [0x80]).refused(1, &["truncated"]);
    export(source, [0x80; 40]).refused(1, &["does not end"]);
}

#[test]
fn a_stream_is_checked_and_counts_against_the_heap() {
    let source = "data Z { compression: zlib, xb: bin }";
    let bomb = import(source, json!({"Z": {"xb": "00".repeat(1_200_000)}})).built().to_vec();
    let mut options = Options::default();
    options.max_heap = Some(1 << 20);
    Run { options, ..Run::new(&["export", "in"], bomb) }.on(source).refused(3, &["heap limit"]);

    let stream = import(source, json!({"Z": {"xb": "6869"}})).built().to_vec();
    export(source, &stream[..stream.len() - 1]).refused(1, &["Z.data at offset 0: truncated"]);
    export(source, [&stream[..stream.len() - 1], &[0]].concat()).refused(1, &["Adler-32"]);
    export(source, [1, 2, 3]).refused(1, &["no zlib stream"]);
    export("data Z { compression: zlib, xn: number }", &*stream)
        .refused(1, &["Z.xn at offset 0 of the content of Z"]);
    export("data Z { compression: zlib, xn: [number, 1] }", stream)
        .refused(1, &["no member covers 1 byte"]);
}

#[test]
fn a_record_that_is_too_short_for_a_member_takes_the_blame() {
    let source = "number N { size: 1 }
        data D { size: @N, xa: data { size: 4, xb: bin }, xpad: bin { align: 2 } }";
    export(source, [2, 0, 0, 0, 0])
        .refused(1, &["D.size at offset 1", "at least 4 bytes, but the size is 2"]);
}

#[test]
fn each_new_option_belongs_to_its_command() {
    Run::new(&["export", "--recompute", "in"], [])
        .on("bin B {}")
        .refused(2, &["goes with `import`"]);
    Run::new(&["--explain"], []).on("bin B {}").refused(2, &["goes with `export`"]);
}
