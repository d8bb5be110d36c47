//! Takes the data of numbers, strings and bins from the JSON, and finds their sizes.

use o42a_bytecode::rpl::{Key, Kind, Scalar};

use super::{Writer, guessed};
use crate::content::{Coding, Datum, NumberFormat, TextFormat};
use crate::error::{At, KeyFailure, Lack, counted};
use crate::file::import::build::{self, Form};
use crate::file::import::given::{self, Given};
use crate::file::import::guesses::Varint;
use crate::file::walk::{Walk, missing};
use crate::json::Json;
use crate::layout::Pattern;
use crate::layout::Written;
use crate::solve::{Flag, Guess, InstanceId, Site};

pub fn misaligned(size: u64, filler: u64) -> KeyFailure {
    let reason = format!(
        "conflict: it has {}, but `align` takes {filler}; leave it out to have it filled",
        counted(size, "byte")
    );
    KeyFailure { key: Key::Size, failure: reason.into() }
}

/// Whether it is a number that can hold 64 bits, and has no sign.
#[cold]
fn is_full_and_unsigned(
    walk: &mut Walk,
    id: InstanceId,
    pattern: &Pattern,
) -> Result<bool, KeyFailure> {
    if pattern.kind != Kind::Number || walk.evaluator.is_signed(id)? {
        return Ok(false);
    }
    Ok(match walk.evaluator.setting(id, Key::Bits)? {
        Some(bits) => *bits == Scalar::Number(64),
        None if walk.evaluator.instances.has_flag(id, Flag::Expands) => true,
        None => guessed(walk, id, Key::Size) == Some(8),
    })
}

impl<'a> Writer<'a> {
    /// Sets the data of an instance, or offers it as a guess if ties are to have the last word.
    #[inline(always)]
    pub(super) fn give(
        &mut self,
        walk: &mut Walk<'a, '_, '_>,
        id: InstanceId,
        pattern: &Pattern,
        json: Option<Json<'a>>,
    ) -> Result<(), KeyFailure> {
        let is_loose =
            pattern.writes_any([Key::Expect, Key::Default]) && pattern.loose_tie().is_some();
        if is_loose {
            self.loose.push(id);
        }
        if let Some(piece) = self.guesses.lessons.streams.get(&walk.evaluator.instances, id) {
            return walk
                .evaluator
                .set(id, Key::Data, Datum::Bytes(piece.clone().into()))
                .at(Key::Data);
        }
        let Some(json) = json else { return self.give_default(walk, id) };
        let wraps = self.building.is_for_program
            && matches!(json, Json::Integer(..0))
            && is_full_and_unsigned(walk, id, pattern)?;
        let json = if wraps { given::unsigned(json) } else { json };
        let (data, evaluator) = (given::datum(pattern, json).at(Key::Data)?, &mut walk.evaluator);
        let is_worked_out = self.building.recomputes
            && pattern.is_tied
            && matches!(pattern.kind, Kind::Number | Kind::Value)
            && !matches!(pattern.written(Key::Data), Some(Written::Constant(_)));
        match data {
            Datum::Number(number) if is_worked_out => {
                self.guesses.offer(evaluator, id, Guess { number, is_weak: is_loose })
            }
            Datum::Number(number) if pattern.unset() == Some(number) => {
                evaluator.instances.set_flag(id, Flag::Unset)
            }
            _ if is_worked_out && evaluator.get(id, Key::Data).is_some() => {}
            _ if self.building.recomputes && pattern.writes(Key::Align) => {}
            _ => evaluator.set(id, Key::Data, data).at(Key::Data)?,
        }
        Ok(())
    }

    fn give_default(
        &mut self,
        walk: &mut Walk<'a, '_, '_>,
        id: InstanceId,
    ) -> Result<(), KeyFailure> {
        let (pattern, evaluator) = (walk.evaluator.instances.pattern(id), &mut walk.evaluator);
        if pattern.loose_tie() == Some(Key::Default) || evaluator.get(id, Key::Data).is_some() {
            return Ok(());
        }
        match evaluator.setting(id, Key::Default)?.as_deref() {
            Some(&Scalar::Number(number)) => {
                self.guesses.offer(evaluator, id, Guess { number, is_weak: true })
            }
            Some(text) => evaluator.set(id, Key::Data, text.clone().into()).at(Key::Data)?,
            None => {}
        }
        Ok(())
    }

    /// Notes a number, string or bin for the bytes that are built later, and returns its size.
    #[inline(always)]
    pub(super) fn leaf(
        &mut self,
        walk: &mut Walk<'a, '_, '_>,
        site: Site,
        pattern: &'a Pattern,
        given: Given<'a>,
    ) -> Result<u64, KeyFailure> {
        let id = site.id;
        let known = walk.evaluator.amount(id, Key::Size).at(Key::Size)?;
        if pattern.writes(Key::View) && given.value.is_none() {
            let size = known.unwrap_or(0);
            return self.check_end(site.offset, size.into()).at(Key::View).map(|()| size);
        }
        let extra = given.extra(pattern).at(Key::Data)?;
        self.format = None;
        let (form, size) = match pattern.kind {
            Kind::Number | Kind::Float => {
                let format = *self.format.insert(walk.evaluator.number_format(id)?);
                (Form::Number(format), self.number_size(walk, id, format, known, extra)?)
            }
            Kind::String => {
                let format = walk.evaluator.text_format(id)?;
                (Form::Text(format), self.text_size(walk, id, format, known, extra)?)
            }
            _ => (Form::Bin, self.bin_size(walk, site, known, given.value)?),
        };
        self.check_end(site.offset, size.into()).at(Key::Size)?;
        if !matches!(form, Form::Number(_)) {
            build::check(&walk.evaluator, id, form, size)?;
        }
        self.contents.leaves.push((id, form));
        if !pattern.writes(Key::View) {
            self.cover(site.offset, size);
        }
        Ok(size)
    }

    #[inline(always)]
    fn number_size(
        &mut self,
        walk: &mut Walk,
        id: InstanceId,
        format: NumberFormat,
        known: Option<u64>,
        extra: Option<Json>,
    ) -> Result<u64, KeyFailure> {
        let (pattern, evaluator) = (walk.evaluator.instances.pattern(id), &mut walk.evaluator);
        match (format.coding, known) {
            (Coding::Integer, Some(size)) => Ok(size),
            (Coding::Bits { width, .. }, _) => {
                if evaluator.instances.has_flag(id, Flag::Expands) {
                    // It fills a byte, and after an edit there may be less of that left.
                    let fits = |number| format.put_bits(number, 0, width, &mut Vec::new()).is_ok();
                    if evaluator
                        .likely((id, Key::Data))
                        .is_none_or(|it| self.building.recomputes && !fits(it))
                    {
                        evaluator.instances.set_flag(id, Flag::ZeroFiller);
                    }
                }
                Ok(evaluator.cursor.take_bits(width.into()))
            }
            (Coding::Varint, _) => {
                let bytes = |json: Json| {
                    let size = json.whole().and_then(|size| u64::try_from(size).ok());
                    size.ok_or_else(|| format!("`$size` is a number of bytes, not {json}"))
                };
                let least = extra.map_or(Ok(0), bytes).at(Key::Size)?;
                if let Some(number) = evaluator.known_number((id, Key::Data)) {
                    return Ok(format.varint_size_for(number, least));
                }
                self.guesses.varints.push(Varint { id, format, least });
                let likely = || {
                    format.varint_size_for(evaluator.likely((id, Key::Data)).unwrap_or(0), least)
                };
                Ok(self
                    .guesses
                    .lessons
                    .sizes
                    .get(&evaluator.instances, id)
                    .copied()
                    .unwrap_or_else(likely))
            }
            _ => {
                // The content of a number does not tell its size, so a guess must do.
                let size = match known {
                    Some(size) => Ok(Scalar::Number(size.into())),
                    None if pattern.writes(Key::Size) => {
                        evaluator.bound(id, Key::Size).and_then(|it| evaluator.known(it))
                    }
                    None => Ok(Scalar::Number(evaluator.likely((id, Key::Size)).unwrap_or(4))),
                };
                let size = match size {
                    Err(failure) if failure.lack() == Lack::NotYet => {
                        return Err(missing(Key::Size));
                    }
                    size => {
                        Key::Size.normalise(pattern.kind, &size.at(Key::Size)?).at(Key::Size)?
                    }
                };
                if let Scalar::Number(size) = size {
                    Ok(size as u64)
                } else {
                    Err(missing(Key::Size))
                }
            }
        }
    }

    fn text_size(
        &mut self,
        walk: &mut Walk,
        id: InstanceId,
        format: TextFormat,
        known: Option<u64>,
        extra: Option<Json>,
    ) -> Result<u64, KeyFailure> {
        let evaluator = &mut walk.evaluator;
        let has_size = evaluator.instances.pattern(id).writes(Key::Size);
        let is_terminated = evaluator.is_terminated(id)?
            && ![Flag::Expands, Flag::Verbatim]
                .into_iter()
                .any(|it| evaluator.instances.has_flag(id, it));
        let junk = extra.map_or(Ok(Vec::new()), given::bytes).at(Key::Data)?;
        let junk_size = junk.len();
        if junk_size > 0 {
            self.contents.junk.insert(id, junk);
        }
        if let Some(size) = known.filter(|_| !is_terminated) {
            return Ok(size);
        }
        let Some(data) = evaluator.get(id, Key::Data) else {
            return known.ok_or_else(|| missing(Key::Data));
        };
        let text = data.into_text().at(Key::Data)?;
        let has_end = is_terminated || !has_size;
        if has_end && text.contains(format.padding) {
            return Err(format!("the text may not hold {:?}, which ends it", format.padding))
                .at(Key::Data);
        }
        if let Some(size) = known {
            return Ok(size);
        }
        let end =
            if has_end { format.padding_bytes(&mut [0; 4]).at(Key::Padding)?.len() } else { 0 };
        let length = format.encode(&text).at(Key::Data)?.len();
        // A field that has room for its text and the end of it need not shrink.
        let is_enough = |&old: &u64| old >= (length + end) as u64 || old == 0 && length == 0;
        let old = if is_terminated { guessed(walk, id, Key::Size) } else { None };
        Ok(old.filter(is_enough).unwrap_or((length + end + junk_size) as u64))
    }

    fn bin_size(
        &mut self,
        walk: &mut Walk<'a, '_, '_>,
        site: Site,
        known: Option<u64>,
        json: Option<Json<'a>>,
    ) -> Result<u64, KeyFailure> {
        let filler = walk.filler_size(site)?;
        if filler.is_some() && self.building.recomputes {
            let data = json.map(given::bin).transpose().at(Key::Data)?;
            if let Some(data) = data.filter(|data| data.byte_count().ok() == filler) {
                walk.evaluator.set(site.id, Key::Data, data).at(Key::Data)?;
            }
        }
        let data = walk.evaluator.get(site.id, Key::Data);
        if data.is_none() && filler.is_some() {
            walk.evaluator.instances.set_flag(site.id, Flag::ZeroFiller);
            return Ok(known.or(filler).unwrap_or(0));
        }
        if let Some(size) = known {
            return Ok(size);
        }
        let size = data.ok_or_else(|| missing(Key::Data))?.byte_count().at(Key::Data)?;
        let ends_record =
            || walk.evaluator.limit().is_some_and(|(_, end)| end == site.offset + size);
        match filler {
            Some(filler) if size > filler => return Err(misaligned(size, filler)),
            Some(filler) if size < filler && !ends_record() => {
                self.short_fillers.push((site, size, filler))
            }
            _ => {}
        }
        Ok(size)
    }
}
