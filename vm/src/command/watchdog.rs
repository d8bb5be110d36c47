//! Keeps the time limit where the VM cannot look at the clock: while it waits for a stream.

use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::time::Duration;
use std::{process, thread};

use o42a_system::stream;

use super::LIMIT_STATUS;
use crate::Limit;

/// How long standard error has to take the message. It may be the very stream that is stuck.
const LAST_WORDS: Duration = Duration::from_millis(500);

/// Ends the process `grace` after the limit, unless the result is dropped first.
pub fn start(limit: Duration, grace: Duration) -> Result<Sender<()>, String> {
    let (running, ended) = mpsc::channel();
    let wait = move || {
        if ended.recv_timeout(limit + grace) == Err(RecvTimeoutError::Timeout) {
            let (speaking, spoken) = mpsc::channel::<()>();
            let _ = thread::Builder::new().spawn(move || {
                stream::report(&format!("error: {}\n", Limit::Time(limit)));
                drop(speaking);
            });
            let _ = spoken.recv_timeout(LAST_WORDS);
            process::exit(LIMIT_STATUS.into());
        }
    };
    thread::Builder::new().spawn(wait).map_err(|why| format!("cannot keep the time: {why}"))?;
    Ok(running)
}
