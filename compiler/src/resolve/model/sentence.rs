//! The rules that sentences obey by their syntax alone: what may stand where, and dead code.

use rustc_hash::FxHashMap;

use super::value::ungrouped;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::stack::deeper;
use crate::syntax::ast::{
    self, AssignmentOperator, Block, Declaration, ExprKind, Mark, Name, Sentence, Sign, Statement,
    StatementKind, Subject,
};

/// Checks the block of a body or phrase part. `labels` names the braces around it.
pub fn check_sentences<'a>(
    block: Block<'a>,
    imperative: bool,
    in_clause: bool,
    labels: Vec<Option<&'a str>>,
    report: &mut dyn FnMut(Diagnostic),
) {
    let mut form = Rules { in_clause, labels, names: FxHashMap::default(), report };
    form.block(block, Place { imperative, question: false, guarded: false });
}

/// The declarations of a type definition.
pub fn type_definition<'a>(
    block: Block<'a>,
    report: &mut dyn FnMut(Diagnostic),
) -> Vec<&'a Declaration<'a>> {
    let mut parameters = Vec::new();
    for sentence in block.sentences {
        match (sentence.alternatives, sentence.mark) {
            ([], Mark::Period) => {}
            ([[Statement { kind: StatementKind::Declaration(declaration), .. }]], Mark::Period)
                if is_parameter(declaration) =>
            {
                parameters.push(*declaration);
            }
            _ => {
                let error = Diagnostic::error(
                    start(sentence),
                    "a type definition holds only type parameters",
                );
                report(error.hint("write `Name := type` to add one, or `Name = type` to set one"));
            }
        }
    }
    parameters
}

fn is_parameter(declaration: &Declaration<'_>) -> bool {
    let plain = matches!(
        declaration.sign,
        Sign::New { is_static: false, prototype: false, is_abstract: false }
            | Sign::Override { prototype: false, is_abstract: false }
    );
    let is_constructed = matches!(
        ungrouped(declaration.value).kind,
        ExprKind::Integer(_)
            | ExprKind::Float(_)
            | ExprKind::String(_)
            | ExprKind::Row(_)
            | ExprKind::Phrase(..)
            | ExprKind::Unary(..)
            | ExprKind::Binary { .. }
            | ExprKind::Suffix { .. }
    );
    plain
        && !is_constructed
        && !declaration.is_macro
        && declaration.visibility.is_none()
        && matches!(declaration.subject, Subject::Field(_))
}

fn is_override(declaration: &Declaration<'_>) -> bool {
    declaration.sign == Sign::Override { prototype: false, is_abstract: false }
}

pub fn start(sentence: &Sentence<'_>) -> Span {
    sentence.alternatives.first().map_or(sentence.mark_span, |it| it[0].span)
}

#[derive(Clone, Copy)]
struct Place {
    imperative: bool,
    question: bool,
    guarded: bool,
}

/// What a piece of code does, judged by its form.
#[derive(Clone, Copy, Default)]
struct Flow {
    /// It has something to run.
    runs: bool,
    /// The statement or mark after which nothing runs.
    stop: Option<Span>,
    jumps: bool,
    /// It does something besides jumping.
    acts: bool,
}

impl Flow {
    const ACTS: Flow = Flow { runs: true, stop: None, jumps: false, acts: true };

    fn then(self, next: Flow) -> Flow {
        Flow {
            runs: self.runs || next.runs,
            stop: self.stop.or(next.stop),
            jumps: self.jumps || next.jumps,
            acts: self.acts || next.acts,
        }
    }
}

struct Rules<'a, 'r> {
    in_clause: bool,
    labels: Vec<Option<&'a str>>,
    names: FxHashMap<&'a str, Span>,
    report: &'r mut dyn FnMut(Diagnostic),
}

impl<'a> Rules<'a, '_> {
    fn error(&mut self, span: Span, message: &str) {
        (self.report)(Diagnostic::error(span, message));
    }

    fn dead(&mut self, span: Span, stop: Span) {
        (self.report)(
            Diagnostic::error(span, "this can never run").label(stop, "nothing runs after this"),
        );
    }

    fn block(&mut self, block: Block<'a>, place: Place) -> Flow {
        let mut flow = Flow::default();
        let (mut guarded, mut reported) = (false, false);
        for sentence in block.sentences {
            let question = matches!(sentence.mark, Mark::Question);
            let inner = Place {
                question: place.question || question,
                guarded: place.guarded || guarded,
                ..place
            };
            let mut next = deeper(|| self.sentence(sentence, inner));
            if let Some(stop) = flow.stop.filter(|_| next.runs && !reported) {
                self.dead(start(sentence), stop);
                reported = true;
            }
            if question && sentence.alternatives.is_empty() {
                (self.report)(Diagnostic::warning(
                    sentence.mark_span,
                    "this question asks nothing, so it is always true",
                ));
            }
            next.stop = next.stop.filter(|_| !guarded && !question);
            flow = flow.then(next);
            guarded = question;
        }
        flow
    }

    fn sentence(&mut self, sentence: &Sentence<'a>, place: Place) -> Flow {
        let statements = || sentence.alternatives.iter().flat_map(|it| it.iter());
        let is_import = |it: &Statement<'_>| matches!(it.kind, StatementKind::Expr(expr) if import_kind(expr).is_some());
        if statements().filter(|it| !is_import(it)).nth(1).is_some()
            && !place.question
            && let Some(member) = statements().find(|it| self.is_member(it))
        {
            let error =
                Diagnostic::error(member.span, "a declaration must be alone in its sentence");
            let hint = match member.kind {
                StatementKind::Declaration(it)
                    if is_override(it)
                        && !matches!(sentence.alternatives, [[.., last]] if self.is_member(last)) =>
                {
                    "outside braces `=` overrides a field; `==` compares, and `<<` assigns"
                }
                _ => "separate it from the rest by `.` or a line break, not by `,` or `;`",
            };
            (self.report)(error.hint(hint));
        }
        let mut flow = Flow::default();
        let (mut all_stop, mut only_jump) = (true, None);
        for (at, alternative) in sentence.alternatives.iter().enumerate() {
            if let Some(stop) = only_jump.take() {
                self.dead(alternative[0].span, stop);
            }
            let next = self.alternative(alternative, place);
            only_jump = next.stop.filter(|_| at == 0 && !next.acts);
            all_stop &= next.stop.is_some();
            flow = flow.then(next);
        }
        flow.stop = flow.stop.filter(|_| all_stop);
        if let Mark::Exit(label) | Mark::Repeat(label) = sentence.mark {
            self.jump(label, sentence.mark_span, place);
            flow = flow.then(Flow {
                runs: true,
                stop: Some(sentence.mark_span),
                jumps: true,
                acts: false,
            });
        }
        flow
    }

    fn jump(&mut self, label: Option<Name<'a>>, span: Span, place: Place) {
        match label {
            _ if !place.imperative => {
                let error = Diagnostic::error(span, "there are no braces here to repeat or leave");
                (self.report)(error.hint(
                    "a loop is written `{ … }`, and a jump never leaves the body of an object",
                ));
            }
            _ if place.question => self.error(span, "a question cannot hold a jump"),
            Some(label) if !self.labels.contains(&Some(label.canonical)) => {
                self.error(
                    label.span,
                    &format!("no enclosing braces are named `{}`", label.spelling),
                );
            }
            _ => {}
        }
    }

    fn alternative(&mut self, statements: &'a [Statement<'a>], place: Place) -> Flow {
        let mut flow = Flow::default();
        let mut reported = false;
        for statement in statements {
            let next = self.statement(statement, place);
            if let Some(stop) = flow.stop.filter(|_| !reported && !self.is_member(statement)) {
                self.dead(statement.span, stop);
                reported = true;
            }
            flow = flow.then(next);
        }
        flow
    }

    fn is_member(&self, statement: &Statement<'_>) -> bool {
        match statement.kind {
            StatementKind::Declaration(_) => true,
            StatementKind::Clause(_) => !self.in_clause,
            _ => false,
        }
    }

    fn statement(&mut self, statement: &'a Statement<'a>, place: Place) -> Flow {
        let span = statement.span;
        match statement.kind {
            _ if self.is_member(statement) => {
                let overrides =
                    matches!(statement.kind, StatementKind::Declaration(it) if is_override(it));
                let (message, hint) = match statement.kind {
                    _ if place.question => (
                        "a question cannot hold a declaration",
                        if overrides {
                            "`=` overrides a field; to compare, write `==`"
                        } else {
                            "a local is allowed: `$Name = …`"
                        },
                    ),
                    _ if place.imperative => {
                        ("a member cannot be declared inside braces", "move it out of the braces")
                    }
                    StatementKind::Declaration(_) if place.guarded => (
                        "a field exists whatever happens, so no question can guard it",
                        if overrides {
                            "outside braces `=` overrides a field; to assign, write `<<`"
                        } else {
                            "put the question in the field's body: `Name := integer (question? = 1. = 2)`"
                        },
                    ),
                    _ => return Flow::default(),
                };
                (self.report)(Diagnostic::error(span, message).hint(hint));
                Flow::default()
            }
            StatementKind::Clause(_) | StatementKind::Declaration(_) => {
                Flow { acts: true, ..Flow::default() }
            }
            StatementKind::Expr(expr) if import_kind(expr).is_some() => Flow::default(),
            StatementKind::Return(_) | StatementKind::Yield(_) if place.question => {
                let error = Diagnostic::error(span, "a question cannot return or yield a value");
                (self.report)(error.hint("put it after the question: `condition? = value`"));
                Flow::ACTS
            }
            StatementKind::Assignment(assignment)
                if place.question && assignment.operator == AssignmentOperator::Equals =>
            {
                let warning = Diagnostic::warning(
                    assignment.operator_span,
                    "this `=` in a question compares nothing",
                );
                (self.report)(warning.hint("write `==` to compare, or `<<` to assign"));
                Flow::ACTS
            }
            StatementKind::Return(_) => Flow { stop: Some(span), ..Flow::ACTS },
            StatementKind::Local { name, dollar: false, .. } => {
                let warning = Diagnostic::warning(
                    name.span,
                    "inside braces this declares a local, not a field",
                );
                (self.report)(warning.hint(format!(
                    "write `${0}` to declare a local, or `{0} = …` to assign a variable",
                    name.spelling
                )));
                Flow::ACTS
            }
            StatementKind::LocalScope { name, content, .. } => {
                if let (None, StatementKind::LocalScope { name: None, .. }) = (name, content.kind) {
                    self.error(
                        content.span,
                        "an anonymous local can hide another only from inside a block",
                    );
                }
                Flow::ACTS.then(match content.kind {
                    StatementKind::Braces(None, block) => {
                        self.braces(name, block, content.span, place)
                    }
                    _ => deeper(|| self.statement(content, place)),
                })
            }
            StatementKind::Parens(block) => self.block(block, place),
            StatementKind::Braces(name, block) => self.braces(name, block, span, place),
            _ => Flow::ACTS,
        }
    }

    fn braces(
        &mut self,
        name: Option<Name<'a>>,
        block: Block<'a>,
        span: Span,
        place: Place,
    ) -> Flow {
        if place.question {
            self.error(span, "a question cannot hold braces");
        }
        if let Some(name) = name
            && let Some(first) = self.names.insert(name.canonical, name.span)
        {
            let error = Diagnostic::error(
                name.span,
                format!("two blocks of this body are named `{}`", name.spelling),
            );
            (self.report)(
                error
                    .label(first, "the other one")
                    .hint("braces after `value $ name` take the name of the local"),
            );
        }
        self.labels.push(name.map(|it| it.canonical));
        let flow = self.block(block, Place { imperative: true, question: false, ..place });
        self.labels.pop();
        Flow { stop: flow.stop.filter(|_| !flow.jumps), ..flow }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ImportKind {
    Namespace,
    Object,
}

/// Tells an import by its form, since it must be known before any name can be looked up.
pub fn import_kind<'a>(expr: &ast::Expr<'a>) -> Option<(ImportKind, &'a [ast::Part<'a>])> {
    let ExprKind::Phrase(prefix, parts) = expr.kind else { return None };
    let (ExprKind::Name(member)
    | ExprKind::Member(ast::Expr { kind: ExprKind::Scope(ast::Scope::Root), .. }, member)) =
        prefix.kind
    else {
        return None;
    };
    match member.name.canonical {
        "use namespace" => Some((ImportKind::Namespace, parts)),
        "use object" => Some((ImportKind::Object, parts)),
        _ => None,
    }
}
