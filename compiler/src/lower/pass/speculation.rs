//! Makes the copy of a function that may run before its time.
//!
//! The copy fails wherever the function would loop, recur, have an effect, or run code that it does
//! not know. So it is quick and cannot show, and if it gives a value, that is the function's.

use o42a_bytecode::{
    ClassId, FunctionId, GlobalId, Instruction, Label, NATIVES, Ref, Scalar, Selector, SelectorId,
    Signature, ToRef,
};
use rustc_hash::FxHashMap;

use super::jumps::straighten;
use crate::lower::mir::*;

/// The most lines that a speculation may run, and the most calls within one another.
const REACH: (usize, usize) = (250, 8);
/// The most slots that it may make.
const MAX_SLOTS: i64 = 64;
/// The most methods of a selector that it may call.
const MAX_METHODS: usize = 32;

/// A function to copy. With the class of a thunk, the copy gives such a thunk that has failed where
/// the function fails, and so fails only where it gives up.
type Original = (FunctionId, Option<ClassId>);

pub struct Speculation {
    copies: FxHashMap<Original, FunctionId>,
    originals: FxHashMap<FunctionId, Original>,
    failed_thunks: FxHashMap<ClassId, GlobalId>,
    /// The most lines that a copy runs. Missing while it is being made, and if it always fails.
    costs: FxHashMap<Original, Option<usize>>,
    selectors: FxHashMap<SelectorId, Option<(SelectorId, usize)>>,
    /// By selector, the classes that have a method for it.
    classes: Vec<Vec<usize>>,
    reserved: Vec<Original>,
    depth: usize,
}

impl Speculation {
    pub fn new(module: &Module<'_>) -> Self {
        let mut classes = vec![Vec::new(); module.selectors.len()];
        for (id, class) in module.classes.iter().enumerate() {
            class.methods.iter().for_each(|it| classes[it.0.index()].push(id));
        }
        let (copies, originals, failed_thunks, costs, selectors, reserved) = Default::default();
        Speculation {
            copies,
            originals,
            failed_thunks,
            costs,
            selectors,
            classes,
            reserved,
            depth: 0,
        }
    }

    /// A global with a thunk of the class that always fails.
    pub fn failed_thunk(
        &mut self,
        module: &mut Module<'_>,
        class: ClassId,
        place: PlaceId,
    ) -> GlobalId {
        *self.failed_thunks.entry(class).or_insert_with(|| {
            let [function, builder] =
                [(); 2].map(|()| module.add_failure(Signature::SOURCE, place));
            let (to, scalars, refs) = (ToRef(0), Box::default(), Box::default());
            let code = [
                Instruction::Delay { to, class, function, scalars, refs },
                Instruction::ReturnRef { value: Ref(0) },
            ];
            module.functions[builder.index()].lines = code.map(|it| Line::new(it, place)).into();
            module.functions[builder.index()].refs = 1;
            module.globals.push(builder);
            GlobalId(module.globals.len() as u32 - 1)
        })
    }

    /// The copy of a function, which only gives up until it is built.
    pub fn reserve(&mut self, module: &mut Module<'_>, id: Original) -> FunctionId {
        *self.copies.entry(id).or_insert_with(|| {
            let function = &module.functions[id.0.index()];
            let copy = module.add_failure(function.signature(), function.lines[0].place);
            module.functions[copy.index()].role = Role::Speculative;
            self.originals.insert(copy, id);
            self.reserved.push(id);
            copy
        })
    }

    pub fn build(mut self, module: &mut Module<'_>) {
        while let Some(id) = self.reserved.pop() {
            self.copy(module, id);
        }
    }

    /// The copy with its cost, unless it is of no use here.
    fn copy(&mut self, module: &mut Module<'_>, id: Original) -> Option<(FunctionId, usize)> {
        let copy = self.reserve(module, id);
        if let Some(cost) = self.costs.get(&id) {
            return cost.map(|it| (copy, it));
        }
        let original = &module.functions[id.0.index()];
        if self.depth > REACH.1 || original.size() > 4 * REACH.0 || original.is_generator() {
            return None;
        }
        self.costs.insert(id, None);
        let mut function = Function { role: Role::Speculative, ..original.clone() };
        self.depth += 1;
        // A thunk that has failed says nothing of the cause, so where that matters the copy gives up.
        let class = id.1.filter(|_| !function.is_reported);
        let failed = class.map(|class| self.failed_thunk(module, class, function.lines[0].place));
        let cost = self.cut(module, &mut function, failed);
        self.depth -= 1;
        if cost > REACH.0 || !function.instructions().any(|it| is_return(it.1)) {
            return None;
        }
        module.functions[copy.index()] = function;
        self.costs.insert(id, Some(cost));
        Some((copy, cost))
    }

    fn selector(&mut self, module: &mut Module<'_>, id: SelectorId) -> Option<(SelectorId, usize)> {
        if let Some(&known) = self.selectors.get(&id) {
            return known;
        }
        self.selectors.insert(id, None);
        let classes = self.classes.get(id.index()).filter(|it| it.len() <= MAX_METHODS)?.clone();
        let mut methods = Vec::new();
        for class in classes {
            let method = module.method(Some(ClassId(class as u32)), id);
            methods
                .extend(method.and_then(|it| self.copy(module, (it, None))).map(|it| (class, it)));
        }
        let cost = methods.iter().map(|it| it.1.1).max()?;
        let copy = SelectorId(module.selectors.len() as u32);
        module.selectors.push(Selector { fallback: None, ..module.selectors[id.index()] });
        methods
            .into_iter()
            .for_each(|(class, it)| module.classes[class].methods.push((copy, it.0)));
        *self.selectors.entry(id).insert_entry(Some((copy, cost))).get()
    }

    /// Makes a function give up where it must, and tells the most lines that it then runs.
    fn cut(
        &mut self,
        module: &mut Module<'_>,
        function: &mut Function,
        failed: Option<GlobalId>,
    ) -> usize {
        use Instruction::*;
        let end = function.lines.len();
        function.lines.push(Line::new(Fail {}, function.lines[0].place));
        let (short, fail, mut calls) = (short_strings(function), Label(end as u32), 0);
        function.rewrite(|out, at, mut line| {
            retarget(&mut line.instruction, |to| if to <= at { end } else { to });
            let access = line.access();
            let is_safe = access.is_quiet && !access.calls;
            // A callee that gives up must not look like one that has failed, so both give up here.
            let instead = match line.instruction.clone() {
                _ if line.is_note() => return,
                Call { function, result, scalars, refs, fail: otherwise } => {
                    let original = self.originals.get(&function).copied();
                    let copy = self.copy(module, original.unwrap_or((function, None)));
                    let fail = if original.is_some() { otherwise } else { fail };
                    calls += copy.map_or(0, |it| it.1);
                    copy.map_or(Jump { target: fail }, |it| Call {
                        function: it.0,
                        result,
                        scalars,
                        refs,
                        fail,
                    })
                }
                Invoke { selector, result, scalars, refs, .. } => {
                    let copy = self.selector(module, selector);
                    calls += copy.map_or(0, |it| it.1);
                    copy.map_or(Fail {}, |it| Invoke {
                        selector: it.0,
                        result,
                        scalars,
                        refs,
                        fail,
                    })
                }
                Fail {} if let Some(global) = failed.filter(|_| at < end) => {
                    let value = out.load(|to| Global { to, global, fail: NEXT });
                    ReturnRef { value }
                }
                Global { global, .. } if self.failed_thunks.values().any(|&it| it == global) => {
                    return out.keep(line);
                }
                NewItems { size, .. } if !matches!(size, Scalar::Constant(..=MAX_SLOTS)) => Fail {},
                // Joining two long strings at each step of a recursion might fill the heap.
                Native { native, refs, .. }
                    if NATIVES[native.index()].name == "concat"
                        && !refs.iter().any(|it| short[it.index()]) =>
                {
                    Fail {}
                }
                Keep { .. } | Remember { .. } | SetItem { fail: NEXT, .. } => {
                    return out.keep(line);
                }
                instruction if is_safe || !instruction.falls_through() => return out.keep(line),
                Value { to, object, .. } | Deref { to, link: object, .. } => {
                    Peek { to, object, fail }
                }
                Force { to, object, .. } => PeekTarget { to, object, fail },
                Global { to, global, .. } => PeekGlobal { to, global, fail },
                Lookup { to, object, key, .. } => {
                    out.emit(Recall { to, object, key, fail });
                    CheckPresent { object: Ref(to.0), fail }
                }
                _ => Fail {},
            };
            out.emit(instead);
        });
        straighten(function);
        function.lines.len() + calls
    }
}

fn is_return(instruction: &Instruction) -> bool {
    matches!(
        instruction,
        Instruction::Return {} | Instruction::ReturnScalar { .. } | Instruction::ReturnRef { .. }
    )
}

/// By reference register, whether it holds a constant or a number as text.
fn short_strings(function: &Function) -> Vec<bool> {
    let is_short = |at: usize| match &function.lines[at].instruction {
        Instruction::String { .. } => true,
        Instruction::Native { refs, .. } => refs.is_empty(),
        _ => false,
    };
    function.sole_writers().into_iter().map(|it| it.is_some_and(is_short)).collect()
}
