//! Moves into scalar registers the references that are always integers, or always floats.
//!
//! It boxes at each use that needs a reference, and leaves it to value numbering to cancel a box
//! against the unboxing that follows it.

use o42a_bytecode::{FunctionId, Instruction, Output, Ref, RegisterFile, Scalar, ToRef, ToScalar};

use crate::lower::analysis::points_to::{Atom, FLOAT, INTEGER, PointsTo};
use crate::lower::mir::*;

#[derive(Clone, Copy, PartialEq)]
enum Number {
    Integer,
    Float,
}

impl Number {
    fn of(atoms: &[Atom]) -> Option<Self> {
        match atoms {
            [INTEGER] => Some(Number::Integer),
            [FLOAT] => Some(Number::Float),
            _ => None,
        }
    }

    fn boxed(self, to: ToRef, from: Scalar) -> Instruction {
        match self {
            Number::Integer => Instruction::BoxInteger { to, from },
            Number::Float => Instruction::BoxFloat { to, from },
        }
    }

    fn unboxed(self, to: ToScalar, from: Ref) -> Instruction {
        match self {
            Number::Integer => Instruction::UnboxInteger { to, from },
            Number::Float => Instruction::UnboxFloat { to, from },
        }
    }
}

/// Which references of a function's signature become scalars.
#[derive(Default)]
struct Change {
    parameters: Vec<Option<Number>>,
    result: Option<Number>,
}

pub fn unbox(module: &mut Module<'_>, points_to: &PointsTo) {
    let references = module.references();
    let ids = || (0..references.len() as u32).map(FunctionId);
    let change = |id: FunctionId| {
        let References { in_table, is_thunk, .. } = references[id.index()];
        let parameters = module.functions[id.index()].reference_parameters();
        let parameters = parameters.map(|it| Number::of(points_to.held(id, it))).collect();
        let result = Number::of(points_to.results(id)).filter(|_| !is_thunk);
        if in_table { Change::default() } else { Change { parameters, result } }
    };
    let changes: Vec<_> = ids().map(change).collect();
    for (id, function) in ids().zip(&mut module.functions) {
        let mut numbers: Vec<_> =
            (0..function.refs).map(|it| Number::of(points_to.held(id, Ref(it)))).collect();
        for (_, instruction) in function.instructions() {
            if let Instruction::CheckPresent { object, .. } = instruction {
                numbers[object.index()] = None;
            }
        }
        change_signatures(function, &changes[id.index()], &changes);
        numbers.resize(function.refs as usize, None);
        change_registers(function, &numbers);
    }
}

fn change_signatures(function: &mut Function, own: &Change, changes: &[Change]) {
    use Instruction::*;
    let mut prologue = Vec::new();
    let parameters: Vec<_> = function.reference_parameters().zip(&own.parameters).collect();
    for (parameter, number) in parameters.into_iter().filter_map(|it| Some((it.0, (*it.1)?))) {
        function.parameters.retain(|&it| it != reference(parameter.0));
        function.parameters.push(scalar(function.scalars));
        prologue.push(number.boxed(ToRef(parameter.0), Scalar::Register(function.scalars)));
        function.scalars += 1;
    }
    function.prepend(prologue);
    if own.result.is_some() {
        function.result = Some(RegisterFile::Scalar);
    }
    function.rewrite(|out, _, mut line| {
        let unboxed = |out: &mut Rewriter, number: Number, from| {
            let to = out.scalar();
            out.emit(number.unboxed(to, from));
            Scalar::Register(to.0)
        };
        if let Call { function, scalars, refs, .. } | Delay { function, scalars, refs, .. } =
            &mut line.instruction
        {
            let mut numbers = changes[function.index()].parameters.iter();
            let (mut more, mut rest) = (scalars.to_vec(), Vec::new());
            for &argument in refs.iter() {
                match numbers.next() {
                    Some(&Some(number)) => more.push(unboxed(out, number, argument)),
                    _ => rest.push(argument),
                }
            }
            (*scalars, *refs) = (more.into(), rest.into());
        }
        match &mut line.instruction {
            &mut ReturnRef { value } if let Some(number) = own.result => {
                let value = unboxed(out, number, value);
                out.emit(ReturnScalar { value });
            }
            Call { function, result, .. }
                if let (Some(number), Output::Ref(to)) =
                    (changes[function.index()].result, *result) =>
            {
                let value = out.scalar();
                *result = Output::Scalar(value);
                out.keep(line);
                out.emit(number.boxed(to, Scalar::Register(value.0)));
            }
            _ => out.keep(line),
        }
    });
}

/// Gives each such register a scalar twin. The register itself stays in use where it is written only
/// once, and with a box that exists already.
fn change_registers(function: &mut Function, numbers: &[Option<Number>]) {
    use Instruction::*;
    if numbers.iter().all(Option::is_none) {
        return;
    }
    let first = function.scalars;
    function.scalars += function.refs;
    let twin = |register: u32| Scalar::Register(first + register);
    let mut stays: Vec<_> =
        function.writes().into_iter().skip(1).step_by(2).map(|it| it == 1).collect();
    for (_, instruction) in function.instructions() {
        if let BoxInteger { to, .. } | BoxFloat { to, .. } | MoveRef { to, .. } = instruction {
            stays[to.index()] = false;
        }
    }
    let parameters = function.reference_parameters();
    let prologue =
        parameters.filter_map(|it| Some(numbers[it.index()]?.unboxed(ToScalar(first + it.0), it)));
    let prologue: Vec<_> = prologue.collect();
    function.rewrite(|out, _, mut line| {
        let is_number = |register: u32| numbers[register as usize].is_some();
        let (to, from) = match line.instruction {
            BoxInteger { to, from } | BoxFloat { to, from } if is_number(to.0) => {
                (first + to.0, from)
            }
            Absent { to } if is_number(to.0) => (first + to.0, Scalar::Constant(0)),
            MoveRef { to, from } if is_number(to.0) && is_number(from.0) => {
                (first + to.0, twin(from.0))
            }
            UnboxInteger { to, from } | UnboxFloat { to, from } if is_number(from.0) => {
                (to.0, twin(from.0))
            }
            _ => {
                rename_reads(&mut line.instruction, |it| {
                    match is_reference(it).then(|| numbers[it / 2]) {
                        Some(Some(sort)) if !stays[it / 2] => {
                            reference(out.load(|to| sort.boxed(to, twin(number(it)))).0)
                        }
                        _ => it,
                    }
                });
                let to = written(&line.instruction).filter(|&it| is_reference(it)).map(number);
                out.keep(line);
                if let Some((to, sort)) = to.and_then(|it| Some((it, numbers[it as usize]?))) {
                    out.emit(sort.unboxed(ToScalar(first + to), Ref(to)));
                }
                return;
            }
        };
        out.emit(MoveScalar { to: ToScalar(to), from });
    });
    function.prepend(prologue);
    function.renumber_registers();
}
