//! Names, locals and modules that are not found.

use super::describe::{code, listed};
use super::habit;
use super::spelling::{self, Cut};
use crate::diagnostic::Diagnostic;
use crate::ir::{BodyId, LocalId};
use crate::resolve::Resolver;
use crate::resolve::fault::Fault;
use crate::resolve::member::Access;
use crate::resolve::name::Search;
use crate::resolve::scope::{Level, ScopeId};
use crate::source::Span;
use crate::syntax::ast::{self, Name, PartKey, StatementKind, Subject};
use crate::syntax::canonical_name;

/// The modules of the library, each by its canonical name and as an import spells it.
fn library_modules() -> impl Iterator<Item = (String, String)> {
    o42a_stdlib::MODULES.iter().filter_map(|(file, _)| {
        let name = file.strip_suffix(".o42a")?.replace('_', " ");
        Some((canonical_name(&name)?, name[..1].to_uppercase() + &name[1..]))
    })
}

impl<'a> Resolver<'a, '_> {
    pub(in crate::resolve) fn unknown_name(
        &mut self,
        member: ast::Member<'a>,
        scope: ScopeId,
    ) -> Fault {
        let name = member.name;
        let levels: Vec<_> = self.levels(scope).filter(|it| self.is_object(*it)).collect();
        if self.modules.broken_imports.contains(&self.scopes[scope].file)
            || levels.iter().any(|it| self.has_failed_override(it.declared, name.canonical))
        {
            return Fault::Reported;
        }
        if let Some(qualifier) = member.qualifier {
            let written = name.span.to(qualifier.span);
            let message = format!("there is no {} here", code(self.text(written)));
            let hint = "an enclosing object must derive from the object after `@`, or have an adapter to it";
            return Diagnostic::error(name.span, message).hint(hint).into();
        }
        let error = Diagnostic::error(name.span, format!("there is no `{}` here", name.spelling));
        if self.may_search() { self.explain_name(error, name, &levels, scope) } else { error }
            .into()
    }

    fn explain_name(
        &mut self,
        error: Diagnostic,
        name: Name<'a>,
        levels: &[Level],
        scope: ScopeId,
    ) -> Diagnostic {
        for level in levels.iter().filter(|it| it.declared != self.modules.root).collect::<Vec<_>>()
        {
            let object = self.home_object(level.declared).ok();
            if let Some(key) = object.and_then(|it| self.hidden_member(it, name.canonical)) {
                return self.show_visibility(error, key);
            }
        }
        if let Some(local) = self.nearest_local(name) {
            return self.show_local(error, local, scope);
        }
        if let Some(hint) = self.import_hint(name.canonical) {
            return error.hint(hint);
        }
        if let Some((field, owner)) = self.field_elsewhere(name) {
            let path = format!("{}: {}", self.spelling(owner).unwrap_or_default(), name.spelling);
            return error
                .label(self.place(field), format!("this is a member of {}", self.title(owner)))
                .hint(format!("a member of another object is written `{}`", path.to_lowercase()));
        }
        let visible = self.visible_names(scope);
        let is_visible = |name: &str| visible.iter().any(|it| it.canonical == name);
        let habit = habit::hint(name.spelling);
        let cut =
            spelling::cut(name.spelling, |it| is_visible(it) || self.import_hint(it).is_some());
        match (spelling::nearest(name.canonical, &visible), habit, cut) {
            (_, _, Some(cut)) if cut.at_hyphen => error.hint(cut.subtraction_hint()),
            (_, Some(habit), _) => error.hint(habit),
            (near, _, Some(cut)) if near.is_none_or(|it| it.canonical == cut.canonical) => {
                let error = error.hint(self.parting_hint(&cut, name, scope, &visible));
                match self.import_hint(&cut.canonical).filter(|_| !is_visible(&cut.canonical)) {
                    Some(hint) => error.hint(hint),
                    None => error,
                }
            }
            (Some(near), ..) => self.show_similar(error, near),
            _ => error,
        }
    }

    pub(super) fn show_similar(&self, error: Diagnostic, near: Name<'a>) -> Diagnostic {
        error
            .label(near.span, "a similar name is declared here")
            .hint(format!("did you mean `{}`?", near.spelling))
    }

    /// How to write the two halves of a name as the two things that they were meant to be.
    fn parting_hint(
        &mut self,
        cut: &Cut<'a>,
        name: Name<'a>,
        scope: ScopeId,
        visible: &[Name<'a>],
    ) -> String {
        let Cut { start, rest, .. } = *cut;
        let first = Name { canonical: self.arena.alloc_str(&cut.canonical), ..name };
        let found =
            self.look_up(ast::Member { name: first, qualifier: None }, scope, Search::default());
        let object = found.ok().flatten().map(|it| it.object);
        let second = &*self.arena.alloc_str(&canonical_name(rest).unwrap_or_default());
        let mended = match object {
            Some(it) if self.takes(it, PartKey::Name(second)) => format!("{start} _{rest}"),
            Some(it)
                if self
                    .member_names(it, Access::From(scope))
                    .iter()
                    .any(|it| it.canonical == second) =>
            {
                format!("{start}: {rest}")
            }
            _ if cut.rest_is_number() || visible.iter().any(|it| it.canonical == second) => {
                format!("{start} [{rest}]")
            }
            _ => format!("{start} _{rest}"),
        };
        format!("words and digits side by side form one name; to part them, write `{mended}`")
    }

    /// The names that code in the scope can use, the innermost first.
    pub(super) fn visible_names(&mut self, scope: ScopeId) -> Vec<Name<'a>> {
        let mut names = Vec::new();
        for level in self.levels(scope).collect::<Vec<_>>() {
            if !self.is_object(level) {
                let is_own = self.scopes[level.scope].file == self.scopes[scope].file;
                for import in self.imports(level.declared).into_iter().filter(|_| is_own) {
                    let import = &self.modules.imports[import];
                    names.extend(import.name);
                    if let Some(namespace) = import.namespace() {
                        names.extend(self.member_names(namespace, Access::Public));
                    }
                }
                continue;
            }
            names.extend(self.local_names(level));
            let is_root = level.declared == self.modules.root;
            let access = if is_root { Access::Public } else { Access::Inside(level.declared) };
            if let Ok(object) = self.home_object(level.declared) {
                names.extend(self.member_names(object, access));
            }
        }
        let span = self.bodies[self.modules.root].span;
        names.push(Name { canonical: "void", spelling: "void", span });
        names
    }

    fn local_names(&self, level: Level) -> Vec<Name<'a>> {
        let locals = self.scopes[level.scope].locals.iter().flat_map(|it| it.values());
        let mut names: Vec<_> = locals.filter_map(|&it| self.locals[it].name).collect();
        names.sort_unstable_by_key(|it| it.span);
        names
    }

    /// The import that would give the name, if the library has it.
    fn import_hint(&mut self, name: &str) -> Option<String> {
        let mut imports = Vec::new();
        for (module, spelled) in library_modules() {
            let tree = self.project.library(&module)?;
            let includes =
                tree.children.iter().any(|it| it.name.is_some_and(|it| it.canonical == name));
            let sentences = tree.syntax.body.sentences;
            let mut statements =
                sentences.iter().flat_map(|it| it.alternatives).flat_map(|it| it.iter());
            let declares = statements.any(|it| {
                matches!(it.kind, StatementKind::Declaration(
                    ast::Declaration { subject: Subject::Field(field), visibility: None, .. }
                ) if field.canonical == name)
            });
            if declares || includes {
                imports.push(format!("`Use namespace '{spelled}'`"));
            } else if module == name {
                imports.push(format!("`Use object _from '{spelled}'`"));
            }
        }
        (!imports.is_empty())
            .then(|| format!("add {} at the top of this file", listed(&imports, "or")))
    }

    /// A field of that name in the same file, with its owner.
    fn field_elsewhere(&self, name: Name<'a>) -> Option<(BodyId, BodyId)> {
        self.bodies.ids().find_map(|body| {
            let field = self.name_of(body)?;
            let owner = self.parent(body).filter(|&it| self.name_of(it).is_some())?;
            let is_nested = owner != self.modules.root && !self.modules.is_module(owner);
            (is_nested && field.canonical == name.canonical && field.span.file == name.span.file)
                .then_some((body, owner))
        })
    }

    /// The local of that name that is declared closest to its use.
    fn nearest_local(&self, name: Name<'a>) -> Option<LocalId> {
        let distances = self.locals.ids().filter_map(|local| {
            let declared = self.locals[local].name?;
            let is_same =
                declared.canonical == name.canonical && declared.span.file == name.span.file;
            let assigns =
                self.locals[local].unless_assignable.is_some_and(|it| it.0.span == name.span);
            (is_same && !assigns).then_some((declared.span.start.abs_diff(name.span.start), local))
        });
        distances.min().map(|it| it.1)
    }

    fn show_local(&mut self, error: Diagnostic, local: LocalId, scope: ScopeId) -> Diagnostic {
        let Some(declared) = self.locals[local].name else { return error };
        let owner = self.locals[local].body;
        let plan = self.plan(owner);
        let mut around =
            std::iter::successors(Some(self.scopes[scope].body), |&it| self.parent(it));
        let holds_use = |it: &BodyId| {
            (self.bodies[*it].span.start..self.bodies[*it].span.end).contains(&error.span.start)
        };
        let in_field = plan.is_ok_and(|it| it.roster.declarations.iter().any(holds_use));
        let value = self.values[self.locals[local].value].span;
        let hint = if !around.any(|it| it == owner) {
            "a local is visible only in the body that declares it; make it a field with `:=`"
        } else if self.scopes[scope].is_type {
            "a type cannot name a local"
        } else if in_field {
            "the fields of an object do not see its locals; make it a field with `:=`"
        } else if error.span.start < declared.span.start.max(value.end) {
            "a local is visible only after its declaration"
        } else {
            "a local ends with its block, or with its sentence if that is guarded or has alternatives"
        };
        error.label(declared.span, "this local is out of scope").hint(hint)
    }

    /// For `$name`.
    pub(in crate::resolve) fn unknown_local(
        &mut self,
        name: Name<'a>,
        scope: ScopeId,
        span: Span,
    ) -> Fault {
        let error = Diagnostic::error(span, format!("there is no local `{}` here", name.spelling));
        if !self.may_search() {
            return error.into();
        }
        if let Some(local) = self.nearest_local(name) {
            return self.show_local(error, local, scope).into();
        }
        if let Some(field) =
            self.visible_names(scope).iter().find(|it| it.canonical == name.canonical)
        {
            return error.label(field.span, "this is a field").hint("leave out the `$`").into();
        }
        let locals: Vec<_> = self.levels(scope).flat_map(|it| self.local_names(it)).collect();
        let cut = spelling::cut(name.spelling, |name| locals.iter().any(|it| it.canonical == name));
        match (cut.filter(|it| it.at_hyphen), spelling::nearest(name.canonical, &locals)) {
            (Some(cut), _) => error.hint(cut.subtraction_hint()),
            (_, Some(near)) => self.show_similar(error, near),
            _ => error,
        }
        .into()
    }

    pub(in crate::resolve) fn unknown_module(&mut self, name: Name<'a>) -> Fault {
        let error = Diagnostic::error(name.span, format!("there is no module `{}`", name.spelling));
        let modules: Vec<_> = library_modules().collect();
        let names: Vec<_> = modules
            .iter()
            .map(|(canonical, spelling)| Name { canonical, spelling, span: name.span })
            .collect();
        if let Some(near) = spelling::nearest(name.canonical, &names) {
            return error.hint(format!("did you mean `{}`?", near.spelling)).into();
        }
        let file = name.spelling.to_lowercase().replace(' ', "_");
        let built_in: Vec<_> = names.iter().map(|it| code(it.spelling)).collect();
        error
            .hint(format!(
                "there is no `{file}.o42a` beside the main file or in a folder given by `-I`"
            ))
            .hint(format!("the built-in modules are {}", listed(&built_in, "and")))
            .into()
    }
}
