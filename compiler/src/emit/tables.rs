//! Numbers the tables of a module, keeping only the functions, globals and names that are in use.

use o42a_bytecode::{
    self as bytecode, FunctionId, Instruction, NATIVES, Operand, OperandMut, Signature, StringId,
    Table,
};
use rustc_hash::FxHashMap;

use super::debug::debug_info;
use super::{generator, registers};
use crate::lower::mir::{Function, Line, Module, NEXT, Origins, Role, TextId, written};
use crate::project::Project;
use crate::table::{Interner, ids};

ids! { Index }

/// The entries of a table that are in use, in the order of their new numbers.
#[derive(Default)]
struct Used {
    numbers: FxHashMap<u32, u32>,
    entries: Vec<usize>,
}

impl Used {
    fn number(&mut self, entry: u32) -> u32 {
        *self.numbers.entry(entry).or_insert_with(|| {
            self.entries.push(entry as usize);
            self.entries.len() as u32 - 1
        })
    }
}

/// With a project, the module has names and lines.
pub fn emit(mut module: Module<'_>, project: Option<&Project<'_>>) -> (bytecode::Module, Origins) {
    let (mut functions, mut globals) = (Used::default(), Used::default());
    // One function stands for all that never run and have its signature.
    let mut stubs = FxHashMap::<Signature, u32>::default();
    let dead = module.functions.iter().map(|it| (it.role == Role::Dead).then(|| it.signature()));
    let dead: Vec<_> = dead.collect();
    let mut number = |functions: &mut Used, id: u32| {
        functions.number(dead[id as usize].map_or(id, |it| *stubs.entry(it).or_insert(id)))
    };
    let builders = std::mem::take(&mut module.globals);
    module.each_in_tables(|id| id.0 = number(&mut functions, id.0));
    let mut next = 0;
    while let Some(&id) = functions.entries.get(next) {
        for line in &module.functions[id].lines {
            line.instruction.operands(|operand| match operand {
                Operand::Index(Table::Functions, id) => drop(number(&mut functions, id)),
                Operand::Index(Table::Globals, id) => {
                    globals.number(id);
                    number(&mut functions, builders[id as usize].0);
                }
                _ => {}
            });
        }
        next += 1;
    }
    let kept = functions.entries.clone();
    for &id in &kept {
        let function = &mut module.functions[id];
        if project.is_none() {
            let blames = function.lines.iter_mut().filter(|it| {
                matches!(
                    it.instruction,
                    Instruction::Blame { .. } | Instruction::BlameObject { .. }
                )
            });
            blames.for_each(Line::remove);
            function.compact();
        }
        if function.is_generator() {
            generator::keep_registers(function);
        }
        registers::allocate(function);
        divert_impossible_failures(function);
    }
    let builders: Vec<_> = globals.entries.iter().map(|&it| builders[it]).collect();
    let origin = |&it: &usize| module.origins.globals.get(it).copied().flatten();
    let origins = globals.entries.iter().map(origin).collect();
    let debug = project.map(|project| debug_info(&mut module, &kept, &builders, project));
    let (mut strings, mut natives) =
        (Interner::<Index, &str>::default(), Interner::<Index, &str>::default());
    let keys = module.keys.iter().map(|it| bytecode::Key {
        remembered: it.remembered,
        name: it.exposed.as_deref().map(|name| StringId(strings.intern(name).0)),
    });
    let keys = keys.collect();
    let mut renumber = |table, index: u32| match table {
        Table::Strings => strings.intern(module.texts[TextId(index)]).0,
        Table::Natives => natives.intern(NATIVES[index as usize].name).0,
        Table::Globals => globals.number(index),
        Table::Functions => number(&mut functions, index),
        Table::Keys | Table::Layers | Table::Classes | Table::Selectors | Table::Excerpts => index,
    };
    let code = kept.iter().map(|&id| stored(&mut module.functions[id], &mut renumber)).collect();

    let globals = builders.iter().map(|it| FunctionId(renumber(Table::Functions, it.0))).collect();
    let origins = Origins { globals: origins, ..module.origins };
    let stored = bytecode::Module {
        strings: strings.iter().map(|&it| it.to_owned()).collect(),
        natives: natives.iter().map(|&it| it.to_owned()).collect(),
        keys,
        layers: module.layers,
        classes: module.classes,
        selectors: module.selectors,
        globals,
        functions: code,
        bare: module.bare,
        entry: module.entry,
        exports: module.exports,
        interface: None,
        debug,
    };
    (stored, origins)
}

/// Failure leaves the result register as it was. So with the next line for its label, an instruction
/// that cannot fail would seem to a VM to need the old content of that register.
fn divert_impossible_failures(function: &mut Function) {
    let (end, mut place) = (function.lines.len() as u32, None);
    for line in function.lines.iter_mut().filter(|it| written(&it.instruction).is_some()) {
        line.instruction.operands_mut(|operand| {
            if let OperandMut::Label(label) = operand
                && *label == NEXT.0
            {
                (*label, place) = (end, Some(line.place));
            }
        });
    }
    function.lines.extend(place.map(|it| Line::new(Instruction::Fail {}, it)));
}

fn stored(
    function: &mut Function,
    mut renumber: impl FnMut(Table, u32) -> u32,
) -> bytecode::Function {
    let lines = std::mem::take(&mut function.lines).into_iter().zip(1..);
    let code = lines.map(|(mut line, next)| {
        line.instruction.operands_mut(|operand| match operand {
            OperandMut::Label(label) if *label == NEXT.0 => *label = next,
            OperandMut::Index(table, index) => *index = renumber(table, *index),
            _ => {}
        });
        line.instruction
    });
    let (signature, scalars, refs) = (function.signature(), function.scalars, function.refs);
    bytecode::Function { signature, scalars, refs, code: code.collect() }
}
