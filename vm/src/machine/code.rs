//! The executable code of a run, and what the machine needs of whatever makes and runs it.

use std::any::Any;
use std::collections::BTreeMap;
use std::rc::Rc;

use o42a_bytecode::{Function, FunctionId, Module};

use super::Machine;
use super::op::{At, Op};
use crate::heap::Full;
use crate::program::Site;
use crate::word::Word;

/// All that the machine knows of the layers above it.
pub struct Executor {
    /// Translates a function: one of the module, or without an index one of the host's own.
    pub prepare: fn(&mut Machine<'_>, &Function, Option<FunctionId>) -> Result<Prepared, Full>,
    /// Runs until an instruction halts.
    pub run: unsafe fn(&mut Machine<'_>, At),
    /// Is told of each collection, before it starts.
    pub before_collection: unsafe fn(&mut Machine<'_>, At),
    /// The instruction that prepares function `c` at its first call.
    pub stub: Op,
    /// The caller of the outermost function, and where that goes on success and on failure.
    /// Then the same for a function that a host function calls.
    pub halts: &'static [Op; 6],
    /// The call in a keeper, and where that goes on success and on failure.
    pub keeper: &'static [Op; 3],
}

/// All the executable code of a run. None of it moves or is freed while the run lasts.
pub struct Code {
    /// By function: its first instruction, or else its stub.
    entries: Vec<*const Op>,
    /// By function: an instruction that prepares it.
    stubs: Vec<Op>,
    /// By the address of their first instruction.
    prepared: BTreeMap<usize, Prepared>,
    /// By index: the constant, once some code uses it.
    pub strings: Vec<Option<Word>>,
    /// The most bytes that any frame uses.
    pub max_extent: usize,
}

pub struct Prepared {
    /// Missing for one of the host's own.
    pub function: Option<FunctionId>,
    pub ops: Vec<Op>,
    /// For each of `ops`, the position of the stored instruction.
    pub sources: Vec<u32>,
    /// The bytes that a frame uses, the arguments of its calls included.
    pub extent: usize,
    /// What the instructions point to.
    pub _attachments: Vec<Rc<dyn Any>>,
}

impl Code {
    pub fn new(module: &Module, stub: Op) -> Self {
        let stubs: Vec<_> = (0..module.functions.len() as u32).map(|c| Op { c, ..stub }).collect();
        let entries = stubs.iter().map(std::ptr::from_ref).collect();
        Code {
            entries,
            stubs,
            prepared: BTreeMap::new(),
            strings: vec![None; module.strings.len()],
            max_extent: 0,
        }
    }

    #[inline(always)]
    pub fn entry(&self, function: FunctionId) -> *const Op {
        // SAFETY: the verifier has checked every index of a function.
        unsafe { *self.entries.get_unchecked(function.index()) }
    }

    /// Keeps the code that the calls of its function enter, and gives its first instruction.
    pub fn add(&mut self, prepared: Prepared) -> *const Op {
        let (function, entry) = (prepared.function, self.keep(prepared));
        function.into_iter().for_each(|it| self.entries[it.index()] = entry);
        entry
    }

    /// Keeps code for the rest of the run, and gives its first instruction.
    pub fn keep(&mut self, mut prepared: Prepared) -> *const Op {
        let entry = prepared.ops.as_mut_ptr().cast_const();
        self.max_extent = self.max_extent.max(prepared.extent);
        self.prepared.insert(entry as usize, prepared);
        entry
    }

    pub fn is_prepared(&self, function: FunctionId) -> bool {
        !std::ptr::eq(self.entry(function), &self.stubs[function.index()])
    }

    fn find(&self, op: *const Op) -> Option<(&Prepared, usize)> {
        let (start, prepared) = self.prepared.range(..=op as usize).next_back()?;
        Some((prepared, (op as usize - start) / size_of::<Op>()))
            .filter(|it| it.1 < prepared.ops.len())
    }

    /// The stored instruction that an executed one comes from.
    pub fn site(&self, op: *const Op) -> Option<Site> {
        let (prepared, at) = self.find(op)?;
        Some(Site { function: prepared.function?.0, instruction: prepared.sources[at] })
    }

    pub fn is_call(&self, op: *const Op, module: &Module) -> bool {
        self.site(op).is_some_and(|it| {
            matches!(
                module.functions[it.function as usize].code[it.instruction as usize],
                o42a_bytecode::Instruction::Call { .. }
            )
        })
    }

    /// The bytes that the frame of an instruction uses.
    pub fn extent(&self, op: *const Op) -> usize {
        self.find(op).map_or(self.max_extent, |it| it.0.extent)
    }
}
