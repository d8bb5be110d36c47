//! How a query fails, and how its outcome is remembered.
//!
//! A fault travels up to the nearest remembered query, which reports it once. Whatever depends on
//! that query then fails in silence, so one mistake causes no cascade.

use rustc_hash::FxHashSet;

use super::Resolver;
use super::scope::ScopeId;
use crate::diagnostic::Diagnostic;
use crate::source::Span;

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

/// The mistakes reported so far, by their place in the source.
#[derive(Default)]
pub struct Reported(FxHashSet<(Span, String)>);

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
            if self.reported.0.contains(&(cause, diagnostic.message.clone())) {
                return;
            }
            diagnostic.span = phrase;
            diagnostic.labels.push((cause, "in this clause".into()));
        }
        diagnostic.labels.retain(|(span, _)| !self.modules.is_library(span.file));
        if self.reported.0.insert((diagnostic.span, diagnostic.message.clone())) {
            self.project.diagnostics.push(diagnostic);
        }
    }
}
