//! Natives beneath the root's strings, and their conversions to and from numbers.

use super::console::complain;
use super::{Call, End, Given, Outcome, number};
use crate::heap::Text;

pub fn integer_to_string(call: &mut Call<'_, '_>) -> Outcome {
    let integer = call.integer(0);
    let (mut digits, mut start, mut rest) = ([b'-'; 20], 20, integer.unsigned_abs());
    while rest > 0 || start == digits.len() {
        start -= 1;
        digits[start] = b'0' + (rest % 10) as u8;
        rest /= 10;
    }
    call.copied(Text::Narrow(&digits[start - usize::from(integer < 0)..]))
}

pub fn float_to_string(call: &mut Call<'_, '_>) -> Outcome {
    call.string(&number::format_float(call.float(0)))
}

/// Reads the string argument as a number. That takes two copies of it outside the heap.
fn read<T>(
    call: &mut Call<'_, '_>,
    parse: fn(&str) -> Result<T, String>,
) -> Result<Result<T, String>, End> {
    call.reserve_copies(0, 2)?;
    Ok(parse(&call.text(0).to_str()))
}

pub fn parse_integer(call: &mut Call<'_, '_>) -> Outcome {
    read(call, number::parse_integer)?.map(Given::integer).map_err(|why| complain(call, &why))
}

pub fn parse_float(call: &mut Call<'_, '_>) -> Outcome {
    read(call, number::parse_float)?.map(Given::float).map_err(|why| complain(call, &why))
}

pub fn float_to_fixed(call: &mut Call<'_, '_>) -> Outcome {
    let text = number::format_fixed(call.float(0), call.index(1)?).ok_or(End::False)?;
    call.string(&text)
}

pub fn to_integer(call: &mut Call<'_, '_>) -> Outcome {
    read(call, number::parse_integer)?.map(Given::integer).map_err(|_| End::False)
}

pub fn to_float(call: &mut Call<'_, '_>) -> Outcome {
    read(call, number::parse_float)?.map(Given::float).map_err(|_| End::False)
}

pub fn character(call: &mut Call<'_, '_>) -> Outcome {
    let char = u32::try_from(call.integer(0)).ok().and_then(char::from_u32).ok_or(End::False)?;
    match u8::try_from(char) {
        Ok(byte) => call.copied(Text::Narrow(&[byte])),
        Err(_) => call.copied(Text::Wide(&[char])),
    }
}

pub fn concat(call: &mut Call<'_, '_>) -> Outcome {
    call.joined()
}

pub fn compare(call: &mut Call<'_, '_>) -> Outcome {
    Ok(Given::integer(call.text(0).compare(call.text(1)) as i64))
}

pub fn substring(call: &mut Call<'_, '_>) -> Outcome {
    call.substring(0, call.index(0)?..call.index(1)?)
}
