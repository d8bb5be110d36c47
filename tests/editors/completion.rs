//! What is offered at the cursor.

use serde_json::{Value, json};

use crate::client::Editor;
use crate::{SHOP, shop};

/// What is offered on a line that is typed above the end of the shop.
fn offers(editor: &mut Editor, line: &str) -> Vec<Value> {
    let typed = format!("{}\nPrint [clamp", line.replace('|', ""));
    editor.open("shop.o42a", &SHOP.replace("Print [clamp", &typed));
    let place = format!("{line}\nPrint [clamp");
    let items = editor.ask("completion", "shop.o42a", &place, json!({})).unwrap();
    items.as_array().cloned().unwrap_or_default()
}

fn labels(editor: &mut Editor, line: &str) -> Vec<String> {
    offers(editor, line).iter().map(|it| it["label"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn names_in_scope() {
    let mut editor = shop();
    for line in
        ["Print [|]", "Print [1 + d|", "Print [(2 * | nl", "$X = |", "{Count > 1? count << |"]
    {
        let found = labels(&mut editor, line);
        for name in ["double", "wide box", "tea price", "print", "integer", "void"] {
            assert!(found.iter().any(|it| it == name), "{line}: {name} is not in {found:?}");
        }
        assert!(!found.iter().any(|it| it == "area" || it == "x"), "{line}: {found:?}");
    }
    assert_eq!(labels(&mut editor, "Print [$|"), ["count", "double", "fixed"]);
    assert!(labels(&mut editor, "Pr|").contains(&"Print".to_owned()));
    assert!(labels(&mut editor, "[1, 2] {Print [|]}").contains(&"it".to_owned()));
    assert!(!labels(&mut editor, "B := box (Width = 1. X := |)").contains(&"secret".to_owned()));
    for line in ["Print \"wi|de\"", "~~ wi|"] {
        assert_eq!(labels(&mut editor, line), [""; 0]);
    }
}

#[test]
fn members_after_a_colon() {
    let mut editor = shop();
    for line in [
        "Print [wide box: |",
        "Print [wide box:|] nl",
        "X := (`wide box): a|",
        "box (Width = 1): |",
    ] {
        assert_eq!(labels(&mut editor, line)[..3], ["width", "full height", "area"], "{line}");
    }
    assert!(labels(&mut editor, "Print [\"text\": |]").contains(&"length".to_owned()));
}

#[test]
fn fields_to_override_in_a_constructor() {
    let mut editor = shop();
    for line in ["B := box (|)", "B := box (\n  |\n)", "Print [box (W|"] {
        assert_eq!(
            labels(&mut editor, line)[..3],
            ["Width =", "Full height =", "Area ="],
            "{line}"
        );
    }
    assert_eq!(labels(&mut editor, "B := box (Width = 1. |)")[..2], ["Full height =", "Area ="]);
    assert_eq!(labels(&mut editor, "B := box (Wi| = 1)"), ["Width", "Full height", "Area"]);
    assert!(!labels(&mut editor, "B := box ({|})").contains(&"Width =".to_owned()));
}

#[test]
fn words_that_continue_a_phrase() {
    let mut editor = shop();
    assert_eq!(labels(&mut editor, "Print [clamp [1] |"), ["up to", "from"]);
    assert_eq!(labels(&mut editor, "Print [clamp [1] from [2] |] nl"), ["up to"]);
    assert!(labels(&mut editor, "Print \"a\" |").contains(&"nl".to_owned()));
}

#[test]
fn an_item_replaces_the_whole_name_and_parts_words() {
    let mut editor = shop();
    for (line, label, expected) in [
        ("Print [wide b|]", "wide box", "Print [wide box]"),
        ("Print [wide box:|]", "area", "Print [wide box: area]"),
        ("Print [clamp [1] up t|]", "up to", "Print [clamp [1] up to]"),
        ("Print n|", "nl", "Print _nl"),
        ("Print _|", "nl", "Print _nl"),
        ("B := box (full|)", "Full height =", "B := box (Full height = )"),
    ] {
        let items = offers(&mut editor, line);
        let item = items.iter().find(|it| it["label"] == label).expect(line);
        let text = editor.edited("shop.o42a", &json!([item["textEdit"]]));
        assert!(text.contains(&format!("\n{expected}\n")), "{line}: {item}");
    }
    let items = offers(&mut editor, "Print [wide box: full|]");
    let item = items.iter().find(|it| it["label"] == "full height").unwrap();
    assert_eq!(
        (&item["detail"], &item["documentation"]),
        (&json!("integer"), &json!("with the lid"))
    );
}
