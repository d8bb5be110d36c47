//! Natives that read and write whole files.

use std::path::Path;

use super::argument::path;
use super::reason::settle;
use super::{Call, End, Given, Outcome, encoding};
use crate::data::Fault;
use crate::heap::Text;
use crate::host::Host;
use crate::memory::{self, Full};

const OTHER_ENCODING: &str = "`read file [path] in encoding [\"windows-1252\"]`";

/// The most that one reading may take. A pipe cannot be read again after a collection has made more
/// room, so that comes first.
pub fn room_for_reading(call: &mut Call<'_, '_>) -> Result<usize, Full> {
    call.room((call.heap_limit() / 4).min(1 << 30))
}

/// Gives what `convert` makes of the content of the file whose path is the first argument.
pub fn read_whole<T>(
    call: &mut Call<'_, '_>,
    convert: impl FnOnce(&mut Call<'_, '_>, Vec<u8>) -> Result<T, Fault>,
) -> Result<T, End> {
    let path = path(call, 0, "read")?;
    let room = room_for_reading(call)?;
    let read = match memory::ask(|| call.host().read_file(Path::new(&path), room)) {
        Ok(bytes) if bytes.len() >= room => Err(Fault::Full),
        Ok(bytes) => convert(call, bytes),
        Err(cause) => Err(cause.into()),
    };
    settle(call, read.map_err(|fault| fault.of("read", &path)))
}

pub fn read_file(call: &mut Call<'_, '_>) -> Outcome {
    let text = read_whole(call, |call, bytes| {
        Ok(encoding::text(encoding::unmark(call, bytes)??, 0, OTHER_ENCODING)?)
    })?;
    call.string(&text)
}

pub fn read_bytes(call: &mut Call<'_, '_>) -> Outcome {
    let bytes = read_whole(call, |_, bytes| Ok(bytes))?;
    call.copied(Text::Narrow(&bytes))
}

pub fn write_file(call: &mut Call<'_, '_>) -> Outcome {
    write_text(call, false)
}

pub fn append_file(call: &mut Call<'_, '_>) -> Outcome {
    write_text(call, true)
}

fn write_text(call: &mut Call<'_, '_>, appends: bool) -> Outcome {
    let path = path(call, 0, "write")?;
    call.reserve_copies(1, 1)?;
    let (text, host) = call.text_and_host(1);
    let written = put(host, &path, text.to_str()?.as_bytes(), appends);
    settle(call, written).map(|()| Given::NOTHING)
}

pub fn write_bytes(call: &mut Call<'_, '_>) -> Outcome {
    let (path, appends) = (path(call, 0, "write")?, call.integer(0) != 0);
    let (bytes, host) = call.text_and_host(1);
    let Text::Narrow(bytes) = bytes else { return Err(End::False) };
    let written = put(host, &path, bytes, appends);
    settle(call, written).map(|()| Given::NOTHING)
}

fn put(host: &mut dyn Host, path: &str, bytes: &[u8], appends: bool) -> Result<(), Fault> {
    let file = Path::new(path);
    let written =
        if appends { host.append_file(file, bytes) } else { host.write_file(file, bytes) };
    written.map_err(|cause| Fault::from(cause).of("write", path))
}
