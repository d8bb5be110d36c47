//! Programs that read and build files through the types of an imported description.

use std::fs;
use std::path::Path;
use std::sync::LazyLock;
use std::time::Duration;

use o42a_compiler::compile::{Compilation, Options, compile};
use o42a_compiler::project::MemoryLoader;
use o42a_vm::Program;

use crate::Run;
use crate::examples::WAD;

const IMPORTS: &str = "Use namespace 'Bytes'\nUse namespace 'Collections'\n\
                       Use namespace 'Console'\nUse namespace 'my'\n";
const COPY: &str = "Write my [read my [\"in\"]] to [\"out\"]";

/// A count and so many bytes.
const COUNTED: &str = "data Box { xn: number, xitems: list { count: xn, of: [number, 1] } }";
static COUNTED_COPY: LazyLock<Program> = LazyLock::new(|| program(COUNTED, COPY));

fn build(description: &str, source: &str) -> Compilation {
    let files = [("app.o42a", &*format!("{IMPORTS}{source}\n")), ("my.rpl", description)];
    compile(Path::new("app.o42a"), &Options::default(), &MemoryLoader(&files)).unwrap()
}

#[track_caller]
fn program(description: &str, source: &str) -> Program {
    let built = build(description, source);
    assert!(built.diagnostics.is_empty(), "{:#?}", built.diagnostics);
    Program::load(&built.bytecode.unwrap()).unwrap()
}

fn file(path: &str) -> Vec<u8> {
    fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join(path)).unwrap()
}

fn counted(count: u32) -> Vec<u8> {
    [&count.to_le_bytes()[..], &vec![7; count as usize]].concat()
}

#[test]
fn files_come_back_with_their_streams_and_running_status() {
    for (name, files) in [("zip", &["deflated.zip", "streamed.zip"][..]), ("midi", &["tune.mid"])] {
        let description = String::from_utf8(file(&format!("examples/rpl/{name}.rpl"))).unwrap();
        let copy = program(&description, COPY);
        for bytes in files.iter().map(|name| file(&format!("tests/rpl/files/{name}"))) {
            assert_eq!(Run::new(&[], &*bytes).of(&copy).built(), bytes, "{name}");
        }
    }
}

#[test]
fn recomputing_keeps_filler_and_the_junk_of_a_directory() {
    let copy = program(WAD, &format!("{COPY} recomputed"));
    for bytes in ["filler", "junk_after_name"].map(|it| file(&format!("tests/rpl/files/{it}.wad")))
    {
        let ran = Run::new(&[], &*bytes).of(&copy);
        assert_eq!((ran.built(), &*ran.errors), (&*bytes, ""));
    }
}

#[test]
fn the_compiler_checks_names_and_types() {
    let source = "$Box = read my [\"in\"]->\nBox: box: count\nBox: box: n << \"3\"\n\
                  Write my [box: box] to [\"out\"]";
    let built = build(COUNTED, source);
    let messages: Vec<_> = built.diagnostics.iter().map(|it| &*it.message).collect();
    assert_eq!(
        messages,
        [
            "`box` (a ``my box` variable``) has no member `count`",
            "`string` does not convert to `integer`",
            "`box` (a ``my box` variable``) does not convert to `my file`",
        ]
    );
}

#[test]
fn the_names_of_the_types_hide_nothing() {
    let source = "Use namespace 'Console'\nUse namespace 'System'\nUse namespace 'file'\n\
                  File file := 5\nPrint [read file [\"in\"]] [file file]";
    let files = [("app.o42a", source), ("file.rpl", COUNTED)];
    let built = compile(Path::new("app.o42a"), &Options::default(), &MemoryLoader(&files)).unwrap();
    let program = Program::load(&built.bytecode.unwrap()).unwrap();
    assert_eq!(Run::new(&[], "text").of(&program).output, "text5");
}

#[test]
fn a_name_that_is_taken_gets_a_number() {
    let description = "data File {
        xa: [number, 1], xA: [number, 1], x1: [number, 1], xv: (xa), xv_text: [number, 1]
        xc: choice { on: xa, -1: float, \"a b\": bin, a_b: bin, \"?\": bin, else: [number, 1] }
        bin {}
    }";
    let source = "$All = read my [\"in\"]->\n$It = my file 2` link [= all: file]\n\
                  Print [it: a] [it: a 2] [it: x1] [it: v text] [it: c: otherwise] [it: bin: size]\n\
                  --It: v text 2, --it: c: as minus 1, --it: c: as a b 2, --it: c: as case";
    let ran = Run::new(&[], [1, 2, 3, 4, 5, 6]).of(&program(description, source));
    assert_eq!((ran.status, &*ran.output), (0, "123451"));
}

#[test]
fn a_file_is_built_from_new_objects() {
    let source = "$New = my file (Header = my header (Kind = \"PWAD\"))\n\
                  New: lump: add [my lump (Name = \"A\". Data = bytes of [[9]])]\n\
                  Write my [new] to [\"out\"]";
    let wad = b"PWAD\x01\0\0\0\x0c\0\0\0\x1c\0\0\0\x01\0\0\0A\0\0\0\0\0\0\0\x09";
    assert_eq!(Run::new(&[], []).of(&program(WAD, source)).built(), wad);
}

#[test]
fn the_limits_of_the_vm_hold_for_reading() {
    let mut run = Run::new(&[], counted(400_000));
    run.options.max_heap = Some(2 << 20);
    run.of(&COUNTED_COPY).refused(3, &["heap"]);

    let mut run = Run::new(&[], counted(40_000));
    (run.options.time_limit, run.delay) =
        (Some(Duration::from_millis(1)), Duration::from_millis(5));
    run.of(&COUNTED_COPY).refused(3, &["time"]);
}

/// The tape and the document then do not fit the description, or that is damaged.
#[test]
fn a_changed_description_in_the_bytecode_is_no_crash() {
    let module = COUNTED_COPY.module();
    let at = module.strings.iter().position(|it| it.contains(":place")).unwrap();
    let text = &module.strings[at];
    let mut changes: Vec<_> =
        (0..text.len()).step_by(97).map(|end| text[..end].to_owned()).collect();
    let kinds = ["static", "number", "string", "bin", "data", "float", "value", "choice", "filler"];
    for old in ["\"data\"", "\"list\"", "\"number\""] {
        changes.extend(kinds.map(|new| text.replace(old, &format!("\"{new}\""))));
    }
    let mut statuses = Vec::new();
    for change in changes {
        let mut module = module.clone();
        module.strings[at] = change;
        let program = Program::load(&o42a_bytecode::encode(&module)).unwrap();
        statuses.push(Run::new(&[], counted(3)).of(&program).status);
    }
    assert!(statuses.contains(&0) && statuses.contains(&1), "{statuses:?}");
}
