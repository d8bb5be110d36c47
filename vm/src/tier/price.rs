//! What machine code costs, and when a function has earned it.
//!
//! The *cost* of code is the number of its instructions in Cranelift's form. The figures here are
//! measured: an instruction takes the interpreter 1 to 3 ns, and Cranelift 2 to 3 µs for each of its own.

use std::time::Duration;

/// Compiling one instruction takes as long as interpreting so many, as so many exits, or this time.
const RATE: (f64, u64, Duration) = (1200.0, 3, Duration::from_micros(3));
/// What any piece of code costs besides.
const FIXED_COST: u64 = 100;
/// The run may end right after compiling. So code of this cost must have earned it twice over, and
/// larger code more.
const RISKY_COST: u64 = 2000;
/// Code that costs more than this for each stored instruction is mostly guards and calls, and gains less.
const LEAN: u64 = 8;
/// Compiling may take so long, and one part in so many of the run.
const BUDGET: (Duration, u32) = (Duration::from_millis(100), 3);
/// While it takes only one part in so many, it can do little harm. Then the price is divided by this.
const SPARE: (u32, f64) = (20, 8.0);

/// How long the run has lasted, and how much of that has gone to compiling.
#[derive(Clone, Copy)]
pub struct Times {
    pub elapsed: Duration,
    pub spent: Duration,
}

impl Times {
    pub fn is_over_budget(self) -> bool {
        self.spent > BUDGET.0 + self.elapsed / BUDGET.1
    }

    /// How many instructions must have been interpreted for the code of `size` stored ones.
    pub fn price(self, size: u64, cost: u64) -> f64 {
        let bulk = (cost as f64 / (LEAN * size.max(1)) as f64).clamp(1.0, 2.0);
        let is_spare = (self.spent + RATE.2 * (FIXED_COST + cost) as u32) * SPARE.0 <= self.elapsed;
        with_risk(cost) as f64 * RATE.0 * bulk * bulk / if is_spare { SPARE.1 } else { 1.0 }
    }
}

fn with_risk(cost: u64) -> u64 {
    FIXED_COST + cost + cost * cost / RISKY_COST
}

/// How many exits earn new code in the place of some.
pub fn in_exits(cost: u64) -> u64 {
    RATE.1 * with_risk(cost)
}

/// Whether what has been earned for one cost will do for another. Code grows a little while it waits.
pub fn covers(earned: Option<u64>, cost: u64) -> bool {
    earned.is_some_and(|it| cost / 2 <= it.saturating_add(FIXED_COST))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn after(elapsed: u64, spent: u64) -> Times {
        Times { elapsed: Duration::from_millis(elapsed), spent: Duration::from_millis(spent) }
    }

    #[test]
    fn code_is_cheap_only_while_compiling_is_a_small_part_of_the_run() {
        let price = |times: Times| times.price(100, 500);
        assert!(price(after(1000, 10)) * 4.0 < price(after(10, 0)));
        assert_eq!(price(after(1000, 100)), price(after(10, 0)));
    }

    #[test]
    fn what_a_loop_has_earned_does_not_pay_for_a_large_function() {
        assert!(covers(Some(400), 700));
        assert!(!covers(Some(400), 16_000) && !covers(None, 1));
    }
}
