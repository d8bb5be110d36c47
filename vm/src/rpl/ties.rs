//! Ties quantities to what is written for them, and reads what is known of an instance.

use o42a_bytecode::rpl::{Encoding, Key, Scalar};

use super::codec::{NumberFormat, TextFormat};
use super::deeper;
use super::error::{At, Fault, Outcome};
use super::evaluate::{Evaluator, Found};
use super::groups::{Datum, Quantity, agree};
use super::instances::{Flag, InstanceId};
use super::layout::Written;

impl<'a> Evaluator<'a> {
    /// Makes the tie of a quantity, if one is written and it has not been made.
    pub fn tie(&mut self, id: InstanceId, key: Key) -> Outcome<()> {
        let written = self.instances.pattern(id).written(key);
        let Some(written) = written.filter(|_| !self.instances.has(id, Flag::Tied(key))) else {
            return Ok(());
        };
        self.instances.raise(id, Flag::Tied(key));
        let constant = match written {
            Written::Constant(scalar) => Datum::from(scalar),
            Written::Value(_) => match self.written(self.instances.pattern_id(id), key, id)? {
                Found::Quantity(other, other_key) => {
                    deeper(|| self.tie(other, other_key))?;
                    return Ok(self
                        .groups
                        .join(Quantity::of(id, key), Quantity::of(other, other_key))?);
                }
                found => Datum::from(self.known(found)?),
            },
        };
        // The only text that is a valid size or count is `expand`.
        if matches!((key, &constant), (Key::Size | Key::Count, Datum::Text(_))) {
            self.instances.raise(id, Flag::Expands);
            return Ok(());
        }
        self.set(id, key, constant)
    }

    pub fn set(&mut self, id: InstanceId, key: Key, value: Datum<'a>) -> Outcome<()> {
        Ok(self.groups.set(Quantity::of(id, key), value)?)
    }

    pub fn get(&self, id: InstanceId, key: Key) -> Option<Datum<'_>> {
        self.groups.get(Quantity::of(id, key))
    }

    /// The value of something that must have one by now.
    pub fn known(&mut self, found: Found) -> Outcome<Scalar> {
        match found {
            Found::Scalar(scalar) => Ok(scalar),
            Found::Quantity(id, key) => {
                self.tie(id, key)?;
                let unknown = || format!("missing: {} is not known yet", self.show(&found));
                Ok(self.get(id, key).ok_or_else(unknown)?.scalar())
            }
            other => Err(format!("{} is no number or string", self.show(&other)).into()),
        }
    }

    /// A base, size or count, if it is known.
    pub fn amount(&self, id: InstanceId, key: Key) -> Outcome<Option<u64>> {
        let Some(value) = self.get(id, key) else { return Ok(None) };
        let kind = self.instances.pattern(id).kind;
        match key.normalise(kind, &value.scalar())? {
            Scalar::Number(amount) => Ok(Some(u64::try_from(amount).unwrap_or(u64::MAX))),
            expand => Err(format!("a tie carries a number, not {expand}").into()),
        }
    }

    /// Sets a base, size or count. The group may hold it in another spelling, such as size text.
    pub fn set_amount(&mut self, id: InstanceId, key: Key, amount: u64) -> Outcome<()> {
        let value = Datum::Number(amount.into());
        match self.amount(id, key)? {
            Some(known) => Ok(agree(&value, &Datum::Number(known.into()))?),
            None => self.set(id, key, value),
        }
    }

    /// A key that is no quantity, from the instance or else the nearest one around it that writes it.
    pub fn setting(&mut self, id: InstanceId, key: Key) -> Result<Option<Scalar>, Fault> {
        let writer = self.instances.lineage(id).find(|&id| self.instances.pattern(id).writes(key));
        let Some(writer) = writer else { return Ok(None) };
        let found = self.written(self.instances.pattern_id(writer), key, writer);
        found.and_then(|found| self.known(found)).map(Some).at(key)
    }

    fn word<T>(
        &mut self,
        id: InstanceId,
        key: Key,
        read: impl FnOnce(&str) -> Option<T>,
    ) -> Result<Option<T>, Fault> {
        Ok(match self.setting(id, key)? {
            Some(Scalar::Text(word)) => read(&word),
            _ => None,
        })
    }

    pub fn number_format(&mut self, id: InstanceId) -> Result<NumberFormat, Fault> {
        Ok(NumberFormat {
            big: self.word(id, Key::Endian, |word| Some(word == "big"))?.unwrap_or(false),
            signed: self.word(id, Key::Sign, |word| Some(word == "signed"))?.unwrap_or(false),
        })
    }

    pub fn text_format(&mut self, id: InstanceId) -> Result<TextFormat, Fault> {
        Ok(TextFormat {
            encoding: self.word(id, Key::Encoding, Encoding::parse)?.unwrap_or(Encoding::Utf8),
            padding: self.word(id, Key::Padding, |text| text.chars().next())?.unwrap_or('\0'),
        })
    }
}
