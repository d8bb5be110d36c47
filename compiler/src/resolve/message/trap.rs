//! Warnings about valid code that seldom means what its writer thinks.

use rustc_hash::FxHashSet;

use crate::diagnostic::Diagnostic;
use crate::ir::{BodyId, KeyId};
use crate::resolve::Resolver;
use crate::resolve::body::DeclaredBy;
use crate::resolve::fault::Res;
use crate::resolve::member::Access;
use crate::resolve::name::Search;
use crate::resolve::object::{Origin, ValueType};
use crate::resolve::reference::Reference;
use crate::resolve::scope::ScopeId;
use crate::syntax::ast::{self, ExprKind, Name, PartKind, Sign, Visibility};

/// Inherited fields that new ones hide.
#[derive(Default)]
pub struct Hidden {
    /// Each with the warning that it may get.
    suspects: Vec<(KeyId, ScopeId, Diagnostic)>,
    /// The fields that some qualified name reaches.
    pub qualified: FxHashSet<KeyId>,
}

/// Where an expression uses the name as itself, as an operand or as an argument.
fn mention<'a>(expr: &'a ast::Expr<'a>, name: &str) -> Option<ast::Member<'a>> {
    let mut pending = vec![expr];
    while let Some(expr) = pending.pop() {
        match expr.kind {
            ExprKind::Name(member) if member.name.canonical == name => return Some(member),
            ExprKind::Group(inner)
            | ExprKind::Unary(_, inner)
            | ExprKind::Dereference(inner)
            | ExprKind::Eager(inner) => pending.push(inner),
            ExprKind::Binary { left, right, .. } => pending.extend([right, left]),
            ExprKind::Phrase(_, parts) => {
                pending.extend(parts.iter().filter_map(|it| match it.kind {
                    PartKind::Argument(argument) => argument,
                    PartKind::Initializer(value) => Some(value),
                    _ => None,
                }))
            }
            _ => {}
        }
    }
    None
}

impl<'a> Resolver<'a, '_> {
    /// A field that the user has written as a statement, with its name and its owner.
    fn written_field(&self, body: BodyId) -> Option<(&'a ast::Declaration<'a>, Name<'a>, BodyId)> {
        let is_written = matches!(self.declared_by(body), Some(DeclaredBy::Statement))
            && self.scopes[self.bodies[body].scope].instance.is_none();
        Some((self.syntax(body).filter(|_| is_written)?, self.name_of(body)?, self.parent(body)?))
    }

    /// `p (N = n)`, where `n` finds the very field that it defines.
    pub(in crate::resolve) fn warn_of_self_reference(&mut self, body: BodyId) -> Res<()> {
        let Some((syntax, name, _)) = self.written_field(body) else { return Ok(()) };
        let (scope, key) = (self.bodies[body].scope, self.key(body)?);
        let Some(used) =
            mention(syntax.value, name.canonical).filter(|_| key.declaration() != body)
        else {
            return Ok(());
        };
        let object = self.home_object(body)?;
        let found = self.look_up(used, scope, Search::default())?;
        if found.is_none_or(|it| it.object != object)
            || self.shape(object)?.value_type == ValueType::Macro
        {
            return Ok(());
        }
        let spelled = used.name.spelling;
        let message =
            format!("`{spelled}` refers to the field that it defines, so it recurses without end");
        let hint = match self.outer_reference(used.name, scope)? {
            Some(outer) => format!("for the `{spelled}` outside this object, write `{outer}`"),
            None => {
                format!(
                    "an override replaces the inherited value; to build on that, write `owner: {spelled}`"
                )
            }
        };
        let warning =
            Diagnostic::warning(used.name.span, message).label(name.span, "it finds this");
        self.report(scope, warning.hint(hint));
        Ok(())
    }

    /// How to reach what the name means outside the innermost object.
    fn outer_reference(&mut self, name: Name<'a>, scope: ScopeId) -> Res<Option<String>> {
        let levels: Vec<_> = self.levels(scope).filter(|it| self.is_object(*it)).skip(1).collect();
        for level in levels {
            if self.own_local(level.scope, name.canonical).is_some() {
                return Ok(Some(format!("${}", name.spelling)));
            }
            let (object, access) =
                (self.home_object(level.declared)?, Access::Inside(level.declared));
            if self.find_member(object, name.canonical, access, |_| true)?.is_some() {
                return Ok(match self.name_of(level.declared) {
                    _ if self.modules.is_module(level.declared) => {
                        Some(format!("/{}", name.spelling))
                    }
                    owner => owner
                        .map(|it| format!("{}:: {}", it.spelling.to_lowercase(), name.spelling)),
                });
            }
        }
        Ok(None)
    }

    /// `p (N := 1)`, which leaves the `N` of `p` as it was.
    pub(in crate::resolve) fn warn_of_hidden_field(&mut self, body: BodyId) -> Res<()> {
        const PLAIN: Sign = Sign::New { is_static: false, prototype: false, is_abstract: false };
        let Some((syntax, name, owner)) = self.written_field(body) else { return Ok(()) };
        if syntax.sign != PLAIN || syntax.visibility.is_some() || syntax.qualifier.is_some() {
            return Ok(());
        }
        let object = self.home_object(owner)?;
        let inherited = |it: (KeyId, Option<BodyId>)| it.1 != Some(owner);
        let Some(key) = self.find_member(object, name.canonical, Access::Public, inherited)? else {
            return Ok(());
        };
        let hidden = key.declaration();
        // An abstract field that stays undefined is an error, which says the same.
        if self.is_static(hidden)
            || self.is_transparent(hidden)
            || self.is_parameter(hidden)
            || self.is_abstract(hidden) && !self.is_open(owner)
            || self.is_prototype(hidden)
        {
            return Ok(());
        }
        let spelled = name.spelling;
        let message =
            format!("this declares a new field `{spelled}`, which hides the inherited one");
        let warning = Diagnostic::warning(syntax.sign_span, message)
            .label(self.place(hidden), "inherited code still uses this field")
            .hint(format!("to override the field, write `{spelled} = …`"));
        self.reported.hidden.suspects.push((key, self.bodies[body].scope, warning));
        Ok(())
    }

    /// Hiding is deliberate if a qualifier reaches the hidden field, which is known only at the end.
    pub(in crate::resolve) fn report_hidden_fields(&mut self) {
        for (key, scope, warning) in std::mem::take(&mut self.reported.hidden.suspects) {
            if !self.reported.hidden.qualified.contains(&key) {
                self.report(scope, warning);
            }
        }
    }

    /// `name = value` in braces, where the name finds nothing that can be assigned.
    pub(in crate::resolve) fn warn_of_unmarked_local(
        &mut self,
        destination: &'a ast::Expr<'a>,
        scope: ScopeId,
    ) -> Res<()> {
        let ExprKind::Name(member) = destination.kind else { return Ok(()) };
        let spelled = member.name.spelling;
        let message =
            format!("there is no variable `{spelled}` to assign, so this declares a local");
        let mut warning = Diagnostic::warning(destination.span, message);
        if let Some(found) = self.look_up(member, scope, Search::default())?
            && let Origin::Field { key, .. } = self.objects.origins[found.object]
        {
            warning = warning.label(self.place(key.declaration()), "this is no variable");
        }
        let warning = warning
            .hint(format!("a variable is declared with two backquotes: ``` {spelled} := ``0 ```"))
            .hint(format!("to declare a local, write `${spelled}`"));
        self.report(scope, warning);
        Ok(())
    }

    /// A name that finds a file, such as `string.o42a`, in place of the built-in object.
    pub(in crate::resolve) fn warn_of_hiding_file(
        &mut self,
        name: Name<'a>,
        found: Reference,
        scope: ScopeId,
    ) {
        let Origin::Field { key, .. } = self.objects.origins[found.object] else { return };
        let Some(DeclaredBy::File(tree)) = self.declared_by(key.declaration()) else { return };
        let is_its_name = tree.name.is_some_and(|it| it.canonical == name.canonical);
        if tree.syntax.title.is_some()
            || tree.library
            || !is_its_name
            || !self.is_root_name(name.canonical)
        {
            return;
        }
        let path = self.project.portable_path(tree.file);
        let spelled = name.spelling;
        let message = format!("the file `{path}` hides the built-in `{}`", name.canonical);
        if self.reported.is_first(tree.span, &message) {
            let hint = format!(
                "a file gives its name to its object; rename the file, or write `//{spelled}`"
            );
            self.report(scope, Diagnostic::warning(name.span, message).hint(hint));
        }
    }

    pub(super) fn is_root_name(&mut self, name: &str) -> bool {
        name == "void"
            || self.root_key(name).is_ok_and(|it| self.visibility(it) == Visibility::Public)
    }
}
