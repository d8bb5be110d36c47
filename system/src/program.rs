//! Runs another program to its end, with no shell.
//!
//! Each of its streams has a thread, so that none of them can hold up the others. The caller's own
//! thread keeps the limits.

use std::io::{self, ErrorKind, Read, Write};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError, SyncSender};
use std::thread;
use std::time::{Duration, Instant};

use crate::signal;

/// How late a signal or the end of the time is seen.
const TICK: Duration = Duration::from_millis(20);

/// Gives the status, which is 128 and the number of a signal that has ended it, and what the program
/// has written to its output and to its errors. It is killed once those pass `limit` bytes together,
/// when the time is up, and at a signal.
pub fn run(
    mut command: Command,
    input: Vec<u8>,
    limit: usize,
    time: Option<Duration>,
) -> io::Result<(i32, [Vec<u8>; 2])> {
    let piped = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = piped.spawn()?;
    let deadline = time.and_then(|it| Instant::now().checked_add(it));
    attend(&mut child, input, limit, deadline).inspect_err(|_| {
        let _ = child.kill().and_then(|()| child.wait());
    })
}

fn attend(
    child: &mut Child,
    input: Vec<u8>,
    limit: usize,
    deadline: Option<Instant>,
) -> io::Result<(i32, [Vec<u8>; 2])> {
    if let Some(mut sink) = child.stdin.take().filter(|_| !input.is_empty()) {
        // A program need not read its input.
        thread::Builder::new().spawn(move || sink.write_all(&input))?;
    }
    let (sender, pieces) = mpsc::sync_channel(4);
    forward(child.stdout.take(), 0, sender.clone())?;
    forward(child.stderr.take(), 1, sender)?;
    let (mut written, mut pause) = ([Vec::new(), Vec::new()], Duration::from_micros(50));
    loop {
        if signal::is_caught() || deadline.is_some_and(|it| Instant::now() > it) {
            return Err(io::Error::new(ErrorKind::TimedOut, "the run has been stopped"));
        }
        match pieces.recv_timeout(TICK) {
            Ok((stream, piece)) => {
                let piece: Vec<u8> = piece?;
                if written[0].len() + written[1].len() + piece.len() > limit {
                    return Err(ErrorKind::OutOfMemory.into());
                }
                written[stream].try_reserve(piece.len())?;
                written[stream].extend(piece);
            }
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => match child.try_wait()? {
                Some(status) => return Ok((number(status), written)),
                None => {
                    thread::sleep(pause);
                    pause = TICK.min(pause * 2);
                }
            },
        }
    }
}

fn forward(
    source: Option<impl Read + Send + 'static>,
    stream: usize,
    sender: SyncSender<(usize, io::Result<Vec<u8>>)>,
) -> io::Result<()> {
    let Some(mut source) = source else { return Ok(()) };
    let pass_on = move || {
        loop {
            let mut piece = Vec::new();
            let read = source.by_ref().take(64 << 10).read_to_end(&mut piece);
            if matches!(read, Ok(0)) || sender.send((stream, read.map(|_| piece))).is_err() {
                return;
            }
        }
    };
    thread::Builder::new().spawn(pass_on).map(drop)
}

fn number(status: ExitStatus) -> i32 {
    #[cfg(unix)]
    if let Some(signal) = std::os::unix::process::ExitStatusExt::signal(&status) {
        return 128 + signal;
    }
    status.code().unwrap_or(-1)
}
