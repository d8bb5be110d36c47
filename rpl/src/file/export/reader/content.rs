//! Reads the bytes of numbers, strings and bins, within the limit.

use std::borrow::Cow;

use o42a_bytecode::rpl::{Key, Kind, Scalar};

use super::Reader;
use crate::content::{Coding, Datum, NumberFormat};
use crate::error::{At, KeyFailure, counted};
use crate::file::walk::{Walk, not_read_yet};
use crate::layout::Pattern;
use crate::solve::{Flag, InstanceId, Site};

impl<'a> Reader<'a> {
    /// Where `expand` stops, which may be past the file.
    pub(super) fn limit(&self, walk: &Walk) -> u64 {
        walk.evaluator.limit().map_or(self.bytes.len() as u64, |(_, end)| end)
    }

    /// What may be read from an offset on. `None` if the offset itself is out of bounds.
    pub(super) fn rest(&self, walk: &Walk, offset: u64) -> Option<&'a [u8]> {
        let end = self.limit(walk).min(self.bytes.len() as u64);
        (offset <= end).then(|| &self.bytes[offset as usize..end as usize])
    }

    pub(super) fn truncated(&self, walk: &Walk, need: &str) -> String {
        let length = self.bytes.len() as u64;
        let (what, end) = match walk.evaluator.limit().filter(|&(_, end)| end < length) {
            Some((record, end)) => (walk.evaluator.instances.path(record), end),
            None if std::ptr::eq(self.bytes, self.spaces[&InstanceId::ROOT]) => {
                ("the file".to_owned(), length)
            }
            None => ("the content".to_owned(), length),
        };
        format!("truncated: {need}, but {what} ends at offset {end}")
    }

    #[inline(always)]
    pub(super) fn look(&self, walk: &Walk, offset: u64, size: u64) -> Result<&'a [u8], KeyFailure> {
        let bytes =
            self.rest(walk, offset).and_then(|rest| rest.get(..usize::try_from(size).ok()?));
        let need = || match size {
            0 => self.truncated(walk, "it starts here"),
            _ => self.truncated(walk, &format!("it needs {}", counted(size, "byte"))),
        };
        bytes.ok_or_else(need).at(Key::Data)
    }

    #[inline(always)]
    pub(super) fn take(
        &mut self,
        walk: &mut Walk,
        offset: u64,
        size: u64,
    ) -> Result<&'a [u8], KeyFailure> {
        let bytes = self.look(walk, offset, size)?;
        self.coverage.cover(offset as usize..offset as usize + bytes.len());
        walk.console.advance(size);
        Ok(bytes)
    }

    /// Reads an instance that has data, and returns its size.
    #[inline(always)]
    pub(super) fn leaf(
        &mut self,
        walk: &mut Walk<'a, '_, '_>,
        site: Site,
        pattern: &'a Pattern,
    ) -> Result<u64, KeyFailure> {
        let Site { id, offset } = site;
        let known = walk.evaluator.amount(id, Key::Size).at(Key::Size)?;
        let expands = walk.evaluator.instances.has_flag(id, Flag::Expands);
        if known.is_none() && pattern.writes(Key::Size) && !expands {
            return Err(not_read_yet(Key::Size));
        }
        let to_limit = |walk: &Walk| self.limit(walk).saturating_sub(offset);
        let (data, size, format) = match pattern.kind {
            Kind::Number | Kind::Float => {
                let format = walk.evaluator.number_format(id)?;
                let (data, size) = self.number(walk, site, format, known.unwrap_or(4))?;
                (data, size, Some(format))
            }
            Kind::String => {
                let size = known.or_else(|| expands.then(|| to_limit(walk)));
                let is_verbatim = walk.evaluator.instances.has_flag(id, Flag::Verbatim);
                let is_padded = (known.is_some() || !expands) && !is_verbatim;
                let (text, size) = self.text(walk, site, size, is_padded)?;
                (Datum::Text(text), size, None)
            }
            Kind::Bin => {
                let filler = if known.is_none() { walk.filler_size(site)? } else { None };
                let size = known.unwrap_or_else(|| to_limit(walk).min(filler.unwrap_or(u64::MAX)));
                let bytes = self.look(walk, offset, size)?;
                if filler == Some(size) && bytes.iter().all(|&byte| byte == 0) {
                    walk.evaluator.instances.set_flag(id, Flag::ZeroFiller);
                }
                (Datum::Bytes(Cow::Borrowed(bytes)), size, None)
            }
            _ => {
                if let Some((explainer, data)) =
                    self.explainer.as_mut().zip(walk.evaluator.get(id, Key::Data))
                {
                    explainer.field(&walk.evaluator.instances, id, offset, &[], &data);
                }
                return Ok(0);
            }
        };
        self.format = format;
        if !pattern.writes(Key::View) {
            self.coverage.cover(offset as usize..(offset + size) as usize);
            walk.console.advance(size);
        }
        if let Some(explainer) = &mut self.explainer {
            let start = offset - format.map_or(0, NumberFormat::shared_bytes);
            let bytes = &self.bytes[start as usize..(offset + size) as usize];
            explainer.field(&walk.evaluator.instances, id, start, bytes, &data);
        }
        match data {
            Datum::Number(number) if pattern.unset() == Some(number) => {
                walk.evaluator.instances.set_flag(id, Flag::Unset)
            }
            _ => walk.evaluator.set(id, Key::Data, data).at(Key::Data)?,
        }
        Ok(size)
    }

    /// `size` is for a number that does not decide its own.
    #[inline(always)]
    fn number(
        &mut self,
        walk: &mut Walk,
        Site { id, offset }: Site,
        format: NumberFormat,
        mut size: u64,
    ) -> Result<(Datum<'a>, u64), KeyFailure> {
        match format.coding {
            Coding::Integer => {}
            Coding::Float => {
                drop(Key::Size.normalise(Kind::Float, &Scalar::Number(size.into())).at(Key::Size)?)
            }
            Coding::Varint => {
                let rest = self.rest(walk, offset).unwrap_or_default();
                let found = NumberFormat::varint_size(rest).at(Key::Data)?;
                size = found.unwrap_or(rest.len() + 1) as u64;
            }
            Coding::Bits { width, .. } => size = walk.evaluator.cursor.take_bits(width.into()),
        }
        self.look(walk, offset, size)?;
        let bytes =
            &self.bytes[(offset - format.shared_bytes()) as usize..(offset + size) as usize];
        let data = format.decode(bytes).at(Key::Data)?;
        match (format.coding, &data) {
            (Coding::Varint, &Datum::Number(number))
                if format.varint_size_for(number, 0) < size =>
            {
                self.keep_extra(walk, id, Datum::Number(size.into()));
            }
            (Coding::Bits { .. }, _) => {
                self.note_spare_bits(walk, format, offset + size);
                if walk.evaluator.instances.has_flag(id, Flag::Expands)
                    && matches!(data, Datum::Number(0))
                {
                    walk.evaluator.instances.set_flag(id, Flag::ZeroFiller);
                }
            }
            _ => {}
        }
        Ok((data, size))
    }

    /// After bit fields that end in the byte before `end`. What they leave of that is lost, unless
    /// the next bit field goes on there.
    pub(super) fn note_spare_bits(&mut self, walk: &Walk, format: NumberFormat, end: u64) {
        if format.shared_bytes() == 0 {
            self.findings.loose_bits = self.findings.loose_bits.or(self.loose_bits);
        }
        let (spare, skip) = (walk.evaluator.cursor.spare, walk.evaluator.cursor.skip());
        let is_loose =
            spare > 0 && format.bits_at(&self.bytes[end as usize - 1..], skip.into(), spare) != 0;
        self.loose_bits = is_loose.then(|| end - 1);
    }

    /// Reads a string. `size` is `None` for one that a padding character ends.
    fn text(
        &mut self,
        walk: &mut Walk,
        site: Site,
        size: Option<u64>,
        is_padded: bool,
    ) -> Result<(Cow<'a, str>, u64), KeyFailure> {
        let format = walk.evaluator.text_format(site.id)?;
        let size = match size {
            Some(size) => size,
            None => {
                let rest = self.rest(walk, site.offset).unwrap_or_default();
                let size = format.terminated_size(rest).at(Key::Padding)?;
                let need = || {
                    self.truncated(
                        walk,
                        &format!("the text needs a {:?} to end it", format.padding),
                    )
                };
                size.ok_or_else(need).at(Key::Data)? as u64
            }
        };
        let mut bytes = self.look(walk, site.offset, size)?;
        if is_padded && walk.evaluator.is_terminated(site.id)? {
            let (text, junk) = format.split_junk(bytes).at(Key::Padding)?;
            bytes = text;
            junk.into_iter()
                .for_each(|junk| self.keep_extra(walk, site.id, Datum::Bytes(junk.into())));
        }
        let text = format.decode(bytes).at(Key::Data)?;
        let kept = if is_padded { text.trim_end_matches(format.padding).len() } else { text.len() };
        let text = match text {
            Cow::Borrowed(text) => Cow::Borrowed(&text[..kept]),
            Cow::Owned(mut text) => {
                let room = self.text_room.checked_sub(text.len() as u64);
                self.text_room = room
                    .ok_or("overlapping strings make far more text than the file has bytes")
                    .at(Key::Data)?;
                text.truncate(kept);
                Cow::Owned(text)
            }
        };
        Ok((text, size))
    }
}
