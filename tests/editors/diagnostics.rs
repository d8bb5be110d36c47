//! Errors and warnings while typing, and their fixes.

use std::fs;

use serde_json::json;

use crate::client::Editor;
use crate::{PRICES, shop};

const NONE: [&str; 0] = [];

#[test]
fn they_come_unasked_with_the_version_of_the_text() {
    let mut editor = Editor::start(&[]);
    editor.open("new.o42a", "A := 1\n");
    assert_eq!(editor.receive()["params"]["diagnostics"], json!([]));
    editor.replace("new.o42a", "1", "1\nA := 2");
    let news = editor.receive()["params"].take();
    let error = &news["diagnostics"][0];
    assert_eq!((&news["version"], &error["severity"]), (&json!(2), &json!(1)));
    assert_eq!(error["relatedInformation"][0]["message"], "first declared here");
}

#[test]
fn an_unsaved_module_counts_until_it_is_closed() {
    let mut editor = shop();
    assert_eq!(editor.diagnostics(), NONE);
    editor.open("prices.o42a", PRICES);
    editor.replace("prices.o42a", "Tea price := 3", "Cake := crumbs");
    assert_eq!(
        editor.diagnostics(),
        [
            "prices.o42a:1 crumbs: there is no `crumbs` here",
            "shop.o42a:30 tea price: there is no `tea price` here",
        ]
    );
    editor.close("prices.o42a");
    assert_eq!(editor.diagnostics(), NONE);
}

#[test]
fn a_module_that_is_not_open_shows_its_errors_while_it_is_used() {
    let mut editor = shop();
    fs::write(editor.folder.path("prices.o42a"), "Tea price := 3\nCake := )\n").unwrap();
    editor.notify("workspace/didChangeWatchedFiles", json!({ "changes": [] }));
    assert_eq!(editor.diagnostics(), ["prices.o42a:2 ): this `)` closes nothing"]);
    editor.replace("shop.o42a", "Use namespace 'prices'", "Tea price := 4");
    assert_eq!(editor.diagnostics(), NONE);
}

#[test]
fn an_included_file_is_checked_with_its_module() {
    let mut editor = Editor::start(&[("my shop.o42a", "Rate := 2\nTotal := stock: tea: price\n")]);
    editor.open("my shop/stock/tea.o42a", "Price := rate * 3\n");
    assert_eq!(editor.diagnostics(), NONE);
    editor.replace("my shop/stock/tea.o42a", "Price", "Cost");
    assert_eq!(editor.diagnostics(), ["my%20shop.o42a:2 price: `tea` has no member `price`"]);
}

#[test]
fn modules_are_sought_in_the_folders_that_are_given() {
    let mut editor = Editor::with(&[("lib/prices.o42a", PRICES)], "lsp --stdio -I lib", json!({}));
    editor.open("untitled:Untitled-1", "Use namespace 'prices'\nA := tea price + b\n");
    assert_eq!(editor.diagnostics(), ["untitled:Untitled-1:2 b: there is no `b` here"]);
}

#[test]
fn rpl_is_checked_too() {
    let mut editor = Editor::start(&[]);
    editor.open("file.rpl", "data Header {\n    xsize: number\n}\n");
    assert_eq!(editor.diagnostics(), NONE);
    editor.replace("file.rpl", "data", "datum");
    let found = editor.diagnostics();
    assert!(found[0].starts_with("file.rpl:1 datum: "), "{found:?}");
}

#[test]
fn a_fix_mends_the_program() {
    let start = "Use namespace 'Console'\nBox := void (Width := 1)\n$Total = ``2\n";
    for (wrong, right) in [
        ("Print [totl]", "Print [total]"),
        ("Totl << 1", "Total << 1"),
        ("Print [$totl]", "Print [$total]"),
        ("Print [box: widht]", "Print [box: width]"),
        ("B := box (Widht = 2)", "B := box (Width = 2)"),
        ("Print eror \"a\"", "Print error \"a\""),
        ("Print nl", "Print _nl"),
        ("Print \"a\" total", "Print \"a\" [total]"),
        ("Use namespace 'Colections'", "Use namespace 'Collections'"),
        ("[1, 2] _revrsed", "[1, 2] _reversed"),
        ("$Old = total. Total << 3. Print [old]", "$Old = total->>>. Total << 3. Print [old]"),
    ] {
        let mut editor = Editor::start(&[]);
        editor.open("app.o42a", &format!("{start}{wrong}"));
        let [action] = &editor.actions("app.o42a")[..] else {
            panic!("{wrong}: {:?}", editor.diagnostics())
        };
        editor.apply(&action["edit"]);
        assert_eq!(editor.text("app.o42a"), format!("{start}{right}"));
        assert_eq!(editor.diagnostics(), NONE);
    }
}
