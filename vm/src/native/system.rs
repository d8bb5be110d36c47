//! Natives that reach the process and its files.

use std::io::{self, ErrorKind};
use std::path::Path;

use super::{Call, End, Given, Outcome, encoding};
use crate::host::Host;
use crate::memory;
use crate::stop::Stop;

/// No system takes a longer path or name, but a host and a message would copy it.
const LONGEST_NAME: usize = 1 << 20;

pub fn argument(call: &mut Call<'_, '_>) -> Outcome {
    let index = call.index(0)?;
    let argument = call.host().arguments().get(index).cloned().ok_or(End::False)?;
    call.string(&argument)
}

pub fn environment(call: &mut Call<'_, '_>) -> Outcome {
    let name = name(call)?.map_err(|_| End::False)?;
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

pub fn read_file(call: &mut Call<'_, '_>) -> Outcome {
    let path = path(call, "read")?;
    // A file may be a pipe, which cannot be read again after a collection has made more room.
    let room = call.room((call.heap_limit() / 4).min(1 << 30))?;
    let text = match memory::ask(|| call.host().read_file(Path::new(&path), room)) {
        Ok(bytes) if bytes.len() >= room => return Err(End::Full),
        Ok(bytes) => encoding::unmark(call, bytes)?.and_then(|bytes| encoding::text(bytes, 0)),
        Err(cause) if cause.kind() == ErrorKind::OutOfMemory => return Err(End::Full),
        Err(cause) => Err(plainly(&cause)),
    };
    let text = settle(call, text.map_err(|why| format!("cannot read {path}: {why}")))?;
    call.string(&text)
}

pub fn write_file(call: &mut Call<'_, '_>) -> Outcome {
    write(call, |host, path, bytes| host.write_file(path, bytes))
}

pub fn append_file(call: &mut Call<'_, '_>) -> Outcome {
    write(call, |host, path, bytes| host.append_file(path, bytes))
}

fn write(
    call: &mut Call<'_, '_>,
    put: fn(&mut dyn Host, &Path, &[u8]) -> io::Result<()>,
) -> Outcome {
    let path = path(call, "write")?;
    call.reserve_copies(1, 1)?;
    let (text, host) = call.text_and_host(1);
    let written = put(host, Path::new(&path), text.to_str()?.as_bytes())
        .map_err(|cause| format!("cannot write {path}: {}", plainly(&cause)));
    settle(call, written).map(|()| Given::NOTHING)
}

/// The first argument, or its length if that is too great.
fn name(call: &Call<'_, '_>) -> Result<Result<String, usize>, End> {
    let name = call.text(0);
    Ok(if name.len() > LONGEST_NAME { Err(name.len()) } else { Ok(name.to_utf8()?) })
}

fn path(call: &mut Call<'_, '_>, verb: &str) -> Result<String, End> {
    name(call)?.or_else(|length| {
        settle(call, Err(format!("cannot {verb} a file whose path has {length} characters")))
    })
}

pub fn failure_reason(call: &mut Call<'_, '_>) -> Outcome {
    let reason = call.state().reason.clone().ok_or(End::False)?;
    call.string(&reason)
}

/// Keeps the reason of a failure for the program to ask, and forgets the one before. A wait that an
/// interrupt has cut short is no failure.
pub fn settle<T>(call: &mut Call<'_, '_>, outcome: Result<T, String>) -> Result<T, End> {
    if outcome.is_err() && call.is_interrupted() {
        return Err(End::Interrupted);
    }
    let kept = &mut call.state().reason;
    *kept = None;
    outcome.map_err(|reason| {
        *kept = Some(reason);
        End::False
    })
}

/// The common causes read the same on every system.
fn plainly(cause: &io::Error) -> String {
    match cause.kind() {
        ErrorKind::NotFound => "no such file or folder".to_owned(),
        ErrorKind::IsADirectory => "it is a folder".to_owned(),
        ErrorKind::PermissionDenied if cause.raw_os_error().is_some() => {
            "permission denied".to_owned()
        }
        _ => cause.to_string(),
    }
}
