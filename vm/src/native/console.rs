//! Natives that write to the standard streams.

use super::{Call, End, Given, Outcome};
use crate::stop::Stop;

pub fn print(call: &mut Call<'_, '_>) -> Outcome {
    let (text, host) = call.text_and_host(0);
    host.print(&text.to_str()).map_err(Stop::Output)?;
    Ok(Given::NOTHING)
}

pub fn print_error(call: &mut Call<'_, '_>) -> Outcome {
    let (text, host) = call.text_and_host(0);
    host.print_error(&text.to_str()).map_err(Stop::Output)?;
    Ok(Given::NOTHING)
}

pub fn report_failure(call: &mut Call<'_, '_>) -> Outcome {
    call.state().failures += 1;
    let line = format!("ERROR: {}\n", call.text(0).to_str());
    call.host().print_error(&line).map_err(Stop::Output)?;
    Ok(Given::NOTHING)
}

pub fn report_assertion(call: &mut Call<'_, '_>) -> Outcome {
    call.state().failures += 1;
    let cause = call.failure().map_or(String::new(), |it| format!(": {it}"));
    let text = format!("ERROR: {}{cause}\n", call.text(0).to_str());
    call.host().print_error(&text).map_err(Stop::Output)?;
    Ok(Given::NOTHING)
}

pub fn print_report(call: &mut Call<'_, '_>) -> Outcome {
    let text = call.failure().map_or(String::new(), |it| format!("error: {it}\n"));
    call.host().print_error(&text).map_err(Stop::Output)?;
    Ok(Given::NOTHING)
}

pub fn count_failures(call: &mut Call<'_, '_>) -> Outcome {
    Ok(Given::integer(call.state().failures))
}

/// Says on standard error why a native is false.
pub fn complain(call: &mut Call<'_, '_>, reason: &str) -> End {
    call.host()
        .print_error(&format!("[E] {reason}\n"))
        .map_or_else(|cause| Stop::Output(cause).into(), |()| End::False)
}
