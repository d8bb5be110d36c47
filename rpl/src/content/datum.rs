//! The value of a quantity. It borrows from the file, the JSON or the description where it can.

use std::borrow::Cow;

use o42a_bytecode::rpl::{Hex, Key, Kind, Scalar, from_hex};

use super::float::Float;

/// Bytes are the same value as their hex.
#[derive(Clone)]
pub enum Datum<'a> {
    Number(i128),
    Float(Float),
    Text(Cow<'a, str>),
    Bytes(Cow<'a, [u8]>),
    /// Bytes that are decoded only into their place in the file.
    Hex(Hex<'a>),
}

impl<'a> From<&'a Scalar> for Datum<'a> {
    fn from(scalar: &'a Scalar) -> Self {
        match scalar {
            Scalar::Number(number) => Datum::Number(*number),
            Scalar::Text(text) => Datum::Text(Cow::Borrowed(text)),
        }
    }
}

impl From<Scalar> for Datum<'_> {
    fn from(scalar: Scalar) -> Self {
        match scalar {
            Scalar::Number(number) => Datum::Number(number),
            Scalar::Text(text) => Datum::Text(Cow::Owned(text.to_string())),
        }
    }
}

impl<'a> Datum<'a> {
    pub fn from_hex(text: &'a str) -> Result<Self, String> {
        Hex::new(text)
            .map_or_else(|| Ok(Datum::Bytes(from_hex(text)?.into())), |hex| Ok(Datum::Hex(hex)))
    }

    pub fn borrow(&self) -> Datum<'_> {
        match self {
            Datum::Number(number) => Datum::Number(*number),
            Datum::Float(float) => Datum::Float(*float),
            Datum::Text(text) => Datum::Text(Cow::Borrowed(text)),
            Datum::Bytes(bytes) => Datum::Bytes(Cow::Borrowed(bytes)),
            Datum::Hex(hex) => Datum::Hex(*hex),
        }
    }

    /// How many bytes it takes, without those that it borrows.
    pub fn footprint(&self) -> usize {
        let owned = match self {
            Datum::Text(Cow::Owned(text)) => text.capacity(),
            Datum::Bytes(Cow::Owned(bytes)) => bytes.capacity(),
            _ => 0,
        };
        size_of::<Self>() + owned
    }

    pub fn scalar(&self) -> Scalar {
        match self {
            Datum::Number(number) => Scalar::Number(*number),
            Datum::Float(float) => Scalar::Text(float.to_string().into()),
            Datum::Text(text) => Scalar::Text((**text).into()),
            Datum::Bytes(bytes) => Scalar::hex(bytes),
            Datum::Hex(hex) => Scalar::Text(hex.digits().to_ascii_lowercase().into()),
        }
    }

    /// This value as the content of a string.
    pub fn into_text(self) -> Result<Cow<'a, str>, String> {
        match self {
            Datum::Text(text) => Ok(text),
            Datum::Bytes(_) | Datum::Hex(_) => Datum::from(self.scalar()).into_text(),
            number => Err(Key::Data.refuse(Kind::String, number.scalar())),
        }
    }

    /// This value as the content of a float.
    pub fn float(&self) -> Result<Float, String> {
        let float = match self {
            &Datum::Float(float) => Some(float),
            &Datum::Number(number) => Some((number as f64).into()),
            Datum::Text(text) => Float::parse(text),
            _ => None,
        };
        float.ok_or_else(|| Key::Data.refuse(Kind::Float, self.scalar()))
    }

    /// This value as the content of a bin.
    pub fn bytes(&self) -> Result<Cow<'_, [u8]>, String> {
        match self {
            Datum::Bytes(bytes) => Ok(Cow::Borrowed(bytes)),
            Datum::Text(text) => from_hex(text).map(Cow::Owned),
            Datum::Hex(hex) => Ok(hex.bytes().collect()),
            number => Err(Key::Data.refuse(Kind::Bin, number.scalar())),
        }
    }

    /// How many [`bytes`](Self::bytes) there are.
    pub fn byte_count(&self) -> Result<u64, String> {
        Ok(match self {
            Datum::Hex(hex) => hex.bytes().len(),
            other => other.bytes()?.len(),
        } as u64)
    }

    /// Appends the [`bytes`](Self::bytes).
    pub fn push_bytes(&self, out: &mut Vec<u8>) -> Result<(), String> {
        match self {
            Datum::Hex(hex) => out.extend(hex.bytes()),
            other => out.extend_from_slice(&other.bytes()?),
        }
        Ok(())
    }

    /// Fails with a conflict unless the two are one value.
    pub fn agree(&self, tied: &Datum) -> Result<(), String> {
        let same = match (self, tied) {
            (Datum::Number(one), Datum::Number(other)) => one == other,
            (Datum::Text(one), Datum::Text(other)) => one == other,
            (&Datum::Float(one), other) | (other, &Datum::Float(one)) => {
                other.float().is_ok_and(|other| one.is(other))
            }
            _ => self.bytes().is_ok_and(|one| tied.bytes() == Ok(one)),
        };
        if same {
            return Ok(());
        }
        Err(format!("conflict: it is {}, but it is tied to {}", self.scalar(), tied.scalar()))
    }
}
