//! Reads the settings of an instance: its serial keys that are no quantities, such as `endian`.
//!
//! A setting is never tied, so its value must be known by the time that it is read.

use std::borrow::Cow;

use o42a_bytecode::rpl::{Encoding, Key, Scalar};

use super::Evaluator;
use crate::content::{NumberFormat, TextFormat};
use crate::error::{At, KeyFailure, Outcome};
use crate::layout::Written;
use crate::solve::instances::InstanceId;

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
        let target = self.written(self.instances.pattern_id(writer), key, writer)?;
        self.known(target)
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

    pub fn number_format(&mut self, id: InstanceId) -> Result<NumberFormat, KeyFailure> {
        Ok(NumberFormat {
            big: self.word(id, Key::Endian, |word| Some(word == "big"))?.unwrap_or(false),
            signed: self.word(id, Key::Sign, |word| Some(word == "signed"))?.unwrap_or(false),
        })
    }

    pub fn text_format(&mut self, id: InstanceId) -> Result<TextFormat, KeyFailure> {
        Ok(TextFormat {
            encoding: self.word(id, Key::Encoding, Encoding::parse)?.unwrap_or(Encoding::Utf8),
            padding: self.word(id, Key::Padding, |text| text.chars().next())?.unwrap_or('\0'),
        })
    }
}
