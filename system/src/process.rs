//! Ends a command.

use std::process::ExitCode;

/// For the end of `main`, when all has been written. Where it can, it ends the process at once: the
/// allocator would first give its pages back one by one, which takes a twentieth of a short run.
pub fn finish(code: ExitCode) -> ExitCode {
    #[cfg(all(unix, feature = "signals"))]
    if let Some(status) = (0..=u8::MAX).find(|&it| ExitCode::from(it) == code) {
        signal_hook::low_level::exit(status.into());
    }
    code
}
