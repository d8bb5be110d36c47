//! JSON in memory. It borrows its strings from the text, so that content is not held twice.

use std::borrow::Cow;
use std::fmt;

use o42a_bytecode::rpl::{Hex, Scalar};

/// A value as it is stored.
pub enum Node<'t> {
    Null,
    Boolean(bool),
    Natural(u64),
    Negative(i64),
    Inexact(f64),
    Text(Cow<'t, str>),
    /// Text that is known to be hex.
    Hex(Hex<'t>),
    /// Only a program gives these two.
    Bytes(&'t [u8]),
    /// The position of a case in its choice, and its value.
    Case(usize, Box<Node<'t>>),
    Array(Box<[Node<'t>]>),
    /// An array of small numbers, such as the samples of a sound, in a sixth of the room.
    Integers(Box<[i32]>),
    Object(Box<[(Cow<'t, str>, Node<'t>)]>),
}

/// A value as it is read.
#[derive(Clone, Copy)]
pub enum Json<'t> {
    Null,
    Boolean(bool),
    Integer(i128),
    /// Any other number: one with a point or an exponent, or beyond 64 bits.
    Inexact(f64),
    Text(&'t str),
    /// Text that is known to be hex.
    Hex(Hex<'t>),
    Bytes(&'t [u8]),
    Case(usize, &'t Node<'t>),
    Array(Array<'t>),
    Object(&'t [(Cow<'t, str>, Node<'t>)]),
}

#[derive(Clone, Copy)]
pub enum Array<'t> {
    Nodes(&'t [Node<'t>]),
    Integers(&'t [i32]),
}

impl<'t> Node<'t> {
    pub fn into_text(self) -> Option<Cow<'t, str>> {
        match self {
            Node::Text(text) => Some(text),
            Node::Hex(hex) => Some(hex.digits().into()),
            _ => None,
        }
    }

    pub fn json(&self) -> Json<'_> {
        match self {
            Node::Null => Json::Null,
            &Node::Boolean(truth) => Json::Boolean(truth),
            &Node::Natural(number) => Json::Integer(number.into()),
            &Node::Negative(number) => Json::Integer(number.into()),
            &Node::Inexact(number) => Json::Inexact(number),
            Node::Text(text) => Json::Text(text),
            &Node::Hex(hex) => Json::Hex(hex),
            Node::Bytes(bytes) => Json::Bytes(bytes),
            Node::Case(case, value) => Json::Case(*case, value),
            Node::Array(nodes) => Json::Array(Array::Nodes(nodes)),
            Node::Integers(numbers) => Json::Array(Array::Integers(numbers)),
            Node::Object(entries) => Json::Object(entries),
        }
    }

    pub fn small_integer(&self) -> Option<i32> {
        match self.json() {
            Json::Integer(number) => number.try_into().ok(),
            _ => None,
        }
    }
}

impl From<i32> for Node<'_> {
    fn from(number: i32) -> Self {
        u64::try_from(number).map_or(Node::Negative(number.into()), Node::Natural)
    }
}

impl<'t> Json<'t> {
    /// A whole number, also as `3.0` or `1e3`, as long as such a spelling cannot have lost digits.
    pub fn whole(self) -> Option<i128> {
        const EXACT: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;
        match self {
            Json::Integer(number) => Some(number),
            Json::Inexact(number) if number.fract() == 0.0 && number.abs() < EXACT => {
                Some(number as i128)
            }
            _ => None,
        }
    }

    pub fn text(self) -> Option<&'t str> {
        match self {
            Json::Text(text) => Some(text),
            Json::Hex(hex) => Some(hex.digits()),
            _ => None,
        }
    }

    /// The member of an object that has this name, unless it is `null`.
    pub fn member(self, wanted: &str) -> Option<Json<'t>> {
        let Json::Object(entries) = self else { return None };
        entries.iter().find(|(name, _)| name == wanted)?.1.json().given()
    }

    /// `null` says as little as no value.
    pub fn given(self) -> Option<Self> {
        Some(self).filter(|json| !matches!(json, Json::Null))
    }
}

impl<'t> Array<'t> {
    pub const EMPTY: Self = Array::Nodes(&[]);

    pub fn len(self) -> usize {
        match self {
            Array::Nodes(nodes) => nodes.len(),
            Array::Integers(numbers) => numbers.len(),
        }
    }

    pub fn get(self, index: usize) -> Option<Json<'t>> {
        match self {
            Array::Nodes(nodes) => nodes.get(index).map(Node::json),
            Array::Integers(numbers) => numbers.get(index).map(|&n| Json::Integer(n.into())),
        }
    }
}

/// For messages.
impl fmt::Display for Json<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Json::Null => f.write_str("null"),
            Json::Boolean(truth) => truth.fmt(f),
            Json::Integer(number) => number.fmt(f),
            Json::Inexact(number) => write!(f, "{number:?}"),
            Json::Text(text) => Scalar::Text((*text).into()).fmt(f),
            Json::Hex(hex) => Json::Text(hex.digits()).fmt(f),
            Json::Bytes(_) => f.write_str("bytes"),
            Json::Case(_, value) => value.json().fmt(f),
            Json::Array(_) => f.write_str("an array"),
            Json::Object(_) => f.write_str("an object"),
        }
    }
}
