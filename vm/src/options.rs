//! The limits and the tuning of one run.

use std::time::Duration;

/// How to run a program. Start from [`Options::default`] and set the fields that differ.
///
/// The tuning of the collector is a wish: a value that is too small or too large is adjusted.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// The most calls in progress at once. Without it, only the size of the VM's stack limits them.
    pub max_depth: Option<usize>,
    /// The most bytes of live objects, with the files and data that an RPL command holds.
    /// Without it, the limit is 8 GiB.
    pub max_heap: Option<usize>,
    /// How long the VM may work, counted from [`Vm::new`](crate::Vm::new).
    pub time_limit: Option<Duration>,
    /// The bytes allocated between two minor collections. The default is 1 MiB.
    pub nursery: usize,
    /// The factor by which the heap may grow between two major collections. The default is 2,
    /// which also takes the place of NaN.
    pub heap_growth: f64,
    /// Collects at every allocation. It is very slow, and meant for testing the collector.
    pub gc_stress: bool,
    /// Counts instructions, cache hits, allocations and collections.
    pub stats: bool,
    /// Samples the stack.
    pub profile: bool,
    /// Whether hot code is compiled to machine code.
    pub jit: Jit,
    /// Names the machine code in `/tmp/perf-PID.map`, for Linux `perf`. That does not go through the host.
    pub perf_map: bool,
}

/// When code is compiled to machine code. No choice changes a result.
///
/// All is interpreted without the Cargo feature `jit`, on a processor other than x86-64, and where
/// the system refuses executable memory.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Jit {
    /// Once it has run long enough for that to pay.
    #[default]
    Auto,
    /// Never.
    Off,
    /// At its first call. It is meant for comparing and testing.
    Always,
    /// As `Auto`, but after a few passes, so that small tests reach every stage.
    #[doc(hidden)]
    Soon,
}

impl Options {
    /// The heap sizes its spaces by the growth, and the bounds that it sets would let NaN through.
    pub(crate) fn defined(&self) -> Options {
        let growth = Some(self.heap_growth).filter(|it| !it.is_nan());
        Options { heap_growth: growth.unwrap_or(Options::default().heap_growth), ..self.clone() }
    }
}

impl Default for Options {
    fn default() -> Self {
        Options {
            max_depth: None,
            max_heap: None,
            time_limit: None,
            nursery: 1 << 20,
            heap_growth: 2.0,
            gc_stress: false,
            stats: false,
            profile: false,
            jit: Jit::Auto,
            perf_map: false,
        }
    }
}
