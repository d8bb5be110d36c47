//! Superinstructions: runs of steps that one handler executes.
//!
//! Only the handler of a run's first instruction changes. The others stay, with handlers of their
//! own, so a jump into the middle of a run needs no care. A run is a few *phrases*: steps that the
//! compiler always emits together, such as the three that read a number from an array.

use std::any::TypeId;
use std::sync::LazyLock;

use o42a_bytecode::IntegerOp;
use rustc_hash::FxHashMap;

use crate::interpreter::arithmetic::{
    BranchFloat, BranchInteger, DivideByConstant, Float, Integer, Move, Unary,
};
use crate::interpreter::control::{Call, CallNative, Invoke, Jump, ReturnValue};
use crate::interpreter::objects::{
    Assign, BoxFloat, BoxInteger, Capture, Deref, Global, Lookup, UnboxFloat, UnboxInteger, Value,
};
use crate::interpreter::storage::{CheckIndex, CodePoint, Item, Length, SetItem};
use crate::interpreter::thunks::{Force, Remember};
use crate::interpreter::{Constant as K, InFrame as R, Last as L, One, Run, Then, handler};
use crate::machine::{Handler, Op};

macro_rules! run {
    ($only:ty) => { One<$only> };
    ($first:ty, $($rest:ty),+) => { Then<One<$first>, run!($($rest),+)> };
}

type Add<A, B> = Integer<0, A, B>;
type Subtract<A, B> = Integer<1, A, B>;
type Multiply<A, B> = Integer<2, A, B>;
type ShiftRight<A, B> = Integer<{ IntegerOp::ShiftRight as usize }, A, B>;
type AddFloat<A, B> = Float<0, A, B>;
type SubtractFloat<A, B> = Float<1, A, B>;
type MultiplyFloat<A, B> = Float<2, A, B>;
type DivideFloat<A, B> = Float<3, A, B>;

struct Phrase {
    steps: fn(&mut Vec<TypeId>),
    handler: Handler,
    /// The handlers for this phrase followed by each phrase. Empty if nothing can follow.
    pairs: &'static [Handler],
}

/// Declares the phrases: those that any other may follow, and those that may only come second.
macro_rules! phrases {
    (first: $([$($first:ty),+])* second: $([$($second:ty),+])*) => {
        phrases!(@table [$(run!($($first),+),)* $(run!($($second),+),)*] $(run!($($first),+)),*; $(run!($($second),+)),*);
    };
    (@table $all:tt $($first:ty),*; $($second:ty),*) => {
        static PHRASES: &[Phrase] = &[
            $(Phrase { steps: <$first>::steps, handler: handler::<$first>, pairs: phrases!(@pairs $first, $all) },)*
            $(Phrase { steps: <$second>::steps, handler: handler::<$second>, pairs: &[] },)*
        ];
    };
    // A build for debugging is not worth the time that the pairs take to compile.
    (@pairs $first:ty, [$($next:ty,)*]) => {{
        #[cfg(not(debug_assertions))]
        let pairs: &[Handler] = &[$(handler::<Then<$first, $next>>),*];
        #[cfg(debug_assertions)]
        let pairs: &[Handler] = &[];
        pairs
    }};
}

phrases! {
    first:
    [Move<R>] [Move<K>] [Global]
    [Add<R, K>] [Add<R, R>] [Add<L, R>] [Subtract<R, K>] [Subtract<R, R>] [Multiply<R, R>] [Multiply<R, K>]
    [AddFloat<L, R>] [AddFloat<R, R>] [SubtractFloat<R, R>] [SubtractFloat<R, L>]
    [MultiplyFloat<R, R>] [MultiplyFloat<L, R>] [MultiplyFloat<L, K>] [Unary<0, R>]
    [Add<L, K>] [Multiply<L, K>] [DivideByConstant<0, R>] [DivideByConstant<1, R>] [DivideByConstant<1, L>]
    [CodePoint<R>] [Add<R, K>, Length<R>] [Item<R>] [Lookup<R>] [Capture<R>] [Capture<R>, UnboxInteger<L>]
    [Item<R>, UnboxInteger<L>] [Item<L>, UnboxInteger<L>] [Item<R>, UnboxFloat<L>] [Item<L>, UnboxFloat<L>]
    [Item<R>, Value<L>, UnboxInteger<L>] [Item<L>, Value<L>, UnboxInteger<L>] [Item<R>, Value<L>, UnboxFloat<L>]
    [Deref<R>] [Deref<R>, UnboxInteger<L>] [Force<R>]
    [Lookup<R>, UnboxInteger<L>] [Lookup<R>, UnboxFloat<L>] [BoxInteger<L>, Remember<L>] [BoxFloat<L>, Remember<L>]
    [Global, Deref<L>] [Global, Deref<L>, UnboxInteger<L>] [Value<R>, UnboxInteger<L>]
    [Deref<L>, Value<L>, UnboxInteger<L>] [Invoke<R>, Value<L>, UnboxInteger<L>]
    [BoxInteger<L>, Assign<L>] [BoxFloat<L>, Assign<L>]
    [Move<K>, SetItem<L>] [BoxInteger<R>, SetItem<L>] [BoxFloat<L>, SetItem<L>]
    [BranchInteger<6, R, R>] [BranchInteger<6, R, K>] [BranchInteger<5, R, K>] [BranchInteger<2, L, K>] [BranchInteger<5, L, K>]
    second:
    [Subtract<L, R>] [Subtract<R, L>] [DivideByConstant<0, L>] [DivideFloat<L, R>]
    [BranchInteger<1, L, R>] [BranchInteger<3, L, R>] [BranchInteger<1, L, K>] [BranchInteger<6, L, R>] [BranchInteger<2, L, R>]
    [BranchFloat<12, L, K>] [Jump] [Call<0, L>] [ReturnValue<L>] [Invoke<L>]
    [Add<R, K>, BranchInteger<1, L, R>] [Add<R, K>, BranchInteger<1, L, K>] [Add<R, K>, Jump]
    [Value<L>, UnboxInteger<L>] [Value<L>, UnboxFloat<L>] [Value<R>, UnboxFloat<L>] [UnboxInteger<L>]
    [Invoke<R>] [BranchInteger<5, L, R>] [BranchInteger<2, R, K>] [Force<L>] [Item<L>] [SetItem<R>]
    [BranchInteger<1, R, R>] [BranchInteger<1, R, K>] [BranchInteger<3, L, K>] [Call<0, R>] [Call<8, R>]
    [Deref<L>, Value<L>, UnboxFloat<L>] [Deref<R>, Value<L>, UnboxInteger<L>] [Move<L>]
    [Capture<R>, UnboxFloat<L>] [BoxInteger<L>, SetItem<L>] [BoxInteger<L>, ReturnValue<L>]
    [BranchInteger<4, L, R>] [CheckIndex<R>] [Length<R>] [CallNative] [Deref<L>]
    [Deref<L>, UnboxInteger<L>] [Deref<R>, UnboxFloat<L>] [ShiftRight<R, K>, BranchInteger<5, L, K>] [ShiftRight<L, K>, BranchInteger<5, L, K>]
}

static FUSER: LazyLock<Fuser> = LazyLock::new(Fuser::new);

/// The phrases by their first step, longest first: each with its position and its steps.
struct Fuser(FxHashMap<TypeId, Vec<(usize, Vec<TypeId>)>>);

impl Fuser {
    fn new() -> Self {
        let mut phrases: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for (at, phrase) in PHRASES.iter().enumerate() {
            let mut steps = Vec::new();
            (phrase.steps)(&mut steps);
            phrases.entry(steps[0]).or_default().push((at, steps));
        }
        phrases.values_mut().for_each(|it| it.sort_by_key(|it| std::cmp::Reverse(it.1.len())));
        Fuser(phrases)
    }

    /// The phrases that the steps start with, each with its length.
    fn matches<'s>(&'s self, steps: &'s [TypeId]) -> impl Iterator<Item = (usize, usize)> {
        let candidates = steps.first().and_then(|it| self.0.get(it)).into_iter().flatten();
        candidates.filter(|it| steps.starts_with(&it.1)).map(|it| (it.0, it.1.len()))
    }
}

/// Gives each instruction the run from there that leaves the fewest dispatches to the end.
pub fn fuse(steps: &[TypeId], ops: &mut [Op]) {
    let mut dispatches = vec![0; steps.len() + 1];
    for at in (0..steps.len()).rev() {
        let mut best = (dispatches[at + 1], ops[at].run);
        for (first, length) in FUSER.matches(&steps[at..]) {
            let Phrase { handler, pairs, .. } = PHRASES[first];
            let seconds = FUSER
                .matches(&steps[at + length..])
                .filter_map(|it| Some((length + it.1, *pairs.get(it.0)?)));
            for (length, handler) in [(length, handler)].into_iter().chain(seconds) {
                if dispatches[at + length] <= best.0 {
                    best = (dispatches[at + length], handler);
                }
            }
        }
        (dispatches[at], ops[at].run) = (best.0 + 1, best.1);
    }
}
