//! Reads the tape that a program has written into the tree that JSON would have given.
//!
//! A table is its notes, then the number and the value of each slot that is filled, and an end
//! mark. A list is its elements and an end mark. The patterns tell which is due.

use std::borrow::Cow;

use o42a_bytecode::rpl::{Key, Kind, MAX_DEPTH};
use rustc_hash::FxHashMap;

use crate::console::Console;
use crate::error::Error;
use crate::json::{Document, Node};
use crate::layout::{Layout, Pattern, PatternId};
use crate::memory;
use crate::packed::{DATA_SLOT, END, GAP, Leaf, NAME_SLOT};
use crate::stack::deeper;

type Entry<'t> = (Cow<'t, str>, Node<'t>);

pub fn unpack<'t>(
    layout: &'t Layout,
    tape: &'t [u8],
    console: &mut Console,
) -> Result<Document<'t>, Error> {
    let mut reader = Reader { layout, rest: tape, console, depth: 0, gaps: Vec::new() };
    let root = reader.record(layout.get(PatternId::ROOT))?;
    let (length, gaps) = (tape.len(), Some(Node::Array(reader.gaps.into())));
    Ok(Document { root, length, values: length as u64, gaps })
}

fn damaged() -> Error {
    Error::Failed("the objects are not those of this description".to_owned())
}

/// Those of one table, and the path from it to the value that is being read.
#[derive(Default)]
struct Notes<'t> {
    all: FxHashMap<&'t [u8], Leaf<'t>>,
    path: Vec<u8>,
}

impl<'t> Notes<'t> {
    #[inline]
    fn here(&self) -> Option<Leaf<'t>> {
        if self.all.is_empty() { None } else { self.all.get(&self.path[..]).copied() }
    }

    #[inline]
    fn step<T>(&mut self, step: usize, read: impl FnOnce(&mut Self) -> T) -> T {
        self.path.extend((step as u32).to_le_bytes());
        let value = read(self);
        self.path.truncate(self.path.len() - 4);
        value
    }
}

struct Reader<'t, 'c, 'h> {
    layout: &'t Layout,
    rest: &'t [u8],
    console: &'c mut Console<'h>,
    depth: usize,
    gaps: Vec<Node<'t>>,
}

impl<'t> Reader<'t, '_, '_> {
    #[inline]
    fn leaf(&mut self) -> Result<Leaf<'t>, Error> {
        self.console.advance(0);
        Leaf::take(&mut self.rest).ok_or_else(damaged)
    }

    #[inline]
    fn ends(&mut self) -> bool {
        self.rest.strip_prefix(&[END]).inspect(|rest| self.rest = rest).is_some()
    }

    #[inline]
    fn push<T>(&mut self, vector: &mut Vec<T>, item: T) -> Result<(), Error> {
        self.console.budget.take(size_of::<T>())?;
        Ok(memory::reserve(vector, 1).map(|()| vector.push(item))?)
    }

    fn object<const N: usize>(&mut self, all: [(&'t str, Node<'t>); N]) -> Result<Node<'t>, Error> {
        self.console.budget.take(N * size_of::<Entry>())?;
        Ok(Node::Object(all.map(|(name, value)| (name.into(), value)).into()))
    }

    fn notes(&mut self) -> Result<Notes<'t>, Error> {
        let Leaf::Bytes(mut rest) = self.leaf()? else { return Err(damaged()) };
        let mut notes = Notes::default();
        while !rest.is_empty() {
            let (Some(Leaf::Bytes(path)), Some(note)) =
                (Leaf::take(&mut rest), Leaf::take(&mut rest))
            else {
                return Err(damaged());
            };
            self.console.advance(0);
            self.console.budget.take(2 * size_of::<(&[u8], Leaf)>())?;
            if let Some(Ok(offset)) = path.strip_prefix(&GAP.to_le_bytes()).map(TryInto::try_into) {
                let offset = Node::Natural(u32::from_le_bytes(offset).into());
                let gap =
                    self.object([(Key::At.word(), offset), (Key::Data.word(), node(note))])?;
                memory::reserve(&mut self.gaps, 1).map(|()| self.gaps.push(gap))?;
            } else {
                notes.all.insert(path, note);
            }
        }
        Ok(notes)
    }

    /// The number of the next slot, which is below the count.
    fn slot(&mut self, count: usize) -> Result<Option<usize>, Error> {
        if self.ends() {
            return Ok(None);
        }
        match self.leaf()? {
            Leaf::Integer(slot) if (0..count as i64).contains(&slot) => Ok(Some(slot as usize)),
            _ => Err(damaged()),
        }
    }

    #[inline]
    fn instance(
        &mut self,
        pattern: &'t Pattern,
        notes: &mut Notes<'t>,
        is_element: bool,
    ) -> Result<Node<'t>, Error> {
        if pattern.is_wrapped(is_element) {
            self.wrapped(pattern)
        } else {
            self.data(pattern, notes)
        }
    }

    fn wrapped(&mut self, pattern: &'t Pattern) -> Result<Node<'t>, Error> {
        let (mut notes, mut slots) = (self.notes()?, [None, None]);
        while let Some(slot) = self.slot(slots.len())? {
            let value = notes.step(slot, |notes| match slot {
                NAME_SLOT => self.number_or_text(notes),
                _ => self.data(pattern, notes),
            })?;
            if slots[slot].replace(value).is_some() {
                let label = &pattern.label;
                return Err(Error::Failed(format!("`{label}` is given both a number and text")));
            }
        }
        let [name, data] = [NAME_SLOT, DATA_SLOT].map(|it| slots[it].take().unwrap_or(Node::Null));
        match data {
            data if !pattern.writes(Key::Name) => Ok(data),
            Node::Object(with_extra) if pattern.kind.has_data() => {
                let name = (Key::Name.word().into(), name);
                Ok(Node::Object(with_extra.into_iter().chain([name]).collect()))
            }
            data => self.object([(Key::Name.word(), name), (Key::Data.word(), data)]),
        }
    }

    #[inline]
    fn data(&mut self, pattern: &'t Pattern, notes: &mut Notes<'t>) -> Result<Node<'t>, Error> {
        if pattern.kind == Kind::Value {
            return self.number_or_text(notes);
        }
        if pattern.kind.has_data() {
            let data = node(self.leaf()?);
            return match notes.here().and_then(|note| Some((pattern.extra()?, note))) {
                Some((word, note)) => self.object([(Key::Data.word(), data), (word, node(note))]),
                None => Ok(data),
            };
        }
        // The walk has the exact limit, and names the place.
        if self.depth > 2 * MAX_DEPTH {
            return Err(Error::Failed(format!(
                "the objects are nested more than {MAX_DEPTH} deep"
            )));
        }
        self.depth += 1;
        let value = deeper(|| match pattern.element {
            Some(element) => self.list(self.layout.get(element), notes),
            None => self.record(pattern),
        });
        self.depth -= 1;
        value
    }

    fn number_or_text(&mut self, notes: &Notes) -> Result<Node<'t>, Error> {
        Ok(match (self.leaf()?, notes.here()) {
            (Leaf::Integer(bits), Some(Leaf::Integer(large))) if bits == large => {
                Node::Natural(bits as u64)
            }
            (leaf, _) => node(leaf),
        })
    }

    fn record(&mut self, pattern: &'t Pattern) -> Result<Node<'t>, Error> {
        let (mut notes, mut entries) = (self.notes()?, Vec::<Entry>::new());
        let mut last = 0;
        while let Some(slot) = self.slot(pattern.members.len())? {
            last = slot;
            let member = &pattern.members[slot];
            let inner = self.layout.get(member.pattern);
            let value = notes.step(slot, |notes| self.instance(inner, notes, false))?;
            self.push(&mut entries, ((*member.name).into(), value))?;
        }
        if pattern.kind == Kind::Choice {
            if let [(one, _), (other, _), ..] = &entries[..] {
                let label = &pattern.label;
                return Err(Error::Failed(format!(
                    "conflict: the choice `{label}` is given two cases, `{one}` and `{other}`"
                )));
            }
            self.console.budget.take(size_of::<Node>())?;
            return Ok(entries
                .pop()
                .map_or(Node::Null, |(_, value)| Node::Case(last, value.into())));
        }
        if let Some((word, note)) = pattern.extra().zip(notes.here()) {
            self.push(&mut entries, (word.into(), node(note)))?;
        }
        Ok(Node::Object(entries.into()))
    }

    fn list(&mut self, element: &'t Pattern, notes: &mut Notes<'t>) -> Result<Node<'t>, Error> {
        let (mut integers, mut nodes) = (Vec::new(), Vec::new());
        while !self.ends() {
            let index = integers.len() + nodes.len();
            let value = notes.step(index, |notes| self.instance(element, notes, true))?;
            if let Some(small) = value.small_integer().filter(|_| nodes.is_empty()) {
                self.push(&mut integers, small)?;
                continue;
            }
            for earlier in integers.drain(..).map(Node::from).chain([value]) {
                self.push(&mut nodes, earlier)?;
            }
        }
        Ok(if nodes.is_empty() {
            Node::Integers(integers.into())
        } else {
            Node::Array(nodes.into())
        })
    }
}

#[inline]
fn node(leaf: Leaf) -> Node {
    match leaf {
        Leaf::Integer(number) => {
            u64::try_from(number).map_or(Node::Negative(number), Node::Natural)
        }
        Leaf::Float(number) => Node::Inexact(number),
        Leaf::Text(text) => Node::Text(text.into()),
        Leaf::Bytes(bytes) => Node::Bytes(bytes),
    }
}
