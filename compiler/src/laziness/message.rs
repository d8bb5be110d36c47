//! Words a finding, and works out the text that mends it.

use std::collections::HashSet;

use o42a_bytecode::Kind;

use super::finding::{Finding, Trap};
use super::rehearsal::Formula;
use crate::diagnostic::Diagnostic;
use crate::ir::{Wording, is_bare_kind};
use crate::source::{Sources, Span};

/// Whether a line of a statement has a comment that starts with the word `lazy`.
pub fn is_meant(span: Span, sources: &Sources) -> bool {
    let (text, end) = (sources.text(span.file), span.end as usize);
    let lines =
        &text[span.start as usize..text[end..].find('\n').map_or(text.len(), |it| end + it)];
    lines.split("~~").skip(1).any(|comment| {
        let word = comment
            .trim_start_matches([' ', '\t', '~'])
            .split(|it: char| !it.is_alphanumeric())
            .next();
        word.is_some_and(|it| it.eq_ignore_ascii_case("lazy"))
    })
}

pub fn warning(finding: &Finding, wording: &Wording, sources: &Sources) -> Diagnostic {
    let Finding { trap, statement, formulas } = finding;
    let text = |span| text_of(span, sources);
    let name = wording.locals.get(statement).map_or("", |it| text(it.0));
    let (formula, written) = (formulas[0].span, quoted(text(formulas[0].span)));
    let (span, message, labels) = match *trap {
        Trap::Stale { write, usage } => (
            *statement,
            format!(
                "`{name}` is worked out at each use, so it does not keep the value that it has here"
            ),
            [(write, "this changes what it reads"), (usage, "so this use finds the new value")],
        ),
        Trap::Twice { first, second } => (
            *statement,
            format!("`{name}` is worked out at each use, and acts anew each time"),
            match first == second {
                true => [(first, "it is used more than once here"), (None, "")],
                false => [(first, "it acts here"), (second, "and again here")],
            },
        ),
        Trap::Late { other, usage } => (
            *statement,
            format!("`{name}` acts when it is used, and not where it is declared"),
            [(other, "this comes first"), (usage, "it acts only here")],
        ),
        Trap::Unused => (
            *statement,
            format!("`{name}` is never used, so what it does never happens"),
            [(None, ""); 2],
        ),
        Trap::StoredStale { write } => (
            formula,
            format!("{written} is stored as a formula, and what it reads goes on changing"),
            [(Some(*statement), "it is stored here"), (write, "this changes it in the same loop")],
        ),
        Trap::StoredActing => (
            formula,
            format!("{written} is stored as a formula, and acts anew at each use"),
            [(Some(*statement), "it is stored here"), (None, "")],
        ),
    };
    let mut warning = Diagnostic::warning(span, message);
    // A statement around the cause would hide its mark.
    let labels = labels
        .into_iter()
        .filter_map(|(at, label)| Some((at.filter(|it| !it.holds(span))?, label.to_owned())));
    warning.labels.extend(labels);
    let edit = match trap {
        Trap::Unused => Some((*statement, text(formula).to_owned())),
        _ if formulas[0].holder.is_some() => hoisted(formulas, wording, sources),
        _ => fixed(formulas[0], *statement, sources).map(|it| (formula, it)),
    };
    let aim = if matches!(trap, Trap::Unused) { "to do it here" } else { "to keep the value" };
    warning = warning.hint(match &edit {
        Some((span, replacement)) if statement.holds(*span) => {
            let (before, after) =
                (Span { end: span.start, ..*statement }, Span { start: span.end, ..*statement });
            format!(
                "{aim}, write {}",
                quoted(&format!("{}{replacement}{}", text(before), text(after)))
            )
        }
        Some((span, replacement)) => {
            format!("{aim}, write {} for {}", quoted(replacement), quoted(text(*span)))
        }
        None => {
            "to keep the outcome, test it where it is declared, or store it in a variable with `<<`"
                .to_owned()
        }
    });
    warning.edits.extend(edit);
    warning.hint("if this is meant, end the line with the comment `~~ lazy`")
}

fn text_of(span: Span, sources: &Sources) -> &str {
    &sources.text(span.file)[span.start as usize..span.end as usize]
}

fn quoted(text: &str) -> String {
    if text.contains('`') { format!("``` {text} ```") } else { format!("`{text}`") }
}

/// The expression that has the present value of a formula. A condition has none: it would fail.
fn fixed(formula: Formula, statement: Span, sources: &Sources) -> Option<String> {
    let text = text_of(formula.span, sources);
    let is_link = formula.is_link && !text.ends_with("->");
    let before = if statement.holds(formula.span) {
        text_of(Span { end: formula.span.start, ..statement }, sources)
    } else {
        ""
    };
    let steps = match formula.kind {
        _ if is_link && before.trim_end().ends_with("<<") => "->",
        kind if is_link && is_bare_kind(kind) => "->>>",
        _ if is_link => "->",
        Kind::Void => return None,
        _ => ">>",
    };
    Some(if is_tight(text) { format!("{text}{steps}") } else { format!("({text}){steps}") })
}

/// Whether a step after an expression applies to all of it.
fn is_tight(text: &str) -> bool {
    let (mut depth, mut is_quoted) = (0_i32, false);
    !text.contains(['\\', '\''])
        && text.trim_end_matches("->").chars().all(|it| {
            is_quoted ^= it == '"';
            if !is_quoted {
                depth += i32::from(matches!(it, '[' | '(')) - i32::from(matches!(it, ']' | ')'));
            }
            depth > 0 || it.is_alphanumeric() || matches!(it, ' ' | ':' | ']' | ')' | '$')
        })
}

/// Within an object `>>` would be as late as the formula, so the values go into locals before it.
fn hoisted(formulas: &[Formula], wording: &Wording, sources: &Sources) -> Option<(Span, String)> {
    let holder = formulas[0].holder?;
    let around = wording.statements.iter().copied().filter(|it| it.holds(holder));
    let statement = around.min_by_key(|it| it.end - it.start)?;
    let mut formulas: Vec<_> = formulas.iter().filter(|it| statement.holds(it.span)).collect();
    formulas.sort_by_key(|it| it.span.start);
    let file = sources.text(statement.file).to_lowercase();
    let (mut locals, mut rest, mut names, mut at) =
        (String::new(), String::new(), HashSet::new(), statement.start);
    for &(mut formula) in formulas {
        let text = text_of(formula.span, sources);
        formula.span.start += (text.len() - text.trim_start_matches('`').len()) as u32;
        if formula.span.start < at {
            continue;
        }
        let before = text_of(Span { start: at, end: formula.span.start, ..statement }, sources);
        let field = before
            .trim_end_matches([' ', '=', '`'])
            .rsplit(|it: char| !it.is_alphanumeric() && it != ' ')
            .next();
        let field = field
            .map(str::trim)
            .filter(|it| it.starts_with(char::is_alphabetic))
            .unwrap_or("value")
            .to_lowercase();
        let mut name = format!("fixed {field}");
        for number in 2.. {
            if !file.contains(&name) && names.insert(name.clone()) {
                break;
            }
            name = format!("fixed {field} {number}");
        }
        locals += &format!("$F{} = {}, ", &name[1..], fixed(formula, formula.span, sources)?);
        rest += &format!("{before}{name}");
        at = formula.span.end;
    }
    Some((statement, locals + &rest + text_of(Span { start: at, ..statement }, sources)))
}
