//! Whether two trees are the same in all but their places.

use crate::syntax::ast::{
    Clause, Declaration, ExprKind, File, Interval, Mark, Name, PartKind, ReuseKind, Scope,
    StatementKind, Subject,
};
use crate::syntax::walk::{Node, nodes};

pub fn is_same(one: &File<'_>, other: &File<'_>) -> bool {
    let sections = |file: &File<'_>| (file.title.is_some(), file.type_definition.is_some());
    let labelled = |(node, depth): (Node<'_>, usize)| (label(node), depth);
    sections(one) == sections(other) && nodes(one).map(labelled).eq(nodes(other).map(labelled))
}

fn spelled(name: Option<Name<'_>>) -> Option<&str> {
    name.map(|it| it.spelling)
}

/// All that a node holds, apart from its places and its children.
fn label(node: Node<'_>) -> String {
    match node {
        Node::Block(_) => "block".into(),
        Node::Sentence(sentence) => {
            let mark = match sentence.mark {
                Mark::Period => (".", None),
                Mark::Question => ("?", None),
                Mark::Exit(label) => ("!", spelled(label)),
                Mark::Repeat(label) => ("...", spelled(label)),
            };
            let lengths: Vec<_> = sentence.alternatives.iter().map(|it| it.len()).collect();
            format!("sentence {mark:?} {lengths:?}")
        }
        Node::Statement(statement) => of_statement(statement.kind),
        Node::Declaration(&Declaration { subject, visibility, is_macro, sign, .. }) => {
            let name = if let Subject::Field(name) = subject { name.spelling } else { "@" };
            format!("declaration {name} {visibility:?} {is_macro} {sign:?}")
        }
        Node::ElementLoop { name, .. } => format!("loop {}", name.spelling),
        Node::Expr(expr) => of_expr(expr.kind),
        Node::Part(part) => match part.kind {
            PartKind::Name(name) => format!("word {}", name.spelling),
            PartKind::Quoted(text) => format!("quoted part {text}"),
            PartKind::Interval(Interval { left, left_closed, right_closed, .. }) => {
                format!("interval {} {left_closed} {right_closed}", left.is_some())
            }
            kind => format!("part {:?}", std::mem::discriminant(&kind)),
        },
    }
}

fn of_statement(kind: StatementKind<'_>) -> String {
    match kind {
        StatementKind::Clause(clause) => {
            let Clause { id, label, needs_continuation, terminator, .. } = *clause;
            let reused = clause.reused.iter().map(|reuse| match reuse.kind {
                ReuseKind::Clause { name, contents } => (name.spelling, contents),
                ReuseKind::Object => ("$", false),
                ReuseKind::Star => ("*", false),
            });
            let (label, reused) = (spelled(label), Vec::from_iter(reused));
            format!("clause {id:?} {label:?} {reused:?} {needs_continuation} {terminator}")
        }
        StatementKind::Local { name, dollar, .. } => format!("local {} {dollar}", name.spelling),
        StatementKind::LocalScope { name, .. } => format!("local scope {:?}", spelled(name)),
        StatementKind::Assignment(it) => {
            format!("assignment {:?} {:?}", it.operator, it.local.map(spelled))
        }
        StatementKind::Braces(name, _) => format!("braces {:?}", spelled(name)),
        _ => format!("statement {:?}", std::mem::discriminant(&kind)),
    }
}

fn of_expr(kind: ExprKind<'_>) -> String {
    match kind {
        ExprKind::Integer(_) | ExprKind::Float(_) | ExprKind::String(_) | ExprKind::Quoted(_) => {
            format!("{kind:?}")
        }
        ExprKind::Name(member) => format!("name {}", member.name.spelling),
        ExprKind::Member(_, member) => format!("member {}", member.name.spelling),
        ExprKind::Local(name) => format!("${}", name.spelling),
        ExprKind::Scope(Scope::Named(name)) => format!("{}::", name.spelling),
        ExprKind::Scope(scope) => format!("scope {scope:?}"),
        ExprKind::Unary(operator, _) => format!("prefix {operator:?}"),
        ExprKind::Binary { operator, .. } => format!("operator {operator:?}"),
        _ => format!("expression {:?}", std::mem::discriminant(&kind)),
    }
}
