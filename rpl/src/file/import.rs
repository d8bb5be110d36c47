//! Lays out the instances that JSON gives, and solves those that it leaves out.
//!
//! Content may be tied to something that comes later, such as a size to its record. So the walk
//! only notes where each leaf goes, and the bytes are made afterwards.

mod build;

use std::borrow::Cow;
use std::collections::HashMap;

use o42a_bytecode::rpl::{Key, Kind};

use super::walk::{Direction, List, Site, Walk, missing};
use crate::console::Console;
use crate::content::Datum;
use crate::description::Description;
use crate::error::{At, Error, KeyFailure, counted};
use crate::json::{Array, Document, Json};
use crate::layout::{Layout, PatternId, Placement};
use crate::memory;
use crate::solve::{Evaluator, InstanceId};

type Given<'a> = Option<Json<'a>>;

pub fn import<'a>(
    description: &'a Description,
    layout: &'a Layout,
    document: &'a Document<'a>,
    max_size: u64,
    console: &mut Console,
) -> Result<Vec<u8>, Error> {
    let root = document.root.json();
    if !matches!(root, Json::Object(_)) {
        return Err(Error::Failed(format!(
            "the JSON is an object of the top-level structs, not {root}"
        )));
    }
    console.begin("solving", document.values);
    let mut walk = Walk::new(Evaluator::new(description, layout, Some(document.length)), console);
    let max_size = max_size.min(isize::MAX as u64);
    let mut import = Import {
        max_size,
        top_level: Vec::new(),
        leaves: Vec::new(),
        packed: HashMap::new(),
        short_fillers: Vec::new(),
    };
    let length = walk.file(&mut import, Some(root))?;
    if let Some(&(site, size, filler)) =
        import.short_fillers.iter().find(|(site, size, _)| site.offset + size != length)
    {
        return Err(walk.error(site, misaligned(size, filler)));
    }
    build::build(&mut walk, &import.leaves, &import.packed, length)
}

struct Import<'a> {
    max_size: u64,
    /// What is given for each member of the root.
    top_level: Vec<Given<'a>>,
    /// Each number, string, bin and packed list, in layout order.
    leaves: Vec<InstanceId>,
    /// By list: the offset and bytes of the elements that have no instances.
    packed: HashMap<InstanceId, (u64, Vec<u8>)>,
    /// Each bin with `align` that must end the file, with its size and the size that would align.
    short_fillers: Vec<(Site, u64, u64)>,
}

fn misaligned(size: u64, filler: u64) -> KeyFailure {
    let reason = format!(
        "conflict: it has {}, but `align` takes {filler}; leave it out to have it filled",
        counted(size, "byte")
    );
    KeyFailure { key: Key::Size, failure: reason.into() }
}

/// The content that JSON gives for a number, string or bin.
fn datum<'a>(kind: Kind, json: Json<'a>) -> Result<Datum<'a>, String> {
    match (kind, json) {
        (Kind::Number, Json::Integer(number)) => Ok(Datum::Number(number)),
        (Kind::Number, _) => {
            Err(format!("a number is a whole number that fits 64 bits, not {json}"))
        }
        (Kind::String, Json::Text(text)) => Ok(Datum::Text(Cow::Borrowed(text))),
        (Kind::String, Json::Hex(hex)) => Ok(Datum::Text(Cow::Borrowed(hex.digits()))),
        (Kind::String, _) => Err(format!("a string is text in double quotes, not {json}")),
        (_, Json::Hex(hex)) => Ok(Datum::Hex(hex)),
        (_, Json::Text(text)) => Datum::from_hex(text),
        _ => Err(format!("a bin is hex digits in double quotes, not {json}")),
    }
}

/// Splits `{"name": ..., "data": ...}`.
fn unwrap<'a>(json: Json<'a>) -> Result<[Given<'a>; 2], String> {
    const FORM: &str = r#"it has a name, so it is written {"name": ..., "data": ...}"#;
    let Json::Object(entries) = json else { return Err(format!("{FORM}, not {json}")) };
    let mut parts = [None; 2];
    for (name, value) in entries {
        let position = [Key::Name, Key::Data].iter().position(|key| key.word() == name);
        let position = position.ok_or_else(|| format!("unknown member {name:?}: {FORM}"))?;
        if parts[position].replace(value.json()).is_some() {
            return Err(format!("the member {name:?} is given twice"));
        }
    }
    Ok(parts.map(|part| part.and_then(Json::given)))
}

impl<'a> Import<'a> {
    /// Refuses to reach past the largest file that may be built.
    fn check_end(&self, offset: u64, size: u128) -> Result<(), String> {
        let (end, limit) = (u128::from(offset) + size, self.max_size);
        if end <= limit.into() {
            return Ok(());
        }
        Err(format!(
            "the file would have {end} bytes, over the limit of {limit}; `--max-size` raises it"
        ))
    }

    /// The size of a string or bin whose group does not give one.
    fn natural_size(&mut self, walk: &mut Walk<'a, '_, '_>, site: Site) -> Result<u64, KeyFailure> {
        let pattern = walk.evaluator.instances.pattern(site.id);
        let format = (pattern.kind == Kind::String)
            .then(|| walk.evaluator.text_format(site.id))
            .transpose()?;
        let filler = walk.filler_size(site)?;
        let Some(data) = walk.evaluator.get(site.id, Key::Data) else {
            return filler.ok_or_else(|| missing(Key::Data));
        };
        let Some(format) = format else {
            let size = data.byte_count().at(Key::Data)?;
            match filler {
                Some(filler) if size > filler => return Err(misaligned(size, filler)),
                Some(filler)
                    if size < filler
                        && walk.limit().is_none_or(|(_, end)| end != site.offset + size) =>
                {
                    self.short_fillers.push((site, size, filler));
                }
                _ => {}
            }
            return Ok(size);
        };
        let text = data.into_text().at(Key::Data)?;
        let size = format.encode(&text).at(Key::Data)?.len();
        if pattern.writes(Key::Size) {
            return Ok(size as u64);
        }
        if text.contains(format.padding) {
            return Err(format!("the text may not hold {:?}, which ends it", format.padding))
                .at(Key::Data);
        }
        Ok((size + format.padding_bytes(&mut [0; 4]).at(Key::Padding)?.len()) as u64)
    }

    /// How many elements a list has, with the array that gives them.
    fn count(
        &self,
        walk: &mut Walk,
        list: &List,
        given: Given<'a>,
    ) -> Result<(u64, Array<'a>), KeyFailure> {
        let id = list.site.id;
        let known = walk.evaluator.amount(id, Key::Count).at(Key::Count)?;
        let element = walk.evaluator.layout.get(list.element);
        let (count, array) = match given {
            Some(Json::Array(array)) => (array.len() as u64, array),
            Some(other) => return Err(format!("a list is an array, not {other}")).at(Key::Count),
            None => {
                let count = known.or_else(|| self.follower_length(walk, list.element));
                (count.ok_or_else(|| missing(Key::Count))?, Array::EMPTY)
            }
        };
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
        if given.is_none() && count > walk.evaluator.instances.remaining() {
            return Err(format!(
                "missing: the JSON gives none of its {count} elements, which are too many to solve"
            ))
            .at(Key::Count);
        }
        walk.evaluator.set_amount(id, Key::Count, count).at(Key::Count)?;
        Ok((count, array))
    }

    fn follower_length(&self, walk: &Walk, followed: PatternId) -> Option<u64> {
        walk.evaluator.layout.get(followed).followers.iter().find_map(|&position| {
            match self.top_level[position]? {
                Json::Array(array) => Some(array.len() as u64),
                _ => None,
            }
        })
    }

    /// Encodes the elements after `first`, up to one that the walk must find fault with.
    fn pack(
        &mut self,
        walk: &mut Walk,
        list: &mut List,
        first: InstanceId,
        size: u64,
        array: Array,
    ) -> Result<(), Error> {
        let kind = walk.evaluator.instances.pattern(first).kind;
        let format = (kind == Kind::Number).then(|| walk.evaluator.number_format(first));
        let format = format.transpose().map_err(|failure| walk.error(list.site, failure))?;
        let room = self.max_size.saturating_sub(walk.cursor) / size;
        let mut bytes = Vec::new();
        for json in (1..=room).map_while(|index| array.get(index as usize)) {
            let encoded = match (datum(kind, json), format) {
                (Ok(Datum::Number(number)), Some(format)) => {
                    memory::reserve(&mut bytes, size as usize)?;
                    format.encode(number, size as usize, &mut bytes)
                }
                (Ok(data), None) if data.byte_count() == Ok(size) => {
                    memory::reserve(&mut bytes, size as usize)?;
                    data.push_bytes(&mut bytes)
                }
                _ => break,
            };
            if encoded.is_err() {
                break;
            }
            walk.console.advance(1);
            walk.console.budget.take(size as usize)?;
        }
        let offset = walk.cursor;
        walk.skip(list, bytes.len() as u64 / size, size);
        self.leaves.push(list.site.id);
        self.packed.insert(list.site.id, (offset, bytes));
        Ok(())
    }
}

impl<'a> Direction<'a> for Import<'a> {
    type Given = Given<'a>;

    const SOLVES_BASES: bool = true;

    fn enter(
        &mut self,
        walk: &mut Walk<'a, '_, '_>,
        id: InstanceId,
        mut given: Given<'a>,
    ) -> Result<Given<'a>, KeyFailure> {
        let evaluator = &mut walk.evaluator;
        self.check_end(evaluator.amount(id, Key::Base).at(Key::Base)?.unwrap_or(0), 0)
            .at(Key::Base)?;
        walk.console.advance(given.is_some().into());
        let pattern = evaluator.instances.pattern(id);
        if let Some(wrapped) = given.filter(|_| pattern.writes(Key::Name)) {
            let [name, data] = unwrap(wrapped).at(Key::Data)?;
            if let Some(name) = name {
                let value = datum(Kind::String, name).or_else(|_| datum(Kind::Number, name));
                let value =
                    value.map_err(|_| Key::Name.refuse(pattern.kind, name)).at(Key::Name)?;
                evaluator.set(id, Key::Name, value).at(Key::Name)?;
            }
            walk.console.advance(2);
            given = data;
        }
        if let Some(data) = given.filter(|_| pattern.kind.has_data()) {
            evaluator.set(id, Key::Data, datum(pattern.kind, data).at(Key::Data)?).at(Key::Data)?;
        }
        Ok(given)
    }

    fn split(
        &mut self,
        walk: &Walk<'a, '_, '_>,
        id: InstanceId,
        given: Given<'a>,
    ) -> Result<Vec<Given<'a>>, KeyFailure> {
        let pattern = walk.evaluator.instances.pattern(id);
        let entries = match given {
            Some(Json::Object(entries)) => entries,
            Some(other) => return Err(format!("a record is an object, not {other}")).at(Key::Data),
            None => &[],
        };
        let mut parts = vec![None; pattern.members.len()];
        for (index, (name, value)) in entries.iter().enumerate() {
            let in_order = pattern.members.get(index).is_some_and(|member| *member.name == **name);
            let position =
                in_order.then_some(index).or_else(|| pattern.positions.get(&**name).copied());
            let Some(position) = position else {
                let names: Vec<_> =
                    pattern.members.iter().take(20).map(|member| &*member.name).collect();
                let more = if pattern.members.len() > names.len() { ", ..." } else { "" };
                return Err(format!(
                    "unknown member {name:?}: the members are [{}{more}]",
                    names.join(", ")
                ))
                .at(Key::Data);
            };
            if parts[position].replace(value.json()).is_some() {
                return Err(format!("the member {name:?} is given twice")).at(Key::Data);
            }
        }
        parts.iter_mut().for_each(|part| *part = part.and_then(Json::given));
        if id == InstanceId::ROOT {
            self.top_level.clone_from(&parts);
        }
        Ok(parts)
    }

    fn content(&mut self, walk: &mut Walk<'a, '_, '_>, site: Site) -> Result<u64, KeyFailure> {
        let pattern = walk.evaluator.instances.pattern(site.id);
        let size = match walk.evaluator.amount(site.id, Key::Size).at(Key::Size)? {
            Some(size) => size,
            None if pattern.kind != Kind::Number => self.natural_size(walk, site)?,
            None if pattern.writes(Key::Size) => return Err(missing(Key::Size)),
            None => 4,
        };
        self.check_end(site.offset, size.into()).at(Key::Size)?;
        build::check(&mut walk.evaluator, site.id, size)?;
        self.leaves.push(site.id);
        Ok(size)
    }

    fn elements(
        &mut self,
        walk: &mut Walk<'a, '_, '_>,
        list: &mut List,
        given: Given<'a>,
    ) -> Result<(), Error> {
        let site = list.site;
        let (count, array) =
            self.count(walk, list, given).map_err(|failure| walk.error(site, failure))?;
        while list.length < count {
            let given = array.get(list.length as usize).and_then(Json::given);
            let (element, size) = walk.element(self, list, given)?;
            if walk.starts_packing(list, element, size) && array.len() > 1 {
                self.pack(walk, list, element, size, array)?;
            }
        }
        Ok(())
    }
}
