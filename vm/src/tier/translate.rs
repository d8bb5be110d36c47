//! Translates a recorded function to Cranelift's form, in one pass and with its callees inlined.
//!
//! A [`Path`](path::Path) knows where each register is and what is known of it. Each instruction
//! takes the paths that lead to it, merged, and sends paths on. What it has not met is an exit. What
//! it has met but has no code for is a *step*: the interpreter runs just that instruction.

mod arithmetic;
mod calls;
mod clif;
mod context;
mod guards;
mod loops;
mod natives;
mod objects;
mod path;
mod slots;
mod storage;
mod thunks;

use std::rc::Rc;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Function, InstBuilder, Value};
use o42a_bytecode::{FunctionId, Instruction};

pub use calls::SMALL;
use context::Translation;
use path::{Path, Slot};

use super::backend::{self, ARGUMENTS};
use super::books::{Exit, Reason, Unit};
use super::{flow, services};
use crate::machine::Machine;
use crate::program::Site;
use crate::stack::SLACK;

/// The most instructions in one piece of code, and the most heads at which it can be entered.
const MAX_SIZE: (u64, usize) = (4000, 64);

pub struct Translated {
    pub function: Function,
    /// It has no code yet.
    pub unit: Unit,
    pub exits: Vec<Rc<Exit>>,
    /// How many instructions the twins have run for it.
    pub work: f64,
}

/// Gives nothing if the function is too large, or memory has run out.
///
/// # Safety
/// The tier is attached.
pub unsafe fn translate(
    machine: &mut Machine<'_>,
    site: Site,
    region: Option<Vec<u32>>,
    hoists: bool,
) -> Option<Translated> {
    let (function, given) = backend::start(backend::own_signature());
    // SAFETY: passed on to the caller.
    let mut cx = unsafe { Translation::new(machine, function, given[0], hoists, scope) };
    cx.open_scope(FunctionId(site.function), 0)?;
    let alone = region.is_some().then_some(site.instruction);
    cx.region = region;
    let is_callable = cx.region.is_none() && cx.has_run(0);
    cx.hottest = (0..cx.function().code.len() as u32)
        .filter(|&it| cx.has_run(it))
        .map(|it| cx.seen_at(it).count)
        .max()
        .unwrap_or(0) as f64;
    let heads = entries(&cx, site.instruction, is_callable);
    if !heads.is_empty() {
        let is_head = cx.ins().band_imm_s(given[0], 1);
        cx.clif.frame = cx.ins().band_imm_s(given[0], -2);
        let at_head = cx.fork(is_head, true);
        let at_entry = std::mem::replace(&mut cx.path, at_head);
        for &head in &heads {
            let is_this = cx.ins().icmp_imm_s(IntCC::Equal, given[1], i64::from(head));
            let path = cx.fork(is_this, true);
            cx.scope().entries.insert(head, path);
        }
        cx.end_unreachable();
        cx.path = at_entry;
    }
    let first = is_callable.then(|| {
        let signature = cx.function().signature;
        for (register, &value) in flow::parameters(signature).zip(&given[1..=ARGUMENTS]) {
            cx.path.set(register, Slot::of(value));
        }
        let (first, body) = (cx.path.clone(), cx.clif.block(false));
        cx.path.block = body;
        cx.go(0);
        (first, body)
    });
    if !is_callable {
        cx.end_unreachable();
    }
    scope(&mut cx);
    if let Some((path, body)) = first {
        (cx.path, cx.scope().position) = (path, 0);
        check_room(&mut cx);
        cx.ins().jump(body, &[]);
    }
    let (extent, size, work, has_calls) = (cx.extent, cx.size, cx.work, cx.has_calls);
    let watching = cx.watching;
    let (function, sources, exits) = cx.finish().filter(|_| size <= MAX_SIZE.0)?;
    let unit = Unit {
        code: 0,
        is_callable,
        alone,
        has_calls,
        is_avoided: false,
        heads,
        extent,
        size,
        sources,
        exits: 0,
        hoisted_exits: 0,
        hoists,
        cost: (function.dfg.num_insts() - watching) as u64,
    };
    Some(Translated { function, unit, exits, work })
}

/// The heads that have run and can be reached from a position, or from the entry.
fn entries(cx: &Translation<'_, '_>, position: u32, is_callable: bool) -> Vec<u32> {
    let code = &cx.function().code;
    let (mut is_reached, mut pending) = (vec![false; code.len()], vec![position]);
    pending.extend(is_callable.then_some(0));
    while let Some(at) = pending.pop() {
        if !std::mem::replace(&mut is_reached[at as usize], true) {
            pending.extend(flow::successors(code, at).filter(|&it| cx.has_run(it)));
        }
    }
    let others = cx
        .heads()
        .iter()
        .copied()
        .filter(|&it| it != position && is_reached[it as usize] && cx.has_run(it));
    let own = Some(position).filter(|it| cx.heads().contains(it));
    own.into_iter().chain(others).take(MAX_SIZE.1).collect()
}

/// At the entry: that both stacks have room, and that no other thread wants the run.
fn check_room(cx: &mut Translation<'_, '_>) {
    if cx.has_calls || cx.extent > SLACK {
        let exit = cx.new_exit(Reason::Room);
        let (frame, extent) = (cx.clif.frame, cx.extent as i64);
        let (end, limit) =
            (cx.ins().iadd_imm_s(frame, extent), cx.read(&raw const cx.machine.stack.limit));
        let fits = cx.ins().icmp(IntCC::UnsignedLessThanOrEqual, end, limit);
        cx.unless(fits, exit);
        let (pointer, limit) = (cx.ins().get_stack_pointer(I64), cx.host_limit());
        let fits = cx.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, pointer, limit);
        cx.unless(fits, exit);
    }
    if cx.machine.watch.max_depth.is_some() {
        // The interpreter checks again at the entry, and stops the run.
        let exit = cx.new_exit_to(Reason::Poll, cx.machine.code.entry(cx.scopes[0].function));
        let arguments = [cx.machine_address(), cx.clif.frame];
        let fits: Value = cx.service(services::check_depth as *const (), &arguments);
        cx.unless(fits, exit);
    }
}

/// Translates the function of the innermost scope, to which paths have been sent.
fn scope(cx: &mut Translation<'_, '_>) {
    sweep(cx);
    // A loop that has been entered in its middle goes back to a head that the sweep has passed by.
    while !cx.scope().pending.is_empty() {
        sweep(cx);
    }
    loops::close_all(cx);
}

/// Translates each position to which paths lead by the time that its turn comes.
fn sweep(cx: &mut Translation<'_, '_>) {
    let record = Rc::clone(&cx.scope().record);
    for &position in &record.flow.order {
        let (paths, entry) =
            (cx.scope().pending.remove(&position), cx.scope().entries.remove(&position));
        if paths.is_none() && entry.is_none() || cx.size > MAX_SIZE.0 {
            continue;
        }
        cx.scope().position = position;
        let paths: Vec<Path> = paths.unwrap_or_default();
        if cx.heads().binary_search(&position).is_ok() {
            loops::open(cx, paths, entry);
        } else {
            cx.merge(paths);
        }
        cx.begin_instruction();
        instruction(cx, &cx.function().code[position as usize]);
        calls::take_steps(cx);
    }
}

fn instruction(cx: &mut Translation<'_, '_>, instruction: &Instruction) {
    use Instruction::*;
    match instruction {
        MoveScalar { .. }
        | Integer { .. }
        | Divide { .. }
        | Float { .. }
        | Unary { .. }
        | Jump { .. }
        | BranchInteger { .. }
        | BranchFloat { .. } => arithmetic::translate(cx, instruction),
        Call { .. }
        | Invoke { .. }
        | TailCall { .. }
        | TailInvoke { .. }
        | Return {}
        | ReturnScalar { .. }
        | ReturnRef { .. }
        | Fail {} => calls::translate(cx, instruction),
        Native { native, scalars, refs, .. } => natives::translate(cx, *native, scalars, refs),
        Save { .. }
        | Restore { .. }
        | NewItems { .. }
        | CountItems { .. }
        | CheckIndex { .. }
        | Item { .. }
        | SetItem { .. }
        | Length { .. }
        | CodePoint { .. } => storage::translate(cx, instruction),
        Value { .. }
        | Deref { .. }
        | Peek { .. }
        | Delay { .. }
        | Force { .. }
        | PeekTarget { .. }
        | Keep { .. }
        | Remember { .. }
        | Recall { .. }
        | Observe { .. }
        | Depend { .. }
        | Memoize { .. }
        | Touch { .. } => thunks::translate(cx, instruction),
        _ => objects::translate(cx, instruction),
    }
}
