//! Statements. Most start with an expression, and what follows it tells which kind they are.

use super::expression::arithmetic;
use super::reference::Reach;
use super::sentence::ends_statement;
use super::{Parsed, Parser, Reported};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::ast::{
    Assignment, AssignmentOperator, Declaration, Expr, ExprKind, Member, Name, Part, PartKind,
    Scope, Sign, Statement, StatementKind, Subject, Visibility,
};
use crate::syntax::token::Kind;

const DECLARE: Sign = Sign::New { is_static: false, prototype: false, is_abstract: false };
const OVERRIDE: Sign = Sign::Override { prototype: false, is_abstract: false };

/// A sign comes before those that it starts with.
const SIGNS: [(&str, Sign); 11] = [
    (":=<>", Sign::New { is_static: false, prototype: true, is_abstract: true }),
    (":=<", Sign::New { is_static: false, prototype: false, is_abstract: true }),
    (":=>", Sign::New { is_static: false, prototype: true, is_abstract: false }),
    (":=", DECLARE),
    ("::=>", Sign::New { is_static: true, prototype: true, is_abstract: false }),
    ("::=", Sign::New { is_static: true, prototype: false, is_abstract: false }),
    ("=<>", Sign::Override { prototype: true, is_abstract: true }),
    ("=<", Sign::Override { prototype: false, is_abstract: true }),
    ("=>", Sign::Override { prototype: true, is_abstract: false }),
    ("=", OVERRIDE),
    (":-", Sign::Alias),
];

/// The left side of a declaration.
struct Target<'a> {
    subject: Subject<'a>,
    qualifier: Option<&'a Expr<'a>>,
    visibility: Option<Visibility>,
    is_macro: bool,
}

impl<'a> Target<'a> {
    fn field(member: Member<'a>) -> Self {
        let subject = Subject::Field(member.name);
        Target { subject, qualifier: member.qualifier, visibility: None, is_macro: false }
    }

    /// Reinterprets the expression before a sign.
    fn of(left: &'a Expr<'a>) -> Option<Self> {
        let marked = |member, mark| Some(Target { visibility: Some(mark), ..Self::field(member) });
        match left.kind {
            ExprKind::Name(member) => Some(Self::field(member)),
            ExprKind::Member(owner, member) => match owner.kind {
                ExprKind::Scope(Scope::This) => marked(member, Visibility::Private),
                ExprKind::Scope(Scope::Parent) => marked(member, Visibility::Protected),
                _ => None,
            },
            ExprKind::Expansion(&Expr { kind: ExprKind::Name(member), .. }) => {
                Some(Target { is_macro: true, ..Self::field(member) })
            }
            _ => None,
        }
    }
}

impl<'a> Parser<'a> {
    pub(super) fn statement(&mut self) -> Parsed<Statement<'a>> {
        let start = self.start();
        let kind = match self.kind() {
            Kind::Sign('=') if !matches!(self.joined(1), Some('=' | '<' | '>')) => {
                self.advance();
                StatementKind::Return(self.expression()?)
            }
            Kind::Sign('<') if self.eat_signs("<<") => StatementKind::Yield(self.expression()?),
            Kind::Sign('<') => StatementKind::Clause(self.clause()?),
            Kind::Sign('@') => self.adapter()?,
            Kind::Sign('*') if self.peek(1).kind == Kind::Word => self.starred_override()?,
            Kind::Sign('{') => StatementKind::Braces(None, self.block(true)?),
            Kind::Sign('(')
                if ends_statement(self.after_bracket()) && !self.at_compared_group()
                    || self.after_bracket().kind == Kind::Invalid =>
            {
                StatementKind::Parens(self.block(self.imperative)?)
            }
            _ => self.expression_statement()?,
        };
        Ok(Statement { kind, span: self.span_from(start) })
    }

    /// `(a) != b`, where the `!` is not meant as a mark.
    fn at_compared_group(&self) -> bool {
        self.text[self.after_bracket().start as usize..].starts_with("!=")
    }

    fn expression_statement(&mut self) -> Parsed<StatementKind<'a>> {
        let start = self.start();
        let left = self.expression()?;
        if self.eat('$') {
            return self.local_scope(left);
        }
        if let Some(operator) = self.assignment_operator() {
            return self.assignment(left, None, operator);
        }
        if let Some((text, sign)) = self.definition_sign() {
            return self.definition(start, left, text, sign);
        }
        match left.kind {
            ExprKind::Name(Member { name, qualifier: None })
                if self.at(':') && self.peek_past_break(1).kind == Kind::Sign('{') =>
            {
                self.advance();
                self.skip_line_break();
                Ok(StatementKind::Braces(Some(name), self.block(true)?))
            }
            ExprKind::Integer(_) | ExprKind::Float(_) => Err(self.bare_value(left, "number")),
            ExprKind::String(_) | ExprKind::Quoted(_) => Err(self.bare_value(left, "string")),
            ExprKind::Row(_) => Err(self.bare_value(left, "row")),
            _ => Ok(StatementKind::Expr(left)),
        }
    }

    fn bare_value(&mut self, value: &Expr<'a>, what: &str) -> Reported {
        if let Err(reported) = self.end_statement() {
            return reported;
        }
        let message = format!("a {what} alone is not a statement");
        let error = Diagnostic::error(value.span, message);
        let value_hint = "to make it the object's value, write `=` before it";
        self.report(match self.text.as_bytes()[..value.span.start as usize] {
            [.., b'0'..=b'9', b'.' | b','] if what == "number" => error
                .hint("digits after a name are part of it: `Print 2.5` is `Print 2`, then `5`")
                .hint("write `Print [2.5]` to pass the number, or `n - 2.5` to subtract it"),
            _ if what == "number" && self.at_new_field() => {
                error.hint("a name cannot start with a digit")
            }
            [.., b'('] => error
                .hint("to pass it as an argument, write square brackets: `Print [value]`")
                .hint(value_hint),
            _ => error.hint(value_hint),
        })
    }

    /// Reads what follows the `$` after `value`.
    fn local_scope(&mut self, value: &'a Expr<'a>) -> Parsed<StatementKind<'a>> {
        let name = self.optional_name();
        if let Some(operator) = self.assignment_operator() {
            return self.assignment(value, Some(name), operator);
        }
        let content = if self.at('(') || self.at('{') {
            let start = self.start();
            let kind = if self.at('(') {
                StatementKind::Parens(self.block(self.imperative)?)
            } else {
                StatementKind::Braces(None, self.block(true)?)
            };
            Statement { kind, span: self.span_from(start) }
        } else if self.definition_sign().is_none_or(|(_, sign)| sign == Sign::Alias)
            && self.eat(':')
        {
            self.skip_line_break();
            self.nested(Self::statement)?
        } else {
            let hint =
                "write `value $ name: statement`, or declare the local with `$Name := value`";
            return Err(self.expected_with("`:`, a block or an assignment after the local", hint));
        };
        let refused = match content.kind {
            StatementKind::Return(_) => "a return",
            StatementKind::Yield(_) => "a yield",
            StatementKind::Clause(_)
            | StatementKind::Declaration(_)
            | StatementKind::Local { .. } => "a declaration",
            _ => {
                let content = self.arena.alloc(content);
                return Ok(StatementKind::LocalScope { value, name, content });
            }
        };
        let message = format!("{refused} cannot be the content of a local scope");
        let hint = "put it in parentheses: `value $ name (…)`";
        Err(self.report(Diagnostic::error(content.span, message).hint(hint)))
    }

    /// The operator that comes next, and the number of its tokens.
    fn assignment_operator(&self) -> Option<(AssignmentOperator, usize)> {
        let combined = arithmetic(self.kind()).map(AssignmentOperator::Combined);
        match self.joined(1)? {
            '-' | '−' if self.at('<') => Some((AssignmentOperator::Bind, 2)),
            '<' if self.at('<') => Some((AssignmentOperator::Value, 2)),
            '<' if self.joined(2) == Some('<') => Some((combined?, 3)),
            '=' => Some((combined?, 2)),
            _ => None,
        }
    }

    fn assignment(
        &mut self,
        destination: &'a Expr<'a>,
        local: Option<Option<Name<'a>>>,
        (operator, length): (AssignmentOperator, usize),
    ) -> Parsed<StatementKind<'a>> {
        let operator_span = self.take_sign(length);
        // `Name = …` may turn out to declare a local, whose value may have an initializer.
        let may_declare =
            operator == AssignmentOperator::Equals && matches!(destination.kind, ExprKind::Name(_));
        let value = if may_declare { self.value(Self::initialized) } else { self.expression()? };
        if self.assignment_operator().is_some() || self.at('=') {
            return Err(self.report(
                Diagnostic::error(self.token_span(), "assignments do not chain")
                    .hint("write each one as a statement of its own, with `,` between them"),
            ));
        }
        let assignment = Assignment { destination, local, operator, operator_span, value };
        Ok(StatementKind::Assignment(self.arena.alloc(assignment)))
    }

    pub(super) fn definition_sign(&self) -> Option<(&'static str, Sign)> {
        if !self.at(':') && !self.at('=') {
            return None;
        }
        SIGNS.into_iter().find(|(text, _)| self.at_signs(text))
    }

    fn take_sign(&mut self, length: usize) -> Span {
        let start = self.start();
        self.advance_by(length);
        self.span_from(start)
    }

    /// Reads from the sign that follows `left`.
    fn definition(
        &mut self,
        start: u32,
        left: &'a Expr<'a>,
        text: &str,
        sign: Sign,
    ) -> Parsed<StatementKind<'a>> {
        match left.kind {
            ExprKind::Local(name) => {
                let sign_span = self.take_sign(text.len());
                if sign != DECLARE && sign != OVERRIDE {
                    self.report(
                        Diagnostic::error(
                            sign_span,
                            format!("a local cannot be declared with `{text}`"),
                        )
                        .hint("a local only names an object: declare it with `:=` or `=`"),
                    );
                }
                Ok(StatementKind::Local {
                    name,
                    value: self.value(Self::initialized),
                    dollar: true,
                })
            }
            ExprKind::Name(Member { name, qualifier: None })
                if self.imperative && sign == DECLARE =>
            {
                self.advance_by(text.len());
                Ok(StatementKind::Local {
                    name,
                    value: self.value(Self::initialized),
                    dollar: false,
                })
            }
            _ if self.imperative && sign == OVERRIDE => {
                self.assignment(left, None, (AssignmentOperator::Equals, 1))
            }
            _ => match Target::of(left) {
                Some(target) => Ok(self.declaration(start, target)),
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
                        _ => {
                            "a name starts with a letter, and holds letters, digits, blanks and `-`"
                        }
                    };
                    let message = format!("the left side of `{text}` must be a name");
                    Err(self.report(Diagnostic::error(left.span, message).hint(hint)))
                }
            },
        }
    }

    fn adapter(&mut self) -> Parsed<StatementKind<'a>> {
        let start = self.start();
        self.advance();
        let reference = self.reference(Reach::Whole)?;
        // The qualifier of the last member belongs to the declaration.
        let bare = |member| Member { qualifier: None, ..member };
        let (kind, member) = match reference.kind {
            ExprKind::Name(member) => (ExprKind::Name(bare(member)), member),
            ExprKind::Member(owner, member) => (ExprKind::Member(owner, bare(member)), member),
            _ => {
                let message = "the interface of an adapter must end in a name";
                let hint = "name the object to adapt to, as in `@String := …`";
                return Err(self.report(Diagnostic::error(reference.span, message).hint(hint)));
            }
        };
        let interface = self.arena.alloc(Expr { kind, span: reference.span.to(member.name.span) });
        let target = Target { subject: Subject::Adapter(interface), ..Target::field(member) };
        Ok(self.declaration(start, target))
    }

    fn starred_override(&mut self) -> Parsed<StatementKind<'a>> {
        let start = self.start();
        self.advance();
        let target = Target::field(self.member(Reach::Whole)?);
        if let Some((text, Sign::New { .. } | Sign::Alias)) = self.definition_sign() {
            let span = self.span(self.start(), self.start() + text.len() as u32);
            self.report(
                Diagnostic::error(span, format!("`*` marks an override, but `{text}` declares"))
                    .hint("remove the `*` to declare a new member, or write `=` to override"),
            );
        }
        Ok(self.declaration(start, target))
    }

    /// Reads what follows the target: a sign and a value, or the parts of a short form.
    fn declaration(&mut self, start: u32, target: Target<'a>) -> StatementKind<'a> {
        let (sign, sign_span, value) = match self.definition_sign() {
            Some((text, sign)) => (sign, self.take_sign(text.len()), self.value(Self::initialized)),
            None => {
                let head = self.span_from(start);
                let value = self.value(|parser| {
                    let kind = ExprKind::Scope(Scope::Implied);
                    let implied = &*parser.arena.alloc(Expr { kind, span: head });
                    Ok(match parser.parts()? {
                        [] => implied,
                        parts => parser.node(start, ExprKind::Phrase(implied, parts)),
                    })
                });
                (Sign::Short, self.span(start, start + 1), value)
            }
        };
        let Target { subject, qualifier, visibility, is_macro } = target;
        let span = self.span_from(start);
        let declaration =
            Declaration { subject, qualifier, visibility, is_macro, sign, sign_span, value, span };
        StatementKind::Declaration(self.arena.alloc(declaration))
    }

    /// Reads the value that ends a declaration. If that fails the declaration is kept all the
    /// same, so that uses of its name are not errors too.
    fn value(&mut self, read: impl FnOnce(&mut Self) -> Parsed<&'a Expr<'a>>) -> &'a Expr<'a> {
        let start = self.start();
        let value = read(self).and_then(|value| self.end_statement().map(|()| value));
        value.unwrap_or_else(|Reported| {
            self.recover();
            self.node(start, ExprKind::Invalid)
        })
    }

    /// `a`, or `a = b` as the phrase `a [= b]`.
    fn initialized(&mut self) -> Parsed<&'a Expr<'a>> {
        let start = self.start();
        let mut prefix = self.expression()?;
        if !self.at('=') {
            return Ok(prefix);
        }
        if let ExprKind::Phrase(..)
        | ExprKind::Unary(..)
        | ExprKind::Binary { .. }
        | ExprKind::Suffix { .. } = prefix.kind
        {
            prefix = self.node(start, ExprKind::Group(prefix));
        }
        let sign_start = self.start();
        self.advance();
        let kind = PartKind::Initializer(self.expression()?);
        let part = Part { kind, span: self.span_from(sign_start) };
        Ok(self.node(start, ExprKind::Phrase(prefix, self.list(&[part]))))
    }
}
