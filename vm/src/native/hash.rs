//! Keyed hashes. Input cannot be made to collide without the key, which is drawn for each run.

use std::hash::{BuildHasher, Hasher};

use super::{Call, Given, Outcome};
use crate::heap::Text;

/// Text is hashed in blocks of this many characters.
const BLOCK: usize = 64;

pub fn integer(call: &mut Call<'_, '_>) -> Outcome {
    let integer = call.integer(0);
    Ok(given(call.state().hash_key.hash_one(integer)))
}

/// Equal strings have one hash, whether they lie on the heap narrow or wide.
pub fn string(call: &mut Call<'_, '_>) -> Outcome {
    let mut hasher = call.state().hash_key.build_hasher();
    match call.text(0) {
        Text::Narrow(bytes) => bytes.chunks(BLOCK).for_each(|block| hasher.write(block)),
        Text::Wide(chars) if chars.iter().all(|&it| it <= '\u{ff}') => {
            for block in chars.chunks(BLOCK) {
                let mut bytes = [0; BLOCK];
                bytes.iter_mut().zip(block).for_each(|(byte, &char)| *byte = char as u8);
                hasher.write(&bytes[..block.len()]);
            }
        }
        Text::Wide(chars) => chars.iter().for_each(|&char| hasher.write_u32(char.into())),
    }
    Ok(given(hasher.finish()))
}

/// 62 bits fit in a word, so storing a hash allocates nothing.
fn given(hash: u64) -> Given {
    Given::integer((hash >> 2) as i64)
}
