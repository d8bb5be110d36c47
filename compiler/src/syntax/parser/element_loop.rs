//! `c $ name... {body}`, which is short for the loop that a generator of the elements would need:
//!
//! ```text
//! (c _each element)-> $ whole: whole: each () $ next: name: {
//!   $Name = next->? (body)...
//!   Whole
//! }
//! ```
//!
//! So the braces belong to the code around them, and may return, yield and jump out.

use super::Parser;
use crate::source::Span;
use crate::stack::deeper;
use crate::syntax::ast::{
    Block, Expr, ExprKind, Mark, Member, Name, Part, PartKind, Sentence, Statement, StatementKind,
};

pub(super) fn element_loop<'a>(
    p: &Parser<'a>,
    elements: &'a Expr<'a>,
    name: Name<'a>,
    body: Block<'a>,
) -> StatementKind<'a> {
    // What is made up is blamed on the elements, and its names lie nowhere.
    let (arena, span) = (p.arena, elements.span);
    let nowhere = Span { end: span.start, ..span };
    let word = |text| Name { canonical: text, spelling: text, span: nowhere };
    let hidden = |role| word(&*arena.alloc_str(&format!("{role} ({})", body.span.start)));
    let expr = |kind| &*arena.alloc(Expr { kind, span });
    let local = |name| &*arena.alloc(Expr { kind: ExprKind::Local(name), span: nowhere });
    let phrase = |prefix, kind| expr(ExprKind::Phrase(prefix, arena.alloc([Part { kind, span }])));
    let sentence = |kind, span, mark| {
        let alternative = &arena.alloc([Statement { kind, span }])[..];
        Sentence { alternatives: arena.alloc([alternative]), mark, mark_span: nowhere }
    };
    let scope = |value, name, kind| StatementKind::LocalScope {
        value,
        name: Some(name),
        content: arena.alloc(Statement { kind, span: span.to(body.span) }),
    };

    let (whole, next) = (hidden("whole"), hidden("next"));
    let sequence = phrase(expr(ExprKind::Group(elements)), PartKind::Name(word("each element")));
    let each = expr(ExprKind::Member(local(whole), Member { name: word("each"), qualifier: None }));
    let generator = phrase(each, PartKind::Parens(Block { sentences: &[], span: nowhere }));
    let value = expr(ExprKind::Dereference(local(next)));
    let sentences = arena.alloc([
        sentence(StatementKind::Local { name, value, dollar: true }, name.span, Mark::Question),
        sentence(StatementKind::Parens(body), body.span, Mark::Repeat(None)),
        sentence(StatementKind::Expr(expr(ExprKind::Local(whole))), span, Mark::Period),
    ]);
    // Two blocks of a body cannot have one name, so this has it only if it needs it.
    let label = Some(name).filter(|it| jumps_to(body, it.canonical));
    let braces = StatementKind::Braces(label, Block { sentences, span: body.span });
    scope(expr(ExprKind::Dereference(sequence)), whole, scope(generator, next, braces))
}

fn jumps_to(block: Block<'_>, label: &str) -> bool {
    fn holds_jump(statement: &Statement<'_>, label: &str) -> bool {
        match statement.kind {
            StatementKind::Parens(block) | StatementKind::Braces(_, block) => {
                deeper(|| jumps_to(block, label))
            }
            StatementKind::LocalScope { content, .. } => holds_jump(content, label),
            _ => false,
        }
    }
    block.sentences.iter().any(|sentence| match sentence.mark {
        Mark::Exit(Some(name)) | Mark::Repeat(Some(name)) if name.canonical == label => true,
        _ => sentence.alternatives.iter().flat_map(|it| *it).any(|it| holds_jump(it, label)),
    })
}
