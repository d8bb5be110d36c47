//! What the handles of programs and VMs stand for.
//!
//! C may call in again from any callback. So no table is borrowed while a VM runs, and a VM that is in
//! use is refused, but for the caller that its innermost host function has been given.

use std::cell::{Cell, RefCell, RefMut};
use std::collections::BTreeMap;
use std::ffi::c_void;
use std::mem::ManuallyDrop;
use std::ptr::NonNull;
use std::rc::Rc;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use o42a_vm::{Caller, Error, Host, Interrupt, Options, Program, Value, Vm};
use rustc_hash::FxHashMap;

use crate::status::{self, Fault, Status};
use crate::values::{CValue, Handle, Objects, Storage, new_handle};

pub type Function = unsafe extern "C" fn(*mut c_void, Handle, *const CValue, usize) -> Status;

type Shared<T> = Mutex<BTreeMap<Handle, T>>;

static PROGRAMS: Shared<Arc<Program>> = Mutex::new(BTreeMap::new());
static INTERRUPTS: Shared<Interrupt> = Mutex::new(BTreeMap::new());

thread_local! {
    static SESSIONS: RefCell<FxHashMap<Handle, Rc<Session>>> = RefCell::default();
}

fn locked<T>(table: &Shared<T>) -> MutexGuard<'_, BTreeMap<Handle, T>> {
    table.lock().unwrap_or_else(PoisonError::into_inner)
}

fn stale_program() -> Fault {
    Fault::wrong("the program is null, or has been freed")
}

fn stale_vm() -> Fault {
    Fault::wrong("the VM is null, has been freed, or belongs to another thread")
}

pub fn add_program(program: Program) -> Handle {
    let handle = new_handle();
    locked(&PROGRAMS).insert(handle, Arc::new(program));
    handle
}

pub fn remove_program(program: Handle) -> Result<(), Fault> {
    locked(&PROGRAMS).remove(&program).map(drop).ok_or_else(stale_program)
}

pub fn interrupt(vm: Handle) -> Result<(), Fault> {
    locked(&INTERRUPTS).get(&vm).map(Interrupt::raise).ok_or_else(stale_vm)
}

/// A VM, with all that it borrows and all that C holds of it.
pub struct Session {
    handle: Handle,
    vm: ManuallyDrop<RefCell<Vm<'static>>>,
    host: NonNull<dyn Host>,
    _program: Arc<Program>,
    objects: RefCell<Objects>,
    result: Cell<Storage>,
    /// That of the innermost host function, unless it is in use.
    caller: Cell<Option<NonNull<Caller<'static, 'static>>>>,
    returned: Cell<Option<Value>>,
}

impl Session {
    pub fn open(program: Handle, options: &Options, host: Box<dyn Host>) -> Result<Handle, Fault> {
        let program = locked(&PROGRAMS).get(&program).cloned().ok_or_else(stale_program)?;
        let (handle, mut host) = (new_handle(), NonNull::from(Box::leak(host)));
        // SAFETY: the session keeps both where they are until it has dropped the VM.
        let vm = unsafe { Vm::new(&*Arc::as_ptr(&program), options, host.as_mut()) };
        locked(&INTERRUPTS).insert(handle, vm.interrupt());
        let (vm, (objects, result, caller, returned)) =
            (ManuallyDrop::new(RefCell::new(vm)), Default::default());
        let session =
            Session { handle, vm, host, _program: program, objects, result, caller, returned };
        let added = SESSIONS.try_with(|it| it.borrow_mut().insert(handle, Rc::new(session)));
        added.map(|_| handle).map_err(|_| Fault::wrong("the thread is ending"))
    }

    pub fn find(vm: Handle) -> Result<Rc<Session>, Fault> {
        SESSIONS.try_with(|it| it.borrow().get(&vm).cloned()).ok().flatten().ok_or_else(stale_vm)
    }

    pub fn close(vm: Handle) -> Result<(), Fault> {
        let session = Session::find(vm)?;
        drop(session.vm()?);
        SESSIONS.with_borrow_mut(|it| it.remove(&vm));
        Ok(())
    }

    pub fn vm(&self) -> Result<RefMut<'_, Vm<'static>>, Fault> {
        self.vm.try_borrow_mut().map_err(|_| Fault::wrong("that cannot be done while the VM runs"))
    }

    pub fn objects(&self) -> RefMut<'_, Objects> {
        self.objects.borrow_mut()
    }

    /// Runs something that no host function may, and writes out what it has printed.
    pub fn at_top<T>(
        &self,
        work: impl FnOnce(&mut Vm<'_>) -> Result<T, Error>,
    ) -> Result<T, Fault> {
        let mut vm = self.vm()?;
        let (outcome, flushed) = (work(&mut vm), vm.flush());
        Ok(outcome.and_then(|done| Ok(flushed.map(|()| done)?))?)
    }

    pub fn ask<T>(
        &self,
        of_vm: impl FnOnce(&mut Vm<'_>) -> Result<T, Error>,
        of_caller: impl FnOnce(&mut Caller<'_, '_>) -> Result<T, Error>,
    ) -> Result<T, Fault> {
        let Some(mut caller) = self.caller.take() else { return self.at_top(of_vm) };
        // SAFETY: its host function is in progress, and nothing else has it until it is put back.
        let outcome = of_caller(unsafe { caller.as_mut() });
        self.caller.set(Some(caller));
        Ok(outcome?)
    }

    /// # Safety
    /// `result` is null, or can be written to.
    pub unsafe fn give(&self, value: Value, result: *mut CValue) {
        if !result.is_null() {
            let mut storage = Storage::default();
            unsafe { result.write(self.objects().write(&value, &mut storage)) };
            self.result.set(storage);
        }
    }

    pub fn set_returned(&self, value: Value) -> Result<(), Fault> {
        self.caller.get().ok_or_else(|| Fault::wrong("no host function is in progress"))?;
        self.returned.set(Some(value));
        Ok(())
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        locked(&INTERRUPTS).remove(&self.handle);
        // SAFETY: the VM was the only user of the host, which came from a box.
        unsafe {
            ManuallyDrop::drop(&mut self.vm);
            drop(Box::from_raw(self.host.as_ptr()));
        }
    }
}

/// # Safety
/// The function can be called with the context.
pub unsafe fn call_out(
    vm: Handle,
    caller: &mut Caller<'_, '_>,
    inputs: &[Value],
    function: Function,
    context: *mut c_void,
) -> Result<Value, Error> {
    let (session, mut storage) = (Session::find(vm).map_err(|it| it.0)?, Storage::default());
    let inputs = Vec::from_iter(inputs.iter().map(|it| session.objects().write(it, &mut storage)));
    let outer =
        (session.caller.replace(Some(NonNull::from(caller).cast())), session.returned.take());
    status::take_latest();
    let status = unsafe { function(context, vm, inputs.as_ptr(), inputs.len()) };
    session.caller.set(outer.0);
    let returned = session.returned.replace(outer.1);
    // The function may have freed one itself.
    storage.objects.iter().for_each(|&it| _ = session.objects().remove(it));
    if status == status::OK {
        Ok(returned.unwrap_or(Value::Void))
    } else {
        Err(status::error_of(status))
    }
}
