//! Resolves the entries at a prompt, one after another, into ever larger programs.
//!
//! Each program holds all that those before it did, under the same identities. So the objects of one
//! run can go on living in the next. After an error the tables are spoilt; but the same entries give
//! the same identities to a new session.

use std::rc::Rc;

use o42a_bytecode::Kind;

use super::export::Exporter;
use super::fault::Res;
use super::id::{ObjectId, ScopeId};
use super::model::{self, ROOT, Reference};
use super::objects::{self, Type, TypeSource};
use super::{Resolver, check, has_errors, message, names, statements};
use crate::diagnostic::Diagnostic;
use crate::ir::{Action, BodyId, ExprId, KeyId, Program, Statement};
use crate::project::{Project, SourceTree};
use crate::source::Span;
use crate::syntax::ast::{self, Binary, ExprKind, Mark, Name, StatementKind, Unary};

/// How the value of an entry that ends in an expression can be shown.
pub enum Answer {
    /// As a string, from the local `it`.
    Text,
    /// As a collection, from the local `it`.
    Elements,
    /// By these words, if the entry is true.
    Words(String),
}

/// The positions of the exports that an entry has added.
pub struct Added {
    /// Runs it.
    pub run: usize,
    /// Each is true if one of its locals has been bound.
    pub locals: Vec<usize>,
    pub answer: Option<Answer>,
}

pub struct Session<'r, 'a, 'p> {
    exporter: Exporter<'r, 'a, 'p>,
    checker: check::Checker,
    main: BodyId,
    exports: Vec<(String, ExprId, Kind)>,
    /// The bodies from this one on have not been searched for the variants of macros.
    searched: BodyId,
}

/// `first` is an empty module, which stands for the main one.
pub fn with_session<'a, T>(
    arena: &'a bumpalo::Bump,
    project: &mut Project<'a>,
    first: &'a SourceTree<'a>,
    work: impl FnOnce(&mut Session<'_, 'a, '_>) -> T,
) -> T {
    let cx = &mut Resolver::new(arena, project, names::Names::default());
    let (main, (checker, exports)) = (names::open(cx, first), Default::default());
    work(&mut Session { exporter: Exporter::open(cx), checker, main, exports, searched: ROOT })
}

impl<'a> Session<'_, 'a, '_> {
    pub fn project(&mut self) -> &mut Project<'a> {
        self.exporter.cx.project
    }

    /// Gives nothing after an error. With `answers`, a last expression is left for a later entry to show.
    pub fn add(&mut self, tree: &'a SourceTree<'a>, answers: bool) -> Option<Added> {
        let cx = &mut *self.exporter.cx;
        let module = names::open_entry(cx, tree)?;
        self.checker.check_all(cx);
        statements::find_variants(cx, self.searched);
        self.checker.check_all(cx);
        self.searched = BodyId(cx.bodies.len() as u32);
        let scope = cx.bodies[module].scope;
        if let Some(&(_, span)) = cx.statements.host_functions().first() {
            cx.project.diagnostics.push(Diagnostic::error(span, "the prompt has no host to call"));
        }
        if has_errors(cx.project) {
            return None;
        }
        let added = self.export(module, tree, answers);
        let cx = &mut *self.exporter.cx;
        let added = cx.reports.settle(scope, added);
        message::deliver(cx, None);
        added.filter(|_| !has_errors(cx.project))
    }

    fn export(&mut self, module: BodyId, tree: &SourceTree<'a>, answers: bool) -> Res<Added> {
        let cx = &mut *self.exporter.cx;
        let (mut locals, mut answer, mut roots) = (Vec::new(), None, Vec::new());
        if let Some(definition) = statements::definition(cx, module)? {
            let (mut steps, scope) = (Vec::new(), objects::plan(cx, module)?.scope);
            flatten(Rc::unwrap_or_clone(definition), &mut steps);
            let sentences = tree.syntax.body.sentences;
            let last = sentences.last().and_then(last_expression).filter(|_| answers);
            for step in &mut steps {
                match *step {
                    Statement::Act(Action::Bind(local, _), span)
                        if is_outermost(sentences, span) =>
                    {
                        let Some(name) = cx.locals[local].name else { continue };
                        let object = names::local(cx, local, span)?;
                        let (slot, store) = keep(cx, name, object)?;
                        *step = Statement::All(vec![step.clone(), store]);
                        locals.push(self.exports.len() + roots.len());
                        roots.push((slot, Kind::Variable));
                    }
                    Statement::Act(Action::Test(expr, _), span)
                        if last.is_some_and(|it| it.span == span) =>
                    {
                        let object = objects::refer(cx, expr, scope, span)?;
                        answer = answer_for(cx, object.object, scope)?;
                        if let Some(Answer::Text | Answer::Elements) = answer {
                            let name = Name { canonical: "it", spelling: "it", span };
                            let (slot, store) = keep(cx, name, object)?;
                            *step = store;
                            roots.push((slot, Kind::Variable));
                        }
                    }
                    _ => {}
                }
            }
            if last.is_some_and(is_condition) {
                answer = Some(Answer::Words("true".into()));
            }
            cx.statements.define(module, Statement::All(steps));
        }
        roots.push((objects::global_reference(cx, KeyId(module.0), tree.span)?.expr, Kind::Void));
        let main = objects::global_reference(cx, KeyId(self.main.0), tree.span)?.expr;
        self.exporter.gather(roots.iter().map(|it| it.0).chain([main]))?;
        self.exports.extend(roots.into_iter().map(|(expr, kind)| (String::new(), expr, kind)));
        Ok(Added { run: self.exports.len() - 1, locals, answer })
    }

    /// Forgets the locals that the run of an entry has not bound. `back` counts from the latest entry.
    pub fn keep_locals(&mut self, back: usize, bound: &[bool]) {
        let mut bound = bound.iter();
        self.exporter.cx.names.entry(back).locals.retain(|_| bound.next() == Some(&true));
    }

    /// The program of all the entries.
    pub fn program(&mut self) -> Option<Program<'a>> {
        self.exporter.snapshot(self.main, self.exports.clone()).ok()
    }
}

fn flatten(statement: Statement, into: &mut Vec<Statement>) {
    match statement {
        Statement::All(all) => all.into_iter().for_each(|it| flatten(it, into)),
        other => into.push(other),
    }
}

/// Whether a statement lies in no brackets.
fn is_outermost(sentences: &[ast::Sentence<'_>], span: Span) -> bool {
    let mut statements = sentences.iter().flat_map(|it| it.alternatives).flat_map(|it| it.iter());
    statements.any(|it| it.span == span && matches!(it.kind, StatementKind::Local { .. }))
}

fn last_expression<'a>(sentence: &ast::Sentence<'a>) -> Option<&'a ast::Expr<'a>> {
    match (sentence.alternatives, sentence.mark) {
        ([[.., ast::Statement { kind: StatementKind::Expr(expr), .. }]], Mark::Period) => {
            Some(expr)
        }
        _ => None,
    }
}

fn is_condition(expr: &ast::Expr<'_>) -> bool {
    match model::ungrouped(expr).kind {
        ExprKind::Binary { operator, .. } => {
            !matches!(operator, Binary::Arithmetic(_) | Binary::Compare)
        }
        ExprKind::Unary(Unary::IsTrue | Unary::Not, _) => true,
        _ => false,
    }
}

/// Lets later entries reach an object by a name, through a static variable. Gives that variable, and
/// the statement that binds it.
fn keep<'a>(
    cx: &mut Resolver<'a, '_>,
    name: Name<'a>,
    object: Reference,
) -> Res<(ExprId, Statement)> {
    let (scope, span) = (objects::plan(cx, ROOT)?.scope, object.span);
    let interface = TypeSource::Known(Type::Fixed(object.object));
    let head = objects::typed_head(cx, Kind::Variable, interface, scope, span)?;
    let key = KeyId(cx.bodies.len() as u32);
    objects::construct(cx, head, scope, span)?;
    let slot = objects::global_reference(cx, key, span)?;
    let expr = objects::dereference(cx, slot)?.expr;
    cx.names.entry(0).locals.push((name, Reference { expr, enclosing: false, ..object }));
    let store = Action::Assign { variable: slot.expr, target: object.expr };
    Ok((slot.expr, Statement::Act(store, span)))
}

/// Nothing for an object that is there to act, such as `Print "a"`.
fn answer_for(cx: &mut Resolver<'_, '_>, object: ObjectId, scope: ScopeId) -> Res<Option<Answer>> {
    let target = objects::interface(cx, object)?.unwrap_or(object);
    let string = objects::root_type(cx, Kind::String)?;
    let sequence = objects::named_root(cx, "sequence", cx.bodies[cx.scopes[scope].body].span)?;
    if objects::derives(cx, target, string)? || objects::find_adapter(cx, target, string)?.is_some()
    {
        return Ok(Some(Answer::Text));
    }
    if objects::find_adapter(cx, target, sequence.object)?.is_some() {
        return Ok(Some(Answer::Elements));
    }
    if let Some((_, key)) = objects::nearest_field(cx, object)
        && cx.bodies.syntax(key.declaration()).is_some_and(|it| is_condition(it.value))
    {
        return Ok(Some(Answer::Words("true".into())));
    }
    for layer in objects::layers(cx, object)?.iter().filter(|_| target == object) {
        if statements::definition(cx, layer.body)?.is_some() {
            return Ok(None);
        }
    }
    Ok(Some(Answer::Words(objects::describe(cx, target))))
}
