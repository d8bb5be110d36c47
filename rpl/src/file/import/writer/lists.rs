//! Lays out the elements that an array gives.

use o42a_bytecode::rpl::{Key, Kind};

use super::{Writer, guessed};
use crate::content::{Coding, Datum, NumberFormat};
use crate::description::{Step, Value};
use crate::error::{At, Error, KeyFailure, counted};
use crate::file::import::build::Run;
use crate::file::import::given::{self, Given, unsigned};
use crate::file::import::pairing::Pairing;
use crate::file::walk::{List, Walk, missing};
use crate::json::{Array, Json};
use crate::layout::{Pattern, PatternId, Placement, Written};
use crate::memory;
use crate::solve::{InstanceId, Site};

impl<'a> Writer<'a> {
    pub(super) fn list(
        &mut self,
        walk: &mut Walk<'a, '_, '_>,
        list: &mut List,
        json: Option<Json<'a>>,
    ) -> Result<(), Error> {
        let site = list.site;
        let array = match json {
            Some(Json::Array(array)) => Some(array),
            Some(other) => {
                return Err(walk.refuse_count(site, format!("a list is an array, not {other}")));
            }
            None => None,
        };
        let paired = array.and_then(|array| self.pair(walk, list, array));
        let length = paired.as_ref().map(Vec::len).or(array.map(Array::len));
        let count = self.count(walk, list, length).map_err(|failure| walk.error(site, failure))?;
        let array = array.unwrap_or(Array::EMPTY);
        let pattern = walk.evaluator.instances.pattern(site.id);
        let (has_while, has_until) = (pattern.writes(Key::While), pattern.writes(Key::Until));
        let claim = |walk: &mut Walk, key, holds| {
            walk.claim_key(Site { offset: walk.evaluator.cursor.offset, ..site }, key, holds, false)
        };
        while list.length < count {
            if has_while {
                claim(walk, Key::While, true)?;
            }
            let index = list.length as usize;
            let given =
                paired.as_ref().map_or_else(|| array.get(index).into(), |paired| paired[index]);
            let (element, _) = walk.element(self, list, given)?;
            // With both keys, either may be what ends the list.
            if has_until && (list.length < count || !has_while) {
                claim(walk, Key::Until, list.length == count)?;
            }
            if let Some(stride) =
                walk.stride(list, element, self.format).filter(|_| array.len() > 1)
            {
                self.pack(walk, list, stride, array)?;
            }
        }
        match (has_while, has_until) {
            (true, false) => claim(walk, Key::While, false),
            (false, true) if count == 0 => Err(walk
                .refuse_count(site, "the array lacks the element that ends the list".to_owned())),
            _ => Ok(()),
        }
    }

    /// How many elements a list has. `length` is that of its array.
    fn count(
        &self,
        walk: &mut Walk,
        list: &List,
        length: Option<usize>,
    ) -> Result<u64, KeyFailure> {
        let id = list.site.id;
        let known = walk.evaluator.amount(id, Key::Count).at(Key::Count)?;
        let element = walk.evaluator.layout.get(list.element);
        let count = (length.map(|length| length as u64).or(known))
            .or_else(|| Some(self.follower(walk, list.element)?.1.len() as u64))
            .or_else(|| guessed(walk, id, Key::Count))
            .or(self.building.is_for_program.then_some(0))
            .ok_or_else(|| missing(Key::Count))?;
        if let Some(known) = known.filter(|&known| known != count) {
            let wanted = match element.placement {
                Placement::Follower(_) => {
                    format!("what it follows has {}", counted(known, "clone"))
                }
                _ => format!("its count is tied to {known}"),
            };
            return Err(format!(
                "conflict: the array has {}, but {wanted}",
                counted(count, "element")
            ))
            .at(Key::Count);
        }
        self.check_end(list.site.offset, u128::from(count) * u128::from(element.extent.least))
            .at(Key::Count)?;
        if length.is_none() && count > walk.evaluator.instances.remaining() {
            return Err(format!(
                "missing: the JSON gives none of its {count} elements, which are too many to solve"
            ))
            .at(Key::Count);
        }
        walk.evaluator.set_amount(id, Key::Count, count).at(Key::Count)?;
        Ok(count)
    }

    /// The first follower of a type for which the JSON has an array, with that array.
    fn follower<'w>(
        &self,
        walk: &Walk<'w, '_, '_>,
        followed: PatternId,
    ) -> Option<(&'w Pattern, Array<'a>)> {
        let layout = walk.evaluator.layout;
        layout.get(followed).followers.iter().find_map(|&position| {
            let Json::Array(array) = self.top_level[position].value? else { return None };
            let list = layout
                .get(walk.evaluator.instances.pattern(InstanceId::ROOT).members[position].pattern);
            Some((layout.get(list.element?), array))
        })
    }

    /// A directory is worked out again from what follows it.
    fn pair(&mut self, walk: &Walk, list: &List, entries: Array<'a>) -> Option<Vec<Given<'a>>> {
        let is_directory =
            self.building.recomputes && walk.evaluator.instances.pattern(list.site.id).is_sole_list;
        let (follower, array) = self.follower(walk, list.element).filter(|_| is_directory)?;
        let field = match follower.written(Key::Name) {
            Some(&Written::Value(name))
                if let Value::Open(open) = walk.evaluator.description.values.get(name) =>
            {
                if let [Step::Key(field)] = &open.steps[..] { Some(&**field) } else { None }
            }
            _ => None,
        };
        let pairing = Pairing::new(entries, array, field);
        let directory = || walk.evaluator.instances.path(list.site.id);
        self.warnings.extend(pairing.warning(directory, &follower.label));
        Some(pairing.entries())
    }

    /// Encodes the elements after the first, up to one that the walk must find fault with.
    fn pack(
        &mut self,
        walk: &mut Walk,
        list: &mut List,
        stride: u64,
        array: Array,
    ) -> Result<(), Error> {
        let (pattern, cursor) = (walk.evaluator.layout.get(list.element), &walk.evaluator.cursor);
        let (offset, skip, size) = (cursor.offset, u64::from(cursor.skip()), stride / 8);
        let room = self.building.max_size.saturating_sub(offset) * 8 / stride;
        let (mut bytes, mut count) = (Vec::new(), 0);
        let is_unsigned = |it: NumberFormat| !it.signed && it.coding != Coding::Float;
        let wraps =
            self.building.is_for_program && stride == 64 && self.format.is_some_and(is_unsigned);
        for json in (1..=room).map_while(|index| array.get(index as usize)) {
            let json = if wraps { unsigned(json) } else { json };
            let encoded = match (given::datum(pattern, json), self.format) {
                (
                    Ok(Datum::Number(number)),
                    Some(format @ NumberFormat { coding: Coding::Bits { width, .. }, .. }),
                ) => format.put_bits(number, skip + count * stride, width, &mut bytes),
                (Ok(data), Some(format)) => {
                    memory::reserve(&mut bytes, size as usize)?;
                    format.encode(&data, size as usize, &mut bytes)
                }
                (Ok(data), None) if pattern.kind == Kind::Bin && data.byte_count() == Ok(size) => {
                    memory::reserve(&mut bytes, size as usize)?;
                    data.push_bytes(&mut bytes)
                }
                _ => break,
            };
            if encoded.is_err() {
                break;
            }
            count += 1;
            walk.console.advance(1);
            walk.console.budget.take(stride.div_ceil(8) as usize)?;
        }
        walk.skip(list, count, stride);
        self.cover(offset, walk.evaluator.cursor.offset - offset);
        let run =
            Run { offset: offset - u64::from(skip > 0), bytes, is_bits: pattern.writes(Key::Bits) };
        self.contents.add_run(list.site.id, run);
        Ok(())
    }
}
