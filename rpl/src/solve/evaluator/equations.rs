//! Ties through formulas, and guesses.
//!
//! An equation says that a quantity is what a term gives. It watches its unknowns, and once all but
//! one are known, it gives the last if it can, or else waits to check it.
//!
//! A *guess* is a number that an import offers for a group without setting it. A tie may overrule
//! it. Whatever must have a number at once takes the guess, and notes that it has relied on it.

use std::rc::Rc;

use super::{Evaluator, Target};
use crate::content::Datum;
use crate::error::{Failure, KeyFailure, Outcome};
use crate::solve::instances::InstanceId;
use crate::solve::term::{Leaf, Numbers, Term};

pub struct Equation {
    target: Leaf,
    term: Term,
    text: Rc<str>,
}

/// A fault that shows away from the instance which has it.
pub type Blamed<T> = Result<T, (InstanceId, KeyFailure)>;

impl Evaluator<'_> {
    pub fn known_number(&self, (id, key): Leaf) -> Option<i128> {
        match self.get(id, key)? {
            Datum::Number(number) => Some(number),
            _ => None,
        }
    }

    /// What is known, or else guessed.
    pub fn likely(&self, leaf @ (id, key): Leaf) -> Option<i128> {
        let guess = || Some(self.instances.groups.guess(id.quantity(key))?.number);
        self.known_number(leaf).or_else(guess)
    }

    /// The number of a term that must have one now.
    #[inline]
    pub fn force(&mut self, term: &Term) -> Outcome<i128> {
        if let &Term::Known(number) = term {
            return Ok(number);
        }
        let leaves = term.leaves();
        for &(id, key) in &leaves {
            self.instances.groups.rely_on_guess(id.quantity(key));
        }
        term.value(&|leaf| self.likely(leaf))?.ok_or_else(|| {
            let lacking = leaves.into_iter().find(|&leaf| self.likely(leaf).is_none());
            Failure::not_yet(
                &lacking
                    .map_or_else(String::new, |(id, key)| self.show(&Target::Quantity(id, key))),
            )
        })
    }

    pub(super) fn equate(&mut self, target: Leaf, term: Term, text: Rc<str>) -> Outcome<()> {
        let (groups, index) = (&mut self.instances.groups, self.equations.len());
        groups.define(target.0.quantity(target.1));
        groups.charge(size_of::<Equation>() + term.footprint());
        for (id, key) in term.leaves().into_iter().chain([target]) {
            groups.watch(id.quantity(key), index as u32);
        }
        self.equations.push(Equation { target, term, text });
        self.advance(index)
    }

    pub fn equation_count(&self) -> usize {
        self.equations.len()
    }

    /// Passes on all that has become known.
    #[inline(always)]
    pub fn propagate(&mut self) -> Blamed<()> {
        while let Some(index) = self.instances.groups.woken.pop() {
            self.blamed(index as usize, Self::advance)?;
        }
        Ok(())
    }

    fn blamed(&mut self, index: usize, step: fn(&mut Self, usize) -> Outcome<()>) -> Blamed<()> {
        let (id, key) = self.equations[index].target;
        step(self, index).map_err(|failure| (id, KeyFailure { key, failure }))
    }

    fn advance(&mut self, index: usize) -> Outcome<()> {
        let Equation { target, term, text } = &self.equations[index];
        let known: Numbers = &|leaf| self.known_number(leaf);
        let given = term.value(known).map_err(|reason| Failure::from(reason).within(text))?;
        let found = match (known(*target), given) {
            (None, given) => given.map(|number| (*target, number)),
            (Some(result), None) => self.invert(index, result, known, None)?,
            (Some(result), Some(given)) if result == given => None,
            (Some(result), Some(given)) => {
                return Err(format!("conflict: it is {result}, but `{text}` gives {given}").into());
            }
        };
        found.map_or(Ok(()), |((id, key), number)| self.set(id, key, Datum::Number(number)))
    }

    fn invert(
        &self,
        index: usize,
        result: i128,
        numbers: Numbers,
        near: Option<Numbers>,
    ) -> Outcome<Option<(Leaf, i128)>> {
        let Equation { term, text, .. } = &self.equations[index];
        let within = |reason| Failure::from(reason).within(text);
        let Some((leaf, number)) = term.solve(result, numbers, near).map_err(within)? else {
            return Ok(None);
        };
        let tried = term.value(&|it| if it == leaf { Some(number) } else { numbers(it) });
        match tried.map_err(within)? == Some(result) {
            true => Ok(Some((leaf, number))),
            false => {
                Err(format!("it is {result}, and no whole number makes `{text}` give that").into())
            }
        }
    }

    /// When nothing more will be known: makes the equations from this one on hold, where guesses
    /// do not. In each it changes one number: that which has no guess, or else the leftmost.
    pub fn settle(&mut self, first: usize) -> Blamed<()> {
        for index in first..self.equations.len() {
            self.blamed(index, Self::settle_one)?;
            self.propagate()?;
        }
        Ok(())
    }

    fn settle_one(&mut self, index: usize) -> Outcome<()> {
        let Equation { target, term, .. } = &self.equations[index];
        let likely: Numbers = &|leaf| self.likely(leaf);
        let Some(result) = self.known_number(*target) else { return Ok(()) };
        if term.value(likely) == Ok(Some(result)) {
            return Ok(());
        }
        let open = term.leaves().into_iter().filter(|&leaf| self.known_number(leaf).is_none());
        let Some(free) = open.min_by_key(|&leaf| likely(leaf).is_some()) else { return Ok(()) };
        let others = |leaf| likely(leaf).filter(|_| leaf != free);
        let found = self.invert(index, result, &others, Some(likely))?;
        found.map_or(Ok(()), |((id, key), number)| self.set(id, key, Datum::Number(number)))
    }
}
