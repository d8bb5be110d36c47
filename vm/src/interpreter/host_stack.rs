//! Bounds the host's stack, however the handlers have been compiled.
//!
//! Where the call of the next handler has not become a jump, each instruction leaves a frame. So
//! every handler that goes anywhere but to the next instruction looks at the stack pointer, and
//! returns to the loop if the stack has grown. `prepare` puts such a handler in every long run.

/// The most instructions in a row that do not look at the stack.
pub const MAX_RUN: usize = 100;
/// By how many bytes the stack may grow before the handlers return.
const ROOM: usize = 8 << 10;

/// Elsewhere every handler returns to the loop, which is slower.
pub const CAN_BE_WATCHED: bool =
    cfg!(all(any(target_arch = "x86_64", target_arch = "aarch64"), not(miri)));

pub fn limit() -> usize {
    pointer().saturating_sub(ROOM)
}

#[inline(always)]
pub fn has_grown(limit: usize) -> bool {
    CAN_BE_WATCHED && pointer() < limit
}

/// The address of a local would do, but would give every handler a frame.
#[inline(always)]
pub fn pointer() -> usize {
    std::cfg_select! {
        all(target_arch = "x86_64", not(miri)) => {
            let pointer;
            // SAFETY: it only reads a register.
            unsafe { std::arch::asm!("mov {}, rsp", out(reg) pointer, options(nomem, nostack, preserves_flags)) };
            pointer
        }
        all(target_arch = "aarch64", not(miri)) => {
            let pointer;
            // SAFETY: it only reads a register.
            unsafe { std::arch::asm!("mov {}, sp", out(reg) pointer, options(nomem, nostack, preserves_flags)) };
            pointer
        }
        _ => { 0 }
    }
}
