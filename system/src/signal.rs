//! Puts off the signals that ask a process to end, until it has put its things in order.
//!
//! A handler only stores numbers, so no thread is needed: the work and the waits look at them.
//! Handlers cannot be removed, so outside a [`Catch`] they do what the system would have done.

#[cfg_attr(not(all(unix, feature = "signals")), path = "signal/unhandled.rs")]
mod handlers;

use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, Once};

static IS_CATCHING: AtomicBool = AtomicBool::new(false);
/// Whether the next signal ends the process at once.
static IS_FATAL: AtomicBool = AtomicBool::new(true);
/// The number of the signal that has been put off, or zero.
static CAUGHT: AtomicUsize = AtomicUsize::new(0);

/// While it lives, a first signal is only noted. Dropping it then ends the process by that signal.
#[must_use]
pub struct Catch(());

/// Puts off `SIGINT`, `SIGTERM` and `SIGHUP`. It is for a command's main thread, and does not nest.
pub fn catch() -> Catch {
    static INSTALL: Once = Once::new();
    IS_FATAL.store(false, SeqCst);
    INSTALL.call_once(handlers::install);
    IS_CATCHING.store(true, SeqCst);
    Catch(())
}

impl Catch {
    /// Goes on after a `SIGINT` as if it had not come.
    pub fn forgive_interrupt(&self) {
        const SIGINT: usize = 2;
        let _ = CAUGHT.compare_exchange(SIGINT, 0, SeqCst, SeqCst);
    }

    /// Has a signal store `value` in `cell`, even if it has come already.
    pub fn announce(&self, cell: Arc<AtomicUsize>, value: usize) {
        handlers::store(&cell, value);
        if is_caught() {
            cell.store(value, SeqCst);
        }
    }
}

impl Drop for Catch {
    fn drop(&mut self) {
        IS_CATCHING.store(false, SeqCst);
        stop_putting_off();
    }
}

/// Whether a signal has been put off.
pub fn is_caught() -> bool {
    CAUGHT.load(SeqCst) != 0
}

pub(crate) fn is_catching() -> bool {
    IS_CATCHING.load(SeqCst)
}

/// Lets the next signal end the process at once.
pub(crate) fn make_fatal() {
    IS_FATAL.store(true, SeqCst);
}

/// Lets a signal end the process during a wait that nothing else can cut short.
pub(crate) fn exposed<T>(wait: impl FnOnce() -> T) -> T {
    stop_putting_off();
    let result = wait();
    IS_FATAL.store(!is_catching(), SeqCst);
    result
}

fn stop_putting_off() {
    make_fatal();
    if is_caught() {
        handlers::die(CAUGHT.load(SeqCst));
    }
}
