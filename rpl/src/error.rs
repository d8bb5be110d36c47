//! The ways in which a command, or one reference, goes wrong.

use std::rc::Rc;
use std::{fmt, io};

use o42a_bytecode::rpl::Key;

use crate::vm::Limit;

/// Why a command ends without its result.
pub enum Error {
    /// The fault is in the description or the data.
    Failed(String),
    /// The call is wrong, or a file cannot be read or written.
    Unusable(String),
    Output(io::Error),
    Limit(Limit),
}

impl Error {
    pub fn damaged() -> Error {
        Error::Unusable("the objects in this file are not those of an RPL description".to_owned())
    }
}

impl From<io::Error> for Error {
    fn from(cause: io::Error) -> Error {
        Error::Output(cause)
    }
}

impl From<Limit> for Error {
    fn from(limit: Limit) -> Error {
        Error::Limit(limit)
    }
}

/// Why a value cannot be had. It does not say who wanted the value.
#[derive(Clone)]
pub struct Failure(Rc<Cause>);

struct Cause {
    /// The innermost reference that failed.
    reference: Option<Rc<str>>,
    reason: Rc<str>,
    lack: Lack,
}

/// Whether a value could be had at another time.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Lack {
    /// It could not.
    Fault,
    /// A later part of the walk may give it.
    NotYet,
    /// It looks at the bytes of a file, and only an export has those.
    Blind,
}

pub type Outcome<T> = Result<T, Failure>;

impl Failure {
    fn new(reason: &str, lack: Lack) -> Failure {
        Failure(Rc::new(Cause { reference: None, reason: reason.into(), lack }))
    }

    pub fn not_yet(what: &str) -> Failure {
        Failure::new(&format!("missing: {what} is not known yet"), Lack::NotYet)
    }

    pub fn blind() -> Failure {
        let reason = "only `export` can look at the file; \
                      keep the result in a field such as `xseen: (peek)`, which the JSON then gives";
        Failure::new(reason, Lack::Blind)
    }

    pub fn lack(&self) -> Lack {
        self.0.lack
    }

    /// Blames a reference, unless one further in has the blame.
    pub fn within(self, reference: &Rc<str>) -> Failure {
        match self.0.reference {
            Some(_) => self,
            None if self.0.lack == Lack::Blind => self,
            None => Failure(Rc::new(Cause {
                reference: Some(reference.clone()),
                reason: self.0.reason.clone(),
                lack: self.0.lack,
            })),
        }
    }
}

impl From<String> for Failure {
    fn from(reason: String) -> Failure {
        Failure::from(reason.as_str())
    }
}

impl From<&str> for Failure {
    #[cold]
    fn from(reason: &str) -> Failure {
        Failure::new(reason, Lack::Fault)
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match &self.0.reference {
            Some(reference) => write!(f, "`{reference}` fails: {}", self.0.reason),
            None => f.write_str(&self.0.reason),
        }
    }
}

/// An amount with its noun: `1 byte`, `2 bytes`.
pub fn counted(amount: u64, noun: &str) -> String {
    format!("{amount} {noun}{}", if amount == 1 { "" } else { "s" })
}

/// Names in brackets, or the first of them if they are many.
pub fn listed<'n>(mut names: impl Iterator<Item = &'n str>) -> String {
    let first: Vec<_> = names.by_ref().take(20).collect();
    format!("[{}{}]", first.join(", "), if names.next().is_some() { ", ..." } else { "" })
}

/// A failure of one key of an instance.
pub struct KeyFailure {
    pub key: Key,
    pub failure: Failure,
}

pub trait At<T> {
    /// Says which key an error concerns.
    fn at(self, key: Key) -> Result<T, KeyFailure>;
}

impl<T, E: Into<Failure>> At<T> for Result<T, E> {
    fn at(self, key: Key) -> Result<T, KeyFailure> {
        self.map_err(|failure| KeyFailure { key, failure: failure.into() })
    }
}
