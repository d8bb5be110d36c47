//! Phrases, operators and assignments that match no clause.

use o42a_bytecode::Kind;

use super::{keyword, member, search, spelling};
use crate::diagnostic::Diagnostic;
use crate::resolve::fault::Fault;
use crate::resolve::id::{ClauseId, ObjectId, ScopeId, VOID};
use crate::resolve::model::{Piece, Prefix};
use crate::resolve::objects::{self, Access, Origin, code, listed};
use crate::resolve::{Resolver, phrases};
use crate::source::Span;
use crate::syntax::ast::{self, Arithmetic, Name, PartKey};
use crate::syntax::canonical_name;

/// A part as it is written, and whether it is an operator.
fn as_written(key: PartKey<'_>) -> (String, bool) {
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

/// `current` is the clause last entered, and `span` the part that has the key.
pub(super) fn no_clause<'a, 'p>(
    cx: &mut Resolver<'a, 'p>,
    prefix: Prefix<'a>,
    current: Option<ClauseId>,
    (key, span): (PartKey<'a>, Span),
    scope: ScopeId,
) -> Fault {
    let (written, is_operator) = as_written(key);
    let object = objects::describe_value(cx, prefix.object);
    let message = match key {
        PartKey::Assignment => return not_assignable(cx, prefix, span).into(),
        PartKey::Name("each element") => {
            let error = Diagnostic::error(span, format!("{object} has no elements to loop over"));
            return error.hint("`$ name...` takes a collection, a row or an array").into();
        }
        PartKey::Compare => format!("{object} cannot be compared"),
        PartKey::Plus | PartKey::Minus => {
            format!("{object} has no prefix operator `{}`", &written[..1])
        }
        _ if is_operator => format!("{object} has no operator `{written}`"),
        _ => {
            let part = code(objects::short_text(cx, span).unwrap_or(&written));
            match current {
                None => format!("{object} has no clause for {part}"),
                Some(_) => format!("{part} cannot come next in a phrase on {object}"),
            }
        }
    };
    let mut error = objects::show_declaration(cx, Diagnostic::error(span, message), prefix.object);
    let takes_part = |cx: &mut Resolver<'a, 'p>, object| takes(cx, object, key);
    if current.is_none()
        && let Some(hint) =
            member::dereference_hint(cx, prefix.object, Some(prefix.span), takes_part)
    {
        return error.hint(hint).into();
    }
    let forms = next_parts(cx, prefix.object, current, is_operator);
    if search::may_search(cx)
        && let Some((hint, mended)) = part_hint(cx, prefix.object, current, (key, span), scope)
    {
        error.hints.push(hint);
        error.edits.extend(mended.map(|text| (span, text)));
    }
    match (listed(&forms, if is_operator { "and" } else { "or" }), is_operator) {
        (forms, _) if forms.is_empty() && !error.hints.is_empty() => error,
        (forms, false) if forms.is_empty() => {
            error.hint("only a body in parentheses may come next")
        }
        (forms, false) => error.hint(format!("what may come next: {forms}")),
        (forms, true) if forms.is_empty() => error.hint(operand_hint(cx, prefix.object)),
        (forms, true) => error.hint(format!("its operators are: {forms}")),
    }
    .into()
}

pub(super) fn unfinished_phrase(
    cx: &mut Resolver<'_, '_>,
    prefix: ObjectId,
    current: ClauseId,
    span: Span,
) -> Fault {
    let forms = listed(&next_parts(cx, prefix, Some(current), false), "or");
    let mut error = Diagnostic::error(span, "this phrase cannot end here")
        .label(cx.clauses[current].syntax.span, "this clause needs a continuation");
    error.hints.extend((!forms.is_empty()).then(|| format!("what may come next: {forms}")));
    error.into()
}

/// Why an object has no operators at all.
fn operand_hint(cx: &mut Resolver<'_, '_>, operand: ObjectId) -> &'static str {
    if member::link_chain(cx, operand).get(1) == Some(&VOID) {
        return "nothing is known of the target; give the link or its collection a type, as in ``integer` link``";
    }
    let origin = cx.objects[operand];
    match origin {
        Origin::Derived { body, .. }
            if objects::head(cx, body).is_ok_and(|it| matches!(it.pieces, [Piece::Node(..)])) =>
        {
            "the whole phrase before the operator is its operand; a value within a phrase stands in brackets: `[a + b]`"
        }
        _ => "an object has the operators that it inherits, or declares by clauses",
    }
}

fn not_assignable<'a>(cx: &mut Resolver<'a, '_>, prefix: Prefix<'a>, span: Span) -> Diagnostic {
    let written = objects::short_text(cx, prefix.span).map(str::to_owned);
    let name = written.as_deref().map_or_else(|| objects::describe(cx, prefix.object), code);
    let error =
        Diagnostic::error(span, format!("{name} is not a variable, so it cannot be assigned"));
    let chain = member::link_chain(cx, prefix.object);
    let is_variable = |it: &ObjectId| objects::kind(cx, *it).is_ok_and(|it| it == Kind::Variable);
    if let Some(links) = chain.iter().position(is_variable) {
        let mended = code(&(written.unwrap_or("…".into()) + &"->".repeat(links)));
        return error.hint(format!("it is a link to a variable: assign to {mended}"));
    }
    if let Some((field, _)) =
        objects::nearest_field(cx, prefix.object).filter(|it| it.0 != prefix.object)
        && let Origin::Field { owner, .. } = cx.objects[field]
    {
        match objects::kind(cx, owner) {
            Ok(Kind::Row) => {
                let item = objects::type_name(cx, chain[1.min(chain.len() - 1)]);
                let array = code(&format!("{item}` array [[…]]"));
                let hint = format!("the items of a row never change; declare an array: {array}");
                return objects::show_declaration(cx, error, owner).hint(hint);
            }
            Ok(Kind::String) => return error.hint("a string never changes; build a new one"),
            _ => {}
        }
    }
    objects::show_declaration(cx, error, prefix.object)
        .hint("a variable is declared with two backquotes before its first value: ``` ``0 ```")
}

/// What a part that matches no clause may have been meant as, and perhaps the text for its place.
fn part_hint<'a>(
    cx: &mut Resolver<'a, '_>,
    prefix: ObjectId,
    current: Option<ClauseId>,
    (key, span): (PartKey<'a>, Span),
    scope: ScopeId,
) -> Option<(String, Option<String>)> {
    let next = next_clauses(cx, prefix, current);
    let may_come = |key| next.iter().any(|it| it.id == ast::ClauseId::Key(key));
    let hint = match key {
        PartKey::Name(canonical) => {
            let spelling = objects::short_text(cx, span)?.to_owned();
            let words: Vec<_> = next
                .iter()
                .filter_map(|it| {
                    it.label.filter(|_| matches!(it.id, ast::ClauseId::Key(PartKey::Name(_))))
                })
                .collect();
            let word = Name { canonical, spelling: &spelling, span };
            let owner = current.is_none().then_some(prefix);
            return word_hint(cx, word, &words, may_come(PartKey::Argument), owner, scope);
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
            let field = input_name(cx, prefix).filter(|_| current.is_none())?;
            Some(format!(
                "set a field by name, as in `({field} = …)`, or declare the clause `<[]> *{field}`"
            ))
        }
        _ => None,
    };
    hint.map(|hint| (hint, None))
}

/// `words` are the names that may come next, and `owner` the object just before the word.
fn word_hint<'a>(
    cx: &mut Resolver<'a, '_>,
    word: Name<'_>,
    words: &[Name<'a>],
    takes_value: bool,
    owner: Option<ObjectId>,
    scope: ScopeId,
) -> Option<(String, Option<String>)> {
    let spelled = word.spelling;
    let has = |names: &[Name<'_>], name: &str| names.iter().any(|it| it.canonical == name);
    let owners = owner.map_or(Vec::new(), |it| member::link_chain(cx, it));
    if owners
        .iter()
        .take(2)
        .any(|&it| has(&search::member_names(cx, it, Access::Public), word.canonical))
    {
        return Some((format!("a member is written after a colon: `: {spelled}`"), None));
    }
    let values = if takes_value { search::visible_names(cx, scope) } else { Vec::new() };
    if has(&values, word.canonical) {
        let mended = format!("[{spelled}]");
        return Some((format!("a value stands in brackets: `{mended}`"), Some(mended)));
    }
    if let Some(cut) = spelling::cut(spelled, |it| has(words, it) || has(&values, it)) {
        let mended = match canonical_name(cut.rest) {
            _ if !has(words, &cut.canonical) => format!("[{}] {}", cut.start, cut.rest),
            Some(rest) if !has(&values, &rest) => format!("{} _{}", cut.start, cut.rest),
            _ => format!("{} [{}]", cut.start, cut.rest),
        };
        return Some((spelling::parting_hint(&mended), Some(mended)));
    }
    let near = spelling::nearest(word.canonical, words).map(|it| it.spelling.to_lowercase());
    near.map(|it| (format!("did you mean `{it}`?"), Some(it)))
        .or_else(|| keyword::hint(spelled).map(|hint| (hint.into(), None)))
}

/// The first abstract field of an object.
fn input_name<'a>(cx: &mut Resolver<'a, '_>, object: ObjectId) -> Option<&'a str> {
    objects::layers(cx, object).ok()?.iter().find_map(|layer| {
        let field = *objects::members(cx, layer.body).ok()?.abstract_fields.first()?;
        Some(cx.bodies.name_of(field)?.spelling)
    })
}

/// Whether a phrase on the object itself can start with the key.
pub(super) fn takes<'a>(cx: &mut Resolver<'a, '_>, object: ObjectId, key: PartKey<'a>) -> bool {
    phrases::search(cx, object, None, key).is_ok_and(|it| it.is_some())
}

pub fn next_clauses<'a>(
    cx: &mut Resolver<'a, '_>,
    prefix: ObjectId,
    current: Option<ClauseId>,
) -> Vec<&'a ast::Clause<'a>> {
    let mut clauses = phrases::continuations(cx, prefix, current).unwrap_or_default();
    if current.is_none()
        && let Ok(Some(interface)) = objects::interface(cx, prefix)
    {
        clauses.extend(phrases::continuations(cx, interface, None).unwrap_or_default());
    }
    clauses.into_iter().map(|it| cx.clauses[it].syntax).collect()
}

/// The operators, or the other parts, that may come next, as they are written.
pub(super) fn next_parts(
    cx: &mut Resolver<'_, '_>,
    prefix: ObjectId,
    current: Option<ClauseId>,
    operators: bool,
) -> Vec<String> {
    let mut seen = rustc_hash::FxHashSet::default();
    let mut forms = Vec::new();
    for clause in next_clauses(cx, prefix, current) {
        let ast::ClauseId::Key(key) = clause.id else { continue };
        let (mut written, is_operator) = as_written(key);
        if let (PartKey::Name(_), Some(name)) = (key, clause.label) {
            written = name.spelling.to_lowercase();
        }
        if is_operator == operators && key != PartKey::Assignment && seen.insert(written.clone()) {
            forms.push(code(&written));
        }
    }
    forms
}
