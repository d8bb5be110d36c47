//! Calls and returns: of inlined functions, of machine code, and of single steps.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Value};
use cranelift_codegen::isa::CallConv;
use o42a_bytecode::{FunctionId, Instruction, Ref, Scalar, SelectorId};

use super::clif::TRUSTED;
use super::context::Translation;
use super::guards::{self, by_sort};
use super::path::{Path, Slot};
use crate::machine::cache::{Getter, method};
use crate::options::Jit;
use crate::prepare::frame_size;
use crate::stack::CELL;
use crate::tier::backend::{ARGUMENTS, FAILED, SUCCEEDED};
use crate::tier::books::{self, Reason, Record};
use crate::tier::feedback::Sort;
use crate::tier::flow::{self, Register};
use crate::tier::services;

/// A function is inlined if no more of its instructions have run than `SMALL`, where it is called
/// all the time; than `TINY`, into itself or with a loop; and than `TRIVIAL`, anywhere.
pub const SMALL: u64 = 60;
const TINY: u64 = 14;
const TRIVIAL: u64 = 4;
/// The most scopes, and the most instructions that are inlined in all, trivial functions apart.
const MAX_INLINING: (usize, u64) = (5, 150);
/// A function that makes more choices is not inlined, or the code for a tree would grow like the tree.
const MAX_CHOICES: usize = 1;

#[derive(Clone, Copy)]
pub enum Callee {
    Known(FunctionId),
    /// Its number.
    Found(Value),
}

/// The references, and the scalars.
pub type Arguments = [Vec<Slot>; 2];

pub fn translate(cx: &mut Translation<'_, '_>, instruction: &Instruction) {
    use Instruction::*;
    match *instruction {
        Call { function, ref scalars, ref refs, .. }
        | TailCall { function, ref scalars, ref refs } => {
            let arguments = arguments(cx, scalars, refs);
            call(cx, Callee::Known(function), arguments);
        }
        Invoke { selector, ref scalars, ref refs, .. }
        | TailInvoke { selector, ref scalars, ref refs } => invoke(cx, selector, scalars, refs),
        ReturnScalar { value } => {
            let result = cx.copy_scalar(value);
            end(cx, SUCCEEDED, Some(result));
        }
        ReturnRef { value } => {
            let result = cx.copy_reference(value);
            end(cx, SUCCEEDED, Some(result));
        }
        Return {} => end(cx, SUCCEEDED, None),
        _ => end(cx, FAILED, None),
    }
}

fn invoke(cx: &mut Translation<'_, '_>, selector: SelectorId, scalars: &[Scalar], refs: &[Ref]) {
    let is_tail = !cx.instruction().falls_through();
    let is_known = cx.path.slot(cx.reference(refs[0])).sort.is_some();
    let (events, sorts) = (cx.seen().events, &cx.seen().sorts);
    let call_with_arguments = |cx: &mut Translation<'_, '_>, callee| {
        let arguments = arguments(cx, scalars, refs);
        call(cx, callee, arguments);
    };
    if !is_known
        && (events.has_many_sorts || sorts.is_empty() || sorts.iter().any(|it| it.0 == Sort::Float))
    {
        cx.scope().takes_steps = true;
        let found = guards::find(cx, refs[0], services::METHOD | u64::from(selector.0));
        let function = cx.ins().iadd_imm_s(found, -1);
        return call_with_arguments(cx, Callee::Found(function));
    }
    let plan = |cx: &mut Translation<'_, '_>, sort: Sort| {
        let (_, getter, function) = method(cx.machine.module, sort.class(cx.machine)?, selector);
        Some((function, getter == Getter::Failure)).filter(|it| !is_tail || it.0.is_some())
    };
    let is_choice = !is_known && sorts.len() > 1;
    let mut calling = Vec::new();
    by_sort(cx, refs[0], &[], plan, |cx, plan| match plan {
        (None, _) => guards::fail_for_no_value(cx),
        (Some(function), true) if !is_tail => {
            let arguments =
                [cx.machine_address(), cx.constant(function.0.into()), cx.word(refs[0])];
            cx.service(services::suspect_method as *const (), &arguments);
            cx.path.exit = None;
            cx.go(cx.label());
        }
        (Some(function), _) if is_choice && !is_inlined(cx, function, cx.weight()) => {
            calling.push((function, cx.path.clone()))
        }
        (Some(function), _) => call_with_arguments(cx, Callee::Known(function)),
    });
    // The arms that only call share one call, and choose its function in a register that no scope has.
    let chosen = callee_base(cx) - 1;
    calling.iter_mut().for_each(|it| it.1.set(chosen, Slot::constant(it.0.0.into())));
    if !calling.is_empty() {
        cx.merge(calling.into_iter().map(|it| it.1).collect());
        let function = cx.path.value(&mut cx.clif, chosen, I64);
        cx.path.slots.retain(|it| it.0 != chosen);
        call_with_arguments(cx, Callee::Found(function));
    }
}

pub fn arguments(cx: &mut Translation<'_, '_>, scalars: &[Scalar], refs: &[Ref]) -> Arguments {
    [
        refs.iter().map(|&it| cx.copy_reference(it)).collect(),
        scalars.iter().map(|&it| cx.copy_scalar(it)).collect(),
    ]
}

/// Each with its register in a frame, in the order of [`flow::parameters`].
pub fn placed([refs, scalars]: Arguments, base: Register) -> Vec<(Register, Slot)> {
    let registers = |first| (0..).map(move |it| base + 2 * it + first);
    registers(1).zip(refs).chain(registers(0).zip(scalars)).collect()
}

/// Does something as the scope around the innermost, which is at its call.
fn as_caller(cx: &mut Translation<'_, '_>, work: impl FnOnce(&mut Translation<'_, '_>)) {
    let Some(callee) = cx.scopes.pop() else { return };
    cx.path.slots.retain(|it| it.0 + 2 < callee.base);
    work(cx);
    cx.scopes.push(callee);
}

fn end(cx: &mut Translation<'_, '_>, status: u64, result: Option<Slot>) {
    if cx.scopes.len() > 1 {
        return as_caller(cx, |cx| match (status, result) {
            (FAILED, _) => cx.go(cx.label()),
            (_, Some(result)) => cx.give(result),
            _ => cx.next(),
        });
    }
    let results = [cx.constant(status as i64), cx.word_of(result.unwrap_or(Slot::IN_FRAME))];
    cx.ins().return_(&results);
}

/// The first word of the frame of the present instruction's callee.
pub fn callee_base(cx: &Translation<'_, '_>) -> Register {
    cx.register(frame_size(cx.function()) / 8)
}

/// The step of the interpreter's that the present instruction ends with.
pub fn last_step(cx: &mut Translation<'_, '_>) -> i64 {
    let site = cx.site();
    cx.tier
        .watched(FunctionId(site.function))
        .map_or(0, |it| it.last_steps[site.instruction as usize] as i64)
}

/// `weight` is how often it is called.
pub fn is_inlined(cx: &Translation<'_, '_>, function: FunctionId, weight: f64) -> bool {
    let Some(record) = cx.tier.record(function) else { return false };
    let size = match cx.tier.mode {
        Jit::Always => cx.machine.module.functions[function.index()].code.len() as u64,
        _ if record.seen(0).count == 0 => return false,
        _ => record.progress.size.get(),
    };
    let copies = cx.scopes.iter().filter(|it| it.function == function).count();
    let loops = cx.tier.heads(function).iter().any(|&it| record.seen(it).count > 0);
    let most = if copies > 0 || loops { TINY } else { SMALL };
    let limit = most
        .min((3.0 * SMALL as f64 * (weight + 1.0) / (cx.hottest + 1.0)) as u64)
        .min(MAX_INLINING.1.saturating_sub(cx.inlined));
    size <= limit.max(TRIVIAL)
        && copies < 2
        && cx.scopes.len() < MAX_INLINING.0
        && cx.machine.watch.max_depth.is_none()
        && choices(cx, function, &record) <= MAX_CHOICES
}

/// How many more shapes than one each its calls have had to choose among.
fn choices(cx: &Translation<'_, '_>, function: FunctionId, record: &Record) -> usize {
    use Instruction::*;
    let code = cx.machine.module.functions[function.index()].code.iter().zip(0..);
    let calls = code.filter(|it| {
        matches!(
            it.0,
            Invoke { .. } | TailInvoke { .. } | Value { .. } | Deref { .. } | Force { .. }
        )
    });
    let shapes = |at| record.seen(at).sorts.iter().filter(|it| it.0.shape().is_some()).count();
    calls.map(|it| shapes(it.1).saturating_sub(1)).sum()
}

/// Ends the present instruction with a call, whose outcome is its own.
pub fn call(cx: &mut Translation<'_, '_>, callee: Callee, arguments: Arguments) {
    let is_tail = !cx.instruction().falls_through();
    if is_tail && cx.scopes.len() > 1 {
        return as_caller(cx, |cx| call(cx, callee, arguments));
    }
    let base = if is_tail { 0 } else { callee_base(cx) };
    let arguments = placed(arguments, base);
    cx.extent = cx.extent.max(8 * (base as usize + 2 * arguments.len()));
    if !is_tail {
        cx.drop_dead(None);
        let call = Slot::constant(last_step(cx));
        cx.path.set(base - 2, call);
        if let Callee::Known(function) = callee
            && is_inlined(cx, function, cx.weight())
            && cx.open_scope(function, base).is_some()
        {
            cx.path.slots.extend(arguments);
            cx.go(0);
            (cx.translate_scope)(cx);
            cx.scopes.pop();
            return;
        }
        cx.path.save(&mut cx.clif, |_| true);
    }
    cx.has_calls = true;
    let mut passed = vec![frame_at(cx, base)];
    for (register, slot) in arguments {
        let value = cx.word_of(slot);
        if passed.len() > ARGUMENTS {
            cx.clif.store_register(cx.path.block, register, value)
        } else {
            passed.push(value)
        }
    }
    let (entries, code) = (cx.tier.entries.as_ptr() as i64, cx.scopes[0].function);
    let (number, address) = match callee {
        Callee::Known(function) => {
            let has_code =
                function == code && cx.region.is_none() && cx.scopes[0].record.seen(0).count > 0
                    || cx
                        .tier
                        .watched(function)
                        .is_some_and(|it| it.units.iter().any(|it| it.is_callable));
            (
                (!has_code).then(|| cx.constant(2 * i64::from(function.0))),
                cx.constant(entries + 8 * i64::from(function.0)),
            )
        }
        Callee::Found(function) => {
            let offset = cx.ins().ishl_imm_s(function, 3);
            (Some(cx.ins().iadd(function, function)), cx.ins().iadd_imm_s(offset, entries))
        }
    };
    number
        .into_iter()
        .for_each(|it| cx.clif.store_register(cx.path.block, base.wrapping_sub(1), it));
    // Arguments travel in registers, so those that a function lacks can be left out.
    let (signature, code) = (
        cx.clif.signature(CallConv::Tail, passed.len(), 2),
        cx.ins().load(I64, TRUSTED, address, 0),
    );
    if is_tail {
        cx.ins().return_call_indirect(signature, code, &passed);
        return;
    }
    let call = cx.ins().call_indirect(signature, code, &passed);
    let (status, result) =
        (cx.clif.function.dfg.inst_results(call)[0], cx.clif.function.dfg.inst_results(call)[1]);
    cx.path.forget();
    check_status(cx, status);
    cx.give(Slot::of(result));
}

/// Ends the present instruction by calling the function of any thunk, or of any plain definition.
pub fn call_definition(cx: &mut Translation<'_, '_>, object: Value) {
    cx.scope().takes_steps = true;
    let (base, passed) = (callee_base(cx), &raw const cx.tier.crossing.arguments);
    cx.extent = cx.extent.max(8 * base as usize + CELL * services::MAX_PASSED as usize);
    let arguments = [cx.machine_address(), object, frame_at(cx, base), cx.constant(passed as i64)];
    let found = cx.service(services::pass_arguments as *const (), &arguments);
    cx.require(found);
    let is_recalled = cx.ins().icmp_imm_s(IntCC::Equal, found, services::RECALLED as i64);
    cx.when(is_recalled, !cx.seen().events.has_memo, |cx| {
        let value = cx.read(passed);
        cx.give(Slot::of(value));
    });
    let loaded = (0..ARGUMENTS as i32)
        .map(|it| Slot::of(cx.ins().load(I64, TRUSTED, arguments[3], 8 * it)))
        .collect();
    let function = cx.ins().iadd_imm_s(found, -1);
    call(cx, Callee::Found(function), [loaded, Vec::new()]);
}

pub fn frame_at(cx: &mut Translation<'_, '_>, base: Register) -> Value {
    let frame = cx.clif.frame;
    if base == 0 { frame } else { cx.ins().iadd_imm_s(frame, 8 * i64::from(base)) }
}

/// Goes on if something has succeeded, fails if it has, and otherwise returns too.
pub fn check_status(cx: &mut Translation<'_, '_>, status: Value) {
    let label = flow::label(cx.instruction());
    let is_rare = label.is_none_or(|it| cx.is_rare(it));
    cx.when(status, is_rare, |cx| {
        if let Some(label) = label {
            let has_failed = cx.ins().icmp_imm_s(IntCC::Equal, status, FAILED as i64);
            cx.when(has_failed, false, |cx| cx.go(label));
        }
        cx.ins().return_(&[status, status]);
    });
}

/// Lets the interpreter run the present instruction for the paths that have no code for it.
pub fn take_steps(cx: &mut Translation<'_, '_>) {
    let paths: Vec<Path> = std::mem::take(&mut cx.scope().steps);
    if paths.is_empty() {
        return;
    }
    cx.merge(paths);
    if !cx.instruction().falls_through() {
        let exit = cx.new_exit(Reason::Guard);
        cx.ins().jump(exit, &[]);
        return;
    }
    cx.path.save(&mut cx.clif, |_| true);
    let (site, base, owner) = (cx.site(), cx.register(0), cx.scopes[0].function);
    // SAFETY: a translation has the tier.
    let step = unsafe { books::step(cx.machine, site) };
    cx.is_spoiled |= step.is_none();
    let arguments = [
        cx.machine_address(),
        cx.constant(step.map_or(0, |it| it as i64)),
        frame_at(cx, base),
        cx.constant(owner.0.into()),
    ];
    let status = cx.service(cx.tier.hooks.step as *const (), &arguments);
    cx.path.forget();
    check_status(cx, status);
    flow::registers(cx.instruction(), |it, is_written| {
        if is_written {
            cx.path.set(base + it, Slot::IN_FRAME);
        }
    });
    cx.next();
}
