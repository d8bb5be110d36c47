//! Ends a command clearly where the system refuses memory that the code cannot do without.
//!
//! That is memory for loaded code, shapes, the tables of the RPL engine and the insides of other
//! crates. Nothing can be allocated by then, so the message is fixed and has no trace.

use std::alloc::{GlobalAlloc, Layout};
use std::io::{self, Write};
use std::{panic, process};

use crate::memory;

/// That of any other limit.
const STATUS: i32 = 3;
/// What `stacker` says when it gets no more stack. It has no way to return an error.
const STACK_REFUSALS: [&str; 2] = ["mmap failed to allocate stack", "mprotect/mmap failed"];

/// An allocator that ends the process, with a message, where Rust would abort it.
pub struct ExitOnRefusal<A>(pub A);

// SAFETY: each method passes its own rule on to the inner allocator, and gives what that gives.
// Exiting does not unwind.
unsafe impl<A: GlobalAlloc> GlobalAlloc for ExitOnRefusal<A> {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { self.0.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { self.0.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, start: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        granted(unsafe { self.0.realloc(start, layout, size) })
    }

    #[inline]
    unsafe fn dealloc(&self, start: *mut u8, layout: Layout) {
        unsafe { self.0.dealloc(start, layout) }
    }
}

/// Ends the process in the same way when a recursion is refused more stack.
pub fn exit_on_refused_stack() {
    let report = panic::take_hook();
    panic::set_hook(Box::new(move |panic| match panic.payload_as_str() {
        Some(message) if STACK_REFUSALS.iter().any(|it| message.contains(it)) => exit(),
        _ => report(panic),
    }));
}

#[inline]
fn granted(start: *mut u8) -> *mut u8 {
    if start.is_null() && !memory::is_asking() { exit() } else { start }
}

#[cold]
fn exit() -> ! {
    // There is nowhere left to report a failure.
    let _ = io::stderr().write_all(b"error: out of memory: the system has refused more\n");
    process::exit(STATUS)
}
