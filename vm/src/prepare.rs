//! Turns a stored function into the instructions that the interpreter executes, at its first call.
//!
//! `select` picks the step for each instruction and its operands, and `fuse` joins common runs of
//! steps. None of this shows in the format, so it can change with any release.

mod fuse;
mod select;
mod writer;

use std::any::Any;
use std::collections::BTreeMap;
use std::rc::Rc;

use o42a_bytecode::{Function, FunctionId, Module};

use crate::heap::Full;
use crate::interpreter::Op;
use crate::interpreter::control::Prepare;
use crate::machine::Machine;
use crate::program::Site;
use crate::word::Word;

/// All the executable code of a run. None of it moves or is freed while the run lasts.
pub struct Code {
    /// By function: its first instruction, or else its stub.
    entries: Vec<*const Op>,
    /// By function: an instruction that prepares it.
    stubs: Vec<Op>,
    /// By the address of their first instruction.
    prepared: BTreeMap<usize, Prepared>,
    /// By index: the constant, once some code uses it.
    strings: Vec<Option<Word>>,
    /// The most bytes that any frame uses.
    pub max_extent: usize,
}

struct Prepared {
    /// Missing for one of the host's own.
    function: Option<FunctionId>,
    ops: Vec<Op>,
    /// For each of `ops`, the position of the stored instruction.
    sources: Vec<u32>,
    /// The bytes that a frame uses, the arguments of its calls included.
    extent: usize,
    /// What the instructions point to.
    _attachments: Vec<Rc<dyn Any>>,
}

impl Code {
    pub fn new(module: &Module) -> Self {
        let stubs: Vec<_> =
            (0..module.functions.len() as u32).map(|c| Op { c, ..Op::of::<Prepare>() }).collect();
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

/// The first instruction of a function, which is prepared if it has not been.
pub fn entry(machine: &mut Machine<'_>, id: FunctionId) -> Result<*const Op, Full> {
    if std::ptr::eq(machine.code.entry(id), &machine.code.stubs[id.index()]) {
        machine.code.entries[id.index()] =
            prepare(machine, &machine.module.functions[id.index()], Some(id))?;
    }
    Ok(machine.code.entry(id))
}

pub fn prepare(
    machine: &mut Machine<'_>,
    function: &Function,
    id: Option<FunctionId>,
) -> Result<*const Op, Full> {
    let mut prepared = writer::write(machine, function, id)?;
    let entry = prepared.ops.as_mut_ptr().cast_const();
    machine.code.max_extent = machine.code.max_extent.max(prepared.extent);
    machine.code.prepared.insert(entry as usize, prepared);
    Ok(entry)
}
