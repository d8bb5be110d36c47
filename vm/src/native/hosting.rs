//! Takes values from the host, gives it values, and calls its functions.

use o42a_bytecode::Passed;

use super::reason::refuse;
use super::{Call, End, Given, Outcome};
use crate::error::Error;
use crate::heap::Text;
use crate::memory;
use crate::stop::Stop;
use crate::value::Value;

/// So many bytes may wait for the host without a look at the heap limit.
const UNCOUNTED: usize = 4 << 10;
/// A string below this length is allocated as any small thing is.
const SHORT: usize = 256;

pub fn take_integer(call: &mut Call<'_, '_>) -> Outcome {
    Ok(Given::integer(call.state().exchange.take_word() as i64))
}

pub use take_integer as take_float;

pub fn take_string(call: &mut Call<'_, '_>) -> Outcome {
    let (range, is_narrow) = call.state().exchange.take_text();
    // The text cannot be borrowed from the machine while that allocates.
    let texts = std::mem::take(&mut call.state().exchange.texts);
    let string = match is_narrow {
        true => call.copied(Text::Narrow(&texts[range])),
        false => call.string(str::from_utf8(&texts[range]).unwrap_or_default()),
    };
    call.state().exchange.texts = texts;
    string
}

/// Counts a value that has so many bytes of its own against the heap limit.
#[inline]
fn count(call: &mut Call<'_, '_>, bytes: usize) -> Result<(), End> {
    let size = &mut call.state().exchange.given_size;
    *size = size.saturating_add(bytes + size_of::<Value>());
    let size = *size;
    Ok(if size > UNCOUNTED { call.reserve(size) } else { Ok(()) }?)
}

/// The value is made where it will lie, since a copy of what was just written stalls the processor.
#[inline(always)]
fn give(call: &mut Call<'_, '_>, value: impl FnOnce() -> Value) -> Outcome {
    let given = &mut call.state().exchange.given;
    if given.len() == given.capacity() {
        memory::reserve(|| given.try_reserve(1))?;
    }
    given.extend(std::iter::once_with(value));
    Ok(Given::NOTHING)
}

pub fn give_integer(call: &mut Call<'_, '_>) -> Outcome {
    count(call, 0)?;
    let integer = call.integer(0);
    give(call, || Value::Integer(integer))
}

pub fn give_float(call: &mut Call<'_, '_>) -> Outcome {
    count(call, 0)?;
    let float = call.float(0);
    give(call, || Value::Float(float))
}

pub fn give_string(call: &mut Call<'_, '_>) -> Outcome {
    if let Some(short) = call.text(0).as_ascii().filter(|it| it.len() < SHORT).map(str::to_owned) {
        count(call, short.len())?;
        return give(call, || Value::String(short));
    }
    count(call, call.text(0).utf8_len())?;
    let string = call.text(0).to_utf8()?;
    give(call, || Value::String(string))
}

pub fn give_bytes(call: &mut Call<'_, '_>) -> Outcome {
    count(call, call.bytes(0).len())?;
    let mut bytes = memory::vector(call.bytes(0).len())?;
    bytes.extend_from_slice(call.bytes(0));
    give(call, || Value::Bytes(bytes))
}

pub fn give_list(call: &mut Call<'_, '_>) -> Outcome {
    count(call, 0)?;
    let (size, given) = (call.integer(0) as usize, &mut call.state().exchange.given);
    let mut list = memory::vector(size.min(given.len()))?;
    list.extend(given.drain(given.len().saturating_sub(size)..));
    // To drop a value recurs, so a crafted file must not nest them at will.
    list.retain(|it| nesting(it) < Passed::MAX_LISTS);
    give(call, || Value::List(list))
}

fn nesting(value: &Value) -> u8 {
    let Value::List(values) = value else { return 0 };
    1 + values.iter().map(nesting).max().unwrap_or(0)
}

pub fn give_object(call: &mut Call<'_, '_>) -> Outcome {
    count(call, size_of::<Value>())?;
    let types = call.interface().map_or(0, |it| it.types.len());
    let Some(number) = call.index(0).ok().filter(|&it| it < types) else { return Err(unknown()) };
    let object = call.state().exchange.new_object(number as u32).ok_or(End::Full)?;
    let slot = object.0.slot;
    give(call, || Value::Object(object)).map(|_| Given::integer(slot.into()))
}

#[cold]
fn unknown() -> End {
    Stop::Binding("the program names something that its interface lacks".into()).into()
}

pub fn call_host(call: &mut Call<'_, '_>) -> Outcome {
    let position = call.integer(0) as usize;
    let mut inputs = std::mem::take(&mut call.state().exchange.given);
    let answer = call.host_function(position, &inputs);
    inputs.clear();
    std::mem::swap(&mut call.state().exchange.given, &mut inputs);
    answer.ok_or_else(unknown)?.map(|()| Given::NOTHING).map_err(|error| end_for(call, *error))
}

#[cold]
fn end_for(call: &mut Call<'_, '_>, error: Error) -> End {
    call.state().exchange.clear();
    match error {
        Error::Failed(failure) => refuse(call, failure.cause().to_owned().into()),
        Error::Wrong(mistake) => Stop::Binding(mistake).into(),
        Error::Stopped(stop) => stop.into(),
    }
}
