//! The words for objects in messages, and the messages that need a search of their own.

use super::Resolver;
use super::clause::ClauseId;
use super::fault::Fault;
use super::object::{ObjectId, Origin};
use super::phrase::Part;
use super::reference::Reference;
use super::scope::ScopeId;
use crate::diagnostic::Diagnostic;
use crate::ir::BodyId;
use crate::source::Span;
use crate::syntax::ast::{self, PartKey, Subject};

impl<'a> Resolver<'a, '_> {
    fn text(&self, span: Span) -> &str {
        &self.project.sources.text(span.file)[span.start as usize..span.end as usize]
    }

    /// The name of a body as the user spelled it, if it has one.
    pub(super) fn spelling(&self, body: BodyId) -> Option<String> {
        match self.syntax(body)?.subject {
            Subject::Field(name) => Some(name.spelling.to_owned()).filter(|it| !it.is_empty()),
            Subject::Adapter(interface) => Some(format!("@{}", self.text(interface.span))),
        }
    }

    pub(super) fn title(&self, body: BodyId) -> String {
        self.spelling(body).map_or("this object".into(), |name| format!("`{name}`"))
    }

    pub(super) fn describe(&mut self, object: ObjectId) -> String {
        let name = match self.objects.origins[object] {
            Origin::Void => "void".into(),
            Origin::Root(_) => "//".into(),
            Origin::Field { key, .. } => self.spelling(key.declaration()).unwrap_or("/".into()),
            Origin::Literal(_, ancestor)
            | Origin::Derived { ancestor, .. }
            | Origin::Mixed { ancestor, .. } => {
                return crate::stack::deeper(|| self.describe(ancestor));
            }
        };
        format!("`{name}`")
    }

    /// Adds a label that shows where an object is declared.
    pub(super) fn show_declaration(&mut self, error: Diagnostic, object: ObjectId) -> Diagnostic {
        match self.objects.origins[object] {
            Origin::Field { key, .. } => {
                error.label(self.bodies[key.declaration()].span, "declared here")
            }
            _ => error,
        }
    }

    pub(super) fn ancestor_cycle(&mut self, body: BodyId) -> Fault {
        Diagnostic::error(self.bodies[body].span, format!("{} depends on itself", self.title(body)))
            .into()
    }

    pub(super) fn unknown_name(&mut self, member: ast::Member<'a>, scope: ScopeId) -> Fault {
        if self.modules.broken_imports.contains(&self.scopes[scope].file) {
            return Fault::Reported;
        }
        Diagnostic::error(member.name.span, format!("there is no `{}` here", member.name.spelling))
            .into()
    }

    pub(super) fn unknown_member(&mut self, owner: Reference, member: ast::Member<'a>) -> Fault {
        let message =
            format!("{} has no member `{}`", self.describe(owner.object), member.name.spelling);
        self.show_declaration(Diagnostic::error(member.name.span, message), owner.object).into()
    }

    pub(super) fn unknown_module(&mut self, name: ast::Name<'a>) -> Fault {
        Diagnostic::error(name.span, format!("there is no module `{}`", name.spelling)).into()
    }

    pub(super) fn nothing_to_override(
        &mut self,
        _object: ObjectId,
        name: ast::Name<'a>,
        _syntax: &ast::Declaration<'a>,
        _own: Option<BodyId>,
    ) -> Diagnostic {
        Diagnostic::error(
            name.span,
            format!("there is no inherited field `{}` to override", name.spelling),
        )
        .hint("to declare a new field, write `:=` for `=`")
    }

    pub(super) fn no_conversion(
        &mut self,
        given: Reference,
        wanted: ObjectId,
        taker: ObjectId,
    ) -> Fault {
        let message = format!(
            "{} does not convert to {}",
            self.describe(given.object),
            self.describe(wanted)
        );
        self.show_declaration(Diagnostic::error(given.span, message), taker).into()
    }

    pub(super) fn no_clause(
        &mut self,
        prefix: ObjectId,
        current: Option<ClauseId>,
        part: Part<'a>,
        _key: PartKey<'a>,
    ) -> Fault {
        let message =
            format!("{} has no clause for `{}`", self.describe(prefix), self.text(part.span));
        self.with_continuations(Diagnostic::error(part.span, message), prefix, current)
    }

    pub(super) fn unfinished_phrase(
        &mut self,
        prefix: ObjectId,
        current: ClauseId,
        span: Span,
    ) -> Fault {
        self.with_continuations(
            Diagnostic::error(span, "this phrase cannot end here"),
            prefix,
            Some(current),
        )
    }

    fn with_continuations(
        &mut self,
        error: Diagnostic,
        prefix: ObjectId,
        current: Option<ClauseId>,
    ) -> Fault {
        let clauses = self.continuations(prefix, current).unwrap_or_default();
        let forms: Vec<_> =
            clauses.iter().map(|&it| self.text(self.clauses[it].syntax.span)).collect();
        error.hint(format!("what may come next: {}", forms.join(", "))).into()
    }
}
