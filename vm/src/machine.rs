//! The state of a run, and the work that is too long for an instruction's own handler.
//!
//! - `op`, `code` and `cache` are what an executor keeps of the program.
//! - `allocation` makes things on the heap, and collects when it must.
//! - `requests` looks up fields and methods, and requests values.
//! - `heirs` makes the objects whose layers are known only at run time.
//! - `generators` and `memos` keep what has been computed.
//! - `causes` knows why something has failed.
//! - `succession` hands the objects on to the machine of a later entry at a prompt.
//! - `watch` counts, samples, and enforces the limits of depth and time.
//! - `handles` is the safe way in for the host, and `host_functions` the way out.
//!
//! Any allocation may move everything, so no word is kept across one: it is read again from its
//! register. Only a host function makes Rust recur; to run a definition is to push a frame and go on there.

mod allocation;
pub mod cache;
pub mod causes;
mod code;
pub mod generators;
mod handles;
pub mod heirs;
pub mod host_functions;
pub mod memos;
mod native_state;
mod op;
mod requests;
pub mod succession;
mod ticker;
pub mod watch;

use o42a_bytecode::{FunctionId, Module};

pub use cache::{Cache, Getter};
pub use code::{Executor, Prepared};
pub use generators::SavedRegisters;
#[cfg(feature = "rpl")]
pub use handles::{Handle, Routine};

pub use native_state::{Input, NativeState};
pub use op::{At, Handler, Op, Pending};
pub use requests::KEEPER_FRAME;

use causes::Causes;
use code::Code;
use host_functions::HostFunctions;
use memos::Stamps;
use watch::Watch;

use crate::heap::{Full, Heap};
use crate::host::Host;
use crate::interrupt::Interrupt;
use crate::options::Options;
use crate::program::{Program, Site};
use crate::shape::{self, Content, Shape, Shapes};
use crate::stack::{CELL, Stack};
use crate::stop::{Limit, Stop};
use crate::word::Word;

/// Past this many calls in progress, the stack does not double again.
const MAX_FRAMES: usize = 4_000_000;

pub struct Machine<'a> {
    pub heap: Heap,
    pub stack: Stack,
    pub code: Code,
    /// The result of the last instruction that took a slow path.
    pub result: u64,
    /// What to run next, when the handlers have returned to their loop.
    pub pending: Option<Pending>,
    pub interrupt: Interrupt,
    /// The address down to which the host's stack may grow.
    pub host_limit: usize,
    pub executor: &'static Executor,
    /// What the executor keeps for itself.
    #[cfg(all(feature = "jit", target_arch = "x86_64"))]
    pub executors_own: Option<std::rc::Rc<dyn std::any::Any>>,
    pub program: &'a Program,
    pub module: &'a Module,
    pub host: &'a mut dyn Host,
    pub shapes: Shapes<'a>,
    /// The shapes of bare void, integers, floats and strings.
    pub bare: [*const Shape; 4],
    /// Never resized, since code points into it.
    pub globals: Vec<Word>,
    /// The objects that the host holds.
    handles: Vec<Word>,
    /// By code point, the strings of one character below 256 that have been needed.
    pub characters: Vec<Word>,
    pub natives: NativeState,
    pub host_functions: HostFunctions,
    pub watch: Watch,
    pub stamps: Stamps,
    pub causes: Causes,
    shared_cache: cache::SharedCache,
    stop: Option<Stop>,
}

impl<'a> Machine<'a> {
    /// Fails if the system has no memory.
    pub fn new(
        program: &'a Program,
        options: &Options,
        host: &'a mut dyn Host,
        executor: &'static Executor,
    ) -> Option<Self> {
        let module = &program.module;
        let mut shapes = Shapes::new(module);
        let bare = [module.bare.void, module.bare.integer, module.bare.float, module.bare.string]
            .map(|it| std::ptr::from_ref(shapes.of_class(it)));
        let interrupt = Interrupt::default();
        Some(Machine {
            heap: Heap::new(options)?,
            stack: Stack::new()?,
            code: Code::new(module, executor.stub),
            result: 0,
            pending: None,
            watch: Watch::new(program, options, &interrupt),
            interrupt,
            host_limit: 0,
            executor,
            #[cfg(all(feature = "jit", target_arch = "x86_64"))]
            executors_own: None,
            program,
            module,
            host,
            shapes,
            bare,
            globals: vec![Word::UNSET; module.globals.len()],
            handles: Vec::new(),
            characters: Vec::new(),
            natives: NativeState::default(),
            host_functions: HostFunctions::new(module),
            stamps: Stamps::new(),
            causes: Causes::new(module),
            shared_cache: Default::default(),
            stop: None,
        })
    }

    /// The first instruction of a function, which is prepared if it has not been.
    pub fn prepared(&mut self, id: FunctionId) -> Result<*const Op, Full> {
        if self.code.is_prepared(id) {
            return Ok(self.code.entry(id));
        }
        let prepared = (self.executor.prepare)(self, &self.module.functions[id.index()], Some(id))?;
        Ok(self.code.add(prepared))
    }

    /// Ends the run.
    pub fn halt(&mut self, at: At, stop: Stop) -> At {
        self.stop = Some(stop);
        At { op: &self.executor.halts[2], ..at }
    }

    pub fn is_halting(&self, at: At) -> bool {
        self.executor.halts.as_ptr_range().contains(&at.op)
    }

    pub fn halt_at_limit(&mut self, at: At, limit: Limit) -> At {
        let stop = self.stop_for(limit, Some(at));
        self.halt(at, stop)
    }

    pub fn halt_interrupted(&mut self, at: At) -> At {
        let trace = self.program.trace(self.sites(at));
        self.halt(at, Stop::Interrupted { trace })
    }

    pub fn halt_full(&mut self, at: At) -> At {
        self.halt_at_limit(at, Limit::Heap(self.heap.limit))
    }

    pub fn stop_for(&self, limit: Limit, at: Option<At>) -> Stop {
        Stop::Limit {
            limit,
            trace: self.program.trace(at.into_iter().flat_map(|at| self.sites(at))),
        }
    }

    /// The frames in progress, innermost first, each at the instruction that it is executing.
    pub fn frames(&self, at: At) -> impl Iterator<Item = At> + use<> {
        let outermost = self.executor.halts.as_ptr();
        // SAFETY: each frame but the outermost follows the address of the instruction that made it.
        std::iter::successors(Some(at), move |at| {
            (at.op != outermost).then(|| unsafe { at.caller() })
        })
    }

    pub fn sites(&self, at: At) -> impl Iterator<Item = Site> {
        self.frames(at).filter_map(|at| self.code.site(at.op))
    }

    /// Makes room for `needed` bytes past the present frame, and starts the instruction again.
    pub fn grow_stack(&mut self, at: At, needed: usize) -> At {
        let used = at.frame as usize - self.stack.base() as usize;
        let is_doubling =
            (used + needed + (32 << 10)).next_power_of_two() > used.next_power_of_two();
        let is_too_deep =
            used > MAX_FRAMES * CELL && is_doubling && self.frames(at).nth(MAX_FRAMES).is_some();
        match self.stack.grow(at.frame, needed).map(|frame| At { frame, ..at }) {
            Some(moved) if is_too_deep => self.halt_at_limit(moved, Limit::Stack),
            Some(moved) => moved,
            None => self.halt_at_limit(at, Limit::Stack),
        }
    }

    /// The shape of an object, or of the class that a bare value stands for.
    ///
    /// # Safety
    /// The word is valid.
    #[inline(always)]
    pub unsafe fn shape_of<'s>(&self, word: Word) -> &'s Shape {
        // SAFETY: passed on to the caller. Shapes live as long as the machine.
        unsafe {
            &*match word.shape() {
                Some(shape) => return self.class_of(shape),
                None if word.is_small_integer() => self.bare[1],
                None if word == Word::VOID => self.bare[0],
                None if word.is_set() => self.bare[2],
                None => &shape::NOTHING,
            }
        }
    }

    /// As `shape_of`, for all that have a header.
    #[inline(always)]
    pub fn class_of<'s>(&self, shape: &'s Shape) -> &'s Shape {
        let class = match shape.content {
            Content::Object => return shape,
            Content::Integer => self.bare[1],
            Content::Float => self.bare[2],
            Content::Narrow | Content::Wide | Content::Prefix => self.bare[3],
            Content::Items | Content::Saved => &shape::NOTHING,
            Content::Thunk => std::ptr::from_ref(self.shapes.behind_thunk(shape)),
        };
        // SAFETY: shapes live as long as the machine.
        unsafe { &*class }
    }
}

/// Whether a word points to an object with slots. The word must be valid.
#[inline(always)]
pub unsafe fn is_allocated(word: Word) -> bool {
    // SAFETY: passed on to the caller.
    unsafe { word.shape().is_some_and(|it| it.content == Content::Object) }
}
