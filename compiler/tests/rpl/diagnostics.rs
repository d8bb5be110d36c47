//! Each diagnostic of the RPL front end, as the user sees it.

use o42a_compiler::rpl::Purpose;

use crate::translate;

include!("../syntax/mistakes.rs");

#[track_caller]
fn only_diagnostic(source: &str) -> String {
    let translated = translate(source, Purpose::Module);
    assert_eq!(translated.diagnostics.len(), 1, "{source}\n{}", translated.report);
    translated.report
}

mistakes!(structure:
    "static A {\n  k: 1\n",
    "static A { k: 1 } }",
    "k: 1",
    "static A\nstatic B {}",
    "static A { k = 1 }",
    "static A { // note\n}",
    "static A { \"k\": 1 }",
    "static A { 2k: 1 }",
    "static A {\n  k:\n  [1, 2]\n}",
    "static A { k: \"a\" \"b\" }",
    "static A {\n  k: [1, 2\n  l: 3\n}",
    "static A",
);

mistakes!(literals:
    "static A { k: \"open }",
    "static A { k: \"5 $ each\" }",
    "static A { k: \"$(d800)\" }",
    "static A { k: \"$(12\" }",
    "static A { k: 9223372036854775808 }",
    "static A { k: 0-70000 }",
    "static A { k: 9223372036854775807+2 }",
    "static A { k: 1 l: 2 }",
    "static A { k: B.l[0] }",
    "data A { xk: number N { size: 1 } }",
    "data A { xk: { size: 1 } }",
);

mistakes!(sizes:
    "static A { k: size (4) }",
    "static A { k: size() }",
    "static A { k: size(4 }",
    "static A { k: size(4kB) }",
    "static A { k: size(4 kb) }",
    "static A { k: size(12 bits) }",
    "static A { k: size(-1) }",
    "static A { k: size(9999999999999 GB) }",
);

mistakes!(references:
    "static A { k: @ }",
    "static A { k: @.l }",
    "static A { k: @([0]) }",
    "static A { k: @(7) }",
    "static A { k: @A. }",
    "static A { k: @A.l[] }",
    "static A { k: @A.l[n] }",
    "static A { k: @A{} }",
    "static A { k: @A{1} }",
    "static A { k: @(A.l }",
    "static A { k: @wback }",
);

mistakes!(structs:
    "Static A {}",
    "record A {}",
    "static parent {}",
    "static A { k: 1, static k {} }",
    "number A { bin B {} }",
    "static A { k: number {} }",
    "data A { xk: meta {} }",
    "data Defs {}",
    "static Defs { static A {} }",
    "static Defs {}\nstatic A { static Defs {} }",
);

mistakes!(serial_keys:
    "data A { length: number }",
    "number A { colour: red }",
    "number A { size: 9 }",
    "data A { size: expand }",
    "bin A { size: [1] }",
    "bin A { base: -1 }",
    "number A { data: one }",
    "string A { data: 1 }",
    "bin A { data: abc }",
    "bin A { data: [1, 256] }",
    "bin A { data: [[1]] }",
    "bin A { name: [] }",
    "number A { endian: middle }",
    "number A { sign: yes }",
    "string A { encoding: ebcdic }",
    "string A { padding: ab }",
    "bin A { align: 0 }",
    "bin A { size: 1, align: 2 }",
);

mistakes!(fields:
    "data A { xk: 4 }",
    "data A { xk: [B, 2] }\nbin B {}",
    "data A { xk: [@A, -1] }",
    "data A { xk: [number, 2, huge] }",
    "data A { xk: [number, 2, big, little] }",
    "data A { xk: @B }",
    "data A { xk: @B.size }\nbin B {}",
    "data A { xk: @B }\nstatic B {}",
);

mistakes!(formulas:
    "data A { xn: number, xk: [bin, xn * ] }",
    "data A { xn: number, xk: (xn = 1) }",
    "data A { xk: (n + 1) }",
    "data A { xk: (xm + 1) }",
    "data A { xk: (last(B).xn) }",
    "data A { xk: (round_up(1)) }",
    "static A { k: (1 ? 2) }",
    "static A { k: (1 / 0) }",
);

mistakes!(conditions_and_choices:
    "data A { if (1) xk: number }",
    "data A { if (1) { size: 4 } }",
    "static A { if (1) { k: 1 } }",
    "data A { xk: choice { 1: bin } }",
    "data A { xk: choice { on: 1 } }",
    "data A { xk: choice { on: 1, 2: bin, [[1]]: bin } }",
    "data A { xk: list { count: 1 } }",
    "data A { xk: list { of: bin } }",
    "data A { xk: list { of: bin, count: 1, until: it } }",
    "list A { of: bin, count: 1 }",
    "data A { filler B {} }",
    "number A { names: @A }",
    "number A { bits: 65 }",
    "float A { size: 2 }",
    "data A { compression: gzip }",
);

mistakes!(warnings:
    "static A { k: @B.l }",
    "static A { k: @A.B, static B {} }",
    "static A { k: @this.k }",
    "static A { l: [1], k: @A.l[1] }",
    "static A { l: 1, k: @A.l.m }",
    "static A { l: 1, k: @A.l[0] }",
    "static A { l: [1], word: a, k: @A.l[@A.word] }",
    "static A { max_size: 1, Max_Size: 2 }",
);

#[test]
fn nesting_past_the_limit_is_one_error() {
    for (start, opener) in [("", "static {"), ("k: ", "["), ("k: ", "@A.l["), ("", "k: data {")] {
        let source = format!("static A {{ {start}{}", opener.repeat(5000));
        let translated = translate(source, Purpose::Description);
        let nested = translated.diagnostics.iter().filter(|each| each.message.contains("nested"));
        assert_eq!(nested.count(), 1, "{opener}");
    }
}

#[test]
fn a_formula_past_the_limit_is_refused() {
    for part in ["(", "1 + ", "!", "1 ? 1 : ", "@A.l["] {
        let source = format!("static A {{ k: ({}1) }}", part.repeat(5000));
        assert!(translate(source, Purpose::Description).report.contains("200 operators"), "{part}");
    }
}
