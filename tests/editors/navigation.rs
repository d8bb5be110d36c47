//! Hover, definitions, references and the outline.

use serde_json::{Value, json};

use crate::client::Editor;
use crate::{SHOP, shop};

const FILE: &str = "shop.o42a";

#[track_caller]
fn hover(editor: &mut Editor, name: &str, place: &str) -> String {
    let found = editor.ask("hover", name, place, json!({})).unwrap();
    found["contents"]["value"].as_str().unwrap_or_default().replace("\n\n", "\n")
}

#[track_caller]
fn definition(editor: &mut Editor, name: &str, place: &str) -> String {
    let found = editor.ask("definition", name, place, json!({})).unwrap();
    if found.is_null() { String::new() } else { editor.show(&found["uri"], &found["range"]) }
}

#[track_caller]
fn references(editor: &mut Editor, name: &str, place: &str) -> Vec<String> {
    let context = json!({ "context": { "includeDeclaration": true } });
    let found = editor.ask("references", name, place, context).unwrap();
    found.as_array().unwrap().iter().map(|it| editor.show(&it["uri"], &it["range"])).collect()
}

/// `name (children)`
fn outline(symbols: &Value) -> String {
    let shown = symbols.as_array().unwrap().iter().map(|it| match &it["children"] {
        Value::Null => it["name"].as_str().unwrap().to_owned(),
        children => format!("{} ({})", it["name"].as_str().unwrap(), outline(children)),
    });
    Vec::from_iter(shown).join(", ")
}

#[test]
fn hover_shows_the_type_the_ancestor_and_the_comment() {
    let mut editor = shop();
    assert_eq!(
        hover(&mut editor, FILE, ":= b|ox"),
        "````o42a\nBox :=> void (\n````\nType: `Box`\nAncestor: `void`\n\
         Something with sides.\nIt has an area."
    );
    for (place, piece) in [
        ("[wide| box", "Ancestor: `Box`"),
        ("* full |height", "Type: `integer`\nAncestor: `integer`\nwith the lid"),
        ("= |value", "Type: ``integer` link``"),
        ("] |from", "The lower bound."),
        ("[|double", "Computed at each use."),
        ("$|Double", "Computed at each use."),
        (", |fixed", "Computed once"),
        ("= |count", "It can be assigned"),
        ("[1|5]", "Type: `integer`"),
        ("|Print", "Print ::=>"),
    ] {
        let shown = hover(&mut editor, FILE, place);
        assert!(shown.contains(piece), "{place}: {shown}");
    }
    assert_eq!(hover(&mut editor, FILE, "with |the lid"), "");
}

#[test]
fn a_name_leads_to_its_declaration_and_a_phrase_to_its_clause() {
    let mut editor = shop();
    for (place, expected) in [
        (": are|a", "shop.o42a:9 Area"),
        ("(|Width = 10", "shop.o42a:7 Width"),
        ("*|Low", "shop.o42a:16 Low"),
        ("(count| *", "shop.o42a:27 Count"),
        ("tea |price]", "prices.o42a:1 Tea price"),
        ("'pri|ces'", "prices.o42a:1 "),
        ("] up |to", "shop.o42a:24 Up to"),
        ("fr|om | up", "shop.o42a:23 From"),
        ("clamp |[15]", "shop.o42a:21 <[] | from | up to>"),
        ("|[10]]", "shop.o42a:24 <[]!>"),
    ] {
        assert_eq!(definition(&mut editor, FILE, place), expected, "{place}");
    }
}

#[test]
fn the_library_opens_as_files_and_leads_on() {
    let mut editor = shop();
    assert!(definition(&mut editor, FILE, "area |+").ends_with(" <* + *>"));
    assert!(definition(&mut editor, FILE, "|Print").starts_with("console.o42a:"));

    editor.replace(
        FILE,
        "$Count",
        "Use namespace 'Collections'\n$M = (string, float)` map ()\n$Count",
    );
    let map = editor.ask("definition", FILE, "` |map", json!({})).unwrap();
    let (uri, text) =
        (map["uri"].as_str().unwrap(), include_str!("../../stdlib/o42a/collections/map.o42a"));
    assert_eq!(editor.text(uri), text);
    editor.open(uri, text);
    assert_eq!(editor.diagnostics(), [""; 0]);
    assert!(definition(&mut editor, uri, "::=> |collection").ends_with(" Collection"));
    assert!(hover(&mut editor, uri, "|Map ::=>").contains("A hash map"));
}

#[test]
fn references_are_found_in_programs_that_are_not_open() {
    let other =
        "Use object 'tea price' from 'prices'\nA := tea price\nB := void (Tea price := 1)\n";
    let files = [(FILE, SHOP), ("prices.o42a", crate::PRICES), ("other.o42a", other)];
    let mut editor = Editor::start(&files);
    assert_eq!(
        references(&mut editor, "prices.o42a", "|Tea"),
        [
            "other.o42a:1 tea price",
            "other.o42a:2 tea price",
            "prices.o42a:1 Tea price",
            "shop.o42a:30 tea price"
        ]
    );
    let widths = ["shop.o42a:7 Width", "shop.o42a:9 width", "shop.o42a:12 Width"];
    assert_eq!(references(&mut editor, FILE, "(|Width"), widths);
    let marked = editor.ask("documentHighlight", FILE, "(|Width", json!({})).unwrap();
    assert_eq!(marked.as_array().unwrap().len(), widths.len());
}

#[test]
fn all_works_around_errors_and_on_an_unfinished_line() {
    let mut editor = shop();
    editor.replace(FILE, "Clamp :=>", "Broken := missing + ]\nAfter := broken\nClamp :=>");
    editor.replace(FILE, "$Count", "Print [wide box: area + \n$Count");
    assert_eq!(definition(&mut editor, FILE, "] up |to"), "shop.o42a:26 Up to");
    assert_eq!(definition(&mut editor, FILE, ":= |broken"), "shop.o42a:14 Broken");
    assert_eq!(definition(&mut editor, FILE, "|area + \n"), "shop.o42a:9 Area");
    assert!(hover(&mut editor, FILE, "|wide box: area + \n").contains("Ancestor: `Box`"));
    let areas = ["shop.o42a:9 Area", "shop.o42a:29 area", "shop.o42a:33 area"];
    assert_eq!(references(&mut editor, FILE, "|Area"), areas);
    assert_eq!(references(&mut editor, FILE, "|area + \n"), areas);
}

#[test]
fn the_outline_nests_if_the_editor_can_show_that() {
    let text =
        "Shape :=> void\n===\nSize := 1\n@String (= \"a\"\n<[]> *Size\n$Left = void (B := 2)\n";
    let mut editor = Editor::start(&[]);
    editor.open("a.o42a", &text.replace("\"a\"", "\"a\")\nBroken := 1 +"));
    let symbols = editor.ask("documentSymbol", "a.o42a", "|", json!({})).unwrap();
    assert_eq!(outline(&symbols), "Shape (Size, @String, Broken, <[]> (Size), Left (B))");

    let mut editor = Editor::with(&[], "lsp", json!({}));
    editor.open("a.o42a", "A := void (B := 1)");
    let symbols = editor.ask("documentSymbol", "a.o42a", "|", json!({})).unwrap();
    assert_eq!(outline(&symbols), "A, B");
    assert_eq!(symbols[1]["location"]["uri"], editor.uri("a.o42a"));
}

#[test]
fn rpl_has_an_outline_and_definitions() {
    let text = "static Limits { most: 4 }\ndata Row {\n  xn: number\n  xs: string { size: xn + @Limits.most }\n}\n";
    let mut editor = Editor::start(&[]);
    editor.open("a.rpl", text);
    let symbols = editor.ask("documentSymbol", "a.rpl", "|", json!({})).unwrap();
    assert_eq!(outline(&symbols), "Limits (most), Row (xn, xs (size))");
    assert_eq!(definition(&mut editor, "a.rpl", "@|Limits"), "a.rpl:1 Limits");
    assert_eq!(references(&mut editor, "a.rpl", "|xn +"), ["a.rpl:3 xn", "a.rpl:4 xn"]);
    editor.open("b.o42a", "Use namespace 'a'\nX := limits: most\n");
    assert!(definition(&mut editor, "b.o42a", "|most").starts_with("a.rpl:1 "));
}
