//! A rename changes every use, or refuses.

use serde_json::json;

use crate::client::Editor;
use crate::{SHOP, shop};

/// Makes the edits, or gives the reason for refusing.
#[track_caller]
fn rename(editor: &mut Editor, name: &str, place: &str, new: &str) -> Result<(), String> {
    let edit = editor.ask("rename", name, place, json!({ "newName": new }));
    edit.map(|it| editor.apply(&it)).map_err(|it| it["message"].as_str().unwrap().to_owned())
}

#[test]
fn each_use_keeps_its_case_in_every_file() {
    let mut editor = shop();
    let name = editor.ask("prepareRename", "shop.o42a", "tea |price", json!({})).unwrap();
    assert_eq!(name["placeholder"], "tea price");
    rename(&mut editor, "shop.o42a", "tea |price", "Cost of tea").unwrap();
    rename(&mut editor, "shop.o42a", "] |up to", "below").unwrap();
    rename(&mut editor, "shop.o42a", "*|Value", "input").unwrap();
    let expected = SHOP.replace("tea price", "cost of tea").replace("up to", "below");
    let expected = expected.replace("Up to", "Below").replace("Value", "Input");
    assert_eq!(editor.text("shop.o42a"), expected.replace("value", "input"));
    assert_eq!(editor.text("prices.o42a"), "Cost of tea := 3\n");
    assert_eq!(editor.diagnostics(), [""; 0]);
}

#[test]
fn every_way_to_write_a_name_is_found() {
    for text in [
        "Old := void (A := 1. B := old:: a + old: a + /old: a)\nC := old (A @old = 2)",
        "Old ::=> void\nA := void (@Old := * ())\nB := a @@old\nC := old` link = old ()",
        "A :=> void #(Old := void) (B :=< #old` link)\nC :=> a #(Old = integer)",
        "#Old := 1\nA := integer (= #old)",
        "A := void (B := 1. Old :- b)\nC := a (Old = 2): old",
        "Old :=> integer (N :=< integer. <-*> /old (N = 1). <[]> *N (= old: n))",
        "{$Old = ``1. Old +<< $old. Old = old}",
        "{Old = 1. (old) > 0}",
        "Old: {Void? !.. old}",
        "1 $ old {Old > 1?.. old}",
        "[1, 2] $ old... {Old > 1!.. old}",
        "Use object 'maximum' from 'Math' as 'old'\nA := old [1, 2]",
        "Use namespace _object 'a: old'\nA := void (Old := void (B := 1))\nC := b",
        "Old := 1\nA := void (B := old + [old, \n)",
    ] {
        let mut editor = Editor::start(&[]);
        editor.open("app.o42a", text);
        let place = if text.contains("Old") { "|Old" } else { "|old" };
        assert_eq!(rename(&mut editor, "app.o42a", place, "new name"), Ok(()), "{text}");
        let expected = text.replace("Old", "New name").replace("old", "new name");
        assert_eq!(editor.text("app.o42a"), expected);
    }
}

#[test]
fn a_rename_that_would_do_harm_is_refused() {
    let mut editor = shop();
    for (place, new, reason) in [
        ("|Print", "Show", "declared in the library"),
        ("'|prices'", "costs", "named after its file"),
        ("|Area", "2 by 4", "is not a name"),
        ("|Area", "Width", "`Width` is declared twice"),
        ("$|Fixed", "tea price", "what is now `tea price` at shop.o42a:30 would mean something"),
        ("[1|5]", "x", "no name here"),
    ] {
        let refusal = rename(&mut editor, "shop.o42a", place, new).unwrap_err();
        assert!(refusal.contains(reason), "{place}: {refusal}");
    }
}
