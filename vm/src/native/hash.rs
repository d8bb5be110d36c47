//! Natives that hash, under the key of the run.

use super::{Call, End, Given, Outcome};

#[inline(always)]
pub fn hash_integer(call: &mut Call<'_, '_>) -> Outcome {
    Ok(Given::integer(call.hash_key().of_integer(call.integer(0)) as i64))
}

#[inline(always)]
pub fn hash_string(call: &mut Call<'_, '_>) -> Outcome {
    Ok(Given::integer(call.hash_key().of_text(call.text(0)) as i64))
}

pub fn hashed_integer(call: &mut Call<'_, '_>) -> Outcome {
    call.hash_key().small_integer(call.integer(0) as u64).map(Given::integer).ok_or(End::False)
}
