//! Natives that reach the process: its arguments, its environment, time and other programs.

use std::time::Duration;

use super::argument::{LONGEST_NAME, listed, path};
use super::files::room_for_reading;
use super::reason::{refuse, settle};
use super::{Call, End, Given, Outcome};
use crate::data::Fault;
use crate::heap::Text;
use crate::host::{ProgramCall, ProgramEnd};
use crate::memory;
use crate::stop::Stop;

/// How late a sleeping program sees a signal or the end of its time.
const NAP: Duration = Duration::from_millis(50);

pub fn argument(call: &mut Call<'_, '_>) -> Outcome {
    let index = call.index(0)?;
    let argument = call.host().arguments().get(index).cloned().ok_or(End::False)?;
    call.string(&argument)
}

pub fn environment(call: &mut Call<'_, '_>) -> Outcome {
    let name =
        Some(call.text(0)).filter(|it| it.len() <= LONGEST_NAME).ok_or(End::False)?.to_utf8()?;
    let value = call.host().environment_os(&name).ok_or(End::False)?;
    let value = value.into_string().or_else(|_| {
        settle(call, Err(format!("cannot read the environment variable {name}: it is not UTF-8")))
    })?;
    call.string(&value)
}

pub fn clock(call: &mut Call<'_, '_>) -> Outcome {
    Ok(Given::float(call.host().clock().as_secs_f64()))
}

pub fn exit(call: &mut Call<'_, '_>) -> Outcome {
    Err(u8::try_from(call.integer(0)).map_or(End::False, |status| Stop::Exit(status).into()))
}

pub fn sleep(call: &mut Call<'_, '_>) -> Outcome {
    let seconds = call.float(0);
    let Ok(mut left) = Duration::try_from_secs_f64(seconds) else {
        return Err(refuse(call, format!("cannot sleep for {seconds} seconds").into()));
    };
    while !left.is_zero() {
        call.check_stop()?;
        let nap = left.min(NAP);
        let slept = call.host().sleep(nap);
        slept.map_err(|cause| refuse(call, format!("cannot sleep: {cause}").into()))?;
        left -= nap;
    }
    Ok(Given::NOTHING)
}

/// Gives the status and the length of the output, in eight bytes each, the output and the errors.
pub fn run_program(call: &mut Call<'_, '_>) -> Outcome {
    let (program, arguments) = (path(call, 0, "run")?, listed(call, 1)?);
    call.reserve_copies(2, 2)?;
    let input = call.text(2).to_utf8()?;
    let (limit, time) = (room_for_reading(call)?, call.time_left());
    let order = ProgramCall {
        program: &program,
        arguments: &arguments,
        input: input.as_bytes(),
        limit,
        time,
    };
    let end =
        call.host().run_program(order).map_err(|cause| Fault::from(cause).of("run", &program));
    let ProgramEnd { status, output, errors } = settle(call, end)?;
    let mut packed = memory::vector(16 + output.len() + errors.len())?;
    packed.extend([status.into(), output.len() as i64].into_iter().flat_map(i64::to_be_bytes));
    [output, errors].into_iter().for_each(|it| packed.extend(it));
    call.copied(Text::Narrow(&packed))
}
