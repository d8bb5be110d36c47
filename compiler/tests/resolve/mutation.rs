//! Damaged programs never panic the resolver, and their errors lie in the user's files.

use std::fs;
use std::path::Path;

use fastrand::Rng;

use crate::{check, rules};

/// The variable `O42A_MUTANTS` asks for another number.
const ROUNDS: u64 = 400;

/// What a mutation puts in place of a word or sign, separated by `|`.
const PIECES: &str = ":=|=|:=>|=>|:=<|=<|::=|:-|*|:|::|/|//|$|$$|$prefix|#|##eq|`|``|\\|\\\\|->|>>|& |@|@@|<-|<<|+|==|()|[]|[0]|{}|\
    (...)|?|!|...|,|;|.|\n|void|false|integer|string|link|variable|row|array|macro|directive|interface|1|\"a\"|'a'";

fn programs() -> Vec<String> {
    let conformance = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/conformance");
    let areas = fs::read_dir(conformance).unwrap().map(|it| it.unwrap().path());
    let files = areas.filter_map(|it| fs::read_dir(it).ok()).flatten().map(|it| it.unwrap().path());
    let mut files: Vec<_> =
        files.filter(|it| it.extension().is_some_and(|it| it == "o42a")).collect();
    files.sort();
    let rules = rules::AREAS.iter().flat_map(|area| rules::cases(area)).map(|it| it.1);
    let rules = rules.filter(|it| !it.contains(crate::FILE_MARK));
    files.iter().filter_map(|it| fs::read_to_string(it).ok()).chain(rules).collect()
}

/// Words, runs of signs and single brackets, without the comments.
fn tokens(source: &str) -> Vec<String> {
    let code: String =
        source.lines().flat_map(|it| [it.split("~~").next().unwrap(), "\n"]).collect();
    let class = |it: char| (it.is_alphanumeric(), it.is_whitespace());
    let characters: Vec<_> = code.chars().collect();
    let joins = |a: &char, b: &char| {
        class(*a) == class(*b) && ![a, b].iter().any(|it| "()[]{}'\"".contains(**it))
    };
    characters.chunk_by(joins).map(String::from_iter).collect()
}

fn mutant(programs: &[String], rng: &mut Rng) -> String {
    let pieces: Vec<_> = PIECES.split('|').collect();
    let mut tokens = tokens(&programs[rng.usize(..programs.len())]);
    let is_word = |it: &str| it.starts_with(char::is_alphabetic);
    let words: Vec<_> = (0..tokens.len()).filter(|&it| is_word(&tokens[it])).collect();
    for _ in 0..rng.usize(1..5) {
        let (Some(&word), Some(&other)) = (rng.choice(&words), rng.choice(&words)) else { break };
        let (piece, at) = (pieces[rng.usize(..pieces.len())], rng.usize(..tokens.len()));
        // Exchanging names keeps the syntax, and so reaches furthest into the resolver.
        match rng.u8(..8) {
            0 => tokens[at] = piece.to_owned(),
            1 => tokens[word] = piece.to_owned(),
            2 => tokens[word].push_str(piece),
            3 => tokens[word].insert_str(0, piece),
            _ => tokens[word] = tokens[other].clone(),
        }
    }
    tokens.concat()
}

#[test]
fn mutants_are_accepted_or_refused() {
    let programs = programs();
    let rounds = std::env::var("O42A_MUTANTS").map_or(ROUNDS, |it| it.parse().unwrap());
    for seed in 0..rounds {
        let source = mutant(&programs, &mut Rng::with_seed(seed));
        let outcome = std::panic::catch_unwind(|| check(&source).report());
        assert!(outcome.is_ok(), "seed {seed}:\n{source}");
    }
}
