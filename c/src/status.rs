//! Turns errors into statuses, and keeps each thread's latest.

use std::cell::{Cell, RefCell};
use std::ffi::{CString, c_char};
use std::fmt;

use o42a_vm::{Error, Failure, Stop, Vm};

pub type Status = i32;

pub const OK: Status = 0;
const FALSE: Status = 1;
const WRONG: Status = 2;
const LIMIT: Status = 3;
const INTERRUPTED: Status = 4;
const EXIT: Status = 5;
const OUTPUT: Status = 6;

pub struct Fault(pub Error);

thread_local! {
    static TEXT: RefCell<CString> = RefCell::default();
    /// For a host function to pass on.
    static LATEST: Cell<Option<(Status, Error)>> = const { Cell::new(None) };
}

impl Fault {
    pub fn wrong(mistake: impl fmt::Display) -> Self {
        Fault(Error::Wrong(mistake.to_string()))
    }
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Fault(error)
    }
}

/// The error for a value that has just been false.
pub fn falsehood(vm: &Vm<'_>) -> Error {
    failure_or(vm.failure(), "the value is false")
}

/// The VM's report of why something has just been false, or a plain text if it has none.
pub fn failure_or(report: Option<&Failure>, text: &str) -> Error {
    report.cloned().map_or_else(|| text.into(), Error::Failed)
}

/// The tables of a thread that is ending may be gone, and then its errors have no text.
pub fn finish(work: impl FnOnce() -> Result<(), Fault>) -> Status {
    let Err(Fault(error)) = work() else { return OK };
    let status = match error {
        Error::Failed(_) => FALSE,
        Error::Stopped(Stop::Limit { .. }) => LIMIT,
        Error::Stopped(Stop::Interrupted { .. }) => INTERRUPTED,
        Error::Stopped(Stop::Exit(_)) => EXIT,
        Error::Stopped(Stop::Output(_)) => OUTPUT,
        _ => WRONG,
    };
    let text = CString::new(error.to_string().replace('\0', "\\0")).unwrap_or_default();
    let _ = TEXT.try_with(|it| it.replace(text));
    let _ = LATEST.try_with(|it| it.set(Some((status, error))));
    status
}

pub fn text() -> *const c_char {
    TEXT.try_with(|it| it.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}

pub fn take_latest() -> Option<(Status, Error)> {
    LATEST.try_with(Cell::take).ok().flatten()
}

/// What a host function means by a status other than `OK`.
pub fn error_of(status: Status) -> Error {
    match take_latest() {
        Some((latest, error)) if latest == status => error,
        _ if status == FALSE => "a host function is false".into(),
        _ => Error::Wrong(format!("a host function has returned the status {status}")),
    }
}
