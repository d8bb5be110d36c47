//! Why the latest reading or writing has failed, for the program to ask and for its report.

use super::{Call, End, Outcome};
use crate::data::Fault;

pub fn failure_reason(call: &mut Call<'_, '_>) -> Outcome {
    let reason = call.state().reason.clone().ok_or(End::False)?;
    call.string(&reason)
}

pub fn fail_with_reason(call: &mut Call<'_, '_>) -> Outcome {
    call.reserve_copies(0, 1)?;
    let reason = call.text(0).to_utf8()?;
    Err(refuse(call, reason.into()))
}

/// Keeps the reason for the program to ask. Work that a limit or an interrupt has cut short is no
/// failure.
#[cold]
pub fn refuse(call: &mut Call<'_, '_>, fault: Fault) -> End {
    match (call.check_stop(), fault) {
        (Err(end), _) => end,
        (_, Fault::Full) => End::Full,
        (_, Fault::Refused(reason)) => {
            call.state().reason = Some(reason);
            End::False
        }
    }
}

/// Ends a reading or a writing, whose success makes the run forget the reason before.
#[inline]
pub fn settle<T>(call: &mut Call<'_, '_>, outcome: Result<T, impl Into<Fault>>) -> Result<T, End> {
    call.state().reason = None;
    outcome.map_err(|fault| refuse(call, fault.into()))
}
