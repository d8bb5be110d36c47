//! The command `o42a fmt`, and the same from an editor. The style is tested in the compiler.

use serde_json::json;

use crate::client::Editor;
use crate::common::{self, Folder};

const ROUGH: &str = "A:=void(\r\n\tÉ:=\"😀\"+1 ~~ c  \r\n\r\n\r\n)";
const NEAT: &str = "A := void (\r\n  É := \"😀\" + 1 ~~ c\r\n\r\n)\r\n";
const BROKEN: &str = "A:=(1\n";

#[test]
fn files_and_folders_are_formatted_in_place() {
    let names = ["a.o42a", "src/deep/b.o42a", "script", "src/.old/c.o42a", "src/d.rpl", "e.o42a"];
    let folder = Folder::with(&names.map(|name| (name, ROUGH)));
    assert_eq!(folder.o42a("fmt a.o42a src script", 0).stdout, "");
    let texts = names.map(|name| String::from_utf8(folder.read(name)).unwrap());
    assert_eq!(texts, [NEAT, NEAT, NEAT, ROUGH, ROUGH, ROUGH]);
}

#[test]
fn a_check_lists_what_would_change() {
    let folder = Folder::with(&[("a.o42a", ROUGH), ("b.o42a", NEAT)]);
    assert_eq!(folder.o42a("fmt --check a.o42a b.o42a", 1).stdout, "a.o42a\n");
    assert_eq!(folder.o42a("fmt b.o42a --check", 0).stdout, "");
    assert_eq!(folder.read("a.o42a"), ROUGH.as_bytes());
}

#[test]
fn a_file_with_an_error_stays_and_the_others_are_done() {
    let folder = Folder::with(&[("a.o42a", BROKEN), ("b.o42a", ROUGH), ("c.rpl", "")]);
    assert!(folder.o42a("fmt .", 1).stderr.contains("a.o42a:1:4"));
    assert_eq!([folder.read("a.o42a"), folder.read("b.o42a")], [BROKEN, NEAT].map(str::as_bytes));
    for (arguments, cause) in [
        ("fmt", "no file or folder"),
        ("fmt missing.o42a a.o42a", "cannot read `missing.o42a`"),
        ("fmt c.rpl", "it is RPL"),
        ("fmt --width 80 b.o42a", "--width"),
    ] {
        assert!(folder.o42a(arguments, 2).stderr.contains(cause), "{arguments}");
    }
}

#[test]
fn standard_input_goes_to_standard_output() {
    let folder = Folder::with(&[]);
    for (arguments, input, status, output) in [
        ("fmt -", ROUGH, 0, NEAT),
        ("fmt -", NEAT, 0, NEAT),
        ("fmt -", BROKEN, 1, ""),
        ("fmt --check -", ROUGH, 1, "<stdin>\n"),
        ("fmt --check -", NEAT, 0, ""),
    ] {
        let outcome = common::run(&mut folder.prepare(common::o42a(), arguments), input);
        assert_eq!((outcome.code(), &*outcome.stdout), (Some(status), output), "{outcome}");
    }
}

#[test]
fn a_file_with_the_name_of_a_tool_still_runs() {
    let program = "Use namespace 'Console'\nPrint \"mine\"\n";
    let folder = Folder::with(&[("fmt", program), ("lsp", program)]);
    assert_eq!(folder.o42a("fmt --check .", 0).stdout, "mine");
    assert_eq!(folder.o42a("lsp", 0).stdout, "mine");
    let folder = Folder::with(&[("fmt/a.o42a", ""), ("lsp/a.o42a", "")]);
    assert!(folder.o42a("fmt --help", 0).stdout.starts_with("Usage: o42a fmt"));
    assert!(folder.o42a("lsp --help", 0).stdout.starts_with("Usage: o42a lsp"));
}

#[test]
fn the_server_gives_the_same_as_edits() {
    let mut editor = Editor::start(&[]);
    let mut formatted = |name, text| {
        editor.open(name, text);
        let options = json!({ "options": { "tabSize": 8, "insertSpaces": false } });
        let edits = editor.ask("formatting", name, "|", options).unwrap();
        (!edits.is_null()).then(|| editor.edited(name, &edits))
    };
    assert_eq!(formatted("a.o42a", ROUGH).as_deref(), Some(NEAT));
    assert_eq!(formatted("b.o42a", "#!/bin/o42a\nA:=1").as_deref(), Some("#!/bin/o42a\nA := 1\n"));
    assert_eq!(formatted("c.o42a", BROKEN), None);
    assert_eq!(formatted("d.rpl", "A"), None);
}
