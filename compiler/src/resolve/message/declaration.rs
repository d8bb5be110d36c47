//! Declarations and overrides that do not agree with what the object inherits.

use super::describe::{code, listed};
use super::spelling;
use crate::diagnostic::Diagnostic;
use crate::ir::BodyId;
use crate::resolve::Resolver;
use crate::resolve::fault::Fault;
use crate::resolve::member::Access;
use crate::resolve::object::ObjectId;
use crate::resolve::scope::ScopeId;
use crate::syntax::ast::{self, Name, Sign};

impl<'a> Resolver<'a, '_> {
    pub(in crate::resolve) fn ancestor_cycle(&mut self, body: BodyId) -> Fault {
        let message = format!("{} depends on itself", self.title(body));
        let error = Diagnostic::error(self.place(body), message);
        match self.name_of(body) {
            Some(name) if self.is_root_name(name.canonical) => error.hint(format!(
                "this field hides the built-in object of its name, which is `//{}`",
                name.canonical
            )),
            Some(_) => error.hint(
                "its expression needs the field's own type, directly or through other fields; \
                 a field is visible in its own declaration",
            ),
            None => error,
        }
        .into()
    }

    /// Says how to name an enclosing object so that it can be inherited.
    pub(in crate::resolve) fn with_path_hint(
        &mut self,
        error: Diagnostic,
        object: ObjectId,
    ) -> Diagnostic {
        let Some((_, key)) = self.nearest_field(object).filter(|it| it.0 == object) else {
            return error;
        };
        let body = key.declaration();
        let Some(name) = self.name_of(body) else { return error };
        let spelled = name.spelling.to_lowercase();
        let path = match self.parent(body) {
            _ if self.is_root_name(name.canonical) => {
                return error.hint(format!("it hides the built-in object, which is `//{spelled}`"));
            }
            _ if self.modules.is_module(body) => {
                return error.hint("this is the module, which its file or title names");
            }
            Some(owner) if self.modules.is_module(owner) => format!("/{spelled}"),
            owner => match owner.and_then(|it| self.name_of(it)) {
                Some(owner) => format!("{}:: {spelled}", owner.spelling.to_lowercase()),
                None => return error,
            },
        };
        error.hint(format!(
            "inside its body the name means the running object; for a new one, write `{path}`"
        ))
    }

    /// `object` is the one whose inherited members have been searched.
    pub(in crate::resolve) fn nothing_to_override(
        &mut self,
        object: ObjectId,
        name: Name<'a>,
        syntax: &ast::Declaration<'a>,
        scope: ScopeId,
    ) -> Diagnostic {
        let spelled = name.spelling;
        let message = format!("there is no inherited field `{spelled}` to override");
        let error = Diagnostic::error(name.span, message);
        if !self.may_search() {
            return error;
        }
        let own = self.scopes[scope].body;
        let mut inherited = self.member_names(object, Access::Inside(own));
        if let Ok(plan) = self.plan(own) {
            inherited.retain(|it| !plan.roster.names.contains_key(it.canonical));
        }
        if let Some(near) = spelling::nearest(name.canonical, &inherited) {
            return self.show_similar(error, near);
        }
        if let Some(key) = self.hidden_member(object, name.canonical)
            && self.parent(key.declaration()) != Some(own)
        {
            return self.show_visibility(error, key);
        }
        let declare = match syntax.sign {
            Sign::Short => {
                format!("`*{spelled}` overrides; to declare a new field, write `{spelled} := …`")
            }
            _ => {
                let sign = self.text(syntax.sign_span);
                format!("`{sign}` overrides; to declare a new field, write `{spelled} :{sign} …`")
            }
        };
        let existing = self.levels(scope).map(|it| it.declared).collect::<Vec<_>>().into_iter();
        let existing = existing
            .filter_map(|it| self.roster(it).ok()?.names.get(name.canonical).copied())
            .next()
            .filter(|&it| !self.is_built_in(it));
        let Some(field) = existing else {
            let mut error = error.hint(declare);
            let is_users = |it: &Name<'a>| !self.modules.is_library(it.span.file);
            if inherited.iter().any(is_users) {
                error.hints.extend(self.member_list("the inherited fields are", &inherited));
            }
            return error;
        };
        let error = error.label(self.place(field), "this field is not inherited");
        if self.looks_variable(field) {
            return error
                .hint(format!("outside braces `=` overrides; to assign, write `{spelled} << …`"));
        }
        let variable = code(&format!("{spelled} := ``…"));
        let error = if self.parent(field) == Some(own) { error } else { error.hint(declare) };
        error.hint(format!("a field never changes; declare a variable by {variable}, and assign it by `{spelled} << …`"))
    }

    /// Tells by the form of a field, since its type may depend on the override that has failed.
    fn looks_variable(&self, field: BodyId) -> bool {
        let Some(mut value) = self.syntax(field).map(|it| it.value) else { return false };
        while let ast::ExprKind::Phrase(inner, _) | ast::ExprKind::TypeArguments(_, inner) =
            value.kind
        {
            value = inner;
        }
        match value.kind {
            ast::ExprKind::Name(member) => member.name.canonical == "variable",
            kind => matches!(kind, ast::ExprKind::Unary(ast::Unary::Variable, _)),
        }
    }

    /// `open` holds the declarations of the abstract fields that the body's object still has.
    pub(in crate::resolve) fn undefined_fields(&mut self, body: BodyId, open: &[BodyId]) -> Fault {
        let (Ok(plan), Ok(object)) = (self.plan(body), self.home_object(body)) else {
            return Fault::Reported;
        };
        // A refused override was most likely meant for one of these fields.
        if plan.roster.declarations.iter().any(|&it| self.key(it).is_err()) {
            return Fault::Reported;
        }
        let names: Vec<_> = open.iter().map(|&it| self.title(it)).collect();
        let fields = if names.len() == 1 { "field" } else { "fields" };
        let subject = self.title(body);
        let message =
            format!("{subject} leaves the abstract {fields} {} undefined", listed(&names, "and"));
        let mut error = Diagnostic::error(self.bodies[body].span, message);
        for &field in open {
            error = error.label(self.place(field), "declared abstract here");
        }
        let redeclared = open.iter().find_map(|&it| {
            plan.roster.names.get(self.name_of(it)?.canonical).copied().filter(|&own| own != it)
        });
        if let Some(own) = redeclared {
            let name = self.spelling(own).unwrap_or_default();
            return error
                .label(self.place(own), "this declares a new field of the same name")
                .hint(format!("`:=` declares; to override the field, write `{name} = …`"))
                .into();
        }
        let name = self.name_of(open[0]).map(|it| it.spelling.to_owned());
        let name = name.or(self.spelling(open[0])).unwrap_or_default();
        let sign = if self.is_prototype(open[0]) { "=>" } else { "=" };
        error = error.hint(format!("override it in the object's body: `({name} {sign} …)`"));
        let forms = self.next_parts(object, None, false);
        if !forms.is_empty() {
            error = error
                .hint(format!("a phrase on this object may start with {}", listed(&forms, "or")));
        }
        if self.name_of(body).is_some() {
            error = error.hint("to leave it to heirs, make this a prototype with `:=>`");
        }
        error.into()
    }
}
