//! Standard input, by lines or whole.
//!
//! The host cuts the bytes at line feeds only. What it gives beyond a carriage return, and all of
//! an input in UTF-16, waits here for the next reading.

use std::io;

use super::encoding::{self, Refusal};
use super::reason::settle;
use super::{Call, End, Outcome};
use crate::machine::Input;
use crate::memory::{self, Full};

/// A reading starts with room for this many bytes, and doubles it as often as it needs.
const FIRST_STEP: usize = 1 << 10;
const OTHER_ENCODING: &str = "`decode text [input bytes] as [\"windows-1252\"]`";

#[derive(Clone, Copy, PartialEq, Eq)]
enum Extent {
    Line,
    Rest,
}

pub fn read_line(call: &mut Call<'_, '_>) -> Outcome {
    if call.state().input.waiting.is_empty() {
        let fetched = fetch(call, Extent::Line)?;
        settle_input(call, fetched)?;
    }
    let Input { waiting, lines_read, .. } = &mut call.state().input;
    if waiting.is_empty() {
        return Err(End::False);
    }
    let length = waiting.iter().take_while(|it| !matches!(it, b'\n' | b'\r')).count();
    let mut line = memory::vector(length)?;
    line.extend(waiting.drain(..length));
    let line = encoding::text(line, *lines_read, OTHER_ENCODING);
    if waiting.pop_front() == Some(b'\r') {
        waiting.pop_front_if(|it| *it == b'\n');
    }
    *lines_read += 1;
    let line = settle_input(call, line)?;
    call.string(&line)
}

pub fn read_input(call: &mut Call<'_, '_>) -> Outcome {
    let fetched = fetch(call, Extent::Rest)?;
    let Input { waiting, lines_read, .. } = &mut call.state().input;
    let text = fetched
        .and_then(|()| encoding::text(std::mem::take(waiting).into(), *lines_read, OTHER_ENCODING));
    let text = settle_input(call, text)?;
    call.string(&text)
}

/// As the host's `read_line`, for a stream over the same input.
pub fn read_piece(call: &mut Call<'_, '_>, bytes: &mut Vec<u8>, limit: usize) -> io::Result<usize> {
    let input = &mut call.state().input;
    input.is_started = true;
    match input.waiting.len().min(limit) {
        0 if input.is_broken => Ok(0),
        0 => call.host().read_line(bytes, limit),
        count => {
            bytes.extend(input.waiting.drain(..count));
            Ok(count)
        }
    }
}

fn settle_input<T>(call: &mut Call<'_, '_>, outcome: Result<T, Refusal>) -> Result<T, End> {
    settle(call, outcome.map_err(|why| format!("cannot read standard input: {why}")))
}

/// Adds to the bytes that wait.
fn fetch(call: &mut Call<'_, '_>, extent: Extent) -> Result<Result<(), Refusal>, Full> {
    let input = &mut call.state().input;
    if input.is_broken {
        return Ok(Ok(()));
    }
    let is_start = !std::mem::replace(&mut input.is_started, true);
    let mut bytes = Vec::from(std::mem::take(&mut input.waiting));
    let mut read = append(call, &mut bytes, extent)?;
    if is_start && extent == Extent::Line && read.is_ok() && encoding::is_wide(&bytes) {
        read = append(call, &mut bytes, Extent::Rest)?;
    }
    call.state().input.is_broken = read.is_err();
    let bytes = match read {
        Err(cause) => Err(cause.to_string()),
        Ok(()) if is_start => encoding::unmark(call, bytes)?,
        Ok(()) => Ok(bytes),
    };
    Ok(bytes.map(|bytes| call.state().input.waiting = bytes.into()))
}

fn append(
    call: &mut Call<'_, '_>,
    bytes: &mut Vec<u8>,
    extent: Extent,
) -> Result<io::Result<()>, Full> {
    loop {
        let wanted = (2 * bytes.len()).max(FIRST_STEP);
        let step = call.room(wanted)?.min(wanted).saturating_sub(bytes.len());
        if step == 0 {
            return Err(Full);
        }
        memory::reserve(|| bytes.try_reserve_exact(step))?;
        let read = match extent {
            Extent::Line => call.host().read_line(bytes, step),
            Extent::Rest => call.host().read_to_end(bytes, step),
        };
        match read {
            Ok(count) if count == step && (extent == Extent::Rest || !bytes.ends_with(b"\n")) => {}
            outcome => return Ok(outcome.map(drop)),
        }
    }
}
