//! Stands in for the handlers where there are none, so that no signal is ever put off.

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;

pub fn install() {}

pub fn store(_cell: &Arc<AtomicUsize>, _value: usize) {}

pub fn die(_signal: usize) {}
