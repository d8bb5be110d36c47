//! Statements. Most start with an expression, and what follows it tells which kind they are.

use super::cursor::Cursor;
use super::element_loop::element_loop;
use super::errors::expected_with;
use super::lookahead::{at_new_field, at_statement_end, ends_statement};
use super::operator::{DECLARE, OVERRIDE, assignment_operator, definition_sign};
use super::recovery::{end_statement, recover};
use super::reference::{self, Reach};
use super::{Parsed, Parser, Reported, clause, expression, inner_block, literal, phrase};
use crate::diagnostic::Diagnostic;
use crate::syntax::ast::{
    Assignment, AssignmentOperator, Clause, Declaration, Expr, ExprKind, Member, Name, Part,
    PartKind, Scope, Sign, Statement, StatementKind, Subject, Visibility,
};
use crate::syntax::token::Kind;

/// The left side of a declaration.
struct Declarator<'a> {
    subject: Subject<'a>,
    qualifier: Option<&'a Expr<'a>>,
    visibility: Option<Visibility>,
    is_macro: bool,
}

impl<'a> Declarator<'a> {
    fn field(member: Member<'a>) -> Self {
        let subject = Subject::Field(member.name);
        Declarator { subject, qualifier: member.qualifier, visibility: None, is_macro: false }
    }

    /// Reinterprets the expression before a sign.
    fn of(left: &'a Expr<'a>) -> Option<Self> {
        let marked =
            |member, mark| Some(Declarator { visibility: Some(mark), ..Self::field(member) });
        match left.kind {
            ExprKind::Name(member) => Some(Self::field(member)),
            ExprKind::Member(owner, member) => match owner.kind {
                ExprKind::Scope(Scope::This) => marked(member, Visibility::Private),
                ExprKind::Scope(Scope::Parent) => marked(member, Visibility::Protected),
                _ => None,
            },
            ExprKind::Expansion(&Expr { kind: ExprKind::Name(member), .. }) => {
                Some(Declarator { is_macro: true, ..Self::field(member) })
            }
            _ => None,
        }
    }
}

pub(super) fn statement<'a>(p: &mut Parser<'a>) -> Parsed<Statement<'a>> {
    let start = p.cursor.start();
    let kind = match p.cursor.kind() {
        Kind::Sign('=') if !matches!(p.cursor.joined(1), Some('=' | '<' | '>')) => {
            p.cursor.advance();
            StatementKind::Return(expression::expression(p)?)
        }
        Kind::Sign('<') if p.cursor.eat_signs("<<") => {
            StatementKind::Yield(expression::expression(p)?)
        }
        Kind::Sign('<') => StatementKind::Clause(clause_statement(p)?),
        Kind::Sign('@') => adapter(p)?,
        Kind::Sign('*') if p.cursor.peek(1).kind == Kind::Word => starred_override(p)?,
        Kind::Sign('{') => StatementKind::Braces(None, inner_block(p, true)?),
        Kind::Sign('(')
            if ends_statement(p.cursor.after_bracket()) && !at_compared_group(&p.cursor)
                || p.cursor.after_bracket().kind == Kind::Invalid =>
        {
            StatementKind::Parens(inner_block(p, p.imperative)?)
        }
        _ => expression_statement(p)?,
    };
    Ok(Statement { kind, span: p.cursor.span_from(start) })
}

fn clause_statement<'a>(p: &mut Parser<'a>) -> Parsed<&'a Clause<'a>> {
    let mut clause = clause::recovered_head(p)?;
    if !at_statement_end(&p.cursor) {
        let outer = std::mem::replace(&mut p.imperative, false);
        let content = p.nested(statement);
        p.imperative = outer;
        clause.content = Some(p.arena.alloc(content?));
    }
    Ok(p.arena.alloc(clause))
}

/// `(a) != b`, where the `!` is not meant as a mark.
fn at_compared_group(cursor: &Cursor<'_>) -> bool {
    cursor.text()[cursor.after_bracket().start as usize..].starts_with("!=")
}

fn expression_statement<'a>(p: &mut Parser<'a>) -> Parsed<StatementKind<'a>> {
    let start = p.cursor.start();
    let left = expression::expression(p)?;
    if p.cursor.eat('$') {
        return local_scope(p, left);
    }
    if let Some(operator) = assignment_operator(&p.cursor) {
        return assignment(p, left, None, operator);
    }
    if let Some((text, sign)) = definition_sign(&p.cursor) {
        return definition(p, start, left, text, sign);
    }
    match left.kind {
        ExprKind::Name(Member { name, qualifier: None })
            if p.cursor.at(':') && p.cursor.peek_past_break(1).kind == Kind::Sign('{') =>
        {
            p.cursor.advance();
            p.cursor.skip_line_break();
            Ok(StatementKind::Braces(Some(name), inner_block(p, true)?))
        }
        _ if p.is_entry && p.cursor.peek_past_break(0).kind == Kind::End => {
            Ok(StatementKind::Expr(left))
        }
        ExprKind::Integer(_) | ExprKind::Float(_) => Err(bare_value(p, left, "number")),
        ExprKind::String(_) | ExprKind::Quoted(_) => Err(bare_value(p, left, "string")),
        ExprKind::Row(_) => Err(bare_value(p, left, "row")),
        _ => Ok(StatementKind::Expr(left)),
    }
}

fn bare_value<'a>(p: &mut Parser<'a>, value: &Expr<'a>, what: &str) -> Reported {
    if let Err(reported) = end_statement(p) {
        return reported;
    }
    let message = format!("a {what} alone is not a statement");
    let error = Diagnostic::error(value.span, message);
    let value_hint = "to make it the object's value, write `=` before it";
    p.report(match p.cursor.text().as_bytes()[..value.span.start as usize] {
        [.., b'0'..=b'9', b'.' | b','] if what == "number" => error
            .hint("digits after a name are part of it: `Print 2.5` is `Print 2`, then `5`")
            .hint("write `Print [2.5]` to pass the number, or `n - 2.5` to subtract it"),
        _ if what == "number" && at_new_field(&p.cursor) => {
            error.hint("a name cannot start with a digit")
        }
        [.., b'('] => error
            .hint("to pass it as an argument, write square brackets: `Print [value]`")
            .hint(value_hint),
        _ => error.hint(value_hint),
    })
}

/// Reads what follows the `$` after `value`.
fn local_scope<'a>(p: &mut Parser<'a>, value: &'a Expr<'a>) -> Parsed<StatementKind<'a>> {
    let name = literal::optional_name(p);
    if let Some(operator) = assignment_operator(&p.cursor) {
        return assignment(p, value, Some(name), operator);
    }
    if let Some(name) = name
        && p.cursor.eat_ellipsis()
    {
        if !p.cursor.at('{') {
            let hint = "write `elements $ name... {…}` to run the braces for each element";
            return Err(expected_with(p, "braces after the `...` of a local", hint));
        }
        let body = inner_block(p, true)?;
        return Ok(element_loop(p, value, name, body));
    }
    let content = if p.cursor.at('(') || p.cursor.at('{') {
        let start = p.cursor.start();
        let kind = if p.cursor.at('(') {
            StatementKind::Parens(inner_block(p, p.imperative)?)
        } else {
            StatementKind::Braces(None, inner_block(p, true)?)
        };
        Statement { kind, span: p.cursor.span_from(start) }
    } else if definition_sign(&p.cursor).is_none_or(|(_, sign)| sign == Sign::Alias)
        && p.cursor.eat(':')
    {
        p.cursor.skip_line_break();
        p.nested(statement)?
    } else {
        let hint = "write `value $ name: statement`, or declare the local with `$Name := value`";
        return Err(expected_with(p, "`:`, a block or an assignment after the local", hint));
    };
    let refused = match content.kind {
        StatementKind::Return(_) => "a return",
        StatementKind::Yield(_) => "a yield",
        StatementKind::Clause(_) | StatementKind::Declaration(_) | StatementKind::Local { .. } => {
            "a declaration"
        }
        _ => {
            let content = p.arena.alloc(content);
            return Ok(StatementKind::LocalScope { value, name, content });
        }
    };
    let message = format!("{refused} cannot be the content of a local scope");
    let hint = "put it in parentheses: `value $ name (…)`";
    Err(p.report(Diagnostic::error(content.span, message).hint(hint)))
}

fn assignment<'a>(
    p: &mut Parser<'a>,
    destination: &'a Expr<'a>,
    local: Option<Option<Name<'a>>>,
    (operator, length): (AssignmentOperator, usize),
) -> Parsed<StatementKind<'a>> {
    let operator_span = p.cursor.take_sign(length);
    // `Name = …` may turn out to declare a local, whose value may have an initializer.
    let may_declare =
        operator == AssignmentOperator::Equals && matches!(destination.kind, ExprKind::Name(_));
    let value = if may_declare { value(p, initialized) } else { expression::expression(p)? };
    if assignment_operator(&p.cursor).is_some() || p.cursor.at('=') {
        return Err(p.report(
            Diagnostic::error(p.cursor.token_span(), "assignments do not chain")
                .hint("write each one as a statement of its own, with `,` between them"),
        ));
    }
    let assignment = Assignment { destination, local, operator, operator_span, value };
    Ok(StatementKind::Assignment(p.arena.alloc(assignment)))
}

/// Reads from the sign that follows `left`.
fn definition<'a>(
    p: &mut Parser<'a>,
    start: u32,
    left: &'a Expr<'a>,
    text: &str,
    sign: Sign,
) -> Parsed<StatementKind<'a>> {
    match left.kind {
        ExprKind::Local(name) => {
            let sign_span = p.cursor.take_sign(text.len());
            if sign != DECLARE && sign != OVERRIDE {
                p.report(
                    Diagnostic::error(
                        sign_span,
                        format!("a local cannot be declared with `{text}`"),
                    )
                    .hint("a local only names an object: declare it with `:=` or `=`"),
                );
            }
            Ok(StatementKind::Local { name, value: value(p, initialized), dollar: true })
        }
        ExprKind::Name(Member { name, qualifier: None }) if p.imperative && sign == DECLARE => {
            p.cursor.advance_by(text.len());
            Ok(StatementKind::Local { name, value: value(p, initialized), dollar: false })
        }
        _ if p.imperative && sign == OVERRIDE => {
            assignment(p, left, None, (AssignmentOperator::Equals, 1))
        }
        _ => match Declarator::of(left) {
            Some(declarator) => Ok(declaration(p, start, declarator)),
            None => {
                let hint = match (sign, left.kind) {
                    (OVERRIDE, _) => {
                        "to assign, write `<<`, since `=` assigns only inside braces; \
                         to compare, write `==`"
                    }
                    (Sign::Override { .. }, _) => "to compare, write `<=` or `>=`",
                    (_, ExprKind::Member(..)) => {
                        "declare a field in the body of its owner: `Owner := void (Name := …)`"
                    }
                    _ => "a name starts with a letter, and holds letters, digits, blanks and `-`",
                };
                let message = format!("the left side of `{text}` must be a name");
                Err(p.report(Diagnostic::error(left.span, message).hint(hint)))
            }
        },
    }
}

fn adapter<'a>(p: &mut Parser<'a>) -> Parsed<StatementKind<'a>> {
    let start = p.cursor.start();
    p.cursor.advance();
    let reference = reference::reference(p, Reach::Whole)?;
    // The qualifier of the last member belongs to the declaration.
    let bare = |member| Member { qualifier: None, ..member };
    let (kind, member) = match reference.kind {
        ExprKind::Name(member) => (ExprKind::Name(bare(member)), member),
        ExprKind::Member(owner, member) => (ExprKind::Member(owner, bare(member)), member),
        _ => {
            let message = "the interface of an adapter must end in a name";
            let hint = "name the object to adapt to, as in `@String := …`";
            return Err(p.report(Diagnostic::error(reference.span, message).hint(hint)));
        }
    };
    let interface = p.arena.alloc(Expr { kind, span: reference.span.to(member.name.span) });
    let declarator =
        Declarator { subject: Subject::Adapter(interface), ..Declarator::field(member) };
    Ok(declaration(p, start, declarator))
}

fn starred_override<'a>(p: &mut Parser<'a>) -> Parsed<StatementKind<'a>> {
    let start = p.cursor.start();
    p.cursor.advance();
    let declarator = Declarator::field(reference::member(p, Reach::Whole)?);
    if let Some((text, Sign::New { .. } | Sign::Alias)) = definition_sign(&p.cursor) {
        let span = p.cursor.span(p.cursor.start(), p.cursor.start() + text.len() as u32);
        p.report(
            Diagnostic::error(span, format!("`*` marks an override, but `{text}` declares"))
                .hint("remove the `*` to declare a new member, or write `=` to override"),
        );
    }
    Ok(declaration(p, start, declarator))
}

/// Reads what follows the declarator: a sign and a value, or the parts of a short form.
fn declaration<'a>(
    p: &mut Parser<'a>,
    start: u32,
    declarator: Declarator<'a>,
) -> StatementKind<'a> {
    let (sign, sign_span, value) = match definition_sign(&p.cursor) {
        Some((text, sign)) => (sign, p.cursor.take_sign(text.len()), value(p, initialized)),
        None => {
            let head = p.cursor.span_from(start);
            let value = value(p, |p| {
                let kind = ExprKind::Scope(Scope::Implied);
                let implied = &*p.arena.alloc(Expr { kind, span: head });
                Ok(match phrase::parts(p)? {
                    [] => implied,
                    parts => p.node(start, ExprKind::Phrase(implied, parts)),
                })
            });
            (Sign::Short, p.cursor.span(start, start + 1), value)
        }
    };
    let Declarator { subject, qualifier, visibility, is_macro } = declarator;
    let span = p.cursor.span_from(start);
    let declaration =
        Declaration { subject, qualifier, visibility, is_macro, sign, sign_span, value, span };
    StatementKind::Declaration(p.arena.alloc(declaration))
}

/// Reads the value that ends a declaration. If that fails the declaration is kept all the
/// same, so that uses of its name are not errors too.
fn value<'a>(
    p: &mut Parser<'a>,
    read: impl FnOnce(&mut Parser<'a>) -> Parsed<&'a Expr<'a>>,
) -> &'a Expr<'a> {
    let start = p.cursor.start();
    let value = read(p).and_then(|value| end_statement(p).map(|()| value));
    value.unwrap_or_else(|Reported| {
        recover(p);
        p.node(start, ExprKind::Invalid)
    })
}

/// `a`, or `a = b` as the phrase `a [= b]`.
fn initialized<'a>(p: &mut Parser<'a>) -> Parsed<&'a Expr<'a>> {
    let start = p.cursor.start();
    let mut prefix = expression::expression(p)?;
    if !p.cursor.at('=') {
        return Ok(prefix);
    }
    if let ExprKind::Phrase(..)
    | ExprKind::Unary(..)
    | ExprKind::Binary { .. }
    | ExprKind::Suffix { .. } = prefix.kind
    {
        prefix = p.node(start, ExprKind::Group(prefix));
    }
    let sign_start = p.cursor.start();
    p.cursor.advance();
    let kind = PartKind::Initializer(expression::expression(p)?);
    let part = Part { kind, span: p.cursor.span_from(sign_start) };
    Ok(p.node(start, ExprKind::Phrase(prefix, p.list(&[part]))))
}
