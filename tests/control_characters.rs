//! No path, argument or source text reaches the terminal with its control characters.

#![cfg(unix)]

mod common;

use common::{Folder, Outcome};

const NAME: &str = "a\x1b[2J\u{9b}\u{202e}";
const SHOWN: &str = r"a\u{1b}[2J\u{9b}\u{202e}";

#[track_caller]
fn shows_escapes(outcome: Outcome) {
    let text = outcome.stdout + &outcome.stderr;
    assert!(text.contains(SHOWN) && !text.contains(['\x1b', '\u{9b}', '\u{202e}']), "{text:?}");
}

#[test]
fn the_compiler_escapes_them() {
    let long_line = format!("{}Missing", " ".repeat(300));
    let folder = Folder::with(&[
        (&format!("{NAME}/wrong.o42a"), &format!("Missing ~~ {NAME}")),
        (&format!("{NAME}/long.o42a"), &long_line),
        (
            &format!("{NAME}/loop.o42a"),
            "$Sum = ``0. ``0 $ i {Sum <- sum + i. I +<< 1. I < 9?..}. Sum > 0",
        ),
    ]);
    shows_escapes(folder.compile(&format!("{NAME}/wrong.o42a"), 1));
    shows_escapes(folder.compile(&format!("{NAME}/long.o42a"), 1));
    shows_escapes(folder.compile(&format!("{NAME}/absent.o42a"), 2));
    shows_escapes(folder.compile(&format!("--explain {NAME}/loop.o42a"), 0));
}

#[test]
fn traces_statistics_and_listings_escape_them() {
    let source = "A := integer` link = b. B := integer` link = a. A > 0";
    let folder = Folder::with(&[(&format!("{NAME}.o42a"), source)]);
    folder.compile(&format!("{NAME}.o42a -o app.o42b"), 0);
    shows_escapes(folder.vm("--max-depth 9 --stats app.o42b", 3));
    shows_escapes(folder.vm("--disassemble app.o42b", 0));
}

#[test]
fn a_description_escapes_them() {
    let folder = Folder::with(&[("d.rpl", "bin B {}"), (&format!("{NAME}.json"), "{")]);
    folder.compile("d.rpl", 0);
    shows_escapes(folder.vm(&format!("d.o42b export {NAME}"), 2));
    shows_escapes(folder.vm(&format!("d.o42b import {NAME}.json out"), 1));
    shows_escapes(folder.vm(&format!("d.o42b {NAME}"), 2));
}

#[test]
fn the_commands_escape_them() {
    let folder = Folder::with(&[("app.o42a", "void")]);
    shows_escapes(folder.compile(&format!("app.o42a -o {NAME}/app.o42b"), 2));
    shows_escapes(folder.compile(&format!("app.o42a -I {NAME}"), 2));
    shows_escapes(folder.compile(&format!("--{NAME}"), 2));
    shows_escapes(folder.vm(NAME, 2));
    shows_escapes(folder.o42a(&format!("--{NAME} app.o42a"), 2));
    shows_escapes(folder.o42a(&format!("--profile {NAME}/out.svg app.o42a"), 2));
    shows_escapes(folder.o42a(&format!("--verify app.o42a {NAME}"), 0));
}
