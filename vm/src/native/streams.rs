//! Natives that read a file or standard input piece by piece.

use std::io;

use super::argument::path;
use super::input::read_piece;
use super::reason::settle;
use super::{Call, End, Given, Outcome};
use crate::data::{Fault, Kept, Source, World};
use crate::heap::Text;
use crate::host::Host;
use crate::memory::Full;

impl World for Call<'_, '_> {
    fn host(&mut self) -> &mut dyn Host {
        Call::host(self)
    }

    fn read_input(&mut self, bytes: &mut Vec<u8>, limit: usize) -> io::Result<usize> {
        read_piece(self, bytes, limit)
    }

    fn make_room(&mut self, bytes: usize) -> Result<(), Full> {
        self.reserve(bytes)
    }

    fn must_stop(&self) -> bool {
        self.check_stop().is_err()
    }
}

/// Lends what the run keeps outside the heap, so that it can be used beside the call.
#[inline]
pub fn with_kept<T>(
    call: &mut Call<'_, '_>,
    work: impl FnOnce(&mut Call<'_, '_>, &mut Kept) -> T,
) -> T {
    let mut kept = call.state().kept.take().unwrap_or_default();
    let outcome = work(call, &mut kept);
    call.state().kept = Some(kept);
    outcome
}

/// Gives the handle of a new stream.
pub fn open(call: &mut Call<'_, '_>, source: Result<Source, Fault>) -> Outcome {
    let handle = with_kept(call, |call, kept| kept.streams.add(call, source?));
    settle(call, handle).map(Given::integer)
}

pub fn open_file(call: &mut Call<'_, '_>) -> Outcome {
    let path = path(call, 0, "read")?;
    let source = Source::file(call, &path).map_err(|fault| fault.of("read", &path));
    open(call, source)
}

pub fn open_input(call: &mut Call<'_, '_>) -> Outcome {
    open(call, Ok(Source::input()))
}

pub fn next_line(call: &mut Call<'_, '_>) -> Outcome {
    let line = with_kept(call, |call, kept| {
        kept.streams.with(call.integer(0), |lines| Ok(lines.next(call)?.map(|it| call.string(&it))))
    });
    settle(call, line)?.ok_or(End::False)?
}

pub fn next_bytes(call: &mut Call<'_, '_>) -> Outcome {
    let (least, most) = (call.integer(1), call.integer(2));
    let bytes = with_kept(call, |call, kept| {
        kept.streams.with(call.integer(0), |lines| {
            let most = usize::try_from(most).map_err(|_| format!("{most} bytes are asked for"))?;
            lines.source.gather(call, most)?;
            match lines.source.unread().len().min(most) {
                0 if most > 0 => Ok(None),
                count if (count as i64) < least => {
                    Err(format!("it ends after {count} of the {least} bytes that are asked for")
                        .into())
                }
                count => Ok(Some(call.copied(Text::Narrow(lines.source.take(count))))),
            }
        })
    });
    settle(call, bytes)?.ok_or(End::False)?
}
