//! Compares the runs of the programs of many seeds, and reports on standard output.

use std::fmt;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use crate::compare::{Verdict, compare};
use crate::generate::program;
use crate::shrink::shrink;

/// One seed in so many also runs under stress. It is prime, so that all families have their turn.
const STRESS_PERIOD: u64 = 5;
const PROGRESS_PERIOD: usize = 10_000;

static SEED: AtomicU64 = AtomicU64::new(0);

/// The seed that is being tried, for the report of a panic that ends the process.
pub fn current_seed() -> u64 {
    SEED.load(Ordering::Relaxed)
}

#[derive(Clone, Copy, PartialEq)]
pub enum Report {
    /// A line for each seed that is faulty or refused.
    Seeds,
    /// Also the shrunk program of a fault, and the error of a refusal.
    Programs,
}

#[derive(Default)]
pub struct Summary {
    pub agreed: usize,
    pub unfinished: usize,
    pub refused: Vec<u64>,
    pub faulty: Vec<u64>,
    /// Without that of shrinking.
    time: Duration,
}

impl Summary {
    pub fn seeds(&self) -> usize {
        self.agreed + self.unfinished + self.refused.len() + self.faulty.len()
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(
            out,
            "{} seeds at {:.1} ms: {} agreed, {} unfinished, {} refused, {} faulty",
            self.seeds(),
            self.time.as_secs_f64() * 1000.0 / self.seeds().max(1) as f64,
            self.agreed,
            self.unfinished,
            self.refused.len(),
            self.faulty.len(),
        )
    }
}

pub fn run_seeds(seeds: Range<u64>, report: Report) -> Summary {
    let mut summary = Summary::default();
    for seed in seeds {
        if summary.seeds() > 0 && summary.seeds().is_multiple_of(PROGRESS_PERIOD) {
            println!("so far {summary}");
        }
        SEED.store(seed, Ordering::Relaxed);
        let (started, stress) = (Instant::now(), seed.is_multiple_of(STRESS_PERIOD));
        let source = program(seed);
        let verdict = compare(&source, stress);
        summary.time += started.elapsed();
        match verdict {
            Verdict::Agreed => summary.agreed += 1,
            Verdict::Unfinished => summary.unfinished += 1,
            Verdict::Refused(error) => {
                summary.refused.push(seed);
                println!("seed {seed} is refused");
                if report == Report::Programs {
                    println!("{error}");
                }
            }
            Verdict::Fault(_) => {
                summary.faulty.push(seed);
                println!("seed {seed} shows a fault");
                if report == Report::Programs {
                    print_shrunk(&source, stress);
                }
            }
        }
    }
    summary
}

fn print_shrunk(source: &str, stress: bool) {
    let is_faulty = |source: &str, stress| matches!(compare(source, stress), Verdict::Fault(_));
    let stress = stress && !is_faulty(source, false);
    let small = shrink(source, |it| is_faulty(it, stress));
    match compare(&small, stress) {
        Verdict::Fault(fault) => println!("{small}\n{fault}\n"),
        _ => println!("{small}\nthe fault does not show at every run\n"),
    }
}
