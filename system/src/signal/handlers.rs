//! The handlers, made of the actions that `signal-hook` runs in the order of their registration.
//!
//! A signal whose handler cannot be installed still ends the process, so that is no error.

use std::ffi::c_int;
use std::fs::File;
use std::io::Read;
use std::process;
use std::sync::atomic::AtomicUsize;
use std::sync::{Arc, LazyLock};

use rustix::process::{getpgrp, getppid};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use signal_hook::{flag, low_level};

use super::{CAUGHT, IS_FATAL};

/// What the parent has set to be ignored, as `nohup` does, stays so.
static SIGNALS: LazyLock<Vec<c_int>> = LazyLock::new(|| {
    let ignored = ignored().unwrap_or(0);
    [SIGHUP, SIGINT, SIGTERM]
        .into_iter()
        .filter(|signal| ignored >> (signal - 1) & 1 == 0)
        .collect()
});

pub fn install() {
    // `timeout` leads the process group, and signals both its child and the group. That echo must
    // not count as a second signal, so here only a wait that goes on makes the next one fatal.
    let may_echo = getppid() == Some(getpgrp());
    for &signal in &*SIGNALS {
        let _ = flag::register_conditional_default(signal, &IS_FATAL);
        let _ = flag::register_usize(signal, &CAUGHT, signal as usize);
        if !may_echo {
            let _ = flag::register(signal, &IS_FATAL);
        }
    }
}

pub fn store(cell: &Arc<AtomicUsize>, value: usize) {
    for &signal in &*SIGNALS {
        let _ = flag::register_usize(signal, Arc::clone(cell), value);
    }
}

pub fn die(signal: usize) {
    // The first process of a container cannot die by a signal of its own.
    if process::id() != 1 {
        let _ = low_level::emulate_default_handler(signal as c_int);
    }
    process::exit(128 + signal as i32);
}

/// A bit for each ignored signal, on a system that tells.
fn ignored() -> Option<u128> {
    let mut status = String::with_capacity(4 << 10);
    File::open("/proc/self/status").ok()?.read_to_string(&mut status).ok()?;
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?;
    u128::from_str_radix(mask.trim(), 16).ok()
}
