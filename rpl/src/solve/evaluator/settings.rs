//! Reads the settings of an instance: its serial keys that are no quantities, such as `endian`.
//!
//! A setting is never tied, so its value must be known by the time that it is read.

use std::borrow::Cow;
use std::rc::Rc;

use o42a_bytecode::rpl::{Encoding, Key, Kind, Scalar};

use super::{Evaluator, Target};
use crate::content::{Coding, Compression, NumberFormat, TextFormat};
use crate::error::{At, KeyFailure, Outcome};
use crate::layout::Written;
use crate::solve::instances::{Flag, InstanceId};

impl<'a> Evaluator<'a> {
    /// A key that is no quantity, from the nearest instance that writes it, going outwards.
    #[inline(always)]
    pub fn setting(
        &mut self,
        id: InstanceId,
        key: Key,
    ) -> Result<Option<Cow<'a, Scalar>>, KeyFailure> {
        let written = |id| Some((id, self.instances.pattern(id).written(key)?));
        let nearest = match self.layout.is_inherited(key) {
            true => self.instances.ancestors(id).find_map(written),
            false => written(id),
        };
        match nearest {
            None => Ok(None),
            Some((_, Written::Constant(scalar))) => Ok(Some(Cow::Borrowed(scalar))),
            Some((writer, Written::Value(_))) => {
                Ok(Some(Cow::Owned(self.read_setting(writer, key).at(key)?)))
            }
        }
    }

    fn read_setting(&mut self, writer: InstanceId, key: Key) -> Outcome<Scalar> {
        if let Some((_, known)) = self.settings[key as usize].as_ref().filter(|it| it.0 == writer) {
            return Ok(known.clone());
        }
        let target = self.written(self.instances.pattern_id(writer), key, writer)?;
        let setting = self.known(target)?;
        self.settings[key as usize] = Some((writer, setting.clone()));
        Ok(setting)
    }

    #[inline(always)]
    fn word<T>(
        &mut self,
        id: InstanceId,
        key: Key,
        read: impl FnOnce(&str) -> Option<T>,
    ) -> Result<Option<T>, KeyFailure> {
        Ok(match self.setting(id, key)?.as_deref() {
            Some(Scalar::Text(word)) => read(word),
            _ => None,
        })
    }

    /// That of a bit field is for the cursor as it is now.
    #[inline]
    pub fn number_format(&mut self, id: InstanceId) -> Result<NumberFormat, KeyFailure> {
        let pattern = self.instances.pattern(id);
        let signed = self.is_signed(id)?;
        if pattern.writes(Key::Bits) {
            return self.bit_format(id, signed);
        }
        let coding = match pattern.kind {
            Kind::Float => Coding::Float,
            _ if self.instances.has_flag(id, Flag::Expands) => Coding::Varint,
            _ => Coding::Integer,
        };
        let big = self.word(id, Key::Endian, |word| Some(word == "big"))?.unwrap_or(false);
        Ok(NumberFormat { big, signed, coding })
    }

    #[inline(always)]
    pub fn is_signed(&mut self, id: InstanceId) -> Result<bool, KeyFailure> {
        Ok(self.word(id, Key::Sign, |word| Some(word == "signed"))?.unwrap_or(false))
    }

    fn bit_format(&mut self, id: InstanceId, signed: bool) -> Result<NumberFormat, KeyFailure> {
        let big = self.word(id, Key::BitOrder, |word| Some(word == "high_first"))?.unwrap_or(true);
        // One byte cannot be taken from both ends.
        if std::mem::replace(&mut self.cursor.high_first, big) != big {
            self.cursor.spare = 0;
        }
        let width = match self.setting(id, Key::Bits)?.as_deref() {
            Some(&Scalar::Number(width)) => width as u8,
            _ => {
                self.instances.set_flag(id, Flag::Expands);
                self.cursor.spare
            }
        };
        Ok(NumberFormat { big, signed, coding: Coding::Bits { width, skip: self.cursor.skip() } })
    }

    #[inline]
    pub fn is_terminated(&mut self, id: InstanceId) -> Result<bool, KeyFailure> {
        Ok(self.word(id, Key::Terminated, |word| Some(word == "yes"))?.unwrap_or(false))
    }

    /// `None` for a record whose members lie where it does.
    pub fn compression(&mut self, id: InstanceId) -> Result<Option<Compression>, KeyFailure> {
        let compression = self.word(id, Key::Compression, |word| match word {
            "zlib" => Some(Compression::Zlib),
            "deflate" => Some(Compression::Deflate),
            _ => None,
        })?;
        Ok(compression.or(self.instances.pattern(id).source.map(|_| Compression::None)))
    }

    /// The case that the tag of a choice picks.
    pub fn case(&mut self, choice: InstanceId) -> Outcome<usize> {
        let target = self.bound(choice, Key::On)?;
        let names = match target {
            Target::Quantity(id, Key::Data) => self.instances.pattern(id).names.as_deref(),
            _ => None,
        };
        let tag = self.known(target)?;
        let case = self.instances.pattern(choice).cases.choose(&tag, names);
        Ok(case.ok_or_else(|| format!("no case has the tag {tag}, and there is no `else`"))?)
    }

    /// What is written for a key, worked out as far as it can be, and not held to the key's rules.
    pub fn bound(&mut self, id: InstanceId, key: Key) -> Outcome<Target> {
        match self.instances.pattern(id).written(key) {
            Some(Written::Constant(scalar)) => Ok(Target::Scalar(scalar.clone())),
            Some(&Written::Value(value)) => self.operand(value, id),
            None => Err(format!("it has no `{}`", key.word()).into()),
        }
    }

    /// How that is written.
    pub fn text(&self, id: InstanceId, key: Key) -> Rc<str> {
        match self.instances.pattern(id).written(key) {
            Some(Written::Constant(scalar)) => scalar.to_string().into(),
            Some(&Written::Value(value)) => self.description.text(value),
            None => "".into(),
        }
    }

    pub fn text_format(&mut self, id: InstanceId) -> Result<TextFormat, KeyFailure> {
        Ok(TextFormat {
            encoding: self.word(id, Key::Encoding, Encoding::parse)?.unwrap_or(Encoding::Utf8),
            padding: self.word(id, Key::Padding, |text| text.chars().next())?.unwrap_or('\0'),
        })
    }
}
