//! Lets a global hold a value in place of a thunk, if the value is always the same.
//!
//! Code that loads such a global always forces the thunk at once, so the value is computed no sooner.

use o42a_bytecode::Instruction;

use crate::lower::analysis::effects::Effects;
use crate::lower::mir::Module;

/// Tells whether it has changed anything.
pub fn build_once(module: &mut Module<'_>, effects: &Effects) -> bool {
    let mut has_changed = false;
    for global in std::mem::take(&mut module.thunk_globals) {
        let builder = module.globals[global.index()];
        if let Instruction::Delay { function, .. } =
            module.functions[builder.index()].lines[0].instruction
            && let value = effects[function]
            && value.is_constant()
        {
            let mut function = module.functions[function.index()].clone();
            // The VM then keeps the cause with the failure.
            function.rewrite(|out, _, line| {
                if line.instruction == (Instruction::Fail {}) {
                    out.emit(Instruction::Explain {});
                }
                out.keep(line);
            });
            module.globals[global.index()] = module.add_function(function);
            has_changed = true;
        }
    }
    has_changed
}
