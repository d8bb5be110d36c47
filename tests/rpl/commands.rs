//! The command line of a description, and the reference that `get` takes.

use serde_json::json;

use crate::{Run, export, import, run};

const MAP: &str = "static Defs { width: 2 }
    static Map { grid: [[1, 2], [3, 4]], at: 1, static { static Key { k: 8 } } }";

#[test]
fn help_lists_the_commands_and_the_keys_of_defs() {
    let ran = run(MAP, &["--help"]);
    assert_eq!(ran.status, 0);
    for text in ["get '@", "export FILE", "import DATA.json OUT", "-D name=value", "width"] {
        assert!(ran.output.contains(text), "{text}");
    }
}

#[test]
fn a_wrong_call_has_status_2() {
    let calls: [(&[&str], &str); 9] = [
        (&["exprot", "in"], "`exprot` is no command"),
        (&["export"], "takes one file"),
        (&["export", "absent"], "cannot read absent"),
        (&["import", "in"], "takes two files"),
        (&["import", "in", "./in"], "over its input"),
        (&["-D"], "needs a value"),
        (&["-D", "width"], "name=value"),
        (&["--max-size", "lots"], "such as 4096"),
        (&["--stats"], "no option `--stats`"),
    ];
    for (arguments, said) in calls {
        run(MAP, arguments).refused(2, &[said]);
    }
}

#[test]
fn a_definition_may_be_joined_to_its_option_and_follow_the_command() {
    assert_eq!(run(MAP, &["get", "@Defs.width", "-Dwidth=-7"]).json(), json!(-7));
}

#[test]
fn get_takes_every_form_of_reference() {
    for reference in [
        "@Map.grid[1][1]",
        "@(Map-grid[$1][@Map.at])",
        "@[ Map -> grid # comment\n [ @(Map.at) ] [1] ]",
        "@{Map}─grid[1][1]",
        "@this.this{Map}.grid[1][1]",
    ] {
        assert_eq!(run(MAP, &["get", reference]).json(), json!(4), "{reference}");
    }
    assert_eq!(run(MAP, &["get", "@Map{Key}"]).json(), json!({"k": 8}));
    assert_eq!(run(MAP, &["get", "@this"]).json(), run(MAP, &[]).json());
}

#[test]
fn get_says_what_is_wrong_with_its_reference() {
    for (reference, said) in [
        ("Map.at", "starts with `@`"),
        ("@", "empty reference"),
        ("@[]", "empty reference"),
        ("@.at", "starts with a key"),
        ("@([0])", "starts with an index"),
        ("@Map.", "no key name"),
        ("@Map.grid[]", "empty index"),
        ("@Map.grid[at]", "one number or reference"),
        ("@Map{}", "no substruct name"),
        ("@(Map.at", "lacks a `)`"),
        ("@Map.at at", "`at` is no step"),
        ("@wback", "reserved"),
        ("@parent", "above the root"),
        ("@Map.grid[@Map.none]", "`@Map.none` fails"),
        ("@Map.grid[-1]", "outside a list of 2"),
    ] {
        run(MAP, &["get", reference]).refused(1, &[said]);
    }
    run(MAP, &["get", &"@Map.grid[".repeat(5000)]).refused(1, &["nested"]);
}

#[test]
fn json_may_have_a_byte_order_mark_and_any_line_ends() {
    let text = "\u{feff}{\r\"S\":\r\n\"é\"\n}";
    let utf16 = |unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect();
    for bytes in [text.as_bytes().to_vec(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)] {
        let ran = Run::new(&["import", "in", "out"], bytes).on("string S {}");
        assert_eq!(ran.built(), "é\0".as_bytes());
    }
}

#[test]
fn export_is_laid_out_for_editing() {
    let source = "data D { xs: [@N, 3], xrows: [@Row, 2], xnone: [@Row, 0] }
        number N { size: 1 }
        data Row { xa: [number, 1], xb: [string, 1] }";
    let expected = r#"{
  "D": {
    "xs": [
      1, 2, 3
    ],
    "xrows": [
      {"xa": 4, "xb": "\""},
      {"xa": 5, "xb": "b"}
    ],
    "xnone": []
  }
}
"#;
    assert_eq!(export(source, b"\x01\x02\x03\x04\"\x05b").output, expected);
}

#[test]
fn long_text_that_looks_like_hex_is_still_a_name_or_a_string() {
    let text = "aB".repeat(40);
    let source = format!("string {text} {{ size: 80 }} bin B {{}}");
    let built = import(&source, format!(r#"{{"{text}": "{text}", "B": "{text}"}}"#));
    assert_eq!(built.built(), [text.as_bytes(), &[0xab; 40]].concat());
}
