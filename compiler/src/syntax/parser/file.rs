//! The sections of a file: header, title, type definition and body.

use super::errors::expected;
use super::recovery::recover;
use super::section::{misplaced_rule, skip_rule};
use super::{Parser, sentence};
use crate::diagnostic::Diagnostic;
use crate::syntax::ast::{
    Block, Declaration, Expr, ExprKind, File, Mark, Sentence, Statement, StatementKind,
};
use crate::syntax::token::{Kind, is_blank, split_line};

pub(super) fn file<'a>(p: &mut Parser<'a>) -> File<'a> {
    let (mut header, mut title, mut type_definition) = (None, None, None);
    let mut sentences = Vec::new();
    let mut start = 0;
    loop {
        sentence::read_sentences(p, &mut sentences);
        let is_underline = p.cursor.kind() == Kind::Underline;
        let section = match p.cursor.kind() {
            Kind::End => break,
            Kind::Underline if header.is_none() && type_definition.is_none() => {
                title = take_title(p, &mut sentences);
                &mut header
            }
            Kind::Sign('#') if type_definition.is_none() => &mut type_definition,
            _ => {
                misplaced_rule(
                    p,
                    if is_underline && header.is_none() {
                        "cannot follow the `###` line"
                    } else {
                        "can appear only once in a file"
                    },
                );
                continue;
            }
        };
        *section = Some(Block { sentences: p.list(&sentences), span: p.cursor.span_from(start) });
        sentences.clear();
        skip_rule(&mut p.cursor);
        start = p.cursor.last_end();
        if is_underline && !matches!(p.cursor.kind(), Kind::LineBreak | Kind::End) {
            expected(p, "the end of the line after the underline");
            recover(p);
        }
    }
    File {
        header: header.unwrap_or(Block { sentences: &[], span: p.cursor.span(0, 0) }),
        title,
        type_definition,
        body: Block { sentences: p.list(&sentences), span: p.cursor.span_from(start) },
    }
}

/// Takes the sentence that ends directly above the underline, if one does.
fn take_title<'a>(
    p: &mut Parser<'a>,
    sentences: &mut Vec<Sentence<'a>>,
) -> Option<&'a Declaration<'a>> {
    let (_, below) =
        split_line(&p.cursor.text()[p.cursor.last_end() as usize..p.cursor.start() as usize]);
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
    p.report(
        Diagnostic::error(span, "a title must be one declaration of a field or an adapter")
            .label(p.cursor.token_span(), "this underline makes it the title")
            .hint("write `Name := ancestor`, or leave an empty line above the underline"),
    );
    None
}
