//! Natives that write to the standard streams.

use std::io;

use super::{Call, End, Given, Outcome};
use crate::heap::Text;
use crate::memory;
use crate::stop::Stop;

/// Text that has to be converted goes to the host in pieces of so many code points.
const PIECE: usize = 16 << 10;

pub fn print(call: &mut Call<'_, '_>) -> Outcome {
    let (text, host) = call.text_and_host(0);
    in_pieces(text, |piece| host.print(piece))
}

pub fn print_error(call: &mut Call<'_, '_>) -> Outcome {
    let (text, host) = call.text_and_host(0);
    in_pieces(text, |piece| host.print_error(piece))
}

#[inline]
fn in_pieces(text: Text<'_>, mut write: impl FnMut(&str) -> io::Result<()>) -> Outcome {
    if let Some(ascii) = text.as_ascii() {
        write(ascii).map_err(Stop::Output)?;
        return Ok(Given::NOTHING);
    }
    let starts = (0..text.len()).step_by(PIECE);
    for piece in starts.filter_map(|start| text.part(start..text.len().min(start + PIECE))) {
        write(&piece.to_str()?).map_err(Stop::Output)?;
    }
    Ok(Given::NOTHING)
}

pub fn report_failure(call: &mut Call<'_, '_>) -> Outcome {
    call.state().failures += 1;
    let parts = ["ERROR: ", &call.text(0).to_str()?, "\n"];
    let mut line = memory::string(parts.iter().map(|it| it.len()).sum())?;
    line.extend(parts);
    call.host().print_error(&line).map_err(Stop::Output)?;
    Ok(Given::NOTHING)
}

pub fn report_assertion(call: &mut Call<'_, '_>) -> Outcome {
    call.state().failures += 1;
    let cause =
        call.failure().filter(|it| !it.is_chosen()).map_or(String::new(), |it| format!("\n  {it}"));
    let text = format!("ERROR: {}{cause}\n", call.text(0).to_str()?);
    call.host().print_error(&text).map_err(Stop::Output)?;
    Ok(Given::NOTHING)
}

pub fn print_report(call: &mut Call<'_, '_>) -> Outcome {
    let text = call
        .failure()
        .filter(|it| !it.is_chosen())
        .map_or(String::new(), |it| format!("error: {it}\n"));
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
