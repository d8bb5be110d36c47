//! Natives beneath the types of an imported RPL description. A value that has been read is a
//! packed document and a place in it, and one that is to be built is written on a tape.

use std::time::Instant;

use o42a_rpl::{Format, Leaf, Limit, Limits, Refusal, Spot};

use super::argument::copy;
use super::files::room_for_reading;
use super::reason::settle;
use super::{Call, End, Given, Outcome};
use crate::data::Fault;
use crate::engine::EngineHost;
use crate::heap::Text;
use crate::host::Terminals;
use crate::stop::Stop;

/// So many descriptions stay loaded, if their text is no longer than this. No limit counts them.
const KEPT: (usize, usize) = (8, 1 << 20);

pub fn rpl_read(call: &mut Call<'_, '_>) -> Outcome {
    let name = copy(call, 2)?;
    convert(call, ("read", &name), |format, file, host, limits| {
        format.read((&name, file), host, limits)
    })
}

pub fn rpl_build(call: &mut Call<'_, '_>) -> Outcome {
    let (name, recomputes) = (copy(call, 2)?, call.integer(0) != 0);
    convert(call, ("build", &name), |format, tape, host, limits| {
        format.build(tape, recomputes, host, limits)
    })
}

/// Has the engine make bytes of the second argument, by the description that is the first.
fn convert(
    call: &mut Call<'_, '_>,
    (verb, name): (&str, &str),
    work: impl FnOnce(&Format, &[u8], &mut EngineHost, Limits) -> Result<Vec<u8>, Refusal>,
) -> Outcome {
    let memory = room_for_reading(call)?;
    let limits = Limits { memory, time: call.time_left(), started: Instant::now() };
    let mut formats = std::mem::take(&mut call.state().formats);
    let ([text, input], host, interrupt) = call.bytes_and_world([0, 1]);
    let is_interrupted = &|| interrupt.is_raised();
    let mut host = EngineHost { host, terminals: Terminals::default(), is_interrupted };
    let format = match formats.iter().position(|(known, _)| **known == *text) {
        Some(at) => Ok(formats.remove(at)),
        None => {
            let key = if text.len() <= KEPT.1 { text } else { &[] };
            Format::load(text, &mut host, limits).map(|format| (key.into(), format))
        }
    };
    let made = format.and_then(|format| {
        let made = work(&format.1, input, &mut host, limits);
        if !format.0.is_empty() {
            formats.truncate(KEPT.0 - 1);
            formats.insert(0, format);
        }
        made
    });
    call.state().formats = formats;
    let made = match made {
        Ok(bytes) => Ok(bytes),
        Err(Refusal::Fault(fault)) => Err(Fault::from(fault).of(verb, name)),
        Err(Refusal::Limit(Limit::Memory)) => return Err(End::Full),
        Err(Refusal::Limit(Limit::Time(_))) => return Err(End::Late),
        Err(Refusal::Limit(Limit::Interrupt)) => return Err(End::Interrupted),
        Err(Refusal::Output(cause)) => return Err(Stop::Output(cause).into()),
    };
    let bytes = settle(call, made)?;
    call.copied(Text::Narrow(&bytes))
}

#[inline]
fn spot<'c>(call: &'c Call<'_, '_>) -> Result<Spot<'c>, End> {
    Ok(Spot { document: call.bytes(0), place: call.index(0)? })
}

#[inline]
fn number(found: Option<usize>) -> Outcome {
    found.map(|it| Given::integer(it as i64)).ok_or(End::False)
}

pub fn rpl_count(call: &mut Call<'_, '_>) -> Outcome {
    number(spot(call)?.count())
}

pub fn rpl_part(call: &mut Call<'_, '_>) -> Outcome {
    number(spot(call)?.part(call.index(1)?))
}

pub fn rpl_integer(call: &mut Call<'_, '_>) -> Outcome {
    let Some(Leaf::Integer(number)) = spot(call)?.leaf() else { return Err(End::False) };
    Ok(Given::integer(number))
}

pub fn rpl_float(call: &mut Call<'_, '_>) -> Outcome {
    let Some(Leaf::Float(number)) = spot(call)?.leaf() else { return Err(End::False) };
    Ok(Given::float(number))
}

pub fn rpl_string(call: &mut Call<'_, '_>) -> Outcome {
    let Some(Leaf::Text(text)) = spot(call)?.leaf() else { return Err(End::False) };
    let text = text.to_owned();
    call.string(&text)
}

pub fn rpl_bytes(call: &mut Call<'_, '_>) -> Outcome {
    let Some(Leaf::Bytes(bytes)) = spot(call)?.leaf() else { return Err(End::False) };
    let start = bytes.first().and_then(|first| call.bytes(0).element_offset(first)).unwrap_or(0);
    call.substring(0, start..start + bytes.len())
}

#[inline]
fn put_number(call: &mut Call<'_, '_>, number: Leaf) -> Outcome {
    let mut bytes = [0; 9];
    let length = number.with_pieces(|[tag, content, _]| {
        bytes[0] = tag[0];
        bytes[1..][..content.len()].copy_from_slice(content);
        1 + content.len()
    });
    call.copied(Text::Narrow(&bytes[..length]))
}

pub fn rpl_put_integer(call: &mut Call<'_, '_>) -> Outcome {
    put_number(call, Leaf::Integer(call.integer(0)))
}

pub fn rpl_put_float(call: &mut Call<'_, '_>) -> Outcome {
    put_number(call, Leaf::Float(call.float(0)))
}

pub fn rpl_put_string(call: &mut Call<'_, '_>) -> Outcome {
    call.reserve_copies(0, 2)?;
    let bytes = Leaf::Text(&call.text(0).to_str()?).with_pieces(|pieces| pieces.concat());
    call.copied(Text::Narrow(&bytes))
}

pub fn rpl_put_bytes(call: &mut Call<'_, '_>) -> Outcome {
    call.reserve(call.bytes(0).len())?;
    let bytes = Leaf::Bytes(call.bytes(0)).with_pieces(|pieces| pieces.concat());
    call.copied(Text::Narrow(&bytes))
}
