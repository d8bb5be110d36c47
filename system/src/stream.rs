//! The standard streams. They wait where a non-blocking one is not ready, and hold nothing back.

use std::io::{self, Read, Write};
use std::sync::atomic::{AtomicBool, Ordering};

use crate::signal;
use crate::wait::{Reader, Writer};

/// What stands for standard input or output on a command line.
pub const NAME: &str = "-";

/// Standard input. A wait cannot see into the buffer of [`io::stdin`], so while signals are put off
/// it must be read in pieces that pass that by: more than 16 KiB.
#[derive(Debug)]
pub struct Input;

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        Reader(io::stdin()).read(buffer)
    }
}

/// A stream to write to. After a signal, one that fails drops the rest, so that the work can still
/// stop in order.
#[derive(Clone, Copy, Debug)]
pub enum Output {
    /// Standard output.
    Standard,
    /// Standard error.
    Errors,
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        static IS_GIVEN_UP: [AtomicBool; 2] = [const { AtomicBool::new(false) }; 2];
        let is_given_up = &IS_GIVEN_UP[*self as usize];
        if is_given_up.load(Ordering::Relaxed) {
            return Ok(bytes.len());
        }
        let written = match self {
            Self::Standard => {
                // What the rest of the process has printed comes first.
                let mut output = io::stdout().lock();
                let _ = output.flush();
                Writer(output).write(bytes)
            }
            Self::Errors => Writer(io::stderr()).write(bytes),
        };
        if written.is_err() && signal::is_caught() {
            is_given_up.store(true, Ordering::Relaxed);
            return Ok(bytes.len());
        }
        written
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Writes to standard error. If that fails, there is nowhere left to say so.
pub fn report(text: &str) {
    let _ = Output::Errors.write_all(text.as_bytes());
}
