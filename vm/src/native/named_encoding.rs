//! Natives for text in an encoding that the program names.

use unicode_normalization::{UnicodeNormalization, is_nfc};

use super::argument::copy;
use super::files::read_whole;
use super::reason::{refuse, settle};
use super::streams::with_kept;
use super::{Call, Given, Outcome, encoding};
use crate::data::decoder::Decoder;
use crate::data::{Fault, legacy};
use crate::heap::Text;

/// The most bytes of UTF-8 for one of any other encoding, and the reverse.
const GROWTH: usize = 3;

pub fn encoding_set(call: &mut Call<'_, '_>) -> Outcome {
    let (handle, name) = (call.integer(0), copy(call, 0)?);
    let set = with_kept(call, |_, kept| {
        kept.streams.with(handle, |lines| {
            lines.decoder = Decoder::named(&name)?;
            Ok(Some(()))
        })
    });
    settle(call, set).map(|_| Given::NOTHING)
}

pub fn encoding_read_file(call: &mut Call<'_, '_>) -> Outcome {
    let name = copy(call, 1)?;
    let text = read_whole(call, |call, bytes| {
        call.reserve(GROWTH * bytes.len())?;
        let text = Decoder::named(&name)?.decode_all(&bytes)?;
        Ok(encoding::text(text.into_bytes(), 0, "")?)
    })?;
    call.string(&text)
}

pub fn encoding_decode(call: &mut Call<'_, '_>) -> Outcome {
    let name = copy(call, 1)?;
    call.reserve(GROWTH * call.bytes(0).len())?;
    let decoder = Decoder::named(&name).map_err(Fault::from);
    let text = decoder.and_then(|it| it.decode_all(call.bytes(0)));
    let text = text.map_err(|fault| refuse(call, fault.of("decode", "the bytes")))?;
    call.string(&text)
}

pub fn encoding_encode(call: &mut Call<'_, '_>) -> Outcome {
    let name = copy(call, 1)?;
    call.reserve_copies(0, 1 + GROWTH)?;
    let bytes = legacy::encode(&call.text(0).to_str()?, &name);
    let bytes = bytes.map_err(|fault| refuse(call, fault.of("encode", "the text")))?;
    call.copied(Text::Narrow(&bytes))
}

pub fn encoding_compose(call: &mut Call<'_, '_>) -> Outcome {
    // Nothing below U+0100 combines or has another form.
    if !call.text(0).is_wide() {
        return call.unchanged(0);
    }
    call.reserve_copies(0, 1 + GROWTH)?;
    let text = call.text(0).to_utf8()?;
    if is_nfc(&text) { call.unchanged(0) } else { call.string(&text.nfc().collect::<String>()) }
}
