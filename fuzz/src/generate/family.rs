//! Small programs that go wrong if a lazy value is kept too long, or worked out too soon or too
//! seldom. Each family has its own idea of a `trial`, and a program is one or two of them.

mod effects;
mod failures;
mod generators;
mod records;
mod recursions;
mod sharing;
mod writes;

use fastrand::Rng;

use super::grammar::{Grammar, Rules};
use super::{lazy, store, within_length};

/// A family stands here as often as it is to come up.
pub const FAMILIES: [Rules; 12] = [
    writes::rules,
    writes::rules,
    writes::rules,
    effects::rules,
    effects::rules,
    failures::rules,
    sharing::rules,
    sharing::rules,
    records::rules,
    recursions::rules,
    generators::rules,
    generators::rules,
];

pub fn program(family: Rules, random: &mut Rng) -> String {
    let tables = [store::kind(random), family, lazy::rules, store::routes];
    within_length(random, 600, |random| {
        let sentences = if random.u8(..8) == 0 { "%trial%%trial%" } else { "%trial%" };
        Grammar::new(random, &tables).program(&format!("{sentences}%show=state%"))
    })
}
