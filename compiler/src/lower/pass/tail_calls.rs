//! Lets a call in last place take no stack.

use o42a_bytecode::{FunctionId, Instruction, Label, Output, Ref, Scalar, ToScalar};

use crate::lower::mir::*;

/// Whether the function gives what the call at a position gives, and fails if that does.
fn is_last(function: &Function, at: usize) -> bool {
    use Instruction::*;
    let (Call { result, fail, .. } | Invoke { result, fail, .. }) = function.lines[at].instruction
    else {
        return false;
    };
    let returns = match (result, &function.lines[at + 1].instruction) {
        (Output::None, Return {}) => true,
        (Output::Scalar(to), ReturnScalar { value }) => *value == Scalar::Register(to.0),
        (Output::Ref(to), ReturnRef { value }) => *value == Ref(to.0),
        _ => false,
    };
    // A report leaves out such a call only where a recursion might otherwise fill the stack.
    let recurs = function.lines[at].access().recurs;
    let end = |fail: Label| if recurs { function.past_notes(fail.index()) } else { fail.index() };
    let fails = fail == NEXT || function.lines[end(fail)].instruction == Fail {};
    returns && fails && !function.is_generator()
}

/// Turns the last calls of a function to itself into jumps to its start.
pub fn loop_self_calls(id: FunctionId, function: &mut Function) {
    let is_own = |at: usize| {
        matches!(function.lines[at].instruction, Instruction::Call { function, .. } if function == id)
            && is_last(function, at)
    };
    let own: Vec<_> = (0..function.lines.len()).map(is_own).collect();
    if !own.contains(&true) {
        return;
    }
    let (refs, scalars): (Vec<_>, Vec<_>) =
        function.parameters.iter().partition(|&&it| is_reference(it));
    function.rewrite(|out, at, line| {
        let (true, Instruction::Call { scalars: numbers, refs: objects, .. }) =
            (own[at], &line.instruction)
        else {
            return out.keep(line);
        };
        // All the arguments are read before any parameter is written.
        let mut moves = Vec::new();
        for (&parameter, &from) in scalars.iter().zip(numbers) {
            if from != Scalar::Register(number(parameter)) {
                let to = out.like(parameter);
                out.emit(Instruction::MoveScalar { to: ToScalar(number(to)), from });
                moves.push(copy(parameter, to));
            }
        }
        for (&parameter, from) in refs.iter().zip(objects).filter(|it| *it.0 != reference(it.1.0)) {
            let to = out.like(parameter);
            out.emit(copy(to, reference(from.0)));
            moves.push(copy(parameter, to));
        }
        moves.into_iter().rev().for_each(|it| out.emit(it));
        out.emit(Instruction::Jump { target: Label(0) });
    });
}

/// Turns the other last calls into tail calls.
pub fn mark(function: &mut Function) {
    for at in 0..function.lines.len() {
        if is_last(function, at) {
            let line = &mut function.lines[at];
            line.replace(match line.instruction.clone() {
                Instruction::Call { function, scalars, refs, .. } => {
                    Instruction::TailCall { function, scalars, refs }
                }
                Instruction::Invoke { selector, scalars, refs, .. } => {
                    Instruction::TailInvoke { selector, scalars, refs }
                }
                other => other,
            });
        }
    }
}
