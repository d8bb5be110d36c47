//! Natives on the slots of rows and arrays.

use super::{Call, Outcome};

pub fn clone_items(call: &mut Call<'_, '_>) -> Outcome {
    call.cloned_items(0)
}

pub fn copy_items(call: &mut Call<'_, '_>) -> Outcome {
    call.copy_slots(0, call.index(0)?..call.index(1)?, 1, call.index(2)?)
}
