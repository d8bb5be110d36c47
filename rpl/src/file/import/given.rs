//! What the JSON says of one instance, held against the form that its pattern asks for.

use std::borrow::Cow;

use o42a_bytecode::rpl::{Key, Kind};

use crate::content::Datum;
use crate::error::listed;
use crate::json::{Json, Node};
use crate::layout::Pattern;

#[derive(Clone, Copy, Default)]
pub struct Given<'a> {
    pub value: Option<Json<'a>>,
    /// What the value does not show of the bytes, with the `$` word that it is given under.
    pub extra: Option<&'a (Cow<'a, str>, Node<'a>)>,
}

impl<'a> From<Option<Json<'a>>> for Given<'a> {
    fn from(value: Option<Json<'a>>) -> Self {
        Given { value: value.and_then(Json::given), extra: None }
    }
}

impl<'a> Given<'a> {
    /// The extra, which must be the one that the pattern can have.
    pub fn extra(self, pattern: &Pattern) -> Result<Option<Json<'a>>, String> {
        match self.extra {
            Some((name, _)) if !pattern.extra().is_some_and(|word| name.ends_with(word)) => {
                Err(format!("unknown member {name:?}"))
            }
            extra => Ok(extra.and_then(|(_, value)| value.json().given())),
        }
    }
}

/// The content that JSON gives for an instance that has data.
#[inline]
pub fn datum<'a>(pattern: &Pattern, json: Json<'a>) -> Result<Datum<'a>, String> {
    match (pattern.kind, json.whole(), json.text(), &pattern.names) {
        (Kind::Float, ..) if let Json::Inexact(number) = json => Ok(Datum::Float(number.into())),
        (Kind::Number | Kind::Value | Kind::Float, Some(number), ..) => Ok(Datum::Number(number)),
        (_, _, Some(name), Some(names)) => names.number(name).map(Datum::Number),
        (Kind::Float, _, Some(text), _) => Datum::Text(text.into()).float().map(Datum::Float),
        (Kind::String | Kind::Value, _, Some(text), _) => Ok(Datum::Text(text.into())),
        (Kind::Number, ..) => {
            Err(format!("a number is a whole number that fits 64 bits, not {json}"))
        }
        (Kind::String, ..) => Err(format!("a string is text in double quotes, not {json}")),
        (Kind::Bin, ..) => bin(json),
        (kind, ..) => Err(Key::Data.refuse(kind, json)),
    }
}

/// What an integer of a program means in a field of 64 bits that has no sign.
#[inline]
pub fn unsigned(json: Json) -> Json {
    if let Json::Integer(number) = json { Json::Integer((number as u64).into()) } else { json }
}

#[inline]
pub fn bin(json: Json<'_>) -> Result<Datum<'_>, String> {
    match json {
        Json::Hex(hex) => Ok(Datum::Hex(hex)),
        Json::Bytes(bytes) => Ok(Datum::Bytes(bytes.into())),
        Json::Text(text) => Datum::from_hex(text),
        _ => Err(format!("a bin is hex digits in double quotes, not {json}")),
    }
}

pub fn bytes(json: Json) -> Result<Vec<u8>, String> {
    Ok(bin(json)?.bytes()?.into_owned())
}

pub fn name<'a>(kind: Kind, json: Json<'a>) -> Result<Datum<'a>, String> {
    let text = json.text().map(|text| Datum::Text(text.into()));
    text.or(json.whole().map(Datum::Number)).ok_or_else(|| Key::Name.refuse(kind, json))
}

/// Splits `{"name": ..., "data": ...}` into the name and the rest. It may have an extra too.
pub fn unwrap<'a>(
    pattern: &Pattern,
    json: Json<'a>,
) -> Result<(Option<Json<'a>>, Given<'a>), String> {
    let form = || match pattern.writes(Key::Name) {
        true => r#"it has a name, so it is written {"name": ..., "data": ...}"#.to_owned(),
        false => {
            format!(r#"it is written {{"data": ..., "{}": ...}}"#, pattern.extra().unwrap_or(""))
        }
    };
    let Json::Object(entries) = json else { return Err(format!("{}, not {json}", form())) };
    let mut parts = [None; 3];
    for entry @ (name, _) in entries {
        let position = match &**name {
            "name" if pattern.writes(Key::Name) => 0,
            "data" => 1,
            word if pattern.kind.has_data() && pattern.extra() == Some(word) => 2,
            _ => return Err(format!("unknown member {name:?}: {}", form())),
        };
        if parts[position].replace(entry).is_some() {
            return Err(format!("the member {name:?} is given twice"));
        }
    }
    let [name, value] =
        [parts[0], parts[1]].map(|part| part.and_then(|(_, node)| node.json().given()));
    Ok((name, Given { value, extra: parts[2] }))
}

/// What is given for each member of a record.
pub fn members<'a>(pattern: &Pattern, json: Option<Json<'a>>) -> Result<Vec<Given<'a>>, String> {
    let entries = match json {
        Some(Json::Object(entries)) => entries,
        Some(other) => return Err(format!("a record is an object, not {other}")),
        None => &[],
    };
    let mut parts = vec![Given::default(); pattern.members.len()];
    let mut next = 0;
    for entry @ (name, value) in entries {
        let in_order = pattern.members.get(next).is_some_and(|member| *member.name == **name);
        let position = in_order.then_some(next).or_else(|| pattern.positions.get(&**name).copied());
        let is_repeated = if let Some(position) = position {
            next = position + 1;
            parts[position].value.replace(value.json()).is_some()
        } else if let Some(&position) =
            name.split_once('$').and_then(|it| pattern.positions.get(it.0))
        {
            parts[position].extra.replace(entry).is_some()
        } else if pattern.extra() == Some(name) {
            false
        } else {
            let names = listed(pattern.members.iter().map(|member| &*member.name));
            return Err(format!("unknown member {name:?}: the members are {names}"));
        };
        if is_repeated {
            return Err(format!("the member {name:?} is given twice"));
        }
    }
    parts.iter_mut().for_each(|part| part.value = part.value.and_then(Json::given));
    Ok(parts)
}

/// The offset and bytes of each gap.
pub fn filler(json: Json) -> Result<Vec<(u64, Vec<u8>)>, String> {
    const FORM: &str = r#"filler is written [{"at": 12, "data": "ff"}, ...]"#;
    let Json::Array(gaps) = json else { return Err(format!("{FORM}, not {json}")) };
    let gap = |json: Json| {
        let offset = json.member(Key::At.word()).and_then(|at| u64::try_from(at.whole()?).ok());
        let has_two = matches!(json, Json::Object([_, _]));
        let (offset, data) =
            offset.zip(json.member(Key::Data.word())).filter(|_| has_two).ok_or(FORM)?;
        Ok((offset, bytes(data)?))
    };
    (0..).map_while(|index| gaps.get(index)).map(gap).collect()
}
