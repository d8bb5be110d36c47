//! Puts the waiting reports into words, and decides where the user is to see each.

use super::{conversion, declaration, member, name, phrase, trap};
use crate::diagnostic::{Diagnostic, Severity};
use crate::resolve::Resolver;
use crate::resolve::fault::{Cause, Fault};
use crate::resolve::id::ScopeId;
use crate::resolve::report::Mistake;
use crate::source::Span;

/// `checking` is the user's code that is being checked, which answers for faults that show in the library.
pub fn deliver(cx: &mut Resolver<'_, '_>, checking: Option<Span>) {
    while let Some((scope, cause)) = cx.reports.next_waiting() {
        if let Some(diagnostic) = worded(cx, cause) {
            publish(cx, scope, checking, diagnostic);
        }
    }
}

/// Nothing if it only follows from another mistake, or has turned out to be none.
fn worded(cx: &mut Resolver<'_, '_>, cause: Cause) -> Option<Diagnostic> {
    let mistake = match cause {
        Cause::Worded(diagnostic) => return Some(*diagnostic),
        Cause::Unworded(mistake) => cx.reports.take(mistake)?,
    };
    let fault = match mistake {
        Mistake::UnknownName(member, scope) => name::unknown_name(cx, member, scope),
        Mistake::UnknownLocal(name, scope, span) => name::unknown_local(cx, name, scope, span),
        Mistake::UnknownMember(owner, member) => member::unknown_member(cx, owner, member),
        Mistake::UnknownModule(name) => name::unknown_module(cx, name),
        Mistake::NothingToOverride(object, name, syntax, scope) => {
            declaration::nothing_to_override(cx, object, name, syntax, scope).into()
        }
        Mistake::AncestorCycle(body) => declaration::ancestor_cycle(cx, body),
        Mistake::EnclosingAncestor(error, object) => {
            declaration::with_path_hint(cx, error, object).into()
        }
        Mistake::NoClause(prefix, clause, part, scope) => {
            phrase::no_clause(cx, prefix, clause, part, scope)
        }
        Mistake::UnfinishedPhrase(prefix, clause, span) => {
            phrase::unfinished_phrase(cx, prefix, clause, span)
        }
        Mistake::NoConversion { given, wanted, taker } => {
            conversion::no_conversion(cx, given, wanted, taker)
        }
        Mistake::InHeir { cause, heir, site } => {
            let error = Diagnostic { span: heir, labels: Vec::new(), ..worded(cx, cause)? };
            error.label(site, "when this inherited macro is expanded again").into()
        }
        Mistake::UnmarkedLocal(destination, scope) => {
            return trap::unmarked_local(cx, destination, scope);
        }
        Mistake::UntitledFile(name, tree) => return trap::hiding_file(cx, name, tree),
    };
    let Fault::New(cause) = fault else { return None };
    worded(cx, cause)
}

/// Tells the user of a mistake in code of the scope. One in a clause's content moves to the phrase.
fn publish(
    cx: &mut Resolver<'_, '_>,
    scope: ScopeId,
    checking: Option<Span>,
    mut diagnostic: Diagnostic,
) {
    let cause = diagnostic.span;
    let covers =
        |it: &Span| it.file == cause.file && it.start <= cause.start && cause.end <= it.end;
    if let Some(phrase) = cx.scopes[scope].blame.filter(|it| !covers(it)) {
        if cx.messages.texts.contains(&(cause, diagnostic.message.clone())) {
            return;
        }
        diagnostic.span = phrase;
        diagnostic.labels.push((cause, "in this clause".into()));
        cx.messages.moved.insert((cause, diagnostic.message.clone()));
    } else if cx.messages.moved.remove(&(cause, diagnostic.message.clone())) {
        // The clause is wrong whoever uses it, so its phrases are not to blame after all.
        cx.project.diagnostics.retain(|it| {
            it.message != diagnostic.message || it.labels.last().is_none_or(|it| it.0 != cause)
        });
    }
    if let Some(user) = checking.filter(|_| cx.modules.is_library(diagnostic.span.file)) {
        diagnostic.span = user;
    }
    let span = diagnostic.span;
    diagnostic.labels.retain(|it| it.0 != span && !cx.modules.is_library(it.0.file));
    diagnostic.edits.retain(|it| !cx.modules.is_library(it.0.file));
    if cx.messages.is_first(span, &diagnostic.message)
        && (diagnostic.severity == Severity::Warning
            || cx.messages.starts.insert((span.file, span.start)))
    {
        cx.project.diagnostics.push(diagnostic);
    }
}
