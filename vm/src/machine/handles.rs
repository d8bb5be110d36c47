//! Runs functions for the host, which holds objects by handles that the collector keeps up to date.

use o42a_bytecode::FunctionId;

use super::op::Op;
use super::{Machine, host_functions};
use crate::heap::{Full, bare_value};
use crate::stop::{Limit, Stop};
use crate::value::Value;
use crate::word::Word;

/// It is of use until it, or an earlier one, is released.
#[derive(Clone, Copy)]
pub struct Handle(usize);

/// The code of a function of this machine that takes at most one reference.
#[derive(Clone, Copy)]
pub struct Routine(*const Op);

impl Machine<'_> {
    /// A function that the module offers: its entry, or an export.
    #[inline]
    pub fn routine(&self, function: FunctionId) -> Routine {
        Routine(self.code.entry(function))
    }

    /// Gives nothing if the function fails.
    pub fn execute(
        &mut self,
        routine: Routine,
        argument: Option<Handle>,
    ) -> Result<Option<Handle>, Stop> {
        Ok(self.perform(routine, argument)?.then(|| {
            self.handles.push(Word(self.result));
            Handle(self.handles.len() - 1)
        }))
    }

    /// Tells whether the function has succeeded.
    #[inline(always)]
    pub fn perform(&mut self, routine: Routine, argument: Option<Handle>) -> Result<bool, Stop> {
        self.causes.drop_report();
        let outer = host_functions::outer_frame(self)?;
        if !host_functions::is_nested(self) {
            self.watch.start_call();
        }
        // SAFETY: the frames start at or below the limit, and above all that are in progress.
        unsafe {
            outer.set_reference((*outer.op).b, Word::VOID);
            let inner = outer.push(routine.0);
            inner.set_reference(8, argument.map_or(Word::VOID, |it| self.handles[it.0]));
            (self.executor.run)(self, inner);
        }
        self.watch.finish(self.heap.allocated());
        if self.stop.is_some() {
            self.take_stop()?;
        }
        let has_succeeded = Word(self.result) != Word::ABSENT;
        if has_succeeded {
            self.causes.drop_report();
        }
        Ok(has_succeeded)
    }

    #[cold]
    fn take_stop(&mut self) -> Result<(), Stop> {
        self.causes.drop_report();
        // The run that waits must stop too, whatever its host function makes of this.
        if matches!(self.stop, Some(Stop::Interrupted { .. })) && host_functions::is_nested(self) {
            self.interrupt.raise();
        }
        self.stop.take().map_or(Ok(()), Err)
    }

    /// Lets go of an object, and of all that have been given since.
    pub fn release(&mut self, handle: Handle) {
        self.handles.truncate(handle.0);
    }

    /// Copies a bare number or string out of the heap, and releases it. Anything else is `False`.
    pub fn take_value(&mut self, handle: Handle) -> Result<Value, Stop> {
        // SAFETY: a handle is a root.
        let value = unsafe { bare_value(self.handles[handle.0]) };
        self.release(handle);
        value.map_err(|Full| self.stop_for(Limit::Heap(self.heap.limit), None))
    }
}

#[cfg(feature = "rpl")]
impl<'a> Machine<'a> {
    /// Prepares a function of the host's own, which obeys the verifier's rules.
    pub fn own_routine(&mut self, function: &o42a_bytecode::Function) -> Result<Routine, Stop> {
        match (self.executor.prepare)(self, function, None) {
            Ok(prepared) => Ok(Routine(self.code.add(prepared))),
            Err(_) => Err(self.stop_for(Limit::Heap(self.heap.limit), None)),
        }
    }

    pub fn shape_at(&self, handle: Handle) -> &'a crate::shape::Shape {
        // SAFETY: a handle is a root.
        unsafe { self.shape_of(self.handles[handle.0]) }
    }
}
