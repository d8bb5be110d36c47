//! Packs what `serde_json` reads.
//!
//! That gives a number only as 64 bits. So the spelling is looked up in the text, which it has
//! checked that far, and no digit is lost.

use std::fmt;

use serde::de::{DeserializeSeed, Deserializer, Error, MapAccess, SeqAccess, Visitor};

use super::{FEW, HEAD, Kind, MAX_DEPTH, Node, deeper};
use crate::data::{Fault, World};
use crate::memory::{self, Full};

pub fn pack(world: &mut dyn World, text: &str) -> Result<Vec<u8>, Fault> {
    let mut reader = serde_json::Deserializer::from_str(text);
    reader.disable_recursion_limit();
    let (document, offsets) = (Vec::new(), Vec::new());
    let mut packer =
        Packer { world, text, searched: 0, document, offsets, depth: 0, is_full: false };
    match packer.deserialize(&mut reader).and_then(|()| reader.end()) {
        Ok(()) => Ok(packer.document),
        Err(_) if packer.is_full => Err(Fault::Full),
        Err(error) => Err(worded(text, &error).into()),
    }
}

/// `serde_json` counts bytes, and only line feeds. This counts as an editor does.
fn worded(text: &str, error: &serde_json::Error) -> String {
    let line_start: usize = text.split_inclusive('\n').take(error.line() - 1).map(str::len).sum();
    // Its column is that of the last byte that it has looked at.
    let at =
        if error.is_eof() { text.len() } else { (line_start + error.column()).saturating_sub(1) };
    let before = &text[..text.floor_char_boundary(at)];
    let line = 1 + before.matches(['\n', '\r']).count() - before.matches("\r\n").count();
    let column = 1 + before.chars().rev().take_while(|it| !matches!(it, '\n' | '\r')).count();
    let words = error.to_string();
    let words = words.rsplit_once(" at line ").map_or(&*words, |it| it.0);
    let words = match (words.strip_prefix("EOF while parsing "), &text[before.len()..]) {
        _ if text.trim().is_empty() => "it is empty".to_owned(),
        (Some("a list"), _) => "it ends within an array".to_owned(),
        (Some("a value"), _) => "it ends where a value is due".to_owned(),
        (Some(what), _) => format!("it ends within {what}"),
        (_, rest) if rest.starts_with("//") || rest.starts_with("/*") => {
            "JSON has no comments".to_owned()
        }
        _ if words == "expected ident" => "expected `true`, `false` or `null`".to_owned(),
        _ => words.to_owned(),
    };
    format!("line {line}, column {column}: {words}")
}

struct Packer<'p> {
    world: &'p mut dyn World,
    text: &'p str,
    /// How far the text has been searched for numbers.
    searched: usize,
    document: Vec<u8>,
    /// Those of the arrays and objects that are open.
    offsets: Vec<u32>,
    depth: usize,
    is_full: bool,
}

impl<'p> Packer<'p> {
    #[inline]
    fn reserve<E: Error>(&mut self, bytes: usize) -> Result<(), E> {
        if self.document.capacity() - self.document.len() >= bytes {
            return Ok(());
        }
        if self.world.must_stop() {
            return Err(E::custom("the run has been stopped"));
        }
        self.grow(bytes).map_err(|Full| {
            self.is_full = true;
            E::custom("out of memory")
        })
    }

    /// A node is longer than its offset, so the offsets need less room than the document.
    fn grow(&mut self, bytes: usize) -> Result<(), Full> {
        let more = bytes.max(self.document.len() / 4).max(self.text.len().min(1 << 20) + 16);
        self.world.make_room(self.document.len() + more)?;
        memory::reserve(|| self.document.try_reserve_exact(more))
    }

    #[inline]
    fn node<E: Error>(&mut self, kind: Kind, content: &[u8]) -> Result<(), E> {
        self.reserve(HEAD + content.len())?;
        self.document.push(kind as u8);
        self.document.extend((content.len() as u32).to_le_bytes());
        self.document.extend(content);
        Ok(())
    }

    /// Packs the next number of the text.
    fn number<E: Error>(&mut self) -> Result<(), E> {
        let mut rest = &self.text.as_bytes()[self.searched..];
        while let [first, after @ ..] = rest
            && !matches!(first, b'-' | b'0'..=b'9')
        {
            rest = if *first == b'"' { after_string(after) } else { after };
        }
        let is_part = |it: &&u8| matches!(it, b'0'..=b'9' | b'-' | b'+' | b'.' | b'e' | b'E');
        let (spelling, rest) = rest.split_at(rest.iter().take_while(is_part).count());
        self.searched = self.text.len() - rest.len();
        self.node(Kind::Number, spelling)
    }

    /// `next` packs one item or member, and tells whether there was one.
    fn container<E: Error>(
        &mut self,
        kind: Kind,
        mut next: impl FnMut(&mut Self) -> Result<bool, E>,
    ) -> Result<(), E> {
        if self.depth == MAX_DEPTH {
            let why = format!("arrays and objects are nested more than {MAX_DEPTH} deep");
            return Err(E::custom(why));
        }
        let (start, first) = (self.document.len(), self.offsets.len());
        self.node(kind, &[0; 4])?;
        self.depth += 1;
        deeper(|| {
            loop {
                let offset = self.document.len() as u32;
                if !next(self)? {
                    return Ok(());
                }
                self.offsets.push(offset);
            }
        })?;
        self.depth -= 1;
        let size = self.offsets.len() - first;
        self.reserve(if kind == Kind::Object { 8 * size } else { 4 * size })?;
        let (document, offsets) = (&mut self.document, &mut self.offsets[first..]);
        document.extend(offsets.iter().flat_map(|it| it.to_le_bytes()));
        if kind == Kind::Object && size > FEW {
            let key = |at: u32| Node::new(document, at as usize).map(|it| it.content);
            offsets.sort_unstable_by_key(|&it| (key(it), it));
            document.extend(offsets.iter().flat_map(|it| it.to_le_bytes()));
        }
        let length = document.len() - start - HEAD;
        document[start + 1..][..4].copy_from_slice(&(length as u32).to_le_bytes());
        document[start + HEAD..][..4].copy_from_slice(&(size as u32).to_le_bytes());
        self.offsets.truncate(first);
        Ok(())
    }
}

/// What follows the closing quote.
fn after_string(mut rest: &[u8]) -> &[u8] {
    while let Some(at) = memchr::memchr2(b'"', b'\\', rest) {
        if rest[at] == b'"' {
            return &rest[at + 1..];
        }
        rest = rest.get(at + 2..).unwrap_or_default();
    }
    &[]
}

impl<'de> DeserializeSeed<'de> for &mut Packer<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, reader: D) -> Result<(), D::Error> {
        reader.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for &mut Packer<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a value")
    }

    fn visit_unit<E: Error>(self) -> Result<(), E> {
        self.node(Kind::Null, &[])
    }

    fn visit_bool<E: Error>(self, value: bool) -> Result<(), E> {
        self.node(if value { Kind::True } else { Kind::False }, &[])
    }

    fn visit_i64<E: Error>(self, _: i64) -> Result<(), E> {
        self.number()
    }

    fn visit_u64<E: Error>(self, _: u64) -> Result<(), E> {
        self.number()
    }

    fn visit_f64<E: Error>(self, _: f64) -> Result<(), E> {
        self.number()
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<(), E> {
        self.node(Kind::String, text.as_bytes())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        self.container(Kind::Array, |packer| Ok(items.next_element_seed(packer)?.is_some()))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut members: A) -> Result<(), A::Error> {
        self.container(Kind::Object, |packer| match members.next_key_seed(&mut *packer)? {
            Some(()) => members.next_value_seed(packer).map(|()| true),
            None => Ok(false),
        })
    }
}
