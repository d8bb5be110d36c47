//! Formulas.
//!
//! Text without quotes may not hold a parenthesis, so one always starts a formula. Without
//! parentheses, text is a formula only where it would be an error as anything else.

use o42a_bytecode::rpl::{Kind, MAX_OPERATORS, Notation, Operator, Special, StructId};

use super::reference::one_line;
use super::{Parser, Place};
use crate::diagnostic::Diagnostic;
use crate::rpl::lexer::{Cursor, Token};
use crate::rpl::tree::{Form, Formula, Head, Reference, Step, ValueId, Word};
use crate::source::Span;

/// A point to come back to, if text turns out to be something else.
#[derive(Clone, Copy)]
struct Mark<'s> {
    cursor: Cursor<'s>,
    values: usize,
    diagnostics: usize,
}

impl<'s> Parser<'s, '_> {
    fn mark(&self) -> Mark<'s> {
        let (values, diagnostics) = (self.tree.values.len(), self.diagnostics.len());
        Mark { cursor: self.cursor, values, diagnostics }
    }

    fn rewind(&mut self, mark: Mark<'s>) {
        if !self.too_deep {
            (self.cursor, self.operators) = (mark.cursor, 0);
            self.tree.values.truncate(mark.values);
            self.diagnostics.truncate(mark.diagnostics);
        }
    }

    /// Reports any fault. After one, it skips the parentheses that are open.
    pub(super) fn formula(&mut self) -> Form<'s> {
        let (mark, this) = (self.mark(), self.this);
        // Inside `meta` no value is stored, but an operator needs its operands.
        self.this = this.or(Some(StructId::ROOT));
        self.saw_operator = false;
        let form = Reader { parser: self, open: 0 }.whole();
        self.this = this;
        if this.is_none() || matches!(form, Form::Invalid) {
            self.tree.values.truncate(mark.values);
        }
        form
    }

    /// What `literal` reads, if that is valid here. Else a formula, if it looks like one.
    pub(super) fn literal_or_formula(
        &mut self,
        place: Place,
        in_list: bool,
        literal: fn(&mut Self) -> Form<'s>,
    ) -> Form<'s> {
        if matches!(place, Place::Key(_, key) if key.is_formula()) {
            return self.formula();
        }
        let mark = self.mark();
        let form = literal(self);
        let is_valid = match (&form, place) {
            (Form::Scalar(_), Place::Key(Kind::Value, _)) | (Form::Reference(_), _) => true,
            (Form::Scalar(scalar), Place::Key(kind, key)) => key.normalise(kind, scalar).is_ok(),
            (Form::Range(_), Place::Key(kind, key)) => key.takes_bytes(kind),
            _ => false,
        };
        // A value has no bytes to match, so a word for it is first tried as a formula.
        let is_value = matches!((&form, place), (Form::Scalar(_), Place::Key(Kind::Value, _)));
        if self.too_deep || is_valid && !is_value && self.cursor.at_end_of_value(in_list) {
            return form;
        }
        self.rewind(mark);
        let formula = self.formula();
        let is_meant = match formula {
            Form::Invalid => self.saw_operator,
            _ => self.cursor.at_end_of_value(in_list),
        };
        if is_meant {
            return formula;
        }
        self.rewind(mark);
        literal(self)
    }

    /// After the `[` of a step: the index, if it is more than a number or a reference.
    pub(super) fn index_formula(&mut self) -> Option<Form<'s>> {
        let (mark, operators) = (self.mark(), self.operators);
        let mut ahead = self.cursor.beyond_lines();
        // A reference has its own grammar, in which `-` may start a step.
        if ahead.advance().token == Token::At {
            return None;
        }
        let form = self.formula();
        if matches!(form, Form::Formula(_) | Form::Reference(_))
            && self.cursor.beyond_lines().peek().token == Token::CloseBracket
        {
            return Some(form);
        }
        self.rewind(mark);
        self.operators = operators;
        None
    }
}

/// Reads one formula. Each method gives `None` once it has reported a fault.
struct Reader<'p, 's, 'd> {
    parser: &'p mut Parser<'s, 'd>,
    /// How many brackets are open. Inside one, a formula may go on over lines.
    open: usize,
}

impl<'s> Reader<'_, 's, '_> {
    fn whole(&mut self) -> Form<'s> {
        if self.select().is_some() {
            return self.parser.tree.values.pop().map_or(Form::Invalid, |value| value.form);
        }
        while self.open > 0 {
            let mut ahead = self.parser.cursor;
            match ahead.advance().token {
                Token::End | Token::CloseBrace | Token::OpenBrace => break,
                Token::LineBreak if ahead.at_key() => break,
                Token::OpenParen | Token::OpenBracket => self.open += 1,
                Token::CloseParen | Token::CloseBracket => self.open -= 1,
                _ => {}
            }
            self.parser.cursor = ahead;
        }
        Form::Invalid
    }

    /// A cursor at the next token of the formula.
    fn ahead(&self) -> Cursor<'s> {
        if self.open > 0 { self.parser.cursor.beyond_lines() } else { self.parser.cursor }
    }

    fn eat(&mut self, sign: &str) -> bool {
        let mut ahead = self.ahead();
        let found = ahead.eat_sign(sign);
        if found {
            self.parser.cursor = ahead;
        }
        found
    }

    fn refuse<T>(&mut self, error: Diagnostic) -> Option<T> {
        self.parser.report(error);
        None
    }

    fn expect(&mut self, sign: &str) -> Option<()> {
        if self.eat(sign) {
            return Some(());
        }
        let error = self.parser.expected(&format!("an operator or `{sign}` in this formula"));
        self.refuse(match self.ahead().peek().text {
            "=" => error.hint("a comparison is written `==`"),
            _ => error,
        })
    }

    fn name(&mut self) -> Option<Word<'s>> {
        let mut ahead = self.ahead();
        let Some(name) = ahead.eat(Token::Name) else {
            return self.refuse(self.parser.expected("a name"));
        };
        self.parser.cursor = ahead;
        Some(name.into())
    }

    /// What stands between a bracket that has been taken, and its `closer`.
    fn inside<T>(&mut self, closer: &str, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        self.open += 1;
        let inner = self.counted(read)?;
        self.expect(closer)?;
        self.open -= 1;
        Some(inner)
    }

    /// Counts an operator or a bracket, which bounds the depth of the formula too.
    fn counted<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        self.parser.operators += 1;
        if self.parser.operators > MAX_OPERATORS {
            let message = format!("this formula has more than {MAX_OPERATORS} operators");
            let error = Diagnostic::error(self.parser.cursor.peek().span, message);
            return self.refuse(error.hint("give its parts names, as keys of a static"));
        }
        crate::stack::deeper(|| read(self))
    }

    fn add(&mut self, start: Span, form: impl FnOnce(&str) -> Form<'s>) -> Option<ValueId> {
        let span = self.parser.cursor.since(start);
        let form = form(self.parser.cursor.slice(span));
        self.parser.add_value(form, span)
    }

    fn apply(
        &mut self,
        start: Span,
        operator: Operator,
        operands: Vec<ValueId>,
    ) -> Option<ValueId> {
        self.add(start, |text| {
            Form::Formula(Formula { text: one_line(text).into(), operator, operands })
        })
    }

    fn select(&mut self) -> Option<ValueId> {
        let start = self.ahead().peek().span;
        let condition = self.infix(1)?;
        if !self.eat(Operator::Select.word()) {
            return Some(condition);
        }
        let then = self.counted(Self::select)?;
        self.expect(":")?;
        let otherwise = self.select()?;
        self.apply(start, Operator::Select, vec![condition, then, otherwise])
    }

    fn infix(&mut self, least: u8) -> Option<ValueId> {
        let start = self.ahead().peek().span;
        let mut left = self.prefix()?;
        loop {
            let next = Operator::all().find_map(|operator| match operator.notation() {
                Notation::Infix(level) if self.ahead().eat_sign(operator.word()) => {
                    Some((operator, level))
                }
                _ => None,
            });
            let Some((operator, level)) = next.filter(|&(_, level)| level >= least) else {
                return Some(left);
            };
            self.eat(operator.word());
            self.parser.saw_operator |= operator != Operator::Subtract;
            let right = self.counted(|reader| reader.infix(level + 1))?;
            left = self.apply(start, operator, vec![left, right])?;
        }
    }

    fn prefix(&mut self) -> Option<ValueId> {
        let first = self.ahead().peek();
        let is_here = |it: &Operator| it.notation() == Notation::Prefix && it.word() == first.text;
        let Some(operator) = Operator::all().find(is_here) else { return self.atom() };
        self.eat(operator.word());
        let operand = self.counted(Self::prefix)?;
        self.apply(first.span, operator, vec![operand])
    }

    fn atom(&mut self) -> Option<ValueId> {
        let mut ahead = self.ahead();
        let first = ahead.advance();
        if !matches!(
            first.token,
            Token::Quote | Token::Number | Token::OpenParen | Token::At | Token::Name
        ) {
            return self.refuse(self.parser.expected("a number, a field or `(` in this formula"));
        }
        self.parser.cursor = if first.token == Token::Quote { self.ahead() } else { ahead };
        let literal = match first.token {
            Token::Quote => self.parser.string(),
            Token::Number => self.parser.number(first.text, first.span),
            Token::OpenParen => {
                let inner = self.inside(")", Self::select)?;
                return self.apply(first.span, Operator::Group, vec![inner]);
            }
            Token::At => {
                let head = self.head()?;
                return self.steps(first.span, head, Vec::new());
            }
            _ => return self.word(first.into()),
        };
        (!matches!(literal, Form::Invalid)).then_some(())?;
        self.add(first.span, |_| literal)
    }

    /// After an `@`.
    fn head(&mut self) -> Option<Head<'s>> {
        if self.eat("{") {
            return Some(Head::Nearest(self.inside("}", Self::name)?.text));
        }
        let name = self.name()?;
        Some(Special::parse(name.text).map_or(Head::Name(name.text), |it| Head::Special(it, name)))
    }

    /// A field, a function, `last`, `previous` or `it`.
    fn word(&mut self, word: Word<'s>) -> Option<ValueId> {
        let Word { text, span } = word;
        if Kind::Data.has_field(text) {
            return self.steps(span, Head::Field(text), vec![Step::Key(text)]);
        }
        if matches!(text, "previous" | "it") {
            return self.steps(span, Head::Special(Special::Up(0), word), vec![Step::Previous]);
        }
        if text == "last" && self.eat("(") {
            self.eat("@");
            let name = self.inside(")", Self::name)?;
            return self.steps(span, Head::Name(name.text), vec![Step::Last]);
        }
        let Some(operator) = Operator::all().find(|operator| operator.word() == text) else {
            let error = Diagnostic::error(span, format!("`{text}` means nothing in a formula"));
            return self.refuse(error.hint(format!(
                "a field is written `x{text}`, a struct `@{text}`, and text `\"{text}\"`"
            )));
        };
        let operands = if self.eat("(") { self.inside(")", Self::operands)? } else { Vec::new() };
        if let Notation::Function(least, most) = operator.notation()
            && !operator.takes(operands.len())
        {
            let wanted = match most {
                usize::MAX => format!("at least {least}"),
                _ if least == most => least.to_string(),
                _ => format!("at most {most}"),
            };
            let message =
                format!("the operands of `{text}` must be {wanted}, not {}", operands.len());
            return self.refuse(Diagnostic::error(self.parser.cursor.since(span), message));
        }
        self.apply(span, operator, operands)
    }

    fn operands(&mut self) -> Option<Vec<ValueId>> {
        let mut operands = Vec::new();
        while !self.ahead().eat_sign(")") && (operands.is_empty() || self.eat(",")) {
            operands.push(self.select()?);
        }
        Some(operands)
    }

    /// Here `-` is a minus, so only `.` starts a key. A step touches what it follows.
    fn steps(&mut self, start: Span, head: Head<'s>, mut steps: Vec<Step<'s>>) -> Option<ValueId> {
        while self.parser.cursor.rest().starts_with(['.', '[', '{']) {
            let after_special = matches!(head, Head::Special(..))
                && steps.iter().all(|step| matches!(step, Step::Special(..)));
            steps.push(match self.parser.cursor.advance().token {
                Token::OpenBracket => Step::Index(self.inside("]", Self::select)?),
                Token::OpenBrace => Step::Substruct(self.inside("}", Self::name)?.text),
                _ => {
                    let name = self.name()?;
                    let special = Special::parse(name.text).filter(|_| after_special);
                    special.map_or(Step::Key(name.text), |special| Step::Special(special, name))
                }
            });
        }
        self.add(start, |text| {
            Form::Reference(Reference { text: one_line(text).into(), head, steps })
        })
    }
}
