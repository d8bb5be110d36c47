//! Generated programs do the same with and without the optimiser and the collector's stress mode.
//!
//! `O42A_SEEDS=FROM..TO` chooses other programs, or more of them. Each fault is shrunk and printed.

use std::env;
use std::ops::Range;

use o42a_compiler::source::Sources;
use o42a_compiler::syntax;
use o42a_fuzz::campaign::{Report, run_seeds};
use o42a_fuzz::generate;

fn seeds() -> Range<u64> {
    let Ok(text) = env::var("O42A_SEEDS") else { return 0..320 };
    let range = text.split_once("..").and_then(|(a, b)| Some(a.parse().ok()?..b.parse().ok()?));
    range.expect("O42A_SEEDS is FROM..TO")
}

#[test]
fn every_way_to_run_a_program_agrees() {
    let summary = run_seeds(seeds(), Report::Programs);
    println!("{summary}");
    assert!(summary.faulty.is_empty(), "these seeds show faults: {:?}", summary.faulty);
    assert!(summary.agreed * 10 >= summary.seeds() * 9, "too few programs ran to their end");
}

#[test]
fn formatting_keeps_a_program_and_is_idempotent() {
    // The formatter refuses a result whose tree differs.
    let format = |bytes: &[u8]| syntax::format(String::new(), bytes, &mut Sources::default());
    for seed in seeds().step_by(4) {
        let program = generate::program(seed);
        let formatted = format(program.as_bytes()).unwrap_or_else(|it| panic!("{seed}: {it:?}"));
        assert_eq!(format(&formatted).as_ref(), Ok(&formatted), "{seed}");
        let flat: String = program.lines().flat_map(|line| ["\t", line.trim(), " \n"]).collect();
        assert_eq!(format(flat.as_bytes()), Ok(formatted), "{seed}, indented otherwise");
    }
}
