//! Natives beneath the root's strings, and their conversions to and from numbers.

use super::console::complain;
use super::number::{self, Fault};
use super::{Call, End, Given, Outcome};
use crate::heap::{Text, first_eight};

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
    parse: fn(&str) -> Result<T, Fault>,
) -> Result<Result<T, String>, End> {
    call.reserve_copies(0, 2)?;
    match parse(&call.text(0).to_str()?) {
        Ok(number) => Ok(Ok(number)),
        Err(Fault::Spelling(why)) => Ok(Err(why)),
        Err(Fault::Full) => Err(End::Full),
    }
}

/// Reads the commonest spelling of an integer: only digits, and too few to overflow.
fn plain_integer(text: Text<'_>) -> Option<i64> {
    let Text::Narrow(digits @ [_, ..]) = text else { return None };
    if digits.len() > i64::MAX.ilog10() as usize {
        return None;
    }
    let append = |sum, it: &u8| it.is_ascii_digit().then(|| sum * 10 + i64::from(it - b'0'));
    digits.iter().try_fold(0, append)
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

pub fn string_to_integer(call: &mut Call<'_, '_>) -> Outcome {
    if let Some(integer) = plain_integer(call.text(0)) {
        return Ok(Given::integer(integer));
    }
    read(call, number::parse_integer)?.map(Given::integer).map_err(|_| End::False)
}

pub fn string_to_float(call: &mut Call<'_, '_>) -> Outcome {
    read(call, number::parse_float)?.map(Given::float).map_err(|_| End::False)
}

#[inline(always)]
pub fn character(call: &mut Call<'_, '_>) -> Outcome {
    let char = u32::try_from(call.integer(0)).ok().and_then(char::from_u32).ok_or(End::False)?;
    match u8::try_from(char) {
        Ok(byte) => call.copied(Text::Narrow(&[byte])),
        Err(_) => call.copied(Text::Wide(&[char])),
    }
}

#[inline(always)]
pub fn concat(call: &mut Call<'_, '_>) -> Outcome {
    call.joined()
}

#[inline(always)]
pub fn compare_strings(call: &mut Call<'_, '_>) -> Outcome {
    let (first, second) = (call.text(0), call.text(1));
    if let (Text::Narrow(bytes), Text::Narrow(others)) = (first, second) {
        let order = first_eight(bytes).cmp(&first_eight(others));
        if order.is_ne() || bytes.len().min(others.len()) <= 8 {
            return Ok(Given::integer(order.then(bytes.len().cmp(&others.len())) as i64));
        }
    }
    Ok(Given::integer(first.compare(second) as i64))
}

#[inline(always)]
pub fn substring(call: &mut Call<'_, '_>) -> Outcome {
    call.substring(0, call.index(0)?..call.index(1)?)
}
