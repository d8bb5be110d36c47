//! A diagnostic as a person reads it, in the manner of rustc.
//!
//! annotate-snippets does the drawing. It is handed small excerpts and never a whole file, so the
//! cost of a diagnostic does not depend on the size of the source.

use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use o42a_bytecode::{is_unprintable, printable};

use super::{Diagnostic, Severity};
use crate::source::{Sources, Span};

/// A line of more bytes than this is trimmed around its mark.
const LONG_LINE: usize = 200;
/// The bytes that a trimmed line keeps before and after the start of the mark.
const KEPT: (usize, usize) = (40, 60);
/// Marks at most this many lines apart can share an excerpt.
const NEARBY_LINES: u32 = 60;
const CUT: &str = "...";

/// The text has no final line break.
pub fn render(diagnostic: &Diagnostic, sources: &Sources, colour: bool) -> String {
    let mut excerpts = vec![Excerpt::new(diagnostic.span, None, sources)];
    for (span, label) in &diagnostic.labels {
        if !excerpts.iter_mut().any(|excerpt| excerpt.absorb(*span, label, sources)) {
            excerpts.push(Excerpt::new(*span, Some(label), sources));
        }
    }

    let level = match diagnostic.severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
    };
    let mut groups = Vec::new();
    let mut group = Group::with_title(level.clone().primary_title(printable(&diagnostic.message)));
    for excerpt in &excerpts {
        let snippet = excerpt.snippet(sources);
        if excerpt.starts_line(sources) {
            group = group.element(snippet.path(printable(sources.path(excerpt.anchor.file))));
        } else {
            // A snippet would count its column from the cut. Only the first one in a group can
            // do without a position of its own.
            groups.push(group.element(excerpt.origin(sources)));
            group = Group::with_level(level.clone()).element(snippet);
        }
    }
    groups.push(
        group.elements(diagnostic.hints.iter().map(|hint| Level::HELP.message(printable(hint)))),
    );
    let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
    // Lines are trimmed already; this width holds the longest even if it is all tabs.
    let drawn = renderer.term_width(LONG_LINE * 5).render(&groups);
    // In an excerpt an escape would shift the marks. The renderer replaces what is ASCII there, so
    // any such character that is left is its own.
    drawn.replace(|it: char| !it.is_ascii() && is_unprintable(it), "\u{fffd}")
}

/// A stretch of one file with its marks. The cause is the mark without a label.
struct Excerpt<'a> {
    /// The first mark, which gives the excerpt its position.
    anchor: Span,
    bytes: Range<usize>,
    marks: Vec<(Span, Option<&'a str>)>,
}

impl<'a> Excerpt<'a> {
    fn new(span: Span, label: Option<&'a str>, sources: &Sources) -> Self {
        let mut bytes = sources.line_range(span.file, sources.line(span));
        if bytes.len() > LONG_LINE {
            let text = sources.text(span.file);
            let at = (span.start as usize).min(bytes.end);
            bytes = text.floor_char_boundary(at.saturating_sub(KEPT.0)).max(bytes.start)
                ..text.floor_char_boundary(at + KEPT.1).min(bytes.end);
        }
        Excerpt { anchor: span, bytes, marks: vec![(span, label)] }
    }

    /// Takes in a label that lies within the excerpt, or a few short lines away.
    fn absorb(&mut self, span: Span, label: &'a str, sources: &Sources) -> bool {
        if span.file != self.anchor.file {
            return false;
        }
        if !self.bytes.contains(&(span.start as usize)) {
            let (here, there) = (sources.line(self.anchor), sources.line(span));
            let range = |line| sources.line_range(span.file, line);
            let mut between = here.min(there)..=here.max(there);
            if here.abs_diff(there) > NEARBY_LINES || between.any(|n| range(n).len() > LONG_LINE) {
                return false;
            }
            let line = range(there);
            self.bytes = self.bytes.start.min(line.start)..self.bytes.end.max(line.end);
        }
        self.marks.push((span, Some(label)));
        true
    }

    fn starts_line(&self, sources: &Sources) -> bool {
        self.bytes.start == 0 || sources.text(self.anchor.file)[..self.bytes.start].ends_with('\n')
    }

    fn origin(&self, sources: &'a Sources) -> Origin<'a> {
        let (line, column) = sources.position(self.anchor);
        Origin::path(printable(sources.path(self.anchor.file)))
            .line(line as usize)
            .char_column(column as usize)
    }

    fn snippet(&self, sources: &Sources) -> Snippet<'a, annotate_snippets::Annotation<'a>> {
        let file = self.anchor.file;
        let text = sources.text(file);
        let Range { start, end } = self.bytes;
        let before = if self.starts_line(sources) { "" } else { CUT };
        let after = if end == text.len() || text[end..].starts_with('\n') { "" } else { CUT };
        let place =
            |at: usize| text.floor_char_boundary(at.clamp(start, end)) - start + before.len();
        let annotations = self.marks.iter().map(|&(span, label)| {
            // A span of many lines is marked on its first.
            let line_end = sources.line_range(file, sources.line(span)).end;
            let to = (span.end.max(span.start) as usize).min(line_end);
            let kind = label.map_or(AnnotationKind::Primary, |_| AnnotationKind::Context);
            kind.span(place(span.start as usize)..place(to)).label(label.map(printable))
        });
        Snippet::source(format!("{before}{}{after}\n", &text[start..end]))
            .line_start(sources.line(Span { start: start as u32, ..self.anchor }) as usize)
            .annotations(annotations)
    }
}
