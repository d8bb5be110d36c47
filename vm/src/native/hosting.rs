//! Takes values from the host, gives it values, and calls its functions.

use o42a_bytecode::{Passed, printable};

use super::reason::refuse;
use super::{Call, End, Given, Outcome};
use crate::error::Error;
use crate::exchange::Taken;
use crate::heap::Text;
use crate::memory;
use crate::stop::Stop;
use crate::value::Value;

/// So many bytes may wait for the host without a look at the heap limit.
const UNCOUNTED: usize = 4 << 10;

pub fn take_integer(call: &mut Call<'_, '_>) -> Outcome {
    Ok(Given::integer(call.state().exchange.take_word() as i64))
}

pub use take_integer as take_float;

pub fn take_string(call: &mut Call<'_, '_>) -> Outcome {
    // The text cannot be borrowed from the machine while that allocates.
    let mut exchange = std::mem::take(&mut call.state().exchange);
    let string = match exchange.take_text() {
        Taken::Text(text) => call.string(text),
        Taken::Bytes(bytes) => call.copied(Text::Narrow(bytes)),
    };
    call.state().exchange = exchange;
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

#[inline]
fn give(call: &mut Call<'_, '_>, value: Value) -> Outcome {
    memory::push(&mut call.state().exchange.given, value)?;
    Ok(Given::NOTHING)
}

pub fn give_integer(call: &mut Call<'_, '_>) -> Outcome {
    count(call, 0)?;
    give(call, Value::Integer(call.integer(0)))
}

pub fn give_float(call: &mut Call<'_, '_>) -> Outcome {
    count(call, 0)?;
    give(call, Value::Float(call.float(0)))
}

pub fn give_string(call: &mut Call<'_, '_>) -> Outcome {
    count(call, call.text(0).utf8_len())?;
    give(call, Value::String(call.text(0).to_utf8()?))
}

pub fn give_bytes(call: &mut Call<'_, '_>) -> Outcome {
    count(call, call.bytes(0).len())?;
    let mut bytes = memory::vector(call.bytes(0).len())?;
    bytes.extend_from_slice(call.bytes(0));
    give(call, Value::Bytes(bytes))
}

pub fn give_list(call: &mut Call<'_, '_>) -> Outcome {
    count(call, 0)?;
    let (size, given) = (call.integer(0) as usize, &mut call.state().exchange.given);
    let mut list = memory::vector(size.min(given.len()))?;
    list.extend(given.drain(given.len().saturating_sub(size)..));
    // To drop a value recurs, so a crafted file must not nest them at will.
    list.retain(|it| nesting(it) < Passed::MAX_LISTS);
    give(call, Value::List(list))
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
    give(call, Value::Object(object)).map(|_| Given::integer(slot.into()))
}

fn unknown() -> End {
    Stop::Binding("the program names something that its interface lacks".into()).into()
}

pub fn call_host(call: &mut Call<'_, '_>) -> Outcome {
    let (position, interface) = (call.integer(0) as usize, call.interface().ok_or_else(unknown)?);
    let function = interface.functions.get(position).ok_or_else(unknown)?;
    let mut inputs = std::mem::take(&mut call.state().exchange.given);
    let outcome = call.host_function(position, &inputs).ok_or_else(unknown)?;
    let exchange = &mut call.state().exchange;
    inputs.clear();
    exchange.clear();
    exchange.given = inputs;
    let reason = match outcome {
        Ok(Value::False) => format!("the host's `{}` is false", function.name),
        Ok(value) => {
            return exchange
                .put(&value, function.result, interface)
                .map(|()| Given::NOTHING)
                .map_err(|given| {
                    let (name, wanted) =
                        (printable(&function.name), interface.type_name(function.result));
                    Stop::Binding(format!(
                        "the host's `{name}` must give `{wanted}`, but gave {given}"
                    ))
                    .into()
                });
        }
        Err(Error::Failed(failure)) => failure.cause().to_owned(),
        Err(Error::Wrong(mistake)) => return Err(Stop::Binding(mistake).into()),
        Err(Error::Stopped(stop)) => return Err(stop.into()),
    };
    Err(refuse(call, reason.into()))
}
