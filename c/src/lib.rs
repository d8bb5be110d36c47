//! The functions of `include/o42a.h`, which documents them.
//!
//! # Safety
//! Each pointer is null, or is what the header says. Handles need not be anything.

#![expect(clippy::missing_safety_doc, reason = "all have the one rule above")]

mod host;
mod pointers;
mod session;
mod status;
mod values;

use std::ffi::{c_char, c_void};

use o42a_vm::{Error, Program, Value};

use host::COptions;
use pointers::{given, slice, text, wanted};
use session::{Function, Session};
use status::{Fault, Status, finish};
use values::{CInput, CValue, Handle};

#[unsafe(no_mangle)]
pub extern "C" fn o42a_error() -> *const c_char {
    status::text()
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn o42a_program_load(
    bytes: *const u8,
    size: usize,
    program: *mut Handle,
) -> Status {
    finish(|| unsafe {
        let (bytes, program) = (slice(bytes, size, "bytes")?, wanted(program, "program")?);
        program.write(session::add_program(Program::load(bytes).map_err(Fault::wrong)?));
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn o42a_program_free(program: Handle) -> Status {
    finish(|| session::remove_program(program))
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn o42a_vm_new(
    program: Handle,
    options: *const COptions,
    vm: *mut Handle,
) -> Status {
    finish(|| unsafe {
        let (options, vm) = (options.as_ref().copied().unwrap_or_default(), wanted(vm, "vm")?);
        vm.write(Session::open(program, &options.options()?, options.host()?)?);
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn o42a_vm_free(vm: Handle) -> Status {
    finish(|| Session::close(vm))
}

#[unsafe(no_mangle)]
pub extern "C" fn o42a_limit_calls(vm: Handle, seconds: f64, heap: usize) -> Status {
    let heap = Some(heap).filter(|&it| it > 0);
    finish(|| Ok(Session::find(vm)?.vm()?.limit_calls(host::duration(seconds)?, heap)?))
}

#[unsafe(no_mangle)]
pub extern "C" fn o42a_interrupt(vm: Handle) -> Status {
    finish(|| session::interrupt(vm))
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn o42a_bind(
    vm: Handle,
    name: *const c_char,
    signature: *const c_char,
    function: Option<Function>,
    context: *mut c_void,
) -> Status {
    finish(|| unsafe {
        let (name, signature) = (text(name, "name")?, text(signature, "signature")?);
        let function = function.ok_or_else(|| Fault::wrong("`function` is null"))?;
        Ok(Session::find(vm)?.vm()?.bind(name, signature, move |caller, inputs| {
            session::call_out(vm, caller, inputs, function, context)
        })?)
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn o42a_return(vm: Handle, value: *const CValue) -> Status {
    finish(|| unsafe {
        let session = Session::find(vm)?;
        let value = session.objects().read(given(value, "value")?)?;
        session.set_returned(value)
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn o42a_fail(reason: *const c_char) -> Status {
    finish(|| Err(Error::from(unsafe { text(reason, "reason") }?).into()))
}

#[unsafe(no_mangle)]
pub extern "C" fn o42a_run(vm: Handle) -> Status {
    finish(|| {
        let session = Session::find(vm)?;
        session.at_top(|vm| if vm.run()? { Ok(()) } else { Err(status::falsehood(vm)) })
    })
}

/// Makes a request of the VM, or of the caller if a host function is in progress.
macro_rules! ask {
    ($session:expr, |$vm:ident| $request:expr) => {
        $session.ask(|$vm| $request, |$vm| $request)
    };
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn o42a_call(
    vm: Handle,
    name: *const c_char,
    inputs: *const CInput,
    count: usize,
    result: *mut CValue,
) -> Status {
    finish(|| unsafe {
        let (session, name) = (Session::find(vm)?, text(name, "name")?);
        let read = |it: &CInput| Ok((text(it.name, "name")?, session.objects().read(&it.value)?));
        let inputs = slice(inputs, count, "inputs")?.iter().map(read);
        let inputs = inputs.collect::<Result<Vec<_>, Fault>>()?;
        session.give(ask!(session, |vm| vm.call(name, &inputs))?, result);
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn o42a_field(
    vm: Handle,
    name: *const c_char,
    result: *mut CValue,
) -> Status {
    finish(|| unsafe {
        let (session, name) = (Session::find(vm)?, text(name, "name")?);
        let value = session.at_top(|vm| match vm.field(name)? {
            Some(Value::False) => Err(status::falsehood(vm)),
            Some(value) => Ok(value),
            None => {
                Err(Error::Wrong(format!("`{name}` is no public number or string of the module")))
            }
        })?;
        session.give(value, result);
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn o42a_module(vm: Handle, module: *mut Handle) -> Status {
    finish(|| unsafe {
        let (session, module) = (Session::find(vm)?, wanted(module, "module")?);
        let object = ask!(session, |vm| vm.module())?;
        module.write(session.objects().add(object));
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn o42a_get(
    vm: Handle,
    object: Handle,
    field: *const c_char,
    result: *mut CValue,
) -> Status {
    finish(|| unsafe {
        let (session, field) = (Session::find(vm)?, text(field, "field")?);
        let object = session.objects().find(object)?;
        session.give(ask!(session, |vm| vm.get(&object, field))?, result);
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn o42a_set(
    vm: Handle,
    object: Handle,
    variable: *const c_char,
    value: *const CValue,
) -> Status {
    finish(|| unsafe {
        let (session, variable) = (Session::find(vm)?, text(variable, "variable")?);
        let object = session.objects().find(object)?;
        let value = session.objects().read(given(value, "value")?)?;
        ask!(session, |vm| vm.set(&object, variable, &value))
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn o42a_next(vm: Handle, generator: Handle, result: *mut CValue) -> Status {
    finish(|| unsafe {
        let session = Session::find(vm)?;
        let generator = session.objects().find(generator)?;
        let next = ask!(session, |vm| {
            let next = vm.iterate(&generator).next();
            next.unwrap_or_else(|| Err(status::failure_or(vm.failure(), "the end")))
        })?;
        session.give(next, result);
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn o42a_object_copy(vm: Handle, object: Handle, copy: *mut Handle) -> Status {
    finish(|| unsafe {
        let (session, copy) = (Session::find(vm)?, wanted(copy, "copy")?);
        let object = session.objects().find(object)?;
        copy.write(session.objects().add(object));
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn o42a_object_free(vm: Handle, object: Handle) -> Status {
    finish(|| Session::find(vm)?.objects().remove(object))
}
