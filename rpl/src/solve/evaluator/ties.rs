//! Ties quantities to what is written for them, and reads what is known of an instance.

use o42a_bytecode::rpl::{Key, Kind, Scalar};

use super::{Evaluator, Target};
use crate::content::Datum;
use crate::error::{Lack, Outcome};
use crate::layout::{Pattern, Written};
use crate::solve::groups::Slot;
use crate::solve::instances::{Flag, InstanceId};
use crate::solve::term::Term;
use crate::stack::deeper;

impl<'a> Evaluator<'a> {
    /// Makes the tie of a quantity, if one is written and it has not been made.
    #[inline(always)]
    pub fn tie(&mut self, id: InstanceId, key: Key) -> Outcome<()> {
        self.tie_written(id, key, self.instances.pattern(id))
    }

    /// The same, for one who has the pattern at hand.
    #[inline(always)]
    pub fn tie_written(&mut self, id: InstanceId, key: Key, pattern: &'a Pattern) -> Outcome<()> {
        match pattern.written(key) {
            Some(&Written::Constant(Scalar::Number(number @ 0..)))
                if self.instances.groups.set_natural(id.quantity(key), number as u64) =>
            {
                Ok(())
            }
            Some(written) if !self.instances.has_flag(id, Flag::Tied(key)) => {
                self.tie_to(id, key, written)
            }
            _ => Ok(()),
        }
    }

    fn tie_to(&mut self, id: InstanceId, key: Key, written: &'a Written) -> Outcome<()> {
        self.instances.set_flag(id, Flag::Tied(key));
        match *written {
            Written::Constant(ref scalar) => return self.tie_constant(id, key, scalar.into()),
            Written::Value(value) if let Some(field) = self.shortcut(value, id) => {
                return self.join(id, key, field, Key::Data);
            }
            Written::Value(_) => {}
        }
        let looks = self.looks;
        let target = self.written(self.instances.pattern_id(id), key, id);
        if key == Key::Size && self.looks != looks {
            self.instances.set_flag(id, Flag::Verbatim);
        }
        match target {
            Ok(target) => self.tie_target(id, key, target, key),
            // What only an export can see, the JSON must give. It has no place for a base.
            Err(failure) if failure.lack() == Lack::Blind && key != Key::Base => Ok(()),
            Err(failure) => {
                self.instances.clear_flag(id, Flag::Tied(key));
                Err(failure)
            }
        }
    }

    /// `origin` is the key whose value has led to the target.
    pub fn tie_target(
        &mut self,
        id: InstanceId,
        key: Key,
        target: Target,
        origin: Key,
    ) -> Outcome<()> {
        match target {
            Target::Quantity(other, other_key) => self.join(id, key, other, other_key),
            Target::Term(term) => self.equate((id, key), term, self.text(id, origin)),
            target => self.known(target).and_then(|it| self.tie_constant(id, key, it.into())),
        }
    }

    #[inline(always)]
    fn join(&mut self, id: InstanceId, key: Key, other: InstanceId, other_key: Key) -> Outcome<()> {
        if self.instances.pattern(other).writes(other_key) {
            deeper(|| self.tie(other, other_key))?;
        }
        Ok(self.instances.groups.union(id.quantity(key), other.quantity(other_key))?)
    }

    fn tie_constant(&mut self, id: InstanceId, key: Key, constant: Datum<'a>) -> Outcome<()> {
        // The only texts that are a valid size or count are `expand` and `varint`.
        if matches!((key, &constant), (Key::Size | Key::Count, Datum::Text(_))) {
            self.instances.set_flag(id, Flag::Expands);
            return Ok(());
        }
        self.set(id, key, constant)
    }

    #[inline]
    pub fn set(&mut self, id: InstanceId, key: Key, value: Datum<'a>) -> Outcome<()> {
        Ok(self.instances.groups.set(id.quantity(key), value)?)
    }

    #[inline]
    pub fn get(&self, id: InstanceId, key: Key) -> Option<Datum<'_>> {
        self.instances.groups.get(id.quantity(key))
    }

    /// The data of an instance as its bytes have it, or nothing for zeros that only fill up.
    #[inline]
    pub fn shown(&self, id: InstanceId) -> Option<Datum<'_>> {
        if self.instances.has_flag(id, Flag::Unset) {
            return self.instances.pattern(id).unset().map(Datum::Number);
        }
        self.get(id, Key::Data).filter(|_| !self.instances.has_flag(id, Flag::ZeroFiller))
    }

    /// The value of something that must have one by now.
    pub fn known(&mut self, target: Target) -> Outcome<Scalar> {
        match target {
            Target::Scalar(scalar) => Ok(scalar),
            Target::Quantity(id, key) => {
                self.tie(id, key)?;
                match self.get(id, key) {
                    Some(known) => Ok(known.scalar()),
                    None => self.force(&Term::Unknown((id, key))).map(Scalar::Number),
                }
            }
            Target::Term(term) => self.force(&term).map(Scalar::Number),
            other => Err(format!("{} is no number or string", self.show(&other)).into()),
        }
    }

    /// A base, size or count, if it is known.
    #[inline(always)]
    pub fn amount(&self, id: InstanceId, key: Key) -> Outcome<Option<u64>> {
        let is_bounded = || key == Key::Size && self.instances.pattern(id).kind == Kind::Number;
        match self.instances.groups.find(id.quantity(key)).1 {
            Slot::Unknown | Slot::Open(_) => Ok(None),
            Slot::Natural(amount) if (1..=8).contains(&amount) || !is_bounded() => {
                Ok(Some(amount.into()))
            }
            _ => self.unusual_amount(id, key),
        }
    }

    /// The innermost record around the cursor whose size is known by now, and its end.
    pub fn limit(&self) -> Option<(InstanceId, u64)> {
        self.cursor.records.iter().rev().find_map(|record| {
            let size = self.amount(record.id, Key::Size).ok()??;
            Some((record.id, record.offset.saturating_add(size)))
        })
    }

    /// The base or size of an instance that has been walked.
    #[inline]
    pub fn walked(&self, id: InstanceId, key: Key) -> u64 {
        self.amount(id, key).ok().flatten().expect("the walk sets each base and size")
    }

    #[cold]
    fn unusual_amount(&self, id: InstanceId, key: Key) -> Outcome<Option<u64>> {
        let Some(value) = self.get(id, key) else { return Ok(None) };
        let pattern = self.instances.pattern(id);
        // Bit fields and varints have the size that they turn out to have.
        let is_free = pattern.writes(Key::Bits) || self.instances.has_flag(id, Flag::Expands);
        let kind = if is_free { Kind::Data } else { pattern.kind };
        match key.normalise(kind, &value.scalar())? {
            Scalar::Number(amount) => Ok(Some(u64::try_from(amount).unwrap_or(u64::MAX))),
            expand => Err(format!("a tie carries a number, not {expand}").into()),
        }
    }

    /// Sets a base, size or count. The group may hold it in another spelling, such as size text.
    #[inline(always)]
    pub fn set_amount(&mut self, id: InstanceId, key: Key, amount: u64) -> Outcome<()> {
        match self.instances.groups.set_natural(id.quantity(key), amount) {
            true => Ok(()),
            false => self.set_unusual_amount(id, key, amount),
        }
    }

    #[cold]
    fn set_unusual_amount(&mut self, id: InstanceId, key: Key, amount: u64) -> Outcome<()> {
        let value = Datum::Number(amount.into());
        match self.amount(id, key)? {
            Some(known) => Ok(value.agree(&Datum::Number(known.into()))?),
            None => self.set(id, key, value),
        }
    }
}
