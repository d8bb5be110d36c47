//! The kinds of struct, the keys of the serial ones, and the values that those keys take.

use std::fmt;
use std::rc::Rc;

use super::lexical::{Hex, from_hex, parse_size, push_hex};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Static,
    Number,
    String,
    Bin,
    Data,
}

impl Kind {
    pub const ALL: [Kind; 5] = [Kind::Static, Kind::Number, Kind::String, Kind::Bin, Kind::Data];

    pub fn word(self) -> &'static str {
        match self {
            Kind::Static => "static",
            Kind::Number => "number",
            Kind::String => "string",
            Kind::Bin => "bin",
            Kind::Data => "data",
        }
    }

    pub fn parse(word: &str) -> Option<Kind> {
        Kind::ALL.into_iter().find(|kind| kind.word() == word)
    }

    pub fn is_serial(self) -> bool {
        self != Kind::Static
    }

    /// Whether it has content of its own: a number, string or bin.
    pub fn has_data(self) -> bool {
        matches!(self, Kind::Number | Kind::String | Kind::Bin)
    }

    /// Whether a key of this name is a field.
    pub fn has_field(self, name: &str) -> bool {
        self == Kind::Data && name.starts_with('x')
    }

    pub fn keys(self) -> impl Iterator<Item = Key> {
        Key::ALL.into_iter().filter(move |key| match key {
            Key::Data => self.has_data(),
            Key::Align => self == Kind::Bin,
            _ => self.is_serial(),
        })
    }

    pub fn key(self, name: &str) -> Option<Key> {
        self.keys().find(|key| key.word() == name)
    }
}

/// A value that is neither a list nor a struct.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Scalar {
    Number(i128),
    Text(Rc<str>),
}

impl Scalar {
    /// The content of a bin, in its normal form.
    pub fn hex(bytes: &[u8]) -> Scalar {
        let mut digits = Vec::new();
        push_hex(bytes, &mut digits);
        Scalar::Text(String::from_utf8_lossy(&digits).into())
    }

    fn is_expand(&self) -> bool {
        matches!(self, Scalar::Text(text) if &**text == "expand")
    }

    /// This value as an element of the list that a bin's `data` may be.
    pub fn byte(&self) -> Result<u8, String> {
        match self {
            Scalar::Number(number) => u8::try_from(*number).ok(),
            Scalar::Text(_) => None,
        }
        .ok_or_else(|| format!("a byte is a number from 0 to 255, not {self}"))
    }
}

/// For messages: long text is cut short.
impl fmt::Display for Scalar {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Scalar::Number(number) => write!(f, "{number}"),
            Scalar::Text(text) => match text.char_indices().nth(40) {
                Some((cut, _)) => write!(f, "{:?}...", &text[..cut]),
                None => write!(f, "{text:?}"),
            },
        }
    }
}

/// A key of a serial struct, or the count of a list field. The quantities come first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Key {
    Base,
    Size,
    Data,
    Name,
    Count,
    Endian,
    Sign,
    Encoding,
    Padding,
    Align,
}

impl Key {
    /// How many values this type has.
    pub const VARIANTS: usize = Key::Align as usize + 1;
    pub const QUANTITIES: [Key; 4] = [Key::Base, Key::Size, Key::Data, Key::Name];
    const ALL: [Key; 9] = {
        use Key::*;
        [Base, Size, Data, Name, Endian, Sign, Encoding, Padding, Align]
    };

    pub fn word(self) -> &'static str {
        match self {
            Key::Base => "base",
            Key::Size => "size",
            Key::Data => "data",
            Key::Name => "name",
            Key::Count => "count",
            Key::Endian => "endian",
            Key::Sign => "sign",
            Key::Encoding => "encoding",
            Key::Padding => "padding",
            Key::Align => "align",
        }
    }

    /// Whether ties can carry its value.
    pub fn is_quantity(self) -> bool {
        self as usize <= Key::Count as usize
    }

    /// The message for a value that this key does not take in a struct of that kind.
    pub fn refuse(self, kind: Kind, found: impl fmt::Display) -> String {
        let wanted = match (self, kind) {
            (Key::Base, _) => "`base` is an offset that is not negative",
            (Key::Size, Kind::Number) => "the size of a number is 1 to 8 bytes",
            (Key::Size, Kind::Data) => "the size of a record is a number that is not negative",
            (Key::Size, _) => "`size` is `expand` or a number of bytes that is not negative",
            (Key::Data, Kind::Number) => "the data of a number is a number",
            (Key::Data, Kind::Bin) => "the data of a bin is a hex string or a list of bytes",
            (Key::Data, _) => "the data of a string is a string",
            (Key::Name, _) => "`name` is a string or a number",
            (Key::Count, _) => "a count is `expand` or a number that is not negative",
            (Key::Endian, _) => "`endian` is little or big",
            (Key::Sign, _) => "`sign` is unsigned or signed",
            (Key::Encoding, _) => "`encoding` is utf8, ascii, latin1, utf16le or utf16be",
            (Key::Padding, _) => "`padding` is one character or its code point",
            (Key::Align, _) => "`align` is a size of at least 1 byte",
        };
        format!("{wanted}, not {found}")
    }

    /// Whether a list of bytes may stand for this key's value.
    pub fn takes_bytes(self, kind: Kind) -> bool {
        self == Key::Data && kind == Kind::Bin
    }

    /// The one spelling of a value of this key in a struct of that kind, or why it is invalid.
    pub fn normalise(self, kind: Kind, value: &Scalar) -> Result<Scalar, String> {
        use Scalar::{Number, Text};
        let same = |valid: bool| valid.then(|| value.clone());
        let normal = match (self, value) {
            (Key::Size, _) if value.is_expand() => same(matches!(kind, Kind::String | Kind::Bin)),
            (Key::Size | Key::Align, Text(text)) => {
                return self.normalise(kind, &Number(parse_size(text)?.into()));
            }
            (Key::Size, Number(size)) if kind == Kind::Number => same((1..=8).contains(size)),
            (Key::Base | Key::Size | Key::Count, Number(number)) => same(*number >= 0),
            (Key::Align, Number(size)) => same(*size > 0),
            (Key::Count, _) => same(value.is_expand()),
            (Key::Data, Number(_)) => same(kind == Kind::Number),
            (Key::Data, Text(text)) if kind == Kind::Bin && is_normal_hex(text) => same(true),
            (Key::Data, Text(text)) if kind == Kind::Bin => Some(Scalar::hex(&from_hex(text)?)),
            (Key::Data, Text(_)) => same(kind == Kind::String),
            (Key::Name, _) => same(true),
            (Key::Endian | Key::Sign, Text(word)) => same(field_word(word) == Some(self)),
            (Key::Encoding, Text(word)) => Encoding::parse(word).map(|e| Text(e.word().into())),
            (Key::Padding, Text(text)) => same(text.chars().count() == 1),
            (Key::Padding, Number(code)) => {
                let padding = u32::try_from(*code).ok().and_then(char::from_u32);
                padding.map(|c| Text(c.to_string().into()))
            }
            _ => None,
        };
        normal.ok_or_else(|| self.refuse(kind, value))
    }
}

/// Such text is shared and not copied, however many bins it is the data of.
fn is_normal_hex(text: &str) -> bool {
    Hex::new(text).is_some() && !text.bytes().any(|digit| digit.is_ascii_uppercase())
}

/// The key that a word sets in `[kind, size, word...]`.
pub fn field_word(word: &str) -> Option<Key> {
    match word {
        "big" | "little" => Some(Key::Endian),
        "signed" | "unsigned" => Some(Key::Sign),
        _ => None,
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    Utf8,
    Ascii,
    Latin1,
    Utf16Le,
    Utf16Be,
}

impl Encoding {
    pub fn word(self) -> &'static str {
        match self {
            Encoding::Utf8 => "utf8",
            Encoding::Ascii => "ascii",
            Encoding::Latin1 => "latin1",
            Encoding::Utf16Le => "utf16le",
            Encoding::Utf16Be => "utf16be",
        }
    }

    /// Ignores case and `-`.
    pub fn parse(word: &str) -> Option<Encoding> {
        use Encoding::*;
        let letters = || word.bytes().filter(|&b| b != b'-').map(|b| b.to_ascii_lowercase());
        let all = || [Utf8, Ascii, Latin1, Utf16Le, Utf16Be].into_iter();
        let normal = all().find(|e| e.word() == word);
        normal.or_else(|| all().find(|e| letters().eq(e.word().bytes())))
    }
}
