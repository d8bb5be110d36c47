//! Natives beneath the module `Json`. A value is a packed document and an offset in it.

use super::argument::copy;
use super::files::read_whole;
use super::reason::refuse;
use super::{Call, End, Given, Outcome, encoding};
use crate::data::decoder::not_utf8;
use crate::data::json::{self, Kind, Node};
use crate::heap::Text;
use crate::memory::Full;

pub fn json_read(call: &mut Call<'_, '_>) -> Outcome {
    let document = read_whole(call, |call, bytes| {
        let bytes = encoding::unmark(call, bytes)?;
        let bytes = bytes.map_err(|why| format!("line 1, column 1: {why}"))?;
        let text = str::from_utf8(&bytes).map_err(|error| {
            let (valid, rest) = bytes.split_at(error.valid_up_to());
            let mut lines = valid.split(|&it| it == b'\n');
            let before =
                lines.next_back().map_or(0, |it| String::from_utf8_lossy(it).chars().count());
            let line = 1 + lines.count();
            let phrase = "`parse json [read file [path] in encoding [\"windows-1252\"]]`";
            not_utf8(&format!("line {line}, column {},", before + 1), rest[0], phrase)
        })?;
        json::pack(call, text)
    })?;
    call.copied(Text::Narrow(&document))
}

pub fn json_parse(call: &mut Call<'_, '_>) -> Outcome {
    let text = copy(call, 0)?;
    let document = json::pack(call, text.strip_prefix('\u{feff}').unwrap_or(&text));
    let document = document.map_err(|fault| refuse(call, fault.of("read", "the JSON text")))?;
    call.copied(Text::Narrow(&document))
}

#[inline]
fn node<'c>(call: &'c Call<'_, '_>) -> Result<Node<'c>, End> {
    Node::new(call.bytes(0), call.index(0)?).ok_or(End::False)
}

#[inline]
fn text_of<'c>(call: &'c Call<'_, '_>, kind: Kind) -> Result<&'c str, End> {
    Some(node(call)?).filter(|it| it.kind == kind).and_then(Node::text).ok_or(End::False)
}

#[inline]
fn offset(node: Option<Node<'_>>) -> Outcome {
    node.map(|it| Given::integer(it.at as i64)).ok_or(End::False)
}

pub fn json_kind(call: &mut Call<'_, '_>) -> Outcome {
    Ok(Given::integer(node(call)?.kind as i64))
}

pub fn json_string(call: &mut Call<'_, '_>) -> Outcome {
    let text = text_of(call, Kind::String)?.to_owned();
    call.string(&text)
}

/// A whole number may be written as `2.0` or `1e3`, as long as a float holds it exactly.
pub fn json_integer(call: &mut Call<'_, '_>) -> Outcome {
    let text = text_of(call, Kind::Number)?;
    let is_exact = |it: &f64| it.fract() == 0.0 && it.abs() < (1u64 << f64::MANTISSA_DIGITS) as f64;
    let whole = || text.parse().ok().filter(is_exact).map(|it| it as i64);
    text.parse().ok().or_else(whole).map(Given::integer).ok_or(End::False)
}

pub fn json_float(call: &mut Call<'_, '_>) -> Outcome {
    text_of(call, Kind::Number)?.parse().map(Given::float).map_err(|_| End::False)
}

pub fn json_size(call: &mut Call<'_, '_>) -> Outcome {
    node(call)?.size().map(|it| Given::integer(it as i64)).ok_or(End::False)
}

pub fn json_item(call: &mut Call<'_, '_>) -> Outcome {
    offset(node(call)?.item(call.index(1)?))
}

pub fn json_key(call: &mut Call<'_, '_>) -> Outcome {
    offset(node(call)?.key(call.index(1)?))
}

pub fn json_member(call: &mut Call<'_, '_>) -> Outcome {
    offset(node(call)?.member(&call.text(1).to_str()?))
}

pub fn json_text(call: &mut Call<'_, '_>) -> Outcome {
    let indent = call.index(1).ok();
    let room = call.room(0)?;
    let text = match json::written(node(call)?, indent, room) {
        Ok(text) => text,
        Err(Full) => {
            let room = call.room(usize::MAX)?;
            json::written(node(call)?, indent, room)?
        }
    };
    call.string(str::from_utf8(&text).map_err(|_| End::False)?)
}

pub fn json_quote(call: &mut Call<'_, '_>) -> Outcome {
    call.reserve_copies(0, 2)?;
    let text = json::quoted(&call.text(0).to_str()?)?;
    call.string(&String::from_utf8_lossy(&text))
}
