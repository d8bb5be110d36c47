//! The flags of the VM, and the notation of their values.

use std::path::PathBuf;
use std::time::Duration;

use argh::{ArgsInfo, FromArgs};
use o42a_system::{file, stream};

use crate::size::size;
use crate::{Jit, Options};

/// What the command line asks of the VM.
#[derive(ArgsInfo, FromArgs)]
pub struct Flags {
    /// list the bytecode with names and source lines, and do not run it
    #[argh(switch)]
    pub(super) disassemble: bool,
    /// check the bytecode, and do not run it
    #[argh(switch)]
    pub(super) verify: bool,
    /// deny the program access to files
    #[argh(switch)]
    pub(super) sandbox: bool,
    /// let the program run other programs
    #[argh(switch)]
    pub(super) allow_run: bool,
    /// do not say why the program has ended false
    #[argh(switch)]
    pub(super) quiet: bool,
    /// stop when more calls than this are in progress
    #[argh(option, arg_name = "N", from_str_fn(depth))]
    max_depth: Option<usize>,
    /// stop when the heap needs more than this, as in 64M
    #[argh(option, arg_name = "SIZE", from_str_fn(size))]
    max_heap: Option<usize>,
    /// stop after this time
    #[argh(option, arg_name = "SECONDS", from_str_fn(seconds))]
    time_limit: Option<Duration>,
    /// compile hot code to machine code: auto (the default), off or always
    #[argh(option, arg_name = "WHEN", default = "Jit::Auto", from_str_fn(jit))]
    jit: Jit,
    /// how much is allocated between two minor collections (default: 1M)
    #[argh(option, arg_name = "SIZE", from_str_fn(size))]
    nursery: Option<usize>,
    /// how much the heap may grow between two major collections (default: 2)
    #[argh(option, arg_name = "FACTOR", from_str_fn(factor))]
    heap_growth: Option<f64>,
    /// collect at every allocation, to test the collector
    #[argh(switch)]
    gc_stress: bool,
    /// report opcodes, caches, allocation and collections on standard error
    #[argh(switch)]
    stats: bool,
    /// sample the stack, and write a flame graph if OUT ends in .svg, or else folded stacks
    #[argh(option, arg_name = "OUT", from_str_fn(output))]
    pub(super) profile: Option<PathBuf>,
    /// name the machine code in /tmp/perf-PID.map, for Linux perf
    #[argh(switch)]
    perf_map: bool,
}

impl Flags {
    /// Refuses flags with which no program runs.
    pub fn check_for_running(&self) -> Result<(), String> {
        if self.disassemble || self.verify {
            return Err("with `--disassemble` or `--verify`, the program would never run".into());
        }
        if self.sandbox && self.allow_run {
            return Err(
                "`--allow-run` cannot go with `--sandbox`: a program could reach files".into()
            );
        }
        Ok(())
    }

    pub(super) fn options(&self) -> Options {
        let default = Options::default();
        Options {
            max_depth: self.max_depth,
            max_heap: self.max_heap,
            time_limit: self.time_limit,
            nursery: self.nursery.unwrap_or(default.nursery),
            heap_growth: self.heap_growth.unwrap_or(default.heap_growth),
            gc_stress: self.gc_stress,
            stats: self.stats,
            profile: self.profile.is_some(),
            jit: self.jit,
            perf_map: self.perf_map,
        }
    }
}

fn output(text: &str) -> Result<PathBuf, String> {
    Ok(if text == stream::NAME { file::STANDARD_OUTPUT } else { text }.into())
}

fn jit(text: &str) -> Result<Jit, String> {
    match text {
        "auto" => Ok(Jit::Auto),
        "off" => Ok(Jit::Off),
        "always" => Ok(Jit::Always),
        _ => Err("expected auto, off or always".to_owned()),
    }
}

fn depth(text: &str) -> Result<usize, String> {
    let depth = text.parse().ok().filter(|&depth| depth > 0);
    depth.ok_or_else(|| "expected a whole number above 0".to_owned())
}

fn seconds(text: &str) -> Result<Duration, String> {
    match text.parse::<f64>() {
        Ok(seconds) if seconds > f64::from(u32::MAX) => Err("the time is too long".to_owned()),
        Ok(seconds) if seconds > 0.0 => Ok(Duration::from_secs_f64(seconds)),
        _ => Err("expected a number of seconds above 0, such as 10 or 0.5".to_owned()),
    }
}

fn factor(text: &str) -> Result<f64, String> {
    let factor = text.parse().ok().filter(|&factor: &f64| factor > 1.0 && factor.is_finite());
    factor.ok_or_else(|| "expected a factor above 1, such as 1.5".to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_value_may_be_empty_negative_or_endless() {
        for text in ["", "0", "-1", "inf", "NaN", "1e999", "M", "1 M", "2x", "é"] {
            assert!(depth(text).is_err() && size(text).is_err(), "{text}");
            assert!(seconds(text).is_err() && factor(text).is_err(), "{text}");
        }
    }
}
