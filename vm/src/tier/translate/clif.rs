//! The function that is being written, in Cranelift's form.

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{
    self, Block, Function, InstBuilder, InstBuilderBase, MemFlagsData, SigRef, Type, Value,
};
use cranelift_codegen::isa::CallConv;
use rustc_hash::FxHashMap;

use crate::tier::backend::signature;
use crate::tier::flow::Register;

pub const TRUSTED: MemFlagsData = MemFlagsData::trusted();

pub struct Clif {
    pub function: Function,
    /// That of the outermost scope.
    pub frame: Value,
    signatures: FxHashMap<(CallConv, usize, usize), SigRef>,
    constants: FxHashMap<(i64, Type), Value>,
}

/// Adds one instruction to the end of a block.
pub struct Appender<'f>(&'f mut Function, Block);

impl<'f> InstBuilderBase<'f> for Appender<'f> {
    fn data_flow_graph(&self) -> &ir::DataFlowGraph {
        &self.0.dfg
    }

    fn data_flow_graph_mut(&mut self) -> &mut ir::DataFlowGraph {
        &mut self.0.dfg
    }

    fn build(
        self,
        data: ir::InstructionData,
        controlling: Type,
    ) -> (ir::Inst, &'f mut ir::DataFlowGraph) {
        let instruction = self.0.dfg.make_inst(data);
        self.0.dfg.make_inst_results(instruction, controlling);
        self.0.layout.append_inst(instruction, self.1);
        (instruction, &mut self.0.dfg)
    }

    fn build_aux_inst(&mut self, data: ir::InstructionData, controlling: Type) -> ir::Inst {
        Appender(self.0, self.1).build(data, controlling).0
    }
}

impl Clif {
    pub fn new(function: Function, frame: Value) -> Self {
        Clif { function, frame, signatures: FxHashMap::default(), constants: FxHashMap::default() }
    }

    pub fn at(&mut self, block: Block) -> Appender<'_> {
        Appender(&mut self.function, block)
    }

    pub fn block(&mut self, is_cold: bool) -> Block {
        let block = self.function.dfg.make_block();
        self.function.layout.append_block(block);
        if is_cold {
            self.function.layout.set_cold(block);
        }
        block
    }

    pub fn parameter(&mut self, block: Block, kind: Type) -> Value {
        self.function.dfg.append_block_param(block, kind)
    }

    pub fn type_of(&self, value: Value) -> Type {
        self.function.dfg.value_type(value)
    }

    pub fn constant(&mut self, block: Block, bits: i64, kind: Type) -> Value {
        match kind {
            F64 => self.at(block).f64const(f64::from_bits(bits as u64)),
            _ => self.at(block).iconst(I64, bits),
        }
    }

    /// A constant that is made once, when the code is entered.
    pub fn entry_constant(&mut self, bits: i64, kind: Type) -> Value {
        *self.constants.entry((bits, kind)).or_insert_with(|| {
            let mut cursor = FuncCursor::new(&mut self.function);
            cursor.next_block().into_iter().for_each(|it| cursor.goto_first_insertion_point(it));
            match kind {
                F64 => cursor.ins().f64const(f64::from_bits(bits as u64)),
                _ => cursor.ins().iconst(I64, bits),
            }
        })
    }

    /// The same bits as an integer or as a float.
    pub fn cast(&mut self, block: Block, value: Value, kind: Type) -> Value {
        if self.type_of(value) == kind {
            value
        } else {
            self.at(block).bitcast(kind, MemFlagsData::new(), value)
        }
    }

    pub fn load_register(&mut self, block: Block, register: Register, kind: Type) -> Value {
        let frame = self.frame;
        self.at(block).load(kind, TRUSTED, frame, 8 * register as i32)
    }

    /// The word before the outermost frame has the register -1.
    pub fn store_register(&mut self, block: Block, register: Register, value: Value) {
        let frame = self.frame;
        self.at(block).store(TRUSTED, value, frame, 8 * register as i32);
    }

    pub fn signature(&mut self, convention: CallConv, parameters: usize, results: usize) -> SigRef {
        let known = self.signatures.entry((convention, parameters, results));
        *known.or_insert_with(|| {
            self.function.import_signature(signature(convention, parameters, results))
        })
    }
}
