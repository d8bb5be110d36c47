//! What one walk of an import assumes, and what it teaches the next.

use o42a_bytecode::rpl::Key;
use rustc_hash::FxHashMap;

use crate::content::{Datum, NumberFormat};
use crate::error::At;
use crate::solve::{Blamed, Evaluator, Guess, InstanceId, Instances};

/// Something for each of some instances. It holds from one walk to the next, as their ids do not.
pub struct ByAddress<T>(FxHashMap<Box<[u32]>, T>);

impl<T> Default for ByAddress<T> {
    fn default() -> Self {
        ByAddress(FxHashMap::default())
    }
}

impl<T> ByAddress<T> {
    #[inline]
    pub fn get(&self, instances: &Instances, id: InstanceId) -> Option<&T> {
        if self.0.is_empty() { None } else { self.0.get(&instances.address(id)) }
    }

    pub fn set(&mut self, instances: &Instances, id: InstanceId, value: T) {
        self.0.insert(instances.address(id), value);
    }
}

#[derive(Default)]
pub struct Lessons {
    /// What numbers have turned out to be.
    numbers: ByAddress<i128>,
    /// Of varints and deferred records.
    pub sizes: ByAddress<u64>,
    /// Of blocks: where the JSON had each, if anywhere, and where it goes.
    pub offsets: ByAddress<(Option<u64>, u64)>,
    /// New streams, and the pieces that they are cut into.
    pub streams: ByAddress<Vec<u8>>,
}

impl Lessons {
    /// About how many bytes they take.
    pub fn footprint(&self) -> usize {
        let entries = self.numbers.0.len() + self.sizes.0.len() + self.offsets.0.len();
        96 * entries + self.streams.0.values().map(Vec::len).sum::<usize>()
    }
}

/// A varint that had to be given a size before its number was known.
pub struct Varint {
    pub id: InstanceId,
    pub format: NumberFormat,
    /// The size that the JSON asks for.
    pub least: u64,
}

pub struct Guesses {
    pub lessons: Lessons,
    offered: Vec<(InstanceId, Guess)>,
    pub varints: Vec<Varint>,
    /// Something has been learnt that changes the walk.
    pub is_outdated: bool,
}

impl Guesses {
    pub fn new(lessons: Lessons) -> Guesses {
        Guesses { lessons, offered: Vec::new(), varints: Vec::new(), is_outdated: false }
    }

    pub fn count(&self) -> usize {
        self.offered.len()
    }

    pub fn offer(&mut self, evaluator: &mut Evaluator, id: InstanceId, mut guess: Guess) {
        guess.number =
            self.lessons.numbers.get(&evaluator.instances, id).copied().unwrap_or(guess.number);
        evaluator.instances.groups.offer(id.quantity(Key::Data), guess);
        evaluator.instances.groups.charge(size_of::<(InstanceId, Guess)>());
        self.offered.push((id, guess));
    }

    /// Makes values of the guesses from `first` on that no tie has overruled. Those that a formula
    /// or a checksum may still overrule are left alone, unless this is the `last` chance.
    pub fn adopt(&self, evaluator: &mut Evaluator, first: usize, is_last: bool) -> Blamed<()> {
        let is_open = |evaluator: &Evaluator, id: InstanceId| {
            evaluator.get(id, Key::Data).is_none()
                && (is_last || !evaluator.instances.groups.is_defined(id.quantity(Key::Data)))
        };
        let mut open = self.offered[first..].to_vec();
        open.retain(|&(id, _)| is_open(evaluator, id));
        open.sort_by_key(|(_, guess)| guess.is_weak);
        for (id, guess) in open {
            if !guess.is_weak || is_open(evaluator, id) {
                let set = evaluator.set(id, Key::Data, Datum::Number(guess.number));
                set.at(Key::Data).map_err(|failure| (id, failure))?;
                evaluator.propagate()?;
            }
        }
        Ok(())
    }

    /// Whether the walk has gone by something that has turned out otherwise.
    pub fn are_wrong(&mut self, evaluator: &Evaluator) -> bool {
        for &Varint { id, format, least } in &self.varints {
            let needed =
                evaluator.known_number((id, Key::Data)).map(|it| format.varint_size_for(it, least));
            if let Some(needed) =
                needed.filter(|&it| evaluator.amount(id, Key::Size).ok() != Some(Some(it)))
            {
                self.lessons.sizes.set(&evaluator.instances, id, needed);
                self.is_outdated = true;
            }
        }
        self.is_outdated || evaluator.instances.groups.has_wrong_guess()
    }

    pub fn into_lessons(mut self, evaluator: &Evaluator) -> Lessons {
        for (id, guess) in self.offered {
            if let Some(number) =
                evaluator.known_number((id, Key::Data)).filter(|&it| it != guess.number)
            {
                self.lessons.numbers.set(&evaluator.instances, id, number);
            }
        }
        self.lessons
    }
}
