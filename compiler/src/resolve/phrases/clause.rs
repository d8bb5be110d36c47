//! Clause declarations, and the search among them for the part of a phrase.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use crate::diagnostic::Diagnostic;
use crate::ir::BodyId;
use crate::resolve::fault::{Fault, Res, fail};
use crate::resolve::id::{ClauseId, NodeId, ObjectId, ScopeId, owned_table};
use crate::resolve::memo::{Memo, remembered};
use crate::resolve::trail::Visit;
use crate::resolve::{Resolver, objects};
use crate::stack::deeper;
use crate::syntax::ast::{
    self, ClauseId as Identifier, ExprKind, PartKey, PartKind, ReuseKind, Sign, StatementKind,
};

pub struct Clause<'a> {
    pub syntax: &'a ast::Clause<'a>,
    pub owner: BodyId,
    /// The inside of the owner.
    pub scope: ScopeId,
    pub parent: Option<ClauseId>,
    pub children: Vec<ClauseId>,
    pub kind: ClauseKind<'a>,
    /// The block of the content.
    pub block: Option<ast::Block<'a>>,
    reused: Memo<Rc<[Reused]>>,
    /// The use that stands for the declaration itself.
    pub template: Option<NodeId>,
}

#[derive(Clone, Copy)]
pub enum ClauseKind<'a> {
    Group,
    Braces(Option<ast::Name<'a>>),
    Expression(&'a ast::Expr<'a>),
    Return(&'a ast::Expr<'a>),
    Overrider(&'a ast::Declaration<'a>, &'a ast::Expr<'a>),
    Substitution,
    Invalid,
}

#[derive(Clone, Copy)]
enum Reused {
    Itself(ClauseId),
    Contents(ClauseId),
    Object,
}

/// The state of one search.
struct Quest<'a> {
    prefix: ObjectId,
    /// `None` matches nothing, and so visits everything.
    key: Option<PartKey<'a>>,
    visited: FxHashSet<ClauseId>,
    passed: Vec<ClauseId>,
}

impl Clause<'_> {
    /// Whether a phrase that enters it first derives nothing from its prefix.
    pub fn stands_alone(&self) -> bool {
        self.parent.is_none()
            && matches!(self.kind, ClauseKind::Expression(_) | ClauseKind::Substitution)
    }
}

/// Visits the statements of a block, and those in the blocks within it.
fn each_statement<'a>(block: ast::Block<'a>, visit: &mut impl FnMut(&'a ast::Statement<'a>)) {
    fn within<'a>(
        statement: &'a ast::Statement<'a>,
        visit: &mut impl FnMut(&'a ast::Statement<'a>),
    ) {
        visit(statement);
        let expr = match statement.kind {
            StatementKind::Parens(block) | StatementKind::Braces(_, block) => {
                return each_statement(block, visit);
            }
            StatementKind::LocalScope { content, .. } => return within(content, visit),
            StatementKind::Expr(expr) | StatementKind::Return(expr) => expr,
            StatementKind::Declaration(declaration) => declaration.value,
            _ => return,
        };
        if let ExprKind::Phrase(_, parts) = expr.kind {
            for part in parts {
                if let PartKind::Parens(block) | PartKind::Braces(block) = part.kind {
                    each_statement(block, visit);
                }
            }
        }
    }
    let alternatives = block.sentences.iter().flat_map(|sentence| sentence.alternatives);
    alternatives.flat_map(|it| it.iter()).for_each(|statement| deeper(|| within(statement, visit)));
}

owned_table! { Clauses<'a>: ClauseId => Clause<'a> }

impl<'a> Clauses<'a> {
    pub fn ids(&self) -> impl Iterator<Item = ClauseId> + use<'a> {
        self.0.ids()
    }
}

pub fn declare_clause<'a>(
    cx: &mut Resolver<'a, '_>,
    syntax: &'a ast::Clause<'a>,
    scope: ScopeId,
    parent: Option<ClauseId>,
) -> ClauseId {
    let (kind, block) = clause_kind(cx, syntax);
    let owner = cx.scopes[scope].body;
    let (children, reused) = (Vec::new(), Memo::Fresh);
    let clause = cx.clauses.0.push(Clause {
        syntax,
        owner,
        scope,
        parent,
        children,
        kind,
        block,
        reused,
        template: None,
    });
    let mut inner = Vec::new();
    if let Some(block) = block {
        each_statement(block, &mut |statement| inner.push(statement));
    }
    for statement in inner {
        if let StatementKind::Clause(child) = statement.kind {
            let child = deeper(|| self::declare_clause(cx, child, scope, Some(clause)));
            cx.clauses.0[clause].children.push(child);
        }
    }
    clause
}

fn clause_kind<'a>(
    cx: &Resolver<'a, '_>,
    syntax: &'a ast::Clause<'a>,
) -> (ClauseKind<'a>, Option<ast::Block<'a>>) {
    let split = |expr: &'a ast::Expr<'a>| match expr.kind {
        ExprKind::Phrase(prefix, [ast::Part { kind: PartKind::Parens(block), .. }]) => {
            (prefix, Some(*block))
        }
        ExprKind::Phrase(prefix, [rest @ .., ast::Part { kind: PartKind::Parens(block), .. }]) => (
            &*cx.arena.alloc(ast::Expr { kind: ExprKind::Phrase(prefix, rest), span: expr.span }),
            Some(*block),
        ),
        _ => (expr, None),
    };
    match syntax.content.map(|it| it.kind) {
        None if syntax.id == Identifier::Key(PartKey::Braces) => (ClauseKind::Group, None),
        None => (ClauseKind::Substitution, None),
        Some(StatementKind::Parens(block)) => (ClauseKind::Group, Some(block)),
        Some(StatementKind::Braces(name, block)) => (ClauseKind::Braces(name), Some(block)),
        Some(StatementKind::Expr(expr)) => (ClauseKind::Expression(split(expr).0), split(expr).1),
        Some(StatementKind::Return(expr)) => (ClauseKind::Return(split(expr).0), split(expr).1),
        Some(StatementKind::Declaration(declaration))
            if matches!(declaration.sign, Sign::Override { .. } | Sign::Short) =>
        {
            let (expr, block) = split(declaration.value);
            (ClauseKind::Overrider(declaration, expr), block)
        }
        Some(_) => (ClauseKind::Invalid, None),
    }
}

pub(super) fn top_clause(cx: &Resolver<'_, '_>, mut clause: ClauseId) -> ClauseId {
    while let Some(parent) = cx.clauses[clause].parent {
        clause = parent;
    }
    clause
}

/// The clauses to enter for a key, ending in the match. `current` is the clause last entered.
pub fn search<'a>(
    cx: &mut Resolver<'a, '_>,
    prefix: ObjectId,
    current: Option<ClauseId>,
    key: PartKey<'a>,
) -> Res<Option<Vec<ClauseId>>> {
    let mut quest =
        Quest { prefix, key: Some(key), visited: FxHashSet::default(), passed: Vec::new() };
    let found = search_from(cx, current, &mut quest)?;
    Ok(found.map(|path| path.into_iter().rev().collect()))
}

/// The clauses that the next part could match.
pub fn continuations(
    cx: &mut Resolver<'_, '_>,
    prefix: ObjectId,
    current: Option<ClauseId>,
) -> Res<Vec<ClauseId>> {
    let mut quest = Quest { prefix, key: None, visited: FxHashSet::default(), passed: Vec::new() };
    search_from(cx, current, &mut quest)?;
    Ok(quest.passed)
}

/// Gives the path backwards.
fn search_from<'a>(
    cx: &mut Resolver<'a, '_>,
    current: Option<ClauseId>,
    quest: &mut Quest<'a>,
) -> Res<Option<Vec<ClauseId>>> {
    let Some(clause) = current else {
        let mut clauses = Vec::new();
        for layer in objects::layers(cx, quest.prefix)?.iter().rev() {
            let members = objects::members(cx, layer.body)?;
            if let Some(&found) = quest.key.and_then(|key| members.keyed_clauses.get(&key)) {
                return Ok(Some(vec![found]));
            }
            clauses.extend(&members.clauses);
        }
        return search_among(cx, &clauses, quest);
    };
    if !quest.visited.insert(clause) {
        return Ok(None);
    }
    if let Some(path) = search_among(cx, &cx.clauses[clause].children.clone(), quest)? {
        return Ok(Some(path));
    }
    for &reused in self::reused(cx, clause)?.iter().rev() {
        let found = match reused {
            Reused::Itself(other) => matches(cx, other, quest).then(|| vec![other]),
            Reused::Contents(other) => deeper(|| self::search_from(cx, Some(other), quest))?,
            Reused::Object => deeper(|| self::search_from(cx, None, quest))?,
        };
        if found.is_some() {
            return Ok(found);
        }
    }
    Ok(None)
}

fn matches<'a>(cx: &Resolver<'a, '_>, clause: ClauseId, quest: &mut Quest<'a>) -> bool {
    let Identifier::Key(key) = cx.clauses[clause].syntax.id else { return false };
    if quest.key.is_none() {
        quest.passed.push(clause);
    }
    quest.key == Some(key)
}

fn search_among<'a>(
    cx: &mut Resolver<'a, '_>,
    clauses: &[ClauseId],
    quest: &mut Quest<'a>,
) -> Res<Option<Vec<ClauseId>>> {
    if let Some(&found) = clauses.iter().find(|&&clause| matches(cx, clause, quest)) {
        return Ok(Some(vec![found]));
    }
    for &clause in clauses {
        if cx.clauses[clause].syntax.id == Identifier::Implicit
            && let Some(mut path) = deeper(|| search_from(cx, Some(clause), quest))?
        {
            path.push(clause);
            return Ok(Some(path));
        }
    }
    Ok(None)
}

fn reused(cx: &mut Resolver<'_, '_>, clause: ClauseId) -> Res<Rc<[Reused]>> {
    let Clause { scope, syntax, .. } = cx.clauses[clause];
    remembered!(cx, cx.clauses.0[clause].reused, scope, Ok(Rc::default()), {
        syntax.reused.iter().map(|reuse| self::reuse(cx, clause, *reuse)).collect::<Res<Rc<[_]>>>()
    })
}

fn reuse<'a>(cx: &mut Resolver<'a, '_>, clause: ClauseId, reuse: ast::Reuse<'a>) -> Res<Reused> {
    let top = top_clause(cx, clause);
    let enclosed = matches!(cx.clauses[top].kind, ClauseKind::Expression(_));
    let reused = match reuse.kind {
        ReuseKind::Star if enclosed => Reused::Contents(top),
        ReuseKind::Star | ReuseKind::Object => Reused::Object,
        ReuseKind::Clause { name, contents } => {
            let Some(found) = labelled(cx, clause, name.canonical)? else {
                return fail(
                    reuse.span,
                    format!("there is no clause named `{}` to reuse", name.spelling),
                );
            };
            cx.names.trail.note(Visit::Reuse { name, clause: found });
            if contents && !can_continue(cx, found) {
                return fail(
                    reuse.span,
                    format!("nothing can follow the clause `{}`", name.spelling),
                );
            }
            match cx.clauses[found].syntax.id {
                Identifier::Key(_) if !contents => Reused::Itself(found),
                _ => Reused::Contents(found),
            }
        }
    };
    match reused {
        Reused::Itself(other) | Reused::Contents(other) if top_clause(cx, other) == top => {
            Ok(reused)
        }
        _ if enclosed => Err(Diagnostic::error(
            reuse.span,
            "a top-level expression clause can reuse only its own clauses",
        )
        .label(cx.clauses[top].syntax.span, "this clause builds an object of its own")
        .into()),
        _ => Ok(reused),
    }
}

fn labelled(cx: &mut Resolver<'_, '_>, mut clause: ClauseId, name: &str) -> Res<Option<ClauseId>> {
    loop {
        let Clause { parent, owner, .. } = cx.clauses[clause];
        let siblings = match parent {
            Some(parent) => cx.clauses[parent].children.clone(),
            None => objects::members(cx, owner)?.clauses.clone(),
        };
        let has_name =
            |it: &ClauseId| cx.clauses[*it].syntax.label.is_some_and(|it| it.canonical == name);
        match (siblings.into_iter().find(has_name), parent) {
            (None, Some(parent)) => clause = parent,
            (found, _) => return Ok(found),
        }
    }
}

fn can_continue(cx: &Resolver<'_, '_>, clause: ClauseId) -> bool {
    let clause = &cx.clauses[clause];
    !clause.children.is_empty() || !clause.syntax.reused.is_empty()
}

/// Reports the mistakes in clauses that are declared side by side, and in those within them.
pub fn check_clauses(cx: &mut Resolver<'_, '_>, clauses: &[ClauseId]) {
    let mut labels = rustc_hash::FxHashMap::default();
    let mut keys = rustc_hash::FxHashMap::default();
    let mut pending: Vec<_> = clauses.iter().rev().map(|&it| (it, true)).collect();
    while let Some((clause, direct)) = pending.pop() {
        let Clause { syntax, scope, .. } = cx.clauses[clause];
        let mut earlier =
            syntax.label.filter(|_| direct).and_then(|it| labels.insert(it.canonical, syntax.span));
        match syntax.id {
            Identifier::Key(key) => earlier = keys.insert(key, syntax.span).or(earlier),
            Identifier::Implicit => {
                pending.extend(cx.clauses[clause].children.iter().rev().map(|&it| (it, false)))
            }
            Identifier::Internal => {}
        }
        if let Some(earlier) = earlier {
            let error = Diagnostic::error(syntax.span, "this clause is declared twice");
            cx.reports.report(scope, error.label(earlier, "first declared here"));
        }
    }
    for &clause in clauses {
        let outcome = check_clause(cx, clause);
        if cx.reports.settle(cx.clauses[clause].scope, outcome).is_none() {
            cx.clauses.0[clause].kind = ClauseKind::Invalid;
        }
        deeper(|| check_clauses(cx, &cx.clauses[clause].children.clone()));
    }
}

fn check_clause(cx: &mut Resolver<'_, '_>, clause: ClauseId) -> Res<()> {
    let Clause { syntax, kind, parent, .. } = cx.clauses[clause];
    let in_braces = parent.is_some_and(|it| matches!(cx.clauses[it].kind, ClauseKind::Braces(_)));
    let is_unmatched = matches!(
        syntax.id,
        Identifier::Implicit | Identifier::Internal | Identifier::Key(PartKey::Name(_))
    );
    let message = match kind {
        ClauseKind::Invalid if !matches!(clause_kind(cx, syntax).0, ClauseKind::Invalid) => {
            return Err(Fault::Reported);
        }
        ClauseKind::Invalid => {
            "the content of a clause is a block, an expression, a return or an override"
        }
        ClauseKind::Overrider(..) if in_braces => "a clause cannot override a field inside braces",
        ClauseKind::Substitution if is_unmatched => {
            "this clause needs content, since its part supplies no value"
        }
        _ if syntax.terminator && can_continue(cx, clause) => {
            "a clause with `!` ends the phrase, so nothing can follow it"
        }
        _ if (syntax.needs_continuation || syntax.id == Identifier::Implicit)
            && !can_continue(cx, clause) =>
        {
            "this clause needs a continuation, but has no sub-clause and reuses none"
        }
        _ => return reused(cx, clause).map(drop),
    };
    fail(syntax.span, message)
}
