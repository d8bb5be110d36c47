//! Compares the runs of the generated programs of a range of seeds: `agree [--list] FROM TO`.
//!
//! It prints each faulty seed with its shrunk program, or with `--list` only the seed.

use std::process::ExitCode;
use std::{env, panic};

use o42a_fuzz::campaign::{Report, current_seed, run_seeds};

fn main() -> ExitCode {
    let (flags, bounds): (Vec<_>, Vec<_>) = env::args().skip(1).partition(|it| it == "--list");
    let bounds: Vec<_> = bounds.iter().map(|it| it.parse()).collect();
    let [Ok(from), Ok(to)] = bounds[..] else {
        eprintln!("Usage: agree [--list] FROM TO");
        return ExitCode::from(2);
    };
    panic::set_hook(Box::new(|panic| eprintln!("seed {} {panic}", current_seed())));
    let summary =
        run_seeds(from..to, if flags.is_empty() { Report::Programs } else { Report::Seeds });
    println!("{summary}");
    if summary.faulty.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
