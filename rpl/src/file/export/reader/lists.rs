//! Reads the elements of a list, up to its count, its limit or its condition.

use o42a_bytecode::rpl::Key;

use super::Reader;
use crate::content::Coding;
use crate::error::{At, Error, counted};
use crate::file::export::findings::Packed;
use crate::file::walk::{List, Walk, not_read_yet};
use crate::solve::{Flag, Site};

/// A shorter list is walked up to its first fault even if its count is plainly too large.
const LONG_LIST: u64 = 1 << 16;

/// Whether the `while` or the `until` of a list holds, if it has that.
fn condition(walk: &mut Walk, list: &List, key: Key) -> Result<Option<bool>, Error> {
    let evaluator = &mut walk.evaluator;
    if !evaluator.instances.pattern(list.site.id).writes(key) {
        return Ok(None);
    }
    let term = evaluator.bound(list.site.id, key).and_then(|it| evaluator.term_of(it));
    let number = term.and_then(|term| evaluator.force(&term)).at(key);
    let site = Site { offset: evaluator.cursor.offset, ..list.site };
    Ok(Some(number.map_err(|failure| walk.error(site, failure))? != 0))
}

impl<'a> Reader<'a> {
    pub(super) fn list(
        &mut self,
        walk: &mut Walk<'a, '_, '_>,
        list: &mut List,
    ) -> Result<(), Error> {
        let site = list.site;
        if walk.evaluator.instances.pattern(site.id).writes_any([Key::While, Key::Until]) {
            while condition(walk, list, Key::While)? != Some(false) {
                walk.element(self, list, ())?;
                if condition(walk, list, Key::Until)? == Some(true) {
                    break;
                }
            }
            return Ok(());
        }
        let count = walk.evaluator.amount(site.id, Key::Count).at(Key::Count);
        let count = count.map_err(|failure| walk.error(site, failure))?;
        match count {
            Some(count) => self.check_count(walk, list, count)?,
            None if walk.evaluator.instances.has_flag(site.id, Flag::Expands) => {}
            None => return Err(walk.error(site, not_read_yet(Key::Count))),
        }
        // What is left of the last byte may hold more elements, if they are as small as that.
        let mut bits =
            if walk.evaluator.layout.get(list.element).writes(Key::Bits) { 1 } else { 8 };
        loop {
            let cursor = &walk.evaluator.cursor;
            let has_room = || cursor.offset < self.limit(walk) || u64::from(cursor.spare) >= bits;
            if !count.map_or_else(has_room, |count| list.length < count) {
                return Ok(());
            }
            let element;
            (element, bits) = walk.element(self, list, ())?;
            if bits == 0 && count.is_none() {
                let reason =
                    format!("element {} is empty, so `expand` would never end", list.length - 1);
                return Err(walk.refuse_count(site, reason));
            }
            if let Some(stride) = walk.stride(list, element, self.format) {
                self.pack(walk, list, stride, count.map_or(u64::MAX, |count| count - 1))?;
            }
        }
    }

    /// Packs as many elements like the first as there are room and need for.
    fn pack(
        &mut self,
        walk: &mut Walk,
        list: &mut List,
        stride: u64,
        wanted: u64,
    ) -> Result<(), Error> {
        let (offset, spare) = (walk.evaluator.cursor.offset, walk.evaluator.cursor.spare);
        let mut format = self.format;
        if let Some(Coding::Bits { skip, .. }) = format.as_mut().map(|format| &mut format.coding) {
            *skip = walk.evaluator.cursor.skip();
        }
        let room = self.rest(walk, offset).unwrap_or_default().len() as u64;
        let count = wanted.min((8 * room + u64::from(spare)) / stride);
        if count == 0 {
            return Ok(());
        }
        walk.skip(list, count, stride);
        let (start, end) = (offset - u64::from(spare > 0), walk.evaluator.cursor.offset);
        self.take(walk, offset, end - offset).map_err(|failure| walk.error(list.site, failure))?;
        if let Some(format) = format.filter(|format| matches!(format.coding, Coding::Bits { .. })) {
            self.note_spare_bits(walk, format, end);
        }
        let packed =
            Packed { bytes: &self.bytes[start as usize..end as usize], count, stride, format };
        if let Some(explainer) = &mut self.explainer {
            explainer.elements(
                &walk.evaluator.instances,
                list.site.id,
                start,
                &packed,
                walk.console,
            )?;
        }
        self.findings.packed.insert(list.site.id, packed);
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
        let room = self.rest(walk, walk.evaluator.cursor.offset).unwrap_or_default().len() as u64;
        let need = u128::from(count) * u128::from(extent.least);
        if count > LONG_LIST && need > room.into() {
            let reason =
                self.truncated(walk, &format!("{count} elements need at least {need} bytes"));
            // If the elements are of one size, the first that does not fit can speak for itself.
            if extent.exact && walk.evaluator.instances.pattern(list.site.id).writes(Key::Count) {
                walk.skip(list, room / extent.least, extent.least.saturating_mul(8));
                if let Err(Error::Failed(inner)) = walk.element(self, list, ()) {
                    let name = walk.name(list.site, Key::Count);
                    return Err(Error::Failed(format!("{inner}\n  {name}: {reason}")));
                }
            }
            return Err(walk.refuse_count(list.site, reason));
        }
        let fits_packed =
            walk.evaluator.instances.pattern(list.site.id).is_packable && count / 8 <= room;
        if count > walk.evaluator.instances.remaining() && !fits_packed {
            let length = counted(self.bytes.len() as u64, "byte");
            let reason = format!("truncated: a file of {length} cannot hold {count} elements");
            return Err(walk.refuse_count(list.site, reason));
        }
        Ok(())
    }
}
