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
    Float,
    /// A member that takes no room.
    Value,
    Choice,
    List,
    /// The bytes that nothing else covers.
    Filler,
}

impl Kind {
    pub const ALL: [Kind; 10] = {
        use Kind::*;
        [Static, Number, String, Bin, Data, Float, Value, Choice, List, Filler]
    };

    pub fn word(self) -> &'static str {
        match self {
            Kind::Static => "static",
            Kind::Number => "number",
            Kind::String => "string",
            Kind::Bin => "bin",
            Kind::Data => "data",
            Kind::Float => "float",
            Kind::Value => "value",
            Kind::Choice => "choice",
            Kind::List => "list",
            Kind::Filler => "filler",
        }
    }

    pub fn parse(word: &str) -> Option<Kind> {
        Kind::ALL.into_iter().find(|kind| kind.word() == word)
    }

    pub fn is_serial(self) -> bool {
        self != Kind::Static
    }

    /// Whether it has a value of its own.
    pub fn has_data(self) -> bool {
        self.has_bytes() || self == Kind::Value
    }

    /// Whether that value is content of the file. Only these have a short form as a field.
    pub fn has_bytes(self) -> bool {
        matches!(self, Kind::Number | Kind::String | Kind::Bin | Kind::Float)
    }

    /// Whether a key of this name is a field: of a record, a case of a choice, or what a list holds.
    pub fn has_field(self, name: &str) -> bool {
        match self {
            Kind::Data => name.starts_with('x'),
            Kind::Choice => self.key(name).is_none(),
            Kind::List => name == "of",
            _ => false,
        }
    }

    pub fn keys(self) -> impl Iterator<Item = Key> {
        use Key::*;
        let keys: &[Key] = match self {
            Kind::Static | Kind::Filler => &[],
            Kind::Number => &[
                Base, Size, Data, Name, Endian, Sign, Encoding, Padding, Bits, BitOrder, Names,
                Unset, Default, Expect, Check, At, View,
            ],
            Kind::String => &[
                Base, Size, Data, Name, Endian, Sign, Encoding, Padding, Terminated, Default,
                Check, At, View,
            ],
            Kind::Bin => &[
                Base, Size, Data, Name, Endian, Sign, Encoding, Padding, Align, Default, Check, At,
                View,
            ],
            Kind::Float => &[Base, Size, Data, Name, Endian, Default, Check, At, View],
            Kind::Value => &[Data, Names, Default, Check],
            Kind::Data => &[
                Base,
                Size,
                Name,
                Endian,
                Sign,
                Encoding,
                Padding,
                BitOrder,
                Check,
                At,
                Defer,
                Compression,
                Source,
            ],
            Kind::Choice => {
                &[On, Base, Size, Endian, Sign, Encoding, Padding, BitOrder, Check, At, Defer]
            }
            Kind::List => &[Count, While, Until],
        };
        keys.iter().copied()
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

    /// Whether it is this text.
    pub fn is(&self, word: &str) -> bool {
        matches!(self, Scalar::Text(text) if &**text == word)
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

macro_rules! keys {
    ($($name:ident $word:literal,)*) => {
        /// A key of a serial struct, or the condition of some of its members. The quantities come
        /// first.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Key { $($name),* }

        const WORDS: &[&str] = &[$($word),*];
    };
}

keys! {
    Base "base", Size "size", Data "data", Name "name", Count "count",
    Endian "endian", Sign "sign", Encoding "encoding", Padding "padding", BitOrder "bit_order",
    Align "align", Bits "bits", Names "names", Terminated "terminated",
    Unset "unset", Default "default", Expect "expect", Check "check",
    At "at", View "view", Defer "defer", Compression "compression", Source "source",
    On "on", While "while", Until "until", If "if",
}

impl Key {
    /// How many values this type has.
    pub const VARIANTS: usize = WORDS.len();
    pub const QUANTITIES: [Key; 4] = [Key::Base, Key::Size, Key::Data, Key::Name];

    pub fn word(self) -> &'static str {
        WORDS[self as usize]
    }

    /// Whether an instance that does not write it takes it from the nearest one around it.
    pub fn is_inherited(self) -> bool {
        matches!(self, Key::Endian | Key::Sign | Key::Encoding | Key::Padding | Key::BitOrder)
    }

    /// Whether its value is never a word, so that any text for it is meant as a formula.
    pub fn is_formula(self) -> bool {
        use Key::*;
        matches!(self, Expect | Check | At | View | Defer | On | While | Until | If)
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
            (Key::At | Key::View, _) => "an offset is a number that is not negative",
            (Key::Size, Kind::Float) => "the size of a float is 4 or 8 bytes",
            (Key::Size, Kind::Data | Kind::Choice) => {
                "the size of a record is a number that is not negative"
            }
            (Key::Default, _) => return Key::Data.refuse(kind, found),
            (Key::Data, Kind::Float) => "the data of a float is a number, as in 1.5",
            (Key::Data, Kind::Value) => "the data of a value is a number or a string",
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
            (Key::BitOrder, _) => "`bit_order` is high_first or low_first",
            (Key::Bits, _) => "`bits` is `expand` or a number up to 64",
            (Key::Names, _) => "`names` is a reference to a static that holds numbers",
            (Key::Terminated, _) => "`terminated` is yes or no",
            (Key::Unset, _) => "`unset` is a plain number",
            (Key::Compression, _) => "`compression` is zlib, deflate or none",
            (Key::Source, _) => "`source` is a reference to a bin that is used as a type",
            (Key::Expect, _) => "`expect` is a number",
            (Key::On, _) => "`on` is a field or a formula",
            (Key::Check | Key::Defer | Key::While | Key::Until | Key::If, _) => {
                "a condition is a formula that gives a number"
            }
        };
        format!("{wanted}, not {found}")
    }

    /// Whether a list of bytes may stand for this key's value.
    pub fn takes_bytes(self, kind: Kind) -> bool {
        matches!(self, Key::Data | Key::Default) && kind == Kind::Bin
    }

    /// The one spelling of a value of this key in a struct of that kind, or why it is invalid.
    pub fn normalise(self, kind: Kind, value: &Scalar) -> Result<Scalar, String> {
        use Scalar::{Number, Text};
        let same = |valid: bool| valid.then(|| value.clone());
        let one_of = |words: &[&str]| same(words.iter().any(|word| value.is(word)));
        let normal = match (self, value) {
            (Key::Default, _) => return Key::Data.normalise(kind, value),
            (Key::Size, _) if value.is("expand") => same(matches!(kind, Kind::String | Kind::Bin)),
            (Key::Size, _) if value.is("varint") && kind == Kind::Number => same(true),
            (Key::Size | Key::Align, Text(text)) => {
                return self.normalise(kind, &Number(parse_size(text)?.into()));
            }
            (Key::Size, Number(size)) if kind == Kind::Number => same((1..=8).contains(size)),
            (Key::Size, Number(size)) if kind == Kind::Float => same(matches!(size, 4 | 8)),
            (Key::Base | Key::Size | Key::Count | Key::At | Key::View, Number(number)) => {
                same(*number >= 0)
            }
            (Key::Bits, Number(bits)) => same((0..=64).contains(bits)),
            (Key::Align, Number(size)) => same(*size > 0),
            (Key::Count | Key::Bits, _) => same(value.is("expand")),
            (Key::Data, _) if kind == Kind::Value => same(true),
            (Key::Data, Number(_)) => same(matches!(kind, Kind::Number | Kind::Float)),
            (Key::Data, Text(text)) if kind == Kind::Float => same(text.parse::<f64>().is_ok()),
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
            (Key::BitOrder, _) => one_of(&["high_first", "low_first"]),
            (Key::Terminated, _) => one_of(&["yes", "no"]),
            (Key::Compression, _) => one_of(&["zlib", "deflate", "none"]),
            (_, Number(_)) => same(self == Key::Unset || self.is_formula()),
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
