//! Conditions that must come out a certain way: a `check`, and on import the `if`, `while` and
//! `until` that the JSON has decided. One that cannot be told yet waits for the end of the walk.

use std::rc::Rc;

use o42a_bytecode::rpl::Key;

use super::Walk;
use crate::error::{At, Error, Failure, KeyFailure, Lack};
use crate::solve::{Site, Term};

pub struct Claim {
    site: Site,
    key: Key,
    term: Term,
    text: Rc<str>,
    holds: bool,
}

impl Claim {
    fn failure(&self) -> KeyFailure {
        let text = &self.text;
        let reason = match (self.key, self.holds) {
            (Key::If, true) => {
                format!("the JSON gives a member that is there only if `{text}`, which is false")
            }
            (Key::If, false) => {
                format!("the JSON gives a member that is not there if `{text}`, which is true")
            }
            (Key::While, true) | (Key::Until, false) => {
                format!("the array goes on, but `{text}` ends the list here")
            }
            (Key::While | Key::Until, _) => {
                format!("the array ends, but by `{text}` the list goes on")
            }
            _ => format!("the check `{text}` fails"),
        };
        KeyFailure { key: self.key, failure: reason.into() }
    }
}

impl Walk<'_, '_, '_> {
    /// Says that the condition written for a key holds or not, unless only an export can tell.
    pub fn claim_key(
        &mut self,
        site: Site,
        key: Key,
        holds: bool,
        waits: bool,
    ) -> Result<(), Error> {
        let term = self.evaluator.bound(site.id, key).and_then(|it| self.evaluator.term_of(it));
        let claimed = match term {
            Err(failure) if failure.lack() == Lack::Blind => Ok(()),
            Ok(Term::Known(number)) if (number != 0) == holds => Ok(()),
            term => term.at(key).and_then(|term| {
                self.claim(site, key, term, self.evaluator.text(site.id, key), holds, waits)
            }),
        };
        claimed.map_err(|failure| self.error(site, failure))
    }

    /// With `waits`, even one that is known to be wrong is reported only at the end.
    pub fn claim(
        &mut self,
        site: Site,
        key: Key,
        term: Term,
        text: Rc<str>,
        holds: bool,
        waits: bool,
    ) -> Result<(), KeyFailure> {
        let claim = Claim { site, key, term, text, holds };
        match claim.term {
            Term::Known(number) if (number != 0) == holds => {}
            Term::Known(_) if !waits => return Err(claim.failure()),
            _ => {
                self.evaluator.instances.groups.charge(size_of::<Claim>() + claim.term.footprint());
                self.claims.push(claim);
            }
        }
        Ok(())
    }

    pub fn check_claims(&self) -> Result<(), Error> {
        for claim in &self.claims {
            let failure = match claim.term.value(&|leaf| self.evaluator.known_number(leaf)) {
                Ok(Some(number)) if (number != 0) == claim.holds => continue,
                Ok(Some(_)) => claim.failure(),
                unknown => {
                    let lack = || "missing: nothing gives all of its numbers".to_owned();
                    let failure = Failure::from(unknown.err().unwrap_or_else(lack));
                    KeyFailure { key: claim.key, failure: failure.within(&claim.text) }
                }
            };
            return Err(self.error(claim.site, failure));
        }
        Ok(())
    }
}
