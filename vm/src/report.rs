//! What a run has measured, and how that is shown.
//!
//! The interpreter records raw numbers by instruction. Names and lines come in only at the end.

mod profile;
mod statistics;

pub use profile::Profile;
#[cfg(all(feature = "jit", target_arch = "x86_64"))]
pub(crate) use statistics::Compiled;
pub use statistics::Statistics;

use o42a_bytecode::printable;

use crate::stop::{Frame, clip};

/// A frame as `name (file:line)`, on one line. It always ends in a bracket: in a folded stack, a
/// number there would be read as a second count.
fn label((name, place): Frame<'_>) -> String {
    printable(match place {
        Some((file, line)) => format!("{} ({}:{line})", clip(&name), clip(file)),
        None => format!("{} (stripped)", clip(&name)),
    })
}

/// Function 0 has its three instructions in `Main`, the last two inlined from the library.
/// Function 1 has its one in `Step`.
#[cfg(test)]
fn specimen() -> crate::Program {
    use o42a_bytecode::*;

    let function = |code| Function { signature: Signature::PROGRAM, scalars: 0, refs: 1, code };
    let info = |places: &[u32]| FunctionInfo { name: String::new(), places: places.into() };
    let (make, class) = (Instruction::Void { to: ToRef(0) }, ClassId(0));
    let module = Module {
        strings: vec![],
        natives: vec![],
        keys: vec![],
        layers: vec![],
        classes: vec![],
        selectors: vec![],
        globals: vec![],
        functions: vec![
            function(vec![make.clone(), make, Instruction::Return {}]),
            function(vec![Instruction::Return {}]),
        ],
        bare: BareClasses { void: class, integer: class, float: class, string: class },
        entry: Entry::Program(FunctionId(0)),
        exports: vec![],
        interface: None,
        debug: Some(DebugInfo {
            files: vec!["app.o42a".into(), "<library>/root.o42a".into()],
            names: vec!["Main".into(), "add".into(), "Step; two".into()],
            functions: vec![info(&[0, 1, 1]), info(&[2])],
            places: vec![
                Place { name: 0, file: 0, line: 3, caller: None },
                Place { name: 1, file: 1, line: 40, caller: Some(0) },
                Place { name: 2, file: 0, line: 9, caller: None },
            ],
            ..DebugInfo::default()
        }),
    };
    crate::Program { module }
}
