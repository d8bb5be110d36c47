//! The sections of a file: header, title, type definition and body.

use super::Parser;
use crate::diagnostic::Diagnostic;
use crate::syntax::ast::{
    Block, Declaration, Expr, ExprKind, File, Mark, Sentence, Statement, StatementKind,
};
use crate::syntax::token::{Kind, is_blank, split_line};

impl<'a> Parser<'a> {
    pub fn file(&mut self) -> File<'a> {
        let (mut header, mut title, mut type_definition) = (None, None, None);
        let mut sentences = Vec::new();
        let mut start = 0;
        loop {
            self.sentences(&mut sentences);
            let is_underline = self.kind() == Kind::Underline;
            let section = match self.kind() {
                Kind::End => break,
                Kind::Underline if header.is_none() && type_definition.is_none() => {
                    title = self.title(&mut sentences);
                    &mut header
                }
                Kind::Sign('#') if type_definition.is_none() => &mut type_definition,
                _ => {
                    self.misplaced_rule(if is_underline && header.is_none() {
                        "cannot follow the `###` line"
                    } else {
                        "can appear only once in a file"
                    });
                    continue;
                }
            };
            *section =
                Some(Block { sentences: self.list(&sentences), span: self.span_from(start) });
            sentences.clear();
            self.skip_rule();
            start = self.last_end;
            if is_underline && !matches!(self.kind(), Kind::LineBreak | Kind::End) {
                self.expected("the end of the line after the underline");
                self.recover();
            }
        }
        File {
            header: header.unwrap_or(Block { sentences: &[], span: self.span(0, 0) }),
            title,
            type_definition,
            body: Block { sentences: self.list(&sentences), span: self.span_from(start) },
        }
    }

    pub(super) fn at_section_rule(&self) -> bool {
        self.kind() == Kind::Underline || self.at_signs("###")
    }

    fn skip_rule(&mut self) {
        let is_hashes = self.at('#');
        self.advance();
        while is_hashes && self.joined(0) == Some('#') {
            self.advance();
        }
    }

    pub(super) fn misplaced_rule(&mut self, fault: &str) {
        let what = if self.at('#') { "a `###` line" } else { "an underline" };
        let start = self.start();
        self.skip_rule();
        self.report(
            Diagnostic::error(self.span_from(start), format!("{what} {fault}"))
                .hint("a file is: header, title, `===`, type definition, `###`, body")
                .hint("to draw a line, make it a comment: `~~ ======`"),
        );
    }

    /// Takes the sentence that ends directly above the underline, if one does.
    fn title(&mut self, sentences: &mut Vec<Sentence<'a>>) -> Option<&'a Declaration<'a>> {
        let (_, below) = split_line(&self.text[self.last_end as usize..self.start() as usize]);
        if !below.chars().all(is_blank) {
            return None;
        }
        let sentence = sentences.pop()?;
        let first = sentence.alternatives.first().map(|statements| statements[0]);
        if let ([[Statement { kind, .. }]], Mark::Period) = (sentence.alternatives, sentence.mark) {
            match kind {
                StatementKind::Declaration(title) if !title.is_macro => return Some(title),
                StatementKind::Expr(Expr { kind: ExprKind::Invalid, .. }) => return None,
                _ => {}
            }
        }
        let span = first.map_or(sentence.mark_span, |first| first.span.to(sentence.mark_span));
        self.report(
            Diagnostic::error(span, "a title must be one declaration of a field or an adapter")
                .label(self.token_span(), "this underline makes it the title")
                .hint("write `Name := ancestor`, or leave an empty line above the underline"),
        );
        None
    }
}
