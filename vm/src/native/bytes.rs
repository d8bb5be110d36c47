//! Natives beneath the module `Bytes`. Bytes travel as a string whose code points are below 256.

use std::io::ErrorKind;

use data_encoding::{BASE64, BASE64_NOPAD, DecodeKind, Encoding, HEXLOWER, HEXLOWER_PERMISSIVE};

use super::argument::copy;
use super::reason::{refuse, settle};
use super::{Call, End, Given, Outcome};
use crate::data::quoted;
use crate::heap::Text;
use crate::stop::Stop;

pub fn print_bytes(call: &mut Call<'_, '_>) -> Outcome {
    let (bytes, host) = call.text_and_host(0);
    let Text::Narrow(bytes) = bytes else { return Err(End::False) };
    let printed = match host.print_bytes(bytes) {
        Err(cause) if cause.kind() != ErrorKind::Unsupported => Err(Stop::Output(cause))?,
        printed => printed.map_err(|cause| format!("cannot print bytes: {cause}")),
    };
    settle(call, printed).map(|()| Given::NOTHING)
}

pub fn bytes_to_integer(call: &mut Call<'_, '_>) -> Outcome {
    let bytes = Some(call.bytes(0)).filter(|it| (1..=8).contains(&it.len())).ok_or(End::False)?;
    let unsigned = bytes.iter().fold(0, |sum, &it| sum << 8 | u64::from(it));
    let unused = 64 - 8 * bytes.len();
    match call.integer(0) {
        0 => unsigned.try_into().map(Given::integer).map_err(|_| End::False),
        _ => Ok(Given::integer((unsigned << unused) as i64 >> unused)),
    }
}

pub fn bytes_to_float(call: &mut Call<'_, '_>) -> Outcome {
    let bytes = call.bytes(0);
    let single = bytes.try_into().map(|it| f32::from_be_bytes(it).into());
    single.or(bytes.try_into().map(f64::from_be_bytes)).map(Given::float).map_err(|_| End::False)
}

pub fn integer_to_bytes(call: &mut Call<'_, '_>) -> Outcome {
    let (integer, size @ 1..=8) = (call.integer(0), call.index(1)?) else { return Err(End::False) };
    let half = 1i128 << (8 * size - 1);
    if !(-half..2 * half).contains(&integer.into()) {
        return Err(End::False);
    }
    call.copied(Text::Narrow(&integer.to_be_bytes()[8 - size..]))
}

pub fn float_to_bytes(call: &mut Call<'_, '_>) -> Outcome {
    let (float, single) = (call.float(0), call.float(0) as f32);
    match call.integer(1) {
        4 if single.is_finite() == float.is_finite() => {
            call.copied(Text::Narrow(&single.to_be_bytes()))
        }
        8 => call.copied(Text::Narrow(&float.to_be_bytes())),
        _ => Err(End::False),
    }
}

pub fn reverse_bytes(call: &mut Call<'_, '_>) -> Outcome {
    call.reserve(call.bytes(0).len())?;
    let reversed: Vec<_> = call.bytes(0).iter().rev().copied().collect();
    call.copied(Text::Narrow(&reversed))
}

pub fn to_utf8(call: &mut Call<'_, '_>) -> Outcome {
    let text = copy(call, 0)?;
    call.copied(Text::Narrow(text.as_bytes()))
}

pub fn from_utf8(call: &mut Call<'_, '_>) -> Outcome {
    call.reserve(call.bytes(0).len())?;
    match String::from_utf8(call.bytes(0).to_vec()) {
        Ok(text) => call.string(&text),
        Err(error) => {
            let at = error.utf8_error().valid_up_to();
            let why = format!(
                "the bytes are not UTF-8: found 0x{:02X} at index {at}; \
                 name their encoding, as by `decode text [b] as [\"windows-1252\"]`",
                error.as_bytes()[at]
            );
            Err(refuse(call, why.into()))
        }
    }
}

fn encoded(call: &mut Call<'_, '_>, encoding: &Encoding) -> Outcome {
    call.reserve(encoding.encode_len(call.bytes(0).len()))?;
    let text = encoding.encode(call.bytes(0));
    call.string(&text)
}

pub fn to_hex(call: &mut Call<'_, '_>) -> Outcome {
    encoded(call, &HEXLOWER)
}

pub fn to_base64(call: &mut Call<'_, '_>) -> Outcome {
    encoded(call, &BASE64)
}

/// `digits` are those of the first argument, which is to be in the notation of that `name`.
fn decoded(call: &mut Call<'_, '_>, digits: &str, encoding: &Encoding, name: &str) -> Outcome {
    match encoding.decode(digits.as_bytes()) {
        Ok(bytes) => call.copied(Text::Narrow(&bytes)),
        Err(error) => {
            let is_foreign =
                |it: &char| !encoding.specification().symbols.contains(it.to_ascii_lowercase());
            let foreign = match error.kind {
                DecodeKind::Symbol => {
                    digits[digits.floor_char_boundary(error.position)..].chars().next()
                }
                _ => digits.chars().take(1024).find(is_foreign),
            };
            let why =
                foreign.map_or("it ends within a byte".to_owned(), |it| format!("it has {it:?}"));
            Err(refuse(call, format!("{} is not {name}: {why}", quoted(digits)).into()))
        }
    }
}

fn without_white_space(call: &mut Call<'_, '_>) -> Result<String, End> {
    call.reserve_copies(0, 3)?;
    Ok(call.text(0).chars().filter(|it| !it.is_whitespace()).collect())
}

pub fn from_hex(call: &mut Call<'_, '_>) -> Outcome {
    let digits = without_white_space(call)?;
    decoded(call, &digits, &HEXLOWER_PERMISSIVE, "hexadecimal")
}

pub fn from_base64(call: &mut Call<'_, '_>) -> Outcome {
    let digits = without_white_space(call)?.replace('-', "+").replace('_', "/");
    let unpadded = digits.strip_suffix("==").or(digits.strip_suffix('=')).unwrap_or(&digits);
    decoded(call, unpadded, &BASE64_NOPAD, "base64")
}
