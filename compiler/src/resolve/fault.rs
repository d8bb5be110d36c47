//! How a query fails, and how its outcome is remembered.
//!
//! A fault travels up to the nearest remembered query, which reports it once. Whatever depends on
//! that query then fails in silence, so one mistake causes no cascade.

use rustc_hash::FxHashSet;

use super::Resolver;
use super::message::Hidden;
use super::scope::ScopeId;
use crate::diagnostic::{Diagnostic, Severity};
use crate::source::{FileId, Span};

pub enum Fault {
    Reported,
    New(Box<Diagnostic>),
}

pub type Res<T> = Result<T, Fault>;

impl From<Diagnostic> for Fault {
    fn from(diagnostic: Diagnostic) -> Self {
        Fault::New(Box::new(diagnostic))
    }
}

pub fn fail<T>(span: Span, message: impl Into<String>) -> Res<T> {
    Err(Diagnostic::error(span, message).into())
}

#[derive(Clone, Default)]
pub enum Memo<T> {
    #[default]
    Fresh,
    Running,
    Done(T),
    Failed,
}

impl<T> Memo<T> {
    pub fn done(&self) -> Option<&T> {
        if let Memo::Done(done) = self { Some(done) } else { None }
    }

    pub fn is_running(&self) -> bool {
        matches!(self, Memo::Running)
    }
}

/// Gives the outcome kept in `$slot`, computing it at first. `$cycle` is the outcome if the
/// computation needs itself. A fault is reported as one of code in `$scope`.
macro_rules! remembered {
    ($self:ident, $slot:expr, $scope:expr, $cycle:expr, $compute:expr) => {{
        use $crate::resolve::fault::{Fault, Memo};
        match &$slot {
            Memo::Done(done) => Ok(Clone::clone(done)),
            Memo::Failed => Err(Fault::Reported),
            Memo::Running => $cycle,
            Memo::Fresh => {
                $slot = Memo::Running;
                let outcome = $crate::stack::deeper(|| $compute);
                let outcome = $self.settle($scope, outcome);
                $slot = outcome.clone().map_or(Memo::Failed, Memo::Done);
                outcome.ok_or(Fault::Reported)
            }
        }
    }};
}
pub(super) use remembered;

/// What has been reported so far.
#[derive(Default)]
pub struct Reported {
    messages: FxHashSet<(Span, String)>,
    /// The mistakes in clauses that have been reported at a phrase.
    moved: FxHashSet<(Span, String)>,
    /// Where errors start. A second one at the same place follows from the first.
    starts: FxHashSet<(FileId, u32)>,
    /// The user's code that is being checked, which answers for faults that show in the library.
    pub checking: Option<Span>,
    /// How many of the values have been searched for further errors.
    pub values: usize,
    pub hidden: Hidden,
}

impl Reported {
    pub fn errors(&self) -> usize {
        self.starts.len()
    }

    pub fn is_first(&mut self, span: Span, message: &str) -> bool {
        self.messages.insert((span, message.to_owned()))
    }
}

impl Resolver<'_, '_> {
    pub(super) fn settle<T>(&mut self, scope: ScopeId, outcome: Res<T>) -> Option<T> {
        match outcome {
            Ok(done) => return Some(done),
            Err(Fault::New(diagnostic)) => self.report(scope, *diagnostic),
            Err(Fault::Reported) => {}
        }
        None
    }

    /// Reports a mistake in code of the scope. One in a clause's content moves to the phrase.
    pub(super) fn report(&mut self, scope: ScopeId, mut diagnostic: Diagnostic) {
        let cause = diagnostic.span;
        let covers =
            |it: &Span| it.file == cause.file && it.start <= cause.start && cause.end <= it.end;
        if let Some(phrase) = self.scopes[scope].blame.filter(|it| !covers(it)) {
            if self.reported.messages.contains(&(cause, diagnostic.message.clone())) {
                return;
            }
            diagnostic.span = phrase;
            diagnostic.labels.push((cause, "in this clause".into()));
            self.reported.moved.insert((cause, diagnostic.message.clone()));
        } else if self.reported.moved.remove(&(cause, diagnostic.message.clone())) {
            // The clause is wrong whoever uses it, so its phrases are not to blame after all.
            self.project.diagnostics.retain(|it| {
                it.message != diagnostic.message || it.labels.last().is_none_or(|it| it.0 != cause)
            });
        }
        if let Some(user) =
            self.reported.checking.filter(|_| self.modules.is_library(diagnostic.span.file))
        {
            diagnostic.span = user;
        }
        let span = diagnostic.span;
        diagnostic.labels.retain(|it| it.0 != span && !self.modules.is_library(it.0.file));
        if self.reported.is_first(span, &diagnostic.message)
            && (diagnostic.severity == Severity::Warning
                || self.reported.starts.insert((span.file, span.start)))
        {
            self.project.diagnostics.push(diagnostic);
        }
    }
}
