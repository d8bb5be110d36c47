//! Turns Cranelift's form into code that can run, and owns that code.
//!
//! Each piece has pages of its own, which are filled and only then made executable.

use std::fs::File;
use std::io::Write;

use cranelift_codegen::Context;
use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{AbiParam, Function, InstBuilder, MemFlagsData, Signature, Value};
use cranelift_codegen::isa::{CallConv, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use memmap2::{Mmap, MmapMut};

/// How many arguments travel in registers, after the frame. The rest are in it.
pub const ARGUMENTS: usize = 5;

/// What code gives, with its result.
pub const SUCCEEDED: u64 = 0;
pub const FAILED: u64 = 1;
/// The interpreter has its frame.
pub const LEFT: u64 = 2;

/// The most bytes of code in all, and of one frame on the host's stack.
const MAX_BYTES: (usize, u32) = (32 << 20, 3 << 10);
const PAGE: usize = 4 << 10;

/// Calls code with a frame and the arguments, and leaves the result in the first of those.
pub type Enter = unsafe extern "sysv64" fn(code: usize, frame: *mut u8) -> u64;

pub struct Backend {
    isa: OwnedTargetIsa,
    context: Context,
    pages: Vec<Mmap>,
    bytes: usize,
    perf_map: Option<File>,
}

/// With so many parameters and results, all words.
pub fn signature(convention: CallConv, parameters: usize, results: usize) -> Signature {
    let words = |count| vec![AbiParam::new(I64); count];
    Signature { params: words(parameters), returns: words(results), call_conv: convention }
}

/// That of every compiled function.
pub fn own_signature() -> Signature {
    signature(CallConv::Tail, 1 + ARGUMENTS, 2)
}

/// A function with its first block, and the parameters of that.
pub fn start(signature: Signature) -> (Function, Vec<Value>) {
    let mut function = Function::new();
    let block = function.dfg.make_block();
    function.layout.append_block(block);
    let parameters =
        signature.params.iter().map(|_| function.dfg.append_block_param(block, I64)).collect();
    function.signature = signature;
    (function, parameters)
}

fn cursor(function: &mut Function) -> FuncCursor<'_> {
    let mut cursor = FuncCursor::new(function);
    cursor.next_block();
    let block = cursor.current_block();
    block.into_iter().for_each(|it| cursor.goto_bottom(it));
    cursor
}

impl Backend {
    /// Gives nothing if the processor is not supported.
    pub fn new(wants_perf_map: bool) -> Option<Self> {
        let mut flags = settings::builder();
        let verifies = if cfg!(debug_assertions) { "true" } else { "false" };
        // Its optimiser gains nothing on what `translate` writes, and would drop the loads that poll.
        for (name, value) in [
            ("opt_level", "none"),
            ("enable_verifier", verifies),
            ("preserve_frame_pointers", "true"),
            ("unwind_info", "false"),
        ] {
            flags.set(name, value).ok()?;
        }
        let isa = cranelift_native::builder().ok()?.finish(settings::Flags::new(flags)).ok()?;
        // Others may write to that folder, so a file that is there already is left alone.
        let perf_map = wants_perf_map
            .then(|| File::create_new(format!("/tmp/perf-{}.map", std::process::id())).ok());
        Some(Backend {
            isa,
            context: Context::new(),
            pages: Vec::new(),
            bytes: 0,
            perf_map: perf_map.flatten(),
        })
    }

    /// Gives the address and the size of the code, unless it is past a budget or the system refuses.
    pub fn install(
        &mut self,
        function: Function,
        name: impl FnOnce() -> String,
    ) -> Option<(usize, usize)> {
        self.context.clear();
        self.context.func = function;
        let compiled = self.context.compile(&*self.isa, &mut Default::default());
        debug_assert!(compiled.is_ok(), "{compiled:?}");
        let compiled = compiled.ok()?;
        let (code, buffer) = (compiled.code_buffer(), &compiled.buffer);
        self.bytes += code.len().next_multiple_of(PAGE);
        let frame = buffer.frame_layout().map_or(0, |it| it.frame_to_fp_offset);
        // Only a processor too old to round would need a function of Cranelift's.
        if self.bytes > MAX_BYTES.0 || frame > MAX_BYTES.1 || !buffer.relocs().is_empty() {
            return None;
        }
        let mut pages = MmapMut::map_anon(code.len()).ok()?;
        pages.copy_from_slice(code);
        self.pages.push(pages.make_exec().ok()?);
        let address = self.pages.last()?.as_ptr() as usize;
        if let Some(map) = &mut self.perf_map {
            let _ = map.write_all(format!("{address:x} {:x} {}\n", code.len(), name()).as_bytes());
        }
        Some((address, code.len()))
    }

    /// The way from Rust into code, by way of `arguments`.
    pub fn way_in(&mut self, arguments: *mut [u64; ARGUMENTS]) -> Option<Enter> {
        let (mut function, parameters) = start(signature(CallConv::SystemV, 2, 1));
        let (own, flags) = (function.import_signature(own_signature()), MemFlagsData::trusted());
        let mut at = cursor(&mut function);
        let base = at.ins().iconst(I64, arguments as i64);
        let mut passed = vec![parameters[1]];
        passed.extend((0..ARGUMENTS as i32).map(|it| at.ins().load(I64, flags, base, 8 * it)));
        let call = at.ins().call_indirect(own, parameters[0], &passed);
        let &[status, result] = at.func.dfg.inst_results(call) else { return None };
        at.ins().store(flags, result, base, 0);
        at.ins().return_(&[status]);
        let (address, _) = self.install(function, || "into machine code".to_owned())?;
        // SAFETY: the code has that signature.
        Some(unsafe { std::mem::transmute::<usize, Enter>(address) })
    }

    /// Code that stands for any function that has none. It calls `interpret` with `machine` and the
    /// frame, again by way of `arguments`.
    pub fn way_out(
        &mut self,
        arguments: *mut [u64; ARGUMENTS],
        interpret: usize,
        machine: usize,
    ) -> Option<usize> {
        let (mut function, parameters) = start(own_signature());
        let (service, flags) = (
            function.import_signature(signature(CallConv::SystemV, 2, 1)),
            MemFlagsData::trusted(),
        );
        let mut at = cursor(&mut function);
        let [base, interpret, machine] =
            [arguments as usize, interpret, machine].map(|it| at.ins().iconst(I64, it as i64));
        for (&argument, index) in parameters[1..].iter().zip(0..) {
            at.ins().store(flags, argument, base, 8 * index);
        }
        let call = at.ins().call_indirect(service, interpret, &[machine, parameters[0]]);
        let (status, result) = (at.func.dfg.first_result(call), at.ins().load(I64, flags, base, 0));
        at.ins().return_(&[status, result]);
        Some(self.install(function, || "out of machine code".to_owned())?.0)
    }
}
