//! Phrases, operators and assignments that match no clause.

use o42a_bytecode::Kind;

use super::describe::{code, listed};
use super::{habit, spelling};
use crate::diagnostic::Diagnostic;
use crate::resolve::Resolver;
use crate::resolve::body::Piece;
use crate::resolve::clause::ClauseId;
use crate::resolve::expression::Prefix;
use crate::resolve::fault::Fault;
use crate::resolve::member::Access;
use crate::resolve::object::{ObjectId, Origin, VOID};
use crate::resolve::scope::ScopeId;
use crate::source::Span;
use crate::syntax::ast::{self, Arithmetic, Name, PartKey};
use crate::syntax::canonical_name;

/// A part as it is written, and whether it is an operator.
fn form(key: PartKey<'_>) -> (String, bool) {
    let open = |closed| if closed { '[' } else { '(' };
    let close = |closed| if closed { ']' } else { ')' };
    let operator = |sign: &str| (sign.to_owned(), true);
    let part = match key {
        PartKey::Name(name) => name.into(),
        PartKey::Argument => "[value]".into(),
        PartKey::Quoted => "'text'".into(),
        PartKey::Row => "[[items]]".into(),
        PartKey::Initializer => "[= value]".into(),
        PartKey::Braces => "{…}".into(),
        PartKey::IntervalStart { left_closed, right_closed }
        | PartKey::IntervalEnd { left_closed, right_closed } => {
            format!("{}from...to{}", open(left_closed), close(right_closed))
        }
        PartKey::From { closed } => format!("{}from...)", open(closed)),
        PartKey::UpTo { closed } => format!("(...to{}", close(closed)),
        PartKey::Unbounded => "(...)".into(),
        PartKey::Plus => return operator("+a"),
        PartKey::Minus => return operator("-a"),
        PartKey::Arithmetic(Arithmetic::Add) => return operator("+"),
        PartKey::Arithmetic(Arithmetic::Subtract) => return operator("-"),
        PartKey::Arithmetic(Arithmetic::Multiply) => return operator("*"),
        PartKey::Arithmetic(Arithmetic::Divide) => return operator("/"),
        PartKey::Equals => return operator("=="),
        PartKey::Compare => return operator("<=>"),
        PartKey::Suffix => return operator("~"),
        PartKey::Assignment => return operator("<-"),
    };
    (part, false)
}

impl<'a> Resolver<'a, '_> {
    /// `current` is the clause last entered, and `span` the part that has the key.
    pub(in crate::resolve) fn no_clause(
        &mut self,
        prefix: Prefix<'a>,
        current: Option<ClauseId>,
        (key, span): (PartKey<'a>, Span),
        scope: ScopeId,
    ) -> Fault {
        let (written, is_operator) = form(key);
        let object = self.describe_value(prefix.object);
        let message = match key {
            PartKey::Assignment => return self.not_assignable(prefix, span).into(),
            PartKey::Compare => format!("{object} cannot be compared"),
            PartKey::Plus | PartKey::Minus => {
                format!("{object} has no prefix operator `{}`", &written[..1])
            }
            _ if is_operator => format!("{object} has no operator `{written}`"),
            _ => {
                let part = code(self.short_text(span).unwrap_or(&written));
                match current {
                    None => format!("{object} has no clause for {part}"),
                    Some(_) => format!("{part} cannot come next in a phrase on {object}"),
                }
            }
        };
        let mut error = self.show_declaration(Diagnostic::error(span, message), prefix.object);
        let takes_part = |this: &mut Self, object| this.takes(object, key);
        if current.is_none()
            && let Some(hint) = self.dereference_hint(prefix.object, Some(prefix.span), takes_part)
        {
            return error.hint(hint).into();
        }
        let forms = self.next_parts(prefix.object, current, is_operator);
        if self.may_search() {
            error.hints.extend(self.part_hint(prefix.object, current, (key, span), scope));
        }
        match (listed(&forms, if is_operator { "and" } else { "or" }), is_operator) {
            (forms, _) if forms.is_empty() && !error.hints.is_empty() => error,
            (forms, false) if forms.is_empty() => {
                error.hint("only a body in parentheses may come next")
            }
            (forms, false) => error.hint(format!("what may come next: {forms}")),
            (forms, true) if forms.is_empty() => error.hint(self.operand_hint(prefix.object)),
            (forms, true) => error.hint(format!("its operators are: {forms}")),
        }
        .into()
    }

    pub(in crate::resolve) fn unfinished_phrase(
        &mut self,
        prefix: ObjectId,
        current: ClauseId,
        span: Span,
    ) -> Fault {
        let forms = listed(&self.next_parts(prefix, Some(current), false), "or");
        let mut error = Diagnostic::error(span, "this phrase cannot end here")
            .label(self.clauses[current].syntax.span, "this clause needs a continuation");
        error.hints.extend((!forms.is_empty()).then(|| format!("what may come next: {forms}")));
        error.into()
    }

    /// Why an object has no operators at all.
    fn operand_hint(&mut self, operand: ObjectId) -> &'static str {
        if self.link_chain(operand).get(1) == Some(&VOID) {
            return "nothing is known of the target; give the link or its collection a type, as in ``integer` link``";
        }
        let origin = self.objects.origins[operand];
        match origin {
            Origin::Derived { body, .. }
                if self.head(body).is_ok_and(|it| matches!(it.pieces, [Piece::Node(..)])) =>
            {
                "the whole phrase before the operator is its operand; a value within a phrase stands in brackets: `[a + b]`"
            }
            _ => "an object has the operators that it inherits, or declares by clauses",
        }
    }

    fn not_assignable(&mut self, prefix: Prefix<'a>, span: Span) -> Diagnostic {
        let written = self.short_text(prefix.span).map(str::to_owned);
        let name = written.as_deref().map_or_else(|| self.describe(prefix.object), code);
        let error =
            Diagnostic::error(span, format!("{name} is not a variable, so it cannot be assigned"));
        let chain = self.link_chain(prefix.object);
        let is_variable = |it: &ObjectId| self.kind(*it).is_ok_and(|it| it == Kind::Variable);
        if let Some(links) = chain.iter().position(is_variable) {
            let mended = code(&(written.unwrap_or("…".into()) + &"->".repeat(links)));
            return error.hint(format!("it is a link to a variable: assign to {mended}"));
        }
        if let Some((field, _)) =
            self.nearest_field(prefix.object).filter(|it| it.0 != prefix.object)
            && let Origin::Field { owner, .. } = self.objects.origins[field]
        {
            match self.kind(owner) {
                Ok(Kind::Row) => {
                    let item = self.type_name(chain[1.min(chain.len() - 1)]);
                    let array = code(&format!("{item}` array [[…]]"));
                    let hint =
                        format!("the items of a row never change; declare an array: {array}");
                    return self.show_declaration(error, owner).hint(hint);
                }
                Ok(Kind::String) => return error.hint("a string never changes; build a new one"),
                _ => {}
            }
        }
        self.show_declaration(error, prefix.object)
            .hint("a variable is declared with two backquotes before its first value: ``` ``0 ```")
    }

    /// What a part that matches no clause may have been meant as.
    fn part_hint(
        &mut self,
        prefix: ObjectId,
        current: Option<ClauseId>,
        (key, span): (PartKey<'a>, Span),
        scope: ScopeId,
    ) -> Option<String> {
        let next = self.next_clauses(prefix, current);
        let may_come = |key| next.iter().any(|it| it.id == ast::ClauseId::Key(key));
        match key {
            PartKey::Name(canonical) => {
                let spelling = self.short_text(span)?.to_owned();
                let words: Vec<_> = next
                    .iter()
                    .filter_map(|it| {
                        it.label.filter(|_| matches!(it.id, ast::ClauseId::Key(PartKey::Name(_))))
                    })
                    .collect();
                let word = Name { canonical, spelling: &spelling, span };
                let owner = current.is_none().then_some(prefix);
                self.word_hint(word, &words, may_come(PartKey::Argument), owner, scope)
            }
            PartKey::Quoted if may_come(PartKey::Argument) => {
                Some("a string is written in double quotes".into())
            }
            PartKey::Row if may_come(PartKey::Argument) => {
                Some("to pass a row as one value, write `[([…])]`".into())
            }
            PartKey::Argument if may_come(PartKey::Row) => {
                Some("items stand in two pairs of brackets: `[[a, b]]`".into())
            }
            PartKey::Initializer => Some("a value is given in the body: `(= value)`".into()),
            PartKey::Braces => Some("braces stand within the body: `({ … })`".into()),
            PartKey::Argument => {
                let field = self.input_name(prefix).filter(|_| current.is_none())?;
                Some(format!(
                    "set a field by name, as in `({field} = …)`, or declare the clause `<[]> *{field}`"
                ))
            }
            _ => None,
        }
    }

    /// `words` are the names that may come next, and `owner` the object just before the word.
    fn word_hint(
        &mut self,
        word: Name<'_>,
        words: &[Name<'a>],
        takes_value: bool,
        owner: Option<ObjectId>,
        scope: ScopeId,
    ) -> Option<String> {
        let spelled = word.spelling;
        let has = |names: &[Name<'_>], name: &str| names.iter().any(|it| it.canonical == name);
        let owners = owner.map_or(Vec::new(), |it| self.link_chain(it));
        if owners
            .iter()
            .take(2)
            .any(|&it| has(&self.member_names(it, Access::Public), word.canonical))
        {
            return Some(format!("a member is written after a colon: `: {spelled}`"));
        }
        let values = if takes_value { self.visible_names(scope) } else { Vec::new() };
        if has(&values, word.canonical) {
            return Some(format!("a value stands in brackets: `[{spelled}]`"));
        }
        if let Some(cut) = spelling::cut(spelled, |it| has(words, it) || has(&values, it)) {
            let mended = match canonical_name(cut.rest) {
                _ if !has(words, &cut.canonical) => format!("[{}] {}", cut.start, cut.rest),
                Some(rest) if !has(&values, &rest) => format!("{} _{}", cut.start, cut.rest),
                _ => format!("{} [{}]", cut.start, cut.rest),
            };
            return Some(format!(
                "words and digits side by side form one name; to part them, write `{mended}`"
            ));
        }
        let near = spelling::nearest(word.canonical, words);
        near.map(|it| format!("did you mean `{}`?", it.spelling.to_lowercase()))
            .or_else(|| habit::hint(spelled).map(String::from))
    }

    /// The first abstract field of an object.
    fn input_name(&mut self, object: ObjectId) -> Option<&'a str> {
        self.layers(object).ok()?.iter().find_map(|layer| {
            let field = *self.roster(layer.body).ok()?.abstract_fields.first()?;
            Some(self.name_of(field)?.spelling)
        })
    }

    /// Whether a phrase on the object itself can start with the key.
    pub(super) fn takes(&mut self, object: ObjectId, key: PartKey<'a>) -> bool {
        self.search(object, None, key).is_ok_and(|it| it.is_some())
    }

    fn next_clauses(
        &mut self,
        prefix: ObjectId,
        current: Option<ClauseId>,
    ) -> Vec<&'a ast::Clause<'a>> {
        let mut clauses = self.continuations(prefix, current).unwrap_or_default();
        if current.is_none()
            && let Ok(Some(interface)) = self.interface(prefix)
        {
            clauses.extend(self.continuations(interface, None).unwrap_or_default());
        }
        clauses.into_iter().map(|it| self.clauses[it].syntax).collect()
    }

    /// The operators, or the other parts, that may come next, as they are written.
    pub(super) fn next_parts(
        &mut self,
        prefix: ObjectId,
        current: Option<ClauseId>,
        operators: bool,
    ) -> Vec<String> {
        let mut seen = rustc_hash::FxHashSet::default();
        let mut forms = Vec::new();
        for clause in self.next_clauses(prefix, current) {
            let ast::ClauseId::Key(key) = clause.id else { continue };
            let (mut written, is_operator) = form(key);
            if let (PartKey::Name(_), Some(name)) = (key, clause.label) {
                written = name.spelling.to_lowercase();
            }
            if is_operator == operators
                && key != PartKey::Assignment
                && seen.insert(written.clone())
            {
                forms.push(code(&written));
            }
        }
        forms
    }
}
