//! Makes thunks and fields keep their values, so that each is computed at most once, or once after
//! each change of what it reads.
//!
//! A value that can never change is remembered. Any other is memoized: the VM notes the stores that
//! it reads, here and in the thunks that it forces, and each write to those gets a `touch`.

use o42a_bytecode::{
    FunctionId, Instruction, KeyId, Kind, Label, Ref, RegisterFile, Scalar, Signature, ToRef,
    ToScalar, VOLATILE,
};

use super::local_thunks::LIGHT;
use super::touches;
use crate::lower::analysis::effects::{Effects, UNBOUNDED};
use crate::lower::analysis::lifetime::Lifetimes;
use crate::lower::analysis::points_to::PointsTo;
use crate::lower::mir::*;

#[derive(Clone, Copy, PartialEq)]
enum Plan {
    /// It is no thunk, and keeps nothing.
    None,
    Remember,
    /// With the stores that it reads itself.
    Memoize(Stores),
    /// A thunk that is as quick to compute as to check.
    Read(Stores),
    /// A thunk that has an effect.
    Act,
}

/// The bits by which the VM knows the stores that memoized code reads.
struct Bits {
    tracked: Stores,
    stores: Vec<Stores>,
}

impl Bits {
    fn new(tracked: Stores) -> Self {
        let stores = (0..Stores::BITS).map(Stores::one).filter(|it| it.meets(tracked)).collect();
        Bits { tracked, stores }
    }

    fn of(&self, stores: Stores) -> u64 {
        if !stores.meets(self.tracked) {
            return 0;
        }
        let met = self.stores.iter().zip(0..).filter(|it| it.0.meets(stores));
        met.fold(0, |bits, (_, at)| bits | 1 << (at % VOLATILE.trailing_zeros()))
    }
}

/// Tells whether it has changed anything. The lines of the module must have their accesses.
pub fn memoize(module: &mut Module<'_>, points_to: &PointsTo, effects: &Effects) -> bool {
    let plans = plan(module, points_to, effects);
    let ids = || (0..plans.len() as u32).map(FunctionId).map(|id| (id, plans[id.index()]));
    let memoized =
        || ids().filter(|it| matches!(it.1, Plan::Memoize(_))).map(|it| effects[it.0].all);
    let reads =
        ids().map(
            |(_, plan)| {
                if let Plan::Memoize(it) | Plan::Read(it) = plan { it } else { Stores::NONE }
            },
        );
    let bits = Bits::new(reads.collect::<Stores>() & memoized().map(|it| it.reads).collect());
    let volatile = if memoized().any(|it| it.has_effect()) { VOLATILE } else { 0 };
    let observers = ids().filter(|it| !matches!(it.1, Plan::None | Plan::Remember));
    touches::place(module, points_to, observers.map(|it| it.0).collect(), |it| bits.of(it));
    let (references, mut thunks, mut shared_key) = (module.references(), Vec::new(), None);
    for (id, plan) in ids() {
        let observed = match plan {
            Plan::Memoize(reads) | Plan::Read(reads) => Some(bits.of(reads)),
            Plan::Act => Some(volatile),
            Plan::None | Plan::Remember => None,
        };
        let keeps = matches!(plan, Plan::Remember | Plan::Memoize(_));
        let role = module.functions[id.index()].role;
        if let Role::Field(class, kind) = role {
            module.functions[id.index()].role = if keeps { Role::Memoized } else { Role::Plain };
            if keeps {
                let (key, place) =
                    (add_key(module, id), module.functions[id.index()].lines[0].place);
                let builder = module.add_failure(Signature::OF_OBJECT, place);
                module.classes[class.index()].builders.push((key, builder));
                keep_outcome(&mut module.functions[id.index()], key, kind, observed);
                recall_outcome(&mut module.functions[id.index()], key, kind);
            }
        }
        thunks.push(id);
        if !references[id.index()].is_thunk || !keeps && observed.unwrap_or(0) == 0 {
            continue;
        }
        let mut function = module.functions[id.index()].clone();
        if keeps {
            function.parameters.push(reference(function.refs));
            (function.role, function.refs) = (Role::Memoized, function.refs + 1);
            keep_outcome(
                &mut function,
                *shared_key.get_or_insert_with(|| add_key(module, id)),
                Kind::Link,
                observed,
            );
        } else {
            function.prepend(
                observed
                    .map(|it| Instruction::Depend { stores: constant(it) })
                    .into_iter()
                    .collect(),
            );
        }
        thunks[id.index()] = module.add_function(function);
    }
    for line in module.functions.iter_mut().flat_map(|it| &mut it.lines) {
        if let Instruction::Delay { function, .. } = &mut line.instruction {
            let reason = match plans[function.index()] {
                Plan::Act => Some(Reason::Acts),
                Plan::Read(_) if !effects[*function].is_shareable => Some(Reason::MakesState),
                Plan::Memoize(it) | Plan::Read(it) if !it.is_empty() => Some(Reason::ReadsState),
                _ => None,
            };
            line.remark.iter_mut().for_each(|it| it.reason = reason.unwrap_or(it.reason));
            *function = thunks[function.index()];
        }
    }
    module.functions.len() > plans.len()
}

fn plan(module: &Module<'_>, points_to: &PointsTo, effects: &Effects) -> Vec<Plan> {
    // For the function of a thunk: whether what it reads itself, and all that it reads, is steady.
    let mut steady = vec![None; module.functions.len()];
    let mut lifetimes = Lifetimes::new(module, points_to);
    for (function, id) in module.functions.iter().zip((0..).map(FunctionId)) {
        for (at, instruction) in function.instructions() {
            if let Instruction::Delay { function, .. } = *instruction {
                let (own, all) = steady[function.index()].get_or_insert((true, true));
                *own = *own && lifetimes.is_steady(id, at, effects[function].own.reads);
                *all = *all && lifetimes.is_steady(id, at, effects[function].all.reads);
            }
        }
    }
    let choose = |(function, id): (&Function, FunctionId)| {
        let found = effects[id];
        let Some((own_is_steady, is_steady)) =
            steady[id.index()].filter(|_| function.role != Role::Dead)
        else {
            return match function.role {
                Role::Field(..)
                    if found.own_cost < UNBOUNDED && !makes_heavy_thunk(function, effects) =>
                {
                    Plan::None
                }
                Role::Field(..) if found.is_constant() => Plan::Remember,
                Role::Field(..) if !found.all.has_effect() && found.is_shareable => {
                    Plan::Memoize(found.own.reads)
                }
                _ => Plan::None,
            };
        };
        let reads = if own_is_steady { Stores::NONE } else { found.own.reads };
        match () {
            _ if found.own.has_effect() => Plan::Act,
            _ if !found.is_shareable => Plan::Read(reads),
            _ if is_steady
                && !found.all.has_effect()
                && !found.all.reads.meets(found.all.first_writes) =>
            {
                Plan::Remember
            }
            _ if found.own_cost > LIGHT || found.forces => Plan::Memoize(reads),
            _ => Plan::Read(reads),
        }
    };
    module.functions.iter().zip((0..).map(FunctionId)).map(choose).collect()
}

/// Whether a function makes a thunk that is worth sharing, as the target of a link may be.
fn makes_heavy_thunk(function: &Function, effects: &Effects) -> bool {
    function.result == Some(RegisterFile::Ref)
        && function.instructions().any(|it| {
            matches!(*it.1, Instruction::Delay { function, .. } if effects[function].cost == UNBOUNDED)
        })
}

fn constant(bits: u64) -> Scalar {
    Scalar::Constant(bits as i64)
}

fn add_key(module: &mut Module<'_>, function: FunctionId) -> KeyId {
    let name = module.places.names[module.functions[function.index()].name].clone();
    module.keys.push(Key { name, remembered: true, is_memo: true, exposed: None });
    KeyId(module.keys.len() as u32 - 1)
}

/// Makes a function keep its outcome in its last parameter: for good, or with the stores observed.
fn keep_outcome(function: &mut Function, key: KeyId, kind: Kind, observed: Option<u64>) {
    use Instruction::*;
    let Some(object) = function.reference_parameters().last() else { return };
    let outer = ToScalar(function.scalars);
    function.scalars += 1;
    let keep = |value| match observed {
        Some(_) => Memoize { object, key, value, outer: Scalar::Register(outer.0) },
        None => Remember { object, key, value },
    };
    function.rewrite(|out, _, line| {
        let value: Ref = match line.instruction {
            ReturnRef { value } => value,
            ReturnScalar { value: from } if kind == Kind::Float => {
                out.load(|to| BoxFloat { to, from })
            }
            ReturnScalar { value: from } => out.load(|to| BoxInteger { to, from }),
            Return {} => out.load(|to| Void { to }),
            Fail {} => out.load(|to| Absent { to }),
            _ => return out.keep(line),
        };
        out.emit(keep(value));
        out.keep(line);
    });
    function
        .prepend(Vec::from_iter(observed.map(|it| Observe { to: outer, stores: constant(it) })));
}

/// Makes a function start by looking for an outcome in its object. The VM does that for a thunk.
fn recall_outcome(function: &mut Function, key: KeyId, kind: Kind) {
    use Instruction::*;
    let Some(object) = function.reference_parameters().last() else { return };
    let (from, to) = (Ref(function.refs), ToScalar(function.scalars));
    (function.refs, function.scalars) = (function.refs + 1, function.scalars + 1);
    let value = Scalar::Register(to.0);
    let returning = match function.result {
        None => vec![Return {}],
        Some(RegisterFile::Ref) => vec![ReturnRef { value: from }],
        Some(RegisterFile::Scalar) if kind == Kind::Float => {
            vec![UnboxFloat { to, from }, ReturnScalar { value }]
        }
        Some(RegisterFile::Scalar) => vec![UnboxInteger { to, from }, ReturnScalar { value }],
    };
    let end = Label(2 + returning.len() as u32);
    let fail = if function.instructions().any(|it| *it.1 == Fail {}) { end } else { NEXT };
    let recalling = [
        Recall { to: ToRef(from.0), object, key, fail: Label(end.0 + 1) },
        CheckPresent { object: from, fail },
    ];
    function.prepend(recalling.into_iter().chain(returning).chain([Fail {}]).collect());
}
