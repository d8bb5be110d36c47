//! Generated programs do the same with and without the optimiser and the collector's stress mode.
//!
//! `O42A_SEEDS=FROM..TO` chooses other programs, or more of them. Each fault is shrunk and printed.

use std::env;
use std::ops::Range;

use o42a_fuzz::compare::{Verdict, compare};
use o42a_fuzz::generate::program;
use o42a_fuzz::shrink::shrink;

fn seeds() -> Range<u64> {
    let Ok(text) = env::var("O42A_SEEDS") else { return 0..30 };
    let range = text.split_once("..").and_then(|(a, b)| Some(a.parse().ok()?..b.parse().ok()?));
    range.expect("O42A_SEEDS is FROM..TO")
}

#[test]
fn every_way_to_run_a_program_agrees() {
    let (mut agreed, mut unfinished, mut faults) = (0, 0, Vec::new());
    for seed in seeds() {
        if seed % 250 == 249 {
            println!("at seed {seed}: {agreed} agreed, {unfinished} unfinished");
        }
        let source = program(seed);
        match compare(&source) {
            Verdict::Agreed => agreed += 1,
            Verdict::Unfinished => unfinished += 1,
            Verdict::Refused(error) => println!("seed {seed} is refused:\n{error}"),
            Verdict::Fault(_) => {
                println!("seed {seed} shows a fault");
                let small = shrink(&source, |it| matches!(compare(it), Verdict::Fault(_)));
                println!("{small}{:?}\n", compare(&small));
                faults.push(seed);
            }
        }
    }
    let all = seeds().count();
    println!("of {all} programs, {agreed} agreed to their end and {unfinished} up to a limit");
    assert!(faults.is_empty(), "these seeds show faults: {faults:?}");
    assert!(agreed * 2 > all, "too few programs ran to their end");
}
