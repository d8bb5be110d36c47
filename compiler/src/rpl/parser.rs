//! From the text of an RPL file to its [`Tree`].
//!
//! After a syntax error the parser skips to the end of the entry and goes on. What `meta` holds
//! is parsed like anything else, but never stored.

mod block;
mod formula;
mod literal;
mod reference;

use o42a_bytecode::rpl::{DEFS, Key, Kind, MAX_DEPTH, Outline, Role, Scalar, StructId};

use super::lexer::{Cursor, Lexeme, Token};
use super::tree::{Entry, Form, Struct, Tree, Value, ValueId, Word};
use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Span};
use crate::stack::deeper;

pub fn parse<'s>(file: FileId, text: &'s str, diagnostics: &mut Vec<Diagnostic>) -> Tree<'s> {
    let cursor = Cursor::new(file, text);
    let word = Word { text: Kind::Static.word(), span: cursor.span(0, 0) };
    let root = Struct::new(word, word.span);
    let tree = Tree { outline: Outline::default(), structs: vec![root], values: Vec::new() };
    let this = Some(StructId::ROOT);
    let kind = Kind::Static;
    let mut parser = Parser {
        cursor,
        tree,
        this,
        kind,
        depth: 0,
        operators: 0,
        saw_operator: false,
        too_deep: false,
        diagnostics,
    };
    parser.entries(None);
    if parser.tree.outline.named(DEFS).is_empty() {
        let defs = Word { text: DEFS, ..word };
        let id = parser.add_struct(word, Role::Implied, defs);
        parser.add_entry(id.map(Entry::Substruct));
    }
    parser.tree
}

struct Parser<'s, 'd> {
    cursor: Cursor<'s>,
    tree: Tree<'s>,
    /// The struct being read, or `None` inside `meta`.
    this: Option<StructId>,
    /// Of that struct, even inside `meta`.
    kind: Kind,
    depth: usize,
    /// How many the formulas of this value have had.
    operators: usize,
    /// The latest formula has had an operator that no other value could hold.
    saw_operator: bool,
    /// The nesting limit has been reported, and the rest of the file skipped.
    too_deep: bool,
    diagnostics: &'d mut Vec<Diagnostic>,
}

/// Where a value stands, which decides whether text without parentheses can be a formula.
#[derive(Clone, Copy)]
enum Place {
    Anywhere,
    Field,
    Key(Kind, Key),
}

impl<'s> From<Lexeme<'s>> for Word<'s> {
    fn from(lexeme: Lexeme<'s>) -> Self {
        Word { text: lexeme.text, span: lexeme.span }
    }
}

impl<'s> Parser<'s, '_> {
    fn report(&mut self, diagnostic: Diagnostic) {
        if !self.too_deep {
            self.diagnostics.push(diagnostic);
        }
    }

    fn expected(&self, what: &str) -> Diagnostic {
        let found = self.cursor.peek();
        Diagnostic::error(found.span, format!("expected {what}, found {}", found.describe()))
    }

    /// Parses what the bracket at `open` holds, unless that is past the nesting limit.
    fn nested<T>(&mut self, open: Span, parse: impl FnOnce(&mut Self) -> T) -> Option<T> {
        if self.depth == MAX_DEPTH {
            self.report(Diagnostic::error(open, format!("nested more than {MAX_DEPTH} deep")));
            self.too_deep = true;
            self.cursor.move_to(self.cursor.offset() + self.cursor.rest().len());
            return None;
        }
        self.depth += 1;
        let parsed = deeper(|| parse(self));
        self.depth -= 1;
        Some(parsed)
    }

    fn add_value(&mut self, form: Form<'s>, span: Span) -> Option<ValueId> {
        self.tree.values.push(Value { form, span, this: self.this? });
        Some(ValueId(self.tree.values.len() as u32 - 1))
    }

    fn add_struct(&mut self, word: Word<'s>, role: Role, name: Word<'s>) -> Option<StructId> {
        let parent = self.this.filter(|_| word.text != "meta" || role == Role::Keystruct)?;
        self.tree.structs.push(Struct::new(word, name.span));
        let kind = Kind::parse(word.text).unwrap_or(Kind::Static);
        Some(self.tree.outline.add(parent, kind, role, name.text))
    }

    fn add_entry(&mut self, entry: Option<Entry<'s>>) {
        let (Some(this), Some(entry)) = (self.this, entry) else { return };
        let owner = &mut self.tree.structs[this.index()];
        owner.entries.push(entry);
        if let Entry::Key(name, value) = entry {
            owner.keys.entry(name.text).or_insert(value);
        }
    }

    fn skip_separators(&mut self) {
        while matches!(self.cursor.peek().token, Token::Comma | Token::LineBreak) {
            self.cursor.advance();
        }
    }

    /// The entries up to the `}` that matches `open`, or those of the file.
    fn entries(&mut self, open: Option<Span>) {
        loop {
            self.skip_separators();
            let next = self.cursor.peek();
            match (next.token, open) {
                (Token::End, None) => return,
                (Token::End, Some(open)) => {
                    return self.report(Diagnostic::unclosed(open, "`{`"));
                }
                (Token::CloseBrace, Some(_)) => {
                    self.cursor.advance();
                    return;
                }
                (Token::CloseBrace, None) => {
                    self.report(Diagnostic::error(next.span, "this `}` closes no struct"));
                    self.cursor.advance();
                }
                (Token::Name, _) if self.at_condition() => self.conditional(),
                _ if self.at_case() => self.case(),
                (Token::Name, _) if self.cursor.at_key() && self.this != Some(StructId::ROOT) => {
                    self.key()
                }
                (Token::Name, _) if self.cursor.at_key() => {
                    let message = format!("the key `{}` is outside any struct", next.text);
                    let hint = format!("put it in one: `static Name {{ {}: ... }}`", next.text);
                    self.report(Diagnostic::error(next.span, message).hint(hint));
                    let this = self.this.take();
                    self.key();
                    self.this = this;
                }
                (Token::Name, _) => self.substruct(),
                _ => {
                    let what = if open.is_some() { "a key or a struct" } else { "a struct" };
                    let error = self.expected(what);
                    self.report(match next.text {
                        "/" | ";" | "~" => error.hint("a comment starts with `#`"),
                        "\"" => error.hint("the name of a key has no quotes"),
                        "_" => error.hint("a name starts with a letter"),
                        _ if next.token == Token::Number => {
                            error.hint("a name starts with a letter")
                        }
                        _ => error,
                    });
                    self.skip_entry(false);
                }
            }
        }
    }

    fn substruct(&mut self) {
        let word = Word::from(self.cursor.advance());
        let is_key = self.cursor.beyond_lines().at_key();
        let name = if is_key { None } else { self.cursor.eat_beyond_lines(Token::Name) };
        let Some(open) = self.cursor.eat_beyond_lines(Token::OpenBrace) else {
            let is_type = word.text == "meta" || Kind::parse(word.text).is_some();
            let error = if is_type {
                let hint = format!("a struct is written `{} Name {{ ... }}`", word.text);
                self.expected("`{`").hint(hint)
            } else {
                let message = format!("expected `:` after the key `{}`", word.text);
                let hint = "a key is written `name: value`; a name holds letters, digits and `_`";
                self.cursor.move_to(word.span.end as usize);
                Diagnostic::error(word.span, message).hint(hint)
            };
            self.report(error);
            return self.skip_entry(false);
        };
        let id = match name {
            Some(name) => self.add_struct(word, Role::Named, name.into()),
            None => self.add_struct(word, Role::Nameless, word),
        };
        self.add_entry(id.map(Entry::Substruct));
        self.body(id, word, open.span);
    }

    fn body(&mut self, id: Option<StructId>, word: Word, open: Span) {
        let outer = (self.this, self.kind);
        (self.this, self.kind) = (id, Kind::parse(word.text).unwrap_or(Kind::Static));
        self.nested(open, |parser| parser.entries(Some(open)));
        (self.this, self.kind) = outer;
    }

    fn key(&mut self) {
        let name = Word::from(self.cursor.advance());
        self.cursor.eat_beyond_lines(Token::Colon);
        self.key_value(name);
    }

    /// After the colon.
    fn key_value(&mut self, name: Word<'s>) {
        let place = match self.kind.key(name.text) {
            Some(key) => Place::Key(self.kind, key),
            None if self.kind.has_field(name.text) => Place::Field,
            None => Place::Anywhere,
        };
        let value = match self.cursor.peek().token {
            Token::LineBreak | Token::End | Token::Comma | Token::CloseBrace => {
                let message = format!("the key `{}` has no value", name.text);
                let hint = "a value starts on its key's line; empty text is written `\"\"`";
                self.report(Diagnostic::error(name.span, message).hint(hint));
                let ahead = self.cursor.beyond_lines();
                if matches!(ahead.peek().token, Token::OpenBracket | Token::Quote | Token::At) {
                    self.cursor = ahead;
                    self.skip_entry(false);
                }
                self.add_value(Form::Invalid, name.span)
            }
            _ => self.value(name, place, false),
        };
        self.add_entry(value.map(|value| Entry::Key(name, value)));
    }

    /// A value of the key `key` or an element in it, and a check of what follows.
    fn value(&mut self, key: Word<'s>, place: Place, in_list: bool) -> Option<ValueId> {
        self.operators = 0;
        let first = self.cursor.peek();
        let mut ahead = self.cursor;
        ahead.advance();
        let mut form = match first.token {
            Token::Quote => self.string(),
            Token::OpenParen => self.formula(),
            Token::At => self.literal_or_formula(place, in_list, Self::reference),
            Token::OpenBracket => self.list(key, place),
            Token::Name if ahead.peek().token == Token::OpenBrace => {
                let open = ahead.advance();
                self.cursor = ahead;
                let id = self.add_struct(first.into(), Role::Keystruct, key);
                self.body(id, first.into(), open.span);
                id.map_or(Form::Invalid, Form::Keystruct)
            }
            Token::Name if first.text == "size" && ahead.rest().starts_with('(') => {
                self.cursor = ahead;
                self.size()
            }
            _ if matches!(place, Place::Key(..)) => {
                self.literal_or_formula(place, in_list, Self::bare)
            }
            _ => self.bare(),
        };
        let span = self.cursor.since(first.span);
        if !self.cursor.at_end_of_value(in_list) {
            if !matches!(form, Form::Invalid | Form::Malformed(..)) {
                let closer = if in_list { ']' } else { '}' };
                let what = format!("`,`, `{closer}` or a line break after the value");
                self.report(self.expected(&what));
                form = Form::Invalid;
            }
            self.skip_entry(in_list);
        }
        self.add_value(form, span)
    }

    fn list(&mut self, key: Word<'s>, place: Place) -> Form<'s> {
        let open = self.cursor.advance().span;
        let parsed = self.nested(open, |parser| {
            let mut elements = Vec::new();
            loop {
                let end = parser.cursor;
                parser.skip_separators();
                match parser.cursor.peek().token {
                    Token::CloseBracket => {
                        parser.cursor.advance();
                        return Form::List(elements);
                    }
                    Token::CloseBrace | Token::End => {}
                    Token::Name if parser.cursor.at_key() && !parser.list_closes() => {}
                    _ => {
                        let place = match (place, &elements[..]) {
                            (Place::Field, &[first]) => parser.after_type(first),
                            _ => Place::Anywhere,
                        };
                        elements.extend(parser.value(key, place, true));
                        continue;
                    }
                }
                parser.report(Diagnostic::unclosed(open, "`[`"));
                parser.cursor = end;
                return Form::Invalid;
            }
        });
        parsed.unwrap_or(Form::Invalid)
    }

    /// What the second element of `[@Type, count]` or `[kind, size]` is.
    fn after_type(&self, first: ValueId) -> Place {
        match &self.tree.value(first).form {
            Form::Scalar(Scalar::Text(word)) => {
                Kind::parse(word).map_or(Place::Anywhere, |kind| Place::Key(kind, Key::Size))
            }
            _ => Place::Key(Kind::List, Key::Count),
        }
    }

    /// Whether `Name :` in a list is a bad element, and not the key after a missing `]`.
    fn list_closes(&self) -> bool {
        let mut open = 0;
        let mut nearby = self.cursor.rest().bytes().take(400).take_while(|&byte| byte != b'}');
        nearby.any(|byte| {
            open += i32::from(byte == b'[') - i32::from(byte == b']');
            open < 0
        })
    }

    /// Skips to the end of an entry or element, passing over whole brackets.
    fn skip_entry(&mut self, in_list: bool) {
        let (mut braces, mut brackets) = (0usize, 0usize);
        loop {
            match self.cursor.peek().token {
                Token::End => return,
                Token::CloseBrace if braces == 0 => return,
                Token::Comma | Token::LineBreak if braces + brackets == 0 => return,
                Token::CloseBracket if in_list && braces + brackets == 0 => return,
                Token::OpenBrace => braces += 1,
                Token::CloseBrace => braces -= 1,
                Token::OpenBracket => brackets += 1,
                Token::CloseBracket => brackets = brackets.saturating_sub(1),
                Token::Quote => {
                    let reported = self.diagnostics.len();
                    self.string();
                    self.diagnostics.truncate(reported);
                    continue;
                }
                _ => {}
            }
            self.cursor.advance();
        }
    }
}
