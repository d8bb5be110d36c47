//! Reads a binary file into instances, and prints them once the whole walk has succeeded.

mod print;

use std::borrow::Cow;
use std::collections::HashMap;

use o42a_bytecode::rpl::{Key, Kind};

use super::coverage::Coverage;
use super::walk::{Direction, List, Site, Walk, not_read_yet};
use crate::console::Console;
use crate::content::Datum;
use crate::description::Description;
use crate::error::{At, Error, KeyFailure, counted};
use crate::layout::Layout;
use crate::solve::{Evaluator, Flag, InstanceId};
use print::Packed;

/// A shorter list is walked up to its first fault even if its count is plainly too large.
const LONG_LIST: u64 = 1 << 16;

pub fn export(
    description: &Description,
    layout: &Layout,
    file: &[u8],
    console: &mut Console,
) -> Result<(), Error> {
    console.begin("reading", file.len() as u64);
    let mut walk = Walk::new(Evaluator::new(description, layout, Some(file.len())), console);
    let coverage = Coverage::new(file.len())?;
    let mut export = Export {
        file,
        coverage,
        packed: HashMap::new(),
        unnamed: Vec::new(),
        text_room: (file.len() as u64).saturating_mul(8) + (64 << 20),
    };
    walk.file(&mut export, ())?;
    if let Some(site) =
        export.unnamed.iter().find(|site| walk.evaluator.get(site.id, Key::Name).is_none())
    {
        let failure = "missing: nothing in the file gives the name".into();
        return Err(walk.error(*site, KeyFailure { key: Key::Name, failure }));
    }
    walk.console.begin("printing", file.len() as u64);
    print::print(&walk.evaluator, &export.packed, walk.console)?;
    if let Some((first, count)) = export.coverage.gaps() {
        let count = counted(count, "byte");
        walk.console.report(
            "warning",
            &format!("ignored {count} that no struct covers, the first at offset {first}"),
        )?;
    }
    Ok(())
}

struct Export<'a> {
    file: &'a [u8],
    coverage: Coverage,
    /// By list.
    packed: HashMap<InstanceId, Packed<'a>>,
    /// The instances whose name was not known when they were reached.
    unnamed: Vec<Site>,
    /// How much more text may be converted. Strings can overlap, so the file does not bound it.
    text_room: u64,
}

impl<'a> Export<'a> {
    /// Where `expand` stops, which may be past the file.
    fn limit(&self, walk: &Walk) -> u64 {
        walk.limit().map_or(self.file.len() as u64, |(_, end)| end)
    }

    /// What may be read from an offset on. `None` if the offset itself is out of bounds.
    fn rest(&self, walk: &Walk, offset: u64) -> Option<&'a [u8]> {
        let end = self.limit(walk).min(self.file.len() as u64);
        (offset <= end).then(|| &self.file[offset as usize..end as usize])
    }

    fn truncated(&self, walk: &Walk, need: &str) -> String {
        match walk.limit().filter(|&(_, end)| end < self.file.len() as u64) {
            Some((record, end)) => {
                format!(
                    "truncated: {need}, but {} ends at offset {end}",
                    walk.evaluator.instances.path(record)
                )
            }
            None => format!("truncated: {need}, but the file ends at offset {}", self.file.len()),
        }
    }

    fn take(&mut self, walk: &mut Walk, offset: u64, size: u64) -> Result<&'a [u8], KeyFailure> {
        let bytes =
            self.rest(walk, offset).and_then(|rest| rest.get(..usize::try_from(size).ok()?));
        let need = || self.truncated(walk, &format!("it needs {}", counted(size, "byte")));
        let bytes = bytes.ok_or_else(need).at(Key::Data)?;
        self.coverage.cover(offset as usize..offset as usize + bytes.len());
        walk.console.advance(size);
        Ok(bytes)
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
        let text = format.decode(self.take(walk, site.offset, size)?).at(Key::Data)?;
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

    /// Packs as many elements like `first` as there are room and need for.
    fn pack(
        &mut self,
        walk: &mut Walk,
        list: &mut List,
        first: InstanceId,
        size: u64,
        wanted: u64,
    ) -> Result<(), KeyFailure> {
        let is_number = walk.evaluator.instances.pattern(first).kind == Kind::Number;
        let format = is_number.then(|| walk.evaluator.number_format(first)).transpose()?;
        let room = self.rest(walk, walk.cursor).unwrap_or_default().len() as u64;
        let count = wanted.min(room / size);
        let bytes = self.take(walk, walk.cursor, count * size)?;
        self.packed.insert(list.site.id, Packed { bytes, size: size as usize, format });
        walk.skip(list, count, size);
        Ok(())
    }

    /// Refuses a count that the file cannot hold, before any element is made.
    fn check_count(
        &mut self,
        walk: &mut Walk<'a, '_, '_>,
        list: &mut List,
        count: u64,
    ) -> Result<(), Error> {
        let extent = walk.evaluator.layout.get(list.element).extent;
        let room = self.rest(walk, walk.cursor).unwrap_or_default().len() as u64;
        let need = u128::from(count) * u128::from(extent.least);
        if count > LONG_LIST && need > room.into() {
            let reason =
                self.truncated(walk, &format!("{count} elements need at least {need} bytes"));
            // If the elements are of one size, the first that does not fit can speak for itself.
            if extent.exact && walk.evaluator.instances.pattern(list.site.id).writes(Key::Count) {
                walk.skip(list, room / extent.least, extent.least);
                if let Err(Error::Failed(inner)) = walk.element(self, list, ()) {
                    return Err(Error::Failed(format!(
                        "{inner}\n  {}: {reason}",
                        walk.name(list.site, Key::Count)
                    )));
                }
            }
            return Err(walk.refuse_count(list.site, reason));
        }
        let fits_packed =
            walk.evaluator.instances.pattern(list.site.id).is_packable && count <= room;
        if count > walk.evaluator.instances.remaining() && !fits_packed {
            let reason = format!(
                "truncated: a file of {} cannot hold {count} elements",
                counted(self.file.len() as u64, "byte")
            );
            return Err(walk.refuse_count(list.site, reason));
        }
        Ok(())
    }
}

impl<'a> Direction<'a> for Export<'a> {
    type Given = ();

    const SOLVES_BASES: bool = false;

    fn enter(
        &mut self,
        walk: &mut Walk<'a, '_, '_>,
        id: InstanceId,
        (): (),
    ) -> Result<(), KeyFailure> {
        let evaluator = &walk.evaluator;
        if evaluator.instances.pattern(id).writes(Key::Name)
            && evaluator.get(id, Key::Name).is_none()
        {
            self.unnamed.push(Site { id, offset: evaluator.walked(id, Key::Base) });
        }
        Ok(())
    }

    fn split(
        &mut self,
        walk: &Walk<'a, '_, '_>,
        id: InstanceId,
        (): (),
    ) -> Result<Vec<()>, KeyFailure> {
        Ok(vec![(); walk.evaluator.instances.pattern(id).members.len()])
    }

    fn content(&mut self, walk: &mut Walk<'a, '_, '_>, site: Site) -> Result<u64, KeyFailure> {
        let Site { id, offset } = site;
        let pattern = walk.evaluator.instances.pattern(id);
        let known = walk.evaluator.amount(id, Key::Size).at(Key::Size)?;
        let expands = walk.evaluator.instances.has_flag(id, Flag::Expands);
        if known.is_none() && pattern.writes(Key::Size) && !expands {
            return Err(not_read_yet(Key::Size));
        }
        let to_limit = |walk: &Walk| self.limit(walk).saturating_sub(offset);
        let (data, size) = match pattern.kind {
            Kind::Number => {
                let (size, format) = (known.unwrap_or(4), walk.evaluator.number_format(id)?);
                (Datum::Number(format.decode(self.take(walk, offset, size)?)), size)
            }
            Kind::String => {
                let size = known.or_else(|| expands.then(|| to_limit(walk)));
                let (text, size) = self.text(walk, site, size, known.is_some() || !expands)?;
                (Datum::Text(text), size)
            }
            _ => {
                let filler = if known.is_none() { walk.filler_size(site)? } else { None };
                let size = known.unwrap_or_else(|| to_limit(walk).min(filler.unwrap_or(u64::MAX)));
                let bytes = self.take(walk, offset, size)?;
                if filler == Some(size) && bytes.iter().all(|&byte| byte == 0) {
                    walk.evaluator.instances.set_flag(id, Flag::ZeroFiller);
                }
                (Datum::Bytes(Cow::Borrowed(bytes)), size)
            }
        };
        walk.evaluator.set(id, Key::Data, data).at(Key::Data)?;
        Ok(size)
    }

    fn elements(
        &mut self,
        walk: &mut Walk<'a, '_, '_>,
        list: &mut List,
        (): (),
    ) -> Result<(), Error> {
        let site = list.site;
        let count = walk.evaluator.amount(site.id, Key::Count).at(Key::Count);
        let count = count.map_err(|failure| walk.error(site, failure))?;
        match count {
            Some(count) => self.check_count(walk, list, count)?,
            None if walk.evaluator.instances.has_flag(site.id, Flag::Expands) => {}
            None => return Err(walk.error(site, not_read_yet(Key::Count))),
        }
        while count.map_or_else(|| walk.cursor < self.limit(walk), |count| list.length < count) {
            let (element, size) = walk.element(self, list, ())?;
            if size == 0 && count.is_none() {
                let reason =
                    format!("element {} is empty, so `expand` would never end", list.length - 1);
                return Err(walk.refuse_count(site, reason));
            }
            if walk.starts_packing(list, element, size) {
                let wanted = count.map_or(u64::MAX, |count| count - 1);
                self.pack(walk, list, element, size, wanted)
                    .map_err(|failure| walk.error(site, failure))?;
            }
        }
        Ok(())
    }
}
