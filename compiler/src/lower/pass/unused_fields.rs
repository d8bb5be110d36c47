//! Takes out of objects the remembered fields that nothing looks up.

use o42a_bytecode::Instruction;

use crate::lower::mir::Module;

pub fn remove(module: &mut Module<'_>) {
    let mut is_used = vec![false; module.keys.len()];
    for line in module.functions.iter().flat_map(|it| &it.lines) {
        if let Instruction::Lookup { key, .. }
        | Instruction::Recall { key, .. }
        | Instruction::Field { key, .. } = line.instruction
        {
            is_used[key.index()] = true;
        }
    }
    module.classes.iter_mut().for_each(|class| class.builders.retain(|it| is_used[it.0.index()]));
    module.layers.iter_mut().for_each(|layer| layer.members.retain(|it| is_used[it.key.index()]));
    for function in &mut module.functions {
        for line in &mut function.lines {
            if matches!(line.instruction, Instruction::Remember { key, .. } if !is_used[key.index()])
            {
                line.remove();
            }
        }
        function.compact();
    }
}
