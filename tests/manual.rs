//! Runs the programs of the README and of `docs`, and follows their links.
//!
//! A block fenced as `o42a` is a whole program, which must draw no warning and end with status 0.
//! If the next block is fenced as `text`, that is its output; otherwise it prints nothing. If the
//! next is a `console` block that runs it with `o42a`, that has all that the command writes instead,
//! whatever its status. A block fenced as `o42a fragment` is not run.

mod common;

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use common::Folder;

struct Block {
    /// What follows the opening fence.
    language: String,
    line: usize,
    text: String,
}

fn pages_in(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().is_some_and(|it| it == "md")).collect()
}

fn pages() -> Vec<PathBuf> {
    ["", "docs", "docs/language"].map(|it| pages_in(&common::in_repository(it))).concat()
}

fn blocks(page: &str) -> Vec<Block> {
    let mut lines = page.lines().zip(1..);
    let mut blocks = Vec::new();
    while let Some((opening, line)) = lines.next() {
        if let Some(language) = opening.strip_prefix("```").filter(|it| !it.contains('`')) {
            let inside = lines.by_ref().map(|it| it.0).take_while(|&it| it != "```");
            let text = inside.flat_map(|it| [it, "\n"]).collect();
            blocks.push(Block { language: language.to_owned(), line, text });
        }
    }
    blocks
}

fn check(program: &Block, next: Option<&Block>, page: &Path) {
    let place = format!("{}:{}", page.display(), program.line);
    let session = next.and_then(|it| it.text.strip_prefix("$ o42a ")?.split_once('\n'));
    if let Some((arguments, shown)) = session.filter(|it| it.0.ends_with(".o42a")) {
        let folder = Folder::with(&[(arguments.trim_start_matches("test "), &program.text)]);
        let outcome = common::run(&mut folder.prepare(common::o42a(), arguments), "");
        let sorted = |text: &str| text.lines().map(str::to_owned).collect::<BTreeSet<_>>();
        return assert_eq!(sorted(&(outcome.stdout + &outcome.stderr)), sorted(shown), "{place}");
    }
    let folder = Folder::with(&[("app.o42a", &program.text)]);
    let outcome = common::run(&mut folder.prepare(common::o42a(), "app.o42a"), "");
    assert!(outcome.code() == Some(0) && outcome.stderr.is_empty(), "{place}: {outcome}");
    let output = next.filter(|it| it.language == "text").map_or("", |it| &it.text);
    assert_eq!(outcome.stdout, output, "{place}");
}

#[test]
fn every_program_prints_what_its_page_says() {
    let mut count = 0;
    // The programs of that page import its descriptions, so they cannot run alone.
    for page in pages().into_iter().filter(|it| !it.ends_with("rpl.md")) {
        let blocks = blocks(&fs::read_to_string(&page).unwrap());
        for (at, program) in blocks.iter().enumerate().filter(|it| it.1.language == "o42a") {
            check(program, blocks.get(at + 1), &page);
            count += 1;
        }
    }
    assert!(count > 0, "no page has a program");
}

#[test]
fn every_link_leads_to_a_file() {
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        let targets = text.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next());
        let is_path = |it: &&str| it.chars().all(|c| c.is_alphanumeric() || "./_-".contains(c));
        for target in targets.filter(is_path) {
            let path = page.parent().unwrap().join(target);
            assert!(path.exists(), "{}: there is no {target}", page.display());
        }
    }
}
