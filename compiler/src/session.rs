//! Compiles what is typed at a prompt.
//!
//! Each entry gives a whole program, with all that the earlier ones have declared, and a way to run just
//! that entry. It is the literal translation, since a later entry may ask anything of any object.

mod lasting_files;

use std::path::PathBuf;

use bumpalo::Bump;
use o42a_bytecode::{Module, Renumbering};

use crate::diagnostic::{Diagnostic, Severity};
use crate::lower::lower;
use crate::lower::mir::Origins;
use crate::project::{Loader, Project, SourceTree};
use crate::resolve::{self, Answer, Session};
use crate::source::{Sources, Span};
use crate::stack::with_room;
use crate::syntax;
use crate::syntax::ast::{Mark, Statement};
use lasting_files::LastingFiles;

/// What reads the entries, and runs them.
pub trait Prompt {
    /// The next entry, with how many lines have come before it. Nothing at the end.
    fn read(&mut self) -> Option<(String, usize)>;

    fn report(&mut self, diagnostics: &[Diagnostic], sources: &Sources);

    /// Tells which of the step's locals have been bound. Gives nothing if the step cannot be loaded.
    fn run(&mut self, step: Step) -> Option<Vec<bool>>;
}

/// The program for one entry.
pub struct Step {
    pub bytecode: Vec<u8>,
    /// From the program of the step before.
    pub renumbering: Renumbering,
    /// The exports to run, for as long as they are true: the entry, and what shows its value.
    pub runs: Vec<usize>,
    /// For each local of the entry, an export that is true if it has been bound.
    pub locals: Vec<usize>,
}

/// An entry that has run.
#[derive(Clone)]
struct Entry {
    text: String,
    lines_before: usize,
    shows: Shows,
    bound: Vec<bool>,
}

/// The ways to show a value, each of which is tried if the one before does not compile.
#[derive(Clone, Copy, PartialEq)]
enum Shows {
    Value,
    /// A collection whose elements have no text.
    Size,
    Nothing,
}

/// Goes on until the prompt has no more entries. Modules are found in the current folder, and then in
/// those of `include`.
pub fn converse(loader: &dyn Loader, include: &[PathBuf], prompt: &mut dyn Prompt) {
    let files = LastingFiles::new(loader);
    let mut conversation =
        Conversation { prompt, files: &files, history: Vec::new(), retry: None, last: None };
    with_room(|| {
        loop {
            let arena = Bump::new();
            let mut project = Project::new(&arena, &files, include);
            let first = project.entry("", false);
            if resolve::with_session(&arena, &mut project, first, |it| conversation.go_on(it)) {
                return;
            }
            files.forget_new();
        }
    })
}

struct Conversation<'c> {
    prompt: &'c mut dyn Prompt,
    files: &'c LastingFiles<'c>,
    history: Vec<Entry>,
    retry: Option<Entry>,
    /// Of the last program that has run, with the captures of each layer.
    last: Option<(Origins, Vec<u32>)>,
}

impl Conversation<'_> {
    /// Tells whether it has reached the end. Otherwise an error has spoilt the session.
    fn go_on(&mut self, session: &mut Session<'_, '_, '_>) -> bool {
        for entry in &self.history {
            let tree = parsed(session, entry);
            if let Ok((runs, _)) = add(session, tree, entry.shows) {
                session.keep_locals(runs.len() - 1, &entry.bound);
            }
        }
        loop {
            session.project().diagnostics.clear();
            let read = || {
                let (text, lines_before) = self.prompt.read()?;
                Some(Entry { text, lines_before, shows: Shows::Value, bound: Vec::new() })
            };
            let Some(mut entry) = self.retry.take().or_else(read) else { return true };
            let tree = parsed(session, &entry);
            let (span, added) = (
                tree.syntax.body.sentences.first().map_or(tree.span, |it| it.mark_span),
                add(session, tree, entry.shows),
            );
            if let Err(Some(shows)) = added {
                self.retry = Some(Entry { shows, ..entry });
                return false;
            }
            let translated = added.is_ok().then(|| self.translate(session, span)).flatten();
            let Project { diagnostics, sources, .. } = session.project();
            diagnostics.sort_by_key(|it| (it.span.file, it.span.start));
            self.prompt.report(diagnostics, sources);
            let (Ok((runs, locals)), Some((module, origins, renumbering))) = (added, translated)
            else {
                return false;
            };
            let (bytecode, back) = (o42a_bytecode::encode(&module), runs.len() - 1);
            let Some(bound) = self.prompt.run(Step { bytecode, renumbering, runs, locals }) else {
                return false;
            };
            session.keep_locals(back, &bound);
            entry.bound = bound;
            self.history.push(entry);
            self.last = Some((origins, module.layers.iter().map(|it| it.captures).collect()));
            self.files.keep_new();
        }
    }

    fn translate(
        &self,
        session: &mut Session<'_, '_, '_>,
        span: Span,
    ) -> Option<(Module, Origins, Renumbering)> {
        let mut program = session.program()?;

        let translated = program.analyse(false).ok().and_then(|()| {
            let (module, origins) =
                crate::emit::emit(lower(program, false), Some(session.project()));
            let Some((last, captures)) = &self.last else {
                return Some((module, origins, Renumbering::default()));
            };
            let renumbering = Renumbering {
                layers: positions(&last.layers, &origins.layers)?,
                keys: positions(&last.keys, &origins.keys)?,
                globals: positions(&last.globals, &origins.globals)?,
            };
            let mut layers = renumbering.layers.iter().zip(captures);
            let fits = layers.all(|(&new, &old)| module.layers[new as usize].captures == old);
            fits.then_some((module, origins, renumbering))
        });
        let message = "this cannot be added to what has run at the prompt";
        let error = Diagnostic::error(span, message).hint("put it in a file, and run that");
        session.project().diagnostics.extend(translated.is_none().then_some(error));
        translated
    }
}

/// Where each of the old is among the new.
fn positions<T: Ord>(old: &[T], new: &[T]) -> Option<Vec<u32>> {
    let new = std::collections::BTreeMap::from_iter(new.iter().zip(0..));
    old.iter().map(|it| new.get(it).copied()).collect()
}

fn parsed<'a>(session: &mut Session<'_, 'a, '_>, entry: &Entry) -> &'a SourceTree<'a> {
    session.project().entry(&("\n".repeat(entry.lines_before) + &entry.text), false)
}

/// Gives the exports to run, and those for the locals. The error has another way to try, if there is one.
fn add<'a>(
    session: &mut Session<'_, 'a, '_>,
    tree: &'a SourceTree<'a>,
    shows: Shows,
) -> Result<(Vec<usize>, Vec<usize>), Option<Shows>> {
    let added = session.add(tree, shows != Shows::Nothing).ok_or(None)?;
    let (text, other_way) = match (added.answer, shows) {
        (None, _) => return Ok((vec![added.run], added.locals)),
        (Some(Answer::Text), _) => ("it".into(), Shows::Nothing),
        (Some(Answer::Elements), Shows::Value) => ("it _as text".into(), Shows::Size),
        (Some(Answer::Elements), _) => ("\"a collection of \" + it _count".into(), Shows::Nothing),
        (Some(Answer::Words(words)), _) => {
            (format!("\"{}\"", words.replace('`', "")), Shows::Nothing)
        }
    };
    let text = format!("native 'print' [{text}]. native 'print' [\"\\n\"]");
    let tree = session.project().entry(&text, true);
    let showing = session.add(tree, false).ok_or(Some(other_way))?;
    Ok((vec![added.run, showing.run], added.locals))
}

/// Whether more lines belong to an entry: it has an open bracket, text or comment; or its last sentence
/// goes on or is a question, and no empty line has followed.
pub fn is_unfinished(text: &str) -> bool {
    with_room(|| {
        let (arena, mut sources, mut errors) = (Bump::new(), Sources::default(), Vec::new());
        let file = sources.add(String::new(), format!("{text}\nvoid"));
        let parsed = syntax::parse(&arena, file, sources.text(file), &mut errors);
        errors.retain(|it| it.severity == Severity::Error);
        let sentences = parsed.body.sentences.iter().rev();
        let mut last_two = sentences
            .map(|it| (it.mark, Vec::from_iter(it.alternatives.iter().flat_map(|it| it.iter()))));
        let is_added = |it: &&Statement<'_>| it.span.end as usize > text.len();
        let (goes_on, is_hidden) = match (last_two.next(), last_two.next()) {
            (Some((_, last)), before) if last.last().is_some_and(is_added) => (
                (last[0].span.start as usize) < text.len()
                    || matches!(before, Some((Mark::Question, _))),
                false,
            ),
            _ => (false, true),
        };
        let has_empty_line = text.lines().last().is_some_and(|it| it.trim().is_empty());
        errors.iter().any(Diagnostic::is_unclosed)
            || errors.is_empty() && (is_hidden || goes_on && !has_empty_line)
    })
}
