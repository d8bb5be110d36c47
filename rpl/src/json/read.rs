//! Reads JSON text into a tree, counting its progress.

use std::borrow::Cow;
use std::fmt;

use o42a_bytecode::rpl::{Encoding, Hex, MAX_DEPTH};
use serde::de::{self, DeserializeSeed, MapAccess, SeqAccess, Visitor};

use super::tree::Node;
use crate::console::{Budget, Console};
use crate::content::TextFormat;
use crate::error::Error;
use crate::memory;
use crate::stack::deeper;
use crate::vm::Limit;

/// An instance may be an element of a list, wrapped with its name, and a record.
const MAX_NESTING: usize = 3 * (MAX_DEPTH + 2);
/// Shorter text is mostly names, and is checked for hex only where a bin needs it.
const LONG_TEXT: usize = 64;

pub struct Document<'t> {
    pub root: Node<'t>,
    /// Of the text.
    pub length: usize,
    pub values: u64,
    /// The bytes that nothing covers, if they are given apart from any `filler`.
    pub gaps: Option<Node<'t>>,
}

/// Converts UTF-16 that has its byte order mark to UTF-8. The mark stays.
pub fn decode(bytes: Vec<u8>, name: &str, budget: &mut Budget) -> Result<Vec<u8>, Error> {
    let encoding = match bytes[..] {
        [0xff, 0xfe, ..] => Encoding::Utf16Le,
        [0xfe, 0xff, ..] => Encoding::Utf16Be,
        _ => return Ok(bytes),
    };
    budget.take(bytes.len() / 2)?;
    let text = TextFormat { encoding, padding: '\0' }.decode(&bytes);
    text.map(|text| text.into_owned().into_bytes())
        .map_err(|_| Error::Failed(format!("{name} is not JSON: it starts as UTF-16, but is not")))
}

/// Each string is checked for UTF-8 and for hex as it is read, while it is still in the cache.
pub fn parse<'t>(
    whole: &'t [u8],
    name: &str,
    console: &mut Console,
) -> Result<Document<'t>, Error> {
    let text = whole.strip_prefix("\u{feff}".as_bytes()).unwrap_or(whole);
    console.begin("reading JSON", text.len() as u64);
    let mut parser =
        Parser { text, console, passed: 0, depth: 0, values: 0, entries: Vec::new(), limit: None };
    let mut source = serde_json::Deserializer::from_slice(text);
    source.disable_recursion_limit();
    let root = parser.deserialize(&mut source).and_then(|root| source.end().map(|()| root));
    parser.limit.map_or(Ok(()), Err)?;
    let root = root.map_err(|error| {
        let fault = match str::from_utf8(whole) {
            Ok(_) => error.to_string(),
            Err(bad) => format!("the byte at offset {} is not UTF-8", bad.valid_up_to()),
        };
        Error::Failed(format!("{name} is not JSON: {fault}"))
    })?;
    Ok(Document { root, length: text.len(), values: parser.values, gaps: None })
}

struct Parser<'t, 'c, 'h> {
    text: &'t [u8],
    console: &'c mut Console<'h>,
    /// How much of the text has been counted as progress.
    passed: usize,
    depth: usize,
    values: u64,
    /// Those of the objects that are open. Gathering them here sizes each object's box exactly.
    entries: Vec<(Cow<'t, str>, Node<'t>)>,
    /// What has stopped the reading, which serde's own errors cannot carry.
    limit: Option<Limit>,
}

impl Parser<'_, '_, '_> {
    fn nested<T, E: de::Error>(
        &mut self,
        read: impl FnOnce(&mut Self) -> Result<T, E>,
    ) -> Result<T, E> {
        if self.depth == MAX_NESTING {
            return Err(E::custom(format!("it is nested more than {MAX_NESTING} deep")));
        }
        self.depth += 1;
        let value = deeper(|| read(self));
        self.depth -= 1;
        value
    }

    fn take<E: de::Error>(&mut self, bytes: usize) -> Result<(), E> {
        let taken = self.console.budget.take(bytes);
        self.unless_limited(taken)
    }

    fn push<T, E: de::Error>(&mut self, vector: &mut Vec<T>, item: T) -> Result<(), E> {
        self.take(size_of::<T>())?;
        self.unless_limited(memory::reserve(vector, 1)).map(|()| vector.push(item))
    }

    fn unless_limited<T, E: de::Error>(&mut self, outcome: Result<T, Limit>) -> Result<T, E> {
        outcome.map_err(|limit| {
            self.limit = Some(limit);
            E::custom("a limit is reached")
        })
    }

    /// Notes that the parser has come at least this far.
    fn pass(&mut self, offset: usize) {
        let offset = offset.max(self.passed);
        self.console.advance((offset - self.passed) as u64);
        self.passed = offset;
    }
}

impl<'t> DeserializeSeed<'t> for &mut Parser<'t, '_, '_> {
    type Value = Node<'t>;

    fn deserialize<D: de::Deserializer<'t>>(self, source: D) -> Result<Node<'t>, D::Error> {
        self.values += 1;
        source.deserialize_any(self)
    }
}

impl<'t> Visitor<'t> for &mut Parser<'t, '_, '_> {
    type Value = Node<'t>;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a JSON value")
    }

    fn visit_unit<E>(self) -> Result<Node<'t>, E> {
        Ok(Node::Null)
    }

    fn visit_bool<E>(self, truth: bool) -> Result<Node<'t>, E> {
        Ok(Node::Boolean(truth))
    }

    fn visit_u64<E>(self, number: u64) -> Result<Node<'t>, E> {
        self.pass(self.passed + number.checked_ilog10().unwrap_or(0) as usize + 2);
        Ok(Node::Natural(number))
    }

    fn visit_i64<E>(self, number: i64) -> Result<Node<'t>, E> {
        self.pass(self.passed + number.unsigned_abs().checked_ilog10().unwrap_or(0) as usize + 3);
        Ok(Node::Negative(number))
    }

    fn visit_f64<E>(self, number: f64) -> Result<Node<'t>, E> {
        Ok(Node::Inexact(number))
    }

    fn visit_borrowed_str<E>(self, text: &'t str) -> Result<Node<'t>, E> {
        self.pass(text.as_ptr().addr() - self.text.as_ptr().addr() + text.len());
        let hex = Some(text).filter(|text| text.len() >= LONG_TEXT).and_then(Hex::new);
        Ok(hex.map_or(Node::Text(Cow::Borrowed(text)), Node::Hex))
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Node<'t>, E> {
        self.take(text.len())?;
        self.pass(self.passed + text.len());
        Ok(Node::Text(Cow::Owned(text.to_owned())))
    }

    fn visit_seq<A: SeqAccess<'t>>(self, mut source: A) -> Result<Node<'t>, A::Error> {
        self.nested(|parser| {
            let mut integers = Vec::new();
            let other = loop {
                let Some(element) = source.next_element_seed(&mut *parser)? else {
                    return Ok(Node::Integers(integers.into()));
                };
                match element.small_integer() {
                    Some(number) => parser.push(&mut integers, number)?,
                    None => break element,
                }
            };
            parser.take((integers.len() + 1) * size_of::<Node>())?;
            let mut elements = parser.unless_limited(memory::vector(integers.len() + 1))?;
            elements.extend(integers.into_iter().map(Node::from).chain([other]));
            while let Some(element) = source.next_element_seed(&mut *parser)? {
                parser.push(&mut elements, element)?;
            }
            Ok(Node::Array(elements.into()))
        })
    }

    fn visit_map<A: MapAccess<'t>>(self, mut source: A) -> Result<Node<'t>, A::Error> {
        self.nested(|parser| {
            let first = parser.entries.len();
            while let Some(name) = source.next_key_seed(&mut *parser)?.and_then(Node::into_text) {
                parser.values -= 1;
                let value = source.next_value_seed(&mut *parser)?;
                parser.take(size_of::<(Cow<str>, Node)>())?;
                let reserved = memory::reserve(&mut parser.entries, 1);
                parser.unless_limited(reserved)?;
                parser.entries.push((name, value));
            }
            let mut entries =
                parser.unless_limited(memory::vector(parser.entries.len() - first))?;
            entries.extend(parser.entries.drain(first..));
            Ok(Node::Object(entries.into()))
        })
    }
}
