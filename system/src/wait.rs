//! Reads and writes what may not be ready: a pipe, a socket or a terminal, blocking or not.
//!
//! The system starts a read or a write again after a handler, but never `poll`. So while signals
//! are put off, the waiting is done there.

use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::{AsFd, BorrowedFd};
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::Errno;
use rustix::pipe::PIPE_BUF;

use crate::signal;

/// How late a signal is seen that comes just before a wait, or to another thread.
const TICK: Timespec = Timespec { tv_sec: 0, tv_nsec: 100_000_000 };
/// How long after a signal a reader may take nothing, before it is given up.
const PATIENCE: Duration = Duration::from_secs(2);

/// Waits for its source, and fails once a signal has been put off.
pub struct Reader<R>(pub R);

impl<R: Read + AsFd> Read for Reader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut must_wait = signal::is_catching();
        loop {
            if signal::is_caught() {
                return Err(interrupted());
            }
            if !must_wait || is_ready(self.0.as_fd(), PollFlags::IN)? {
                match self.0.read(buffer) {
                    Err(cause) if cause.kind() == ErrorKind::WouldBlock => must_wait = true,
                    done => return done,
                }
            }
        }
    }
}

/// Waits for its sink, and writes past any buffer of that.
pub struct Writer<W>(pub W);

impl<W: AsFd> Write for Writer<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut must_wait = signal::is_catching();
        loop {
            if must_wait {
                until_writable(self.0.as_fd())?;
            }
            // A longer write may block halfway, which only a signal yet to come cuts short.
            let most = if signal::is_caught() { PIPE_BUF } else { usize::MAX };
            match rustix::io::write(&self.0, &bytes[..bytes.len().min(most)]) {
                Err(Errno::AGAIN) => must_wait = true,
                done => return Ok(done?),
            }
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn until_writable(sink: BorrowedFd<'_>) -> io::Result<()> {
    let mut deadline = None;
    while !is_ready(sink, PollFlags::OUT)? {
        match deadline {
            None => deadline = signal::is_caught().then(|| Instant::now() + PATIENCE),
            Some(deadline) if Instant::now() < deadline => signal::make_fatal(),
            Some(_) => return Err(interrupted()),
        }
    }
    Ok(())
}

/// An end or a fault counts as ready, since the next read or write reports it.
fn is_ready(file: BorrowedFd<'_>, event: PollFlags) -> io::Result<bool> {
    match poll(&mut [PollFd::new(&file, event)], signal::is_catching().then_some(&TICK)) {
        Err(Errno::INTR) => Ok(false),
        ready => Ok(ready? > 0),
    }
}

/// Not of the kind `Interrupted`, which asks the caller to try again.
fn interrupted() -> io::Error {
    io::Error::other("interrupted")
}
