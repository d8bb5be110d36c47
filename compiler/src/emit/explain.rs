//! Tells the user which values are computed again, and which objects are still allocated in loops
//! and recursion.

use std::collections::BTreeMap;

use o42a_bytecode::{Operand, Table, printable};

use crate::lower::mir::{Function, Module, Reason, Remark};
use crate::source::{Sources, Span};

/// One line for each place, in the order of the source.
pub fn explain(module: &mut Module<'_>, sources: &Sources) -> Vec<String> {
    let repeated = repeated_functions(module);
    let mut reasons = BTreeMap::new();
    for (function, is_repeated) in module.functions.iter().zip(repeated) {
        for (line, in_loop) in function.lines.iter().zip(function.in_loops()) {
            if let Some(Remark { span, reason }) = line.remark
                && !module.places.is_library(span)
                && (reason < Reason::Stored || in_loop || is_repeated)
            {
                let known = reasons.entry(Span { end: span.start, ..span }).or_insert(reason);
                *known = reason.min(*known);
            }
        }
    }
    let line = |(span, reason): (Span, Reason)| {
        let (line, column) = sources.position(span);
        format!("{}:{line}:{column}: {}", printable(sources.path(span.file)), wording(reason))
    };
    reasons.into_iter().map(line).collect()
}

fn wording(reason: Reason) -> &'static str {
    match reason {
        Reason::Acts => {
            "computed at each use: it prints, reads input, assigns, or moves a generator on; \
             `>>` would do that once"
        }
        Reason::MakesState => {
            "computed at each use: it makes a new variable, array or generator each time; \
             `->` in a local would keep one"
        }
        Reason::ReadsState => {
            "computed again when a variable or an array that it reads has changed; \
             `>>` would fix its value"
        }
        Reason::Stored => "allocated: it is stored in a variable or an array",
        Reason::Returned => "allocated: it is the target of a link that is chosen at run time",
        Reason::Captured => "allocated: an object that is allocated refers to it",
        Reason::Passed => "allocated: it is passed to a definition that is not inlined",
        Reason::Shared => "allocated: it has state, and is used by code that is not inlined",
        Reason::UnknownAncestor => "allocated: its layers are known only at run time",
    }
}

/// The functions that a function names, each with whether that is in a loop.
fn callees(function: &Function) -> Vec<(usize, bool)> {
    let mut callees = Vec::new();
    for (line, in_loop) in function.lines.iter().zip(function.in_loops()) {
        line.instruction.operands(|operand| {
            if let Operand::Index(Table::Functions, id) = operand {
                callees.push((id as usize, in_loop));
            }
        });
    }
    callees
}

/// Whether each function may run many times: if it is chosen at run time, is called from several
/// places or from a loop, or is called by another such function.
fn repeated_functions(module: &mut Module<'_>) -> Vec<bool> {
    let references = module.references();
    let mut repeated: Vec<_> = references.iter().map(|it| it.in_table || it.calls > 1).collect();
    module
        .roots()
        .chain(module.globals.iter().copied())
        .for_each(|it| repeated[it.index()] = false);
    let callees: Vec<_> = module.functions.iter().map(callees).collect();
    callees.iter().flatten().for_each(|&(callee, in_loop)| repeated[callee] |= in_loop);
    let mut pending: Vec<_> = (0..repeated.len()).filter(|&it| repeated[it]).collect();
    while let Some(id) = pending.pop() {
        let new = callees[id].iter().filter(|it| !std::mem::replace(&mut repeated[it.0], true));
        pending.extend(new.map(|it| it.0));
    }
    repeated
}
