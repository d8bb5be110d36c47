//! Positions, the start and the end of a conversation, and input that is wrong.
//!
//! `O42A_EDITS=N` makes N random edits in place of 24.

use std::env;

use fastrand::Rng;
use serde_json::{Value, json};

use crate::client::Editor;
use crate::common::{self, Folder};
use crate::{PRICES, SHOP};

#[test]
fn columns_are_counted_as_agreed() {
    for (offers, agreed) in [
        (json!(null), "utf-16"),
        (json!(["utf-8", "utf-16"]), "utf-8"),
        (json!(["utf-7", "utf-32"]), "utf-32"),
    ] {
        let mut editor =
            Editor::with(&[], "lsp", json!({ "general": { "positionEncodings": offers } }));
        assert_eq!(editor.capabilities["positionEncoding"], agreed);
        for start in ["", "\u{feff}", "#!/bin/é\r\n", "Z := 1\r"] {
            editor.open("a.o42a", &format!("{start}É := \"😀é\". 𝒳 := \"😀\" + é + ß\r\nB := 𝒳"));
            editor.replace("a.o42a", "ß", "größe");
            let line = 1 + usize::from(start.contains('\r'));
            let error = format!("a.o42a:{line} größe: there is no `größe` here");
            assert_eq!(editor.diagnostics(), [error]);
            let found = editor.ask("definition", "a.o42a", "+ |é", json!({})).unwrap();
            assert_eq!(editor.show(&found["uri"], &found["range"]), format!("a.o42a:{line} É"));
        }
    }
}

#[test]
fn the_status_tells_how_the_conversation_has_ended() {
    let mut editor = Editor::start(&[]);
    assert_eq!(editor.request("shutdown", Value::Null), Ok(Value::Null));
    assert_eq!(editor.request("textDocument/hover", json!({})).unwrap_err()["code"], -32600);
    editor.notify("exit", Value::Null);
    assert_eq!(editor.leave(), Some(0));
    assert_eq!(Editor::start(&[]).leave(), Some(1));

    let outcome = common::run(&mut Folder::with(&[]).prepare(common::o42a(), "lsp"), "hello\n");
    assert!(outcome.code() == Some(2) && outcome.stderr.contains("Content-Length"), "{outcome}");
}

#[test]
fn wrong_messages_do_not_end_it() {
    let mut editor = Editor::start(&[]);
    assert_eq!(editor.request("workspace/dance", json!({})).unwrap_err()["code"], -32601);
    assert_eq!(editor.request("textDocument/hover", json!({})).unwrap_err()["code"], -32602);
    editor.send(b"{ not json");
    editor.notify("textDocument/didChange", json!({ "textDocument": 1 }));
    let far = json!({ "line": u32::MAX, "character": u32::MAX });
    let nowhere = json!({ "textDocument": { "uri": editor.uri("missing.o42a") }, "position": far });
    assert_eq!(editor.request("textDocument/hover", nowhere), Ok(Value::Null));

    // Half of a surrogate pair, a whole one, an escaped backslash, and a byte of Latin-1.
    let item =
        json!({ "uri": editor.uri("a.o42a"), "languageId": "", "version": 0, "text": "TEXT" });
    let message = json!({ "method": "textDocument/didOpen", "params": { "textDocument": item } });
    let message = message.to_string();
    let (start, end) = message.split_once("TEXT").unwrap();
    let text = b"A := b ~~ \\ud83d \\ud83d\\ude00 \\\\ud83d \xe9 ~~ + c";
    editor.send(&[start.as_bytes(), text, end.as_bytes()].concat());
    let found = editor.receive()["params"]["diagnostics"].take();
    assert_eq!(found[1]["range"]["start"]["character"], 29, "{found}");
}

#[test]
fn no_text_ends_it() {
    const PIECES: &str = "( ) [ ] { } < > \" ' \n \r _ ~~ ===\n ### . ... ? , : :: := = $ # @ & ` \
        - * / -> >> 0x 1 box width é 😀 \0";
    let rounds = env::var("O42A_EDITS").map_or(24, |it| it.parse().expect("a number"));
    let pieces: Vec<_> = PIECES.split(' ').chain([" ", ""]).collect();
    let samples = [
        ("a.o42a", SHOP),
        ("b.o42a", include_str!("../../compiler/tests/syntax/every_form.o42a")),
        ("c.o42a", include_str!("../../examples/calculator.o42a")),
        ("d.rpl", include_str!("../../examples/rpl/riff.rpl")),
    ];
    let mut editor = Editor::start(&[("prices.o42a", PRICES)]);
    for seed in 0..rounds {
        let (mut rng, (name, text)) =
            (Rng::with_seed(seed), samples[seed as usize % samples.len()]);
        let (mut text, mut at) = (text.to_owned(), 0);
        for _ in 0..rng.usize(1..4) {
            at = text.floor_char_boundary(rng.usize(..=text.len()));
            let end = text.floor_char_boundary(at + rng.usize(..12));
            text.replace_range(at..end, pieces[rng.usize(..pieces.len())]);
        }
        editor.open(name, &text);
        let params = json!({
            "textDocument": { "uri": editor.uri(name) },
            "position": editor.position(&text, text.floor_char_boundary(at.saturating_sub(rng.usize(..8)))),
            "newName": "other",
            "options": { "tabSize": 2, "insertSpaces": true },
        });
        println!("seed {seed}");
        for method in ["hover", "completion", "rename", "documentSymbol", "formatting"] {
            let answer = editor.request(&format!("textDocument/{method}"), params.clone());
            assert!(answer.is_ok() || method == "rename", "{method}: {answer:?}");
        }
        editor.actions(name);
        editor.close(name);
    }
}
