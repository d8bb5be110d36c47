//! Short runs of the fuzz targets from fixed seeds, starting from the conformance cases.
//!
//! `O42A_CHANGES=N` makes the runs longer: N changes to each module in place of 10, and
//! 10 N damaged sources.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::{env, fs};

use fastrand::Rng;
use o42a_bytecode::{Module, OPCODES, decode, encode};
use o42a_fuzz::bytecode::{self, Reach};
use o42a_fuzz::mutate::mutate;
use o42a_fuzz::source;

fn changes() -> usize {
    env::var("O42A_CHANGES").map_or(10, |it| it.parse().expect("O42A_CHANGES is a number"))
}

/// Some of the cases with an extension, always the same ones.
fn cases(extension: &str, count: usize) -> Vec<Vec<u8>> {
    let list =
        |folder: PathBuf| fs::read_dir(folder).into_iter().flatten().map(|it| it.unwrap().path());
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/conformance");
    let mut paths: Vec<_> = list(root).flat_map(list).collect();
    paths.retain(|path| path.extension().is_some_and(|it| it == extension));
    paths.sort();
    paths.iter().step_by(paths.len().div_ceil(count)).map(|path| fs::read(path).unwrap()).collect()
}

/// Puts a piece of one text in the place of a piece of another.
fn splice(text: &[u8], other: &[u8], random: &mut Rng) -> Vec<u8> {
    let mut piece = |of: &[u8]| {
        let start = random.usize(..of.len());
        start..of.len().min(start + random.usize(..12))
    };
    let (cut, added) = (piece(text), piece(other));
    [&text[..cut.start], &other[added], &text[cut.end..]].concat()
}

fn damaged_source_is_compiled_or_refused(extension: &str) {
    let (tries, mut random) = (10 * changes(), Rng::with_seed(changes() as u64));
    let cases = cases(extension, tries);
    let damaged = cases.iter().cycle().take(tries).map(|case| {
        let other = random.choice(&cases).unwrap();
        splice(case, other, &mut random)
    });
    let compiled = damaged.filter(|it| source::exercise(&format!("app.{extension}"), it)).count();
    assert!((5..tries).contains(&compiled), "{compiled} compiled");
}

#[test]
fn damaged_o42a_is_compiled_or_refused() {
    damaged_source_is_compiled_or_refused("o42a");
}

#[test]
fn damaged_rpl_is_compiled_or_refused() {
    damaged_source_is_compiled_or_refused("rpl");
}

/// Changes the module of each case again and again, and tells how far each change has got.
fn run_changed_modules(extension: &str, count: usize) -> Vec<Reach> {
    let (mut random, mut reached) = (Rng::with_seed(changes() as u64), Vec::new());
    for case in cases(extension, count) {
        let Some(file) = source::build(&format!("app.{extension}"), &case, random.bool()) else {
            continue;
        };
        reached.extend(run_changes(&file, changes(), &mut random));
    }
    reached
}

fn run_changes(file: &[u8], count: usize, random: &mut Rng) -> Vec<Reach> {
    let (original, mut reached) = (decode(file).unwrap(), Vec::new());
    let mut module = original.clone();
    for change in 0..count {
        // After too many changes, little of a module runs.
        module = mutate(if change % 5 == 0 { original.clone() } else { module }, random);
        let mut file = encode(&module);
        reached.push(bytecode::exercise(&file));
        *random.choice(&mut file).unwrap() = random.u8(..);
        bytecode::reseal(&mut file);
        bytecode::exercise(&file);
    }
    assert!(!reached.contains(&Reach::Refused));
    reached
}

#[test]
fn a_program_that_no_compiler_wrote_does_no_harm() {
    let reached = run_changed_modules("o42a", 30);
    let (runs, compared) =
        (reached.len(), reached.iter().filter(|&&it| it == Reach::Compared).count());
    println!("{runs} modules ran, and {compared} were compared in both tiers");
    assert!(compared > 10, "only {compared} were compared");
    assert!(runs > 100, "only {runs} modules ran");
}

#[test]
fn an_interface_that_no_compiler_wrote_does_no_harm() {
    let file = include_bytes!("../../tests/golden/v2/hosting.o42b");
    let reached = run_changes(file, 4 * changes(), &mut Rng::with_seed(changes() as u64));
    assert!(reached.contains(&Reach::Ran));
}

#[test]
fn changes_bring_in_every_opcode() {
    let original = decode(include_bytes!("../../tests/golden/v2/calls.o42b")).unwrap();
    let count = |module: &Module, name: &str| {
        module.functions.iter().flat_map(|it| &it.code).filter(|it| it.name() == name).count()
    };
    let mut missing: BTreeSet<_> = OPCODES.iter().map(|it| it.name).collect();
    let mut random = Rng::with_seed(0);
    for _ in 0..5000 {
        if missing.is_empty() {
            break;
        }
        let changed = mutate(original.clone(), &mut random);
        missing.retain(|name| count(&changed, name) <= count(&original, name));
    }
    assert!(missing.is_empty(), "{missing:?}");
}

#[test]
fn a_description_that_no_compiler_wrote_does_no_harm() {
    let reached = run_changed_modules("rpl", 30);
    assert!(reached.contains(&Reach::RoundTrip), "none was exported and imported");
}
