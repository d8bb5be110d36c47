//! Damaged descriptions get diagnostics, never a panic. `RPL_ROUNDS` sets how many are tried.

use std::fs;

use o42a_compiler::rpl::Purpose;

use crate::translate;

const SIGNS: [&str; 32] = [
    "{",
    "}",
    "[",
    "]",
    "(",
    ")",
    "@",
    ".",
    ":",
    ",",
    "\n",
    "\"",
    "$",
    "#",
    "-",
    "姉",
    "@this",
    "0",
    " meta ",
    "size(",
    " * ",
    " ? ",
    "==",
    "!",
    " xn ",
    " if (",
    " else ",
    "last(",
    " it",
    "peek",
    " choice {",
    " list {",
];

#[test]
fn a_file_without_errors_is_lowered_whole() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/conformance/rpl");
    let mut paths: Vec<_> =
        fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "rpl"));
    paths.sort();
    let code = |path| {
        fs::read_to_string(path)
            .unwrap()
            .lines()
            .filter(|line| !line.starts_with('#'))
            .collect::<Vec<_>>()
            .join("\n")
    };
    let sources: Vec<String> = paths.iter().map(code).collect();
    for seed in 0..std::env::var("RPL_ROUNDS").map_or(2000, |rounds| rounds.parse().unwrap()) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut text = rng.choice(&sources).unwrap().clone();
        for _ in 0..rng.u8(1..4) {
            let start = text.floor_char_boundary(rng.usize(..=text.len()));
            let end = text.floor_char_boundary(start + rng.usize(..4));
            text.replace_range(
                start..end,
                if rng.bool() { rng.choice(SIGNS).unwrap() } else { "" },
            );
        }
        let translated =
            translate(&text, if rng.bool() { Purpose::Module } else { Purpose::Description });
        assert!(translated.outline.is_none_or(|it| !it.contains("Invalid")), "{text}");
    }
}
