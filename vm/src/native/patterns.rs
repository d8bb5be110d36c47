//! Natives beneath the module `Patterns`.

use std::borrow::Cow;

use super::argument::copy;
use super::reason::refuse;
use super::streams::with_kept;
use super::{Call, End, Given, Outcome};
use crate::data::Fault;
use crate::data::patterns::{self, Pattern};
use crate::heap::Text;
use crate::memory::Full;

/// The copy of a subject up to this length is not worth counting.
const SHORT: usize = 4 << 10;

/// Lets `search` use the pattern that is the argument at a position.
#[inline]
fn with_pattern<T>(
    call: &mut Call<'_, '_>,
    position: u32,
    search: impl FnOnce(&Call<'_, '_>, &mut Pattern) -> Result<T, Fault>,
) -> Result<T, Fault> {
    with_kept(call, |call, kept| {
        kept.patterns.keep_within(call);
        if !kept.patterns.choose(&call.text(position).to_str()?) {
            let text = call.text(position).to_utf8()?;
            kept.patterns.compile(call, text)?;
        }
        search(call, kept.patterns.chosen().ok_or(Fault::Full)?)
    })
}

/// The first argument in UTF-8. A search is so quick that converting is most of its time, so this
/// takes short text in one pass, and runs of ASCII whole.
#[inline]
fn subject<'c>(call: &'c Call<'_, '_>) -> Result<Cow<'c, str>, Full> {
    let text = call.text(0);
    if let Some(ascii) = text.as_ascii() {
        return Ok(ascii.into());
    }
    if text.len() > SHORT {
        return text.to_str();
    }
    let mut utf8 = String::with_capacity(4 * text.len());
    match text {
        Text::Wide(chars) => chars.iter().for_each(|&it| utf8.push(it)),
        Text::Narrow(bytes) => {
            for run in bytes.chunks(16) {
                match Text::Narrow(run).as_ascii() {
                    Some(ascii) => utf8.push_str(ascii),
                    None => run.iter().for_each(|&it| utf8.push(it.into())),
                }
            }
        }
    }
    Ok(utf8.into())
}

/// The end of a native that leaves no reason.
fn quietly(call: &Call<'_, '_>, fault: Fault) -> End {
    call.check_stop().err().unwrap_or(if fault == Fault::Full { End::Full } else { End::False })
}

/// Lets a search go on while its result fits, and the run is not to stop.
fn allowance<'c>(call: &'c Call<'_, '_>, room: usize) -> impl Fn(usize) -> Result<(), Fault> + 'c {
    move |size| match call.check_stop() {
        Ok(()) if size > room => Err(Fault::Full),
        Ok(()) => Ok(()),
        Err(_) => Err(Fault::Refused("the run has been stopped".to_owned())),
    }
}

/// Makes room for a copy of the subject, and gives that for the result.
fn room_for_search(call: &mut Call<'_, '_>) -> Result<usize, End> {
    call.reserve_copies(0, 1)?;
    Ok(call.room((16 * call.text(0).len()).min(call.heap_limit() / 8))?)
}

pub fn pattern_check(call: &mut Call<'_, '_>) -> Outcome {
    with_pattern(call, 0, |_, _| Ok(Given::NOTHING)).map_err(|fault| refuse(call, fault))
}

pub fn pattern_test(call: &mut Call<'_, '_>) -> Outcome {
    if call.text(0).len() > SHORT {
        call.reserve_copies(0, 1)?;
    }
    let found = with_pattern(call, 1, |call, pattern| Ok(pattern.is_in(&subject(call)?)));
    found.map(|it| Given::integer(it.into())).map_err(|fault| refuse(call, fault))
}

pub fn pattern_search(call: &mut Call<'_, '_>) -> Outcome {
    let (most, room) = (call.index(0)?, room_for_search(call)?);
    let places = with_pattern(call, 1, |call, pattern| {
        pattern.places(&subject(call)?, most, allowance(call, room))
    });
    let places = places.map_err(|fault| quietly(call, fault))?;
    call.copied(Text::Narrow(&places))
}

pub fn pattern_place(call: &mut Call<'_, '_>) -> Outcome {
    let place = patterns::place(call.bytes(0), call.index(0)?, call.index(1)?);
    place.map(|it| Given::integer(it as i64)).ok_or(End::False)
}

pub fn pattern_group(call: &mut Call<'_, '_>) -> Outcome {
    let name = copy(call, 1)?;
    let group = with_pattern(call, 0, |_, pattern| Ok(pattern.group(&name)));
    let group = group.map_err(|fault| quietly(call, fault))?;
    group.map(|it| Given::integer(it as i64)).ok_or(End::False)
}

pub fn pattern_replace(call: &mut Call<'_, '_>) -> Outcome {
    let (replacement, room) = (copy(call, 2)?, room_for_search(call)?);
    let text = with_pattern(call, 1, |call, pattern| {
        pattern.replaced(&subject(call)?, &replacement, allowance(call, room))
    });
    let text = text.map_err(|fault| refuse(call, fault))?;
    call.string(&text)
}
