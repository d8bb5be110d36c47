//! Visits a tree as it was written: each node before those within it, in the order of the text.
//!
//! It keeps its own stack, since a chain of operators or steps may be of any length.

use super::ast::{
    Block, Declaration, Expr, ExprKind, File, Name, Part, PartKind, Sentence, Statement,
    StatementKind, Subject,
};

#[derive(Clone, Copy)]
pub enum Node<'a> {
    Block(Block<'a>),
    Sentence(&'a Sentence<'a>),
    /// Any but a declaration and a loop over elements.
    Statement(&'a Statement<'a>),
    Declaration(&'a Declaration<'a>),
    /// `elements $ name... {body}`, without what the parser has made of it.
    ElementLoop {
        elements: &'a Expr<'a>,
        name: Name<'a>,
        body: Block<'a>,
    },
    Expr(&'a Expr<'a>),
    Part(&'a Part<'a>),
}

/// Every node, with its depth.
pub fn nodes<'a>(file: &File<'a>) -> impl Iterator<Item = (Node<'a>, usize)> + use<'a> {
    let sections = [
        Some(Node::Block(file.body)),
        file.type_definition.map(Node::Block),
        file.title.map(Node::Declaration),
        Some(Node::Block(file.header)),
    ];
    let mut pending: Vec<_> = sections.into_iter().flatten().map(|node| (node, 0)).collect();
    std::iter::from_fn(move || {
        let (node, depth) = pending.pop()?;
        pending.extend(children(node).into_iter().rev().map(|child| (child, depth + 1)));
        Some((node, depth))
    })
}

fn children(node: Node<'_>) -> Vec<Node<'_>> {
    match node {
        Node::Block(block) => block.sentences.iter().map(Node::Sentence).collect(),
        Node::Sentence(sentence) => {
            sentence.alternatives.iter().copied().flatten().map(written).collect()
        }
        Node::Statement(statement) => of_statement(statement),
        Node::Declaration(&Declaration { subject, qualifier, value, .. }) => {
            let interface = if let Subject::Adapter(it) = subject { Some(it) } else { None };
            present([interface, qualifier, Some(value)])
        }
        Node::ElementLoop { elements, body, .. } => vec![Node::Expr(elements), Node::Block(body)],
        Node::Expr(expr) => of_expr(expr),
        Node::Part(part) => match part.kind {
            PartKind::Name(_) | PartKind::Quoted(_) => Vec::new(),
            PartKind::Argument(value) => present([value]),
            PartKind::Initializer(value) => vec![Node::Expr(value)],
            PartKind::Interval(interval) => present([interval.left, interval.right]),
            PartKind::Parens(block) | PartKind::Braces(block) | PartKind::TypeDefinition(block) => {
                vec![Node::Block(block)]
            }
        },
    }
}

fn present<'a, const N: usize>(exprs: [Option<&'a Expr<'a>>; N]) -> Vec<Node<'a>> {
    exprs.into_iter().flatten().map(Node::Expr).collect()
}

fn written<'a>(statement: &'a Statement<'a>) -> Node<'a> {
    match statement.kind {
        StatementKind::Declaration(declaration) => Node::Declaration(declaration),
        _ => element_loop(statement).unwrap_or(Node::Statement(statement)),
    }
}

/// Only such a loop starts with a local whose name lies nowhere.
fn element_loop<'a>(statement: &'a Statement<'a>) -> Option<Node<'a>> {
    let only = |sentence: &Sentence<'a>| sentence.alternatives[0][0].kind;
    if let StatementKind::LocalScope { value, name: Some(whole), content } = statement.kind
        && whole.span.start == whole.span.end
        && let ExprKind::Dereference(sequence) = value.kind
        && let ExprKind::Phrase(&Expr { kind: ExprKind::Group(elements), .. }, _) = sequence.kind
        && let StatementKind::LocalScope { content, .. } = content.kind
        && let StatementKind::Braces(_, Block { sentences: [next, pass, _], .. }) = content.kind
        && let (StatementKind::Local { name, .. }, StatementKind::Parens(body)) =
            (only(next), only(pass))
    {
        return Some(Node::ElementLoop { elements, name, body });
    }
    None
}

fn of_statement<'a>(statement: &'a Statement<'a>) -> Vec<Node<'a>> {
    match statement.kind {
        StatementKind::Expr(value)
        | StatementKind::Return(value)
        | StatementKind::Yield(value)
        | StatementKind::Local { value, .. } => vec![Node::Expr(value)],
        StatementKind::Clause(clause) => clause.content.map(written).into_iter().collect(),
        StatementKind::Declaration(declaration) => vec![Node::Declaration(declaration)],
        StatementKind::LocalScope { value, content, .. } => {
            vec![Node::Expr(value), written(content)]
        }
        StatementKind::Assignment(it) => vec![Node::Expr(it.destination), Node::Expr(it.value)],
        StatementKind::Parens(block) | StatementKind::Braces(_, block) => vec![Node::Block(block)],
    }
}

fn of_expr<'a>(expr: &'a Expr<'a>) -> Vec<Node<'a>> {
    let all = |exprs: &'a [&'a Expr<'a>]| exprs.iter().copied().map(Node::Expr);
    let then = |start: &[&'a Expr<'a>], parts: &'a [Part<'a>]| {
        start.iter().copied().map(Node::Expr).chain(parts.iter().map(Node::Part)).collect()
    };
    match expr.kind {
        ExprKind::Integer(_)
        | ExprKind::Float(_)
        | ExprKind::String(_)
        | ExprKind::Quoted(_)
        | ExprKind::Scope(_)
        | ExprKind::Local(_)
        | ExprKind::Invalid => Vec::new(),
        ExprKind::Row(items) => all(items).collect(),
        ExprKind::Group(inner)
        | ExprKind::Dereference(inner)
        | ExprKind::Eager(inner)
        | ExprKind::Expansion(inner)
        | ExprKind::Unary(_, inner) => vec![Node::Expr(inner)],
        ExprKind::Name(member) => present([member.qualifier]),
        ExprKind::Member(owner, member) => present([Some(owner), member.qualifier]),
        ExprKind::Adapter { owner, interface, qualifier } => {
            present([Some(owner), Some(interface), qualifier])
        }
        ExprKind::Samples(ancestor, samples) => {
            [Node::Expr(ancestor)].into_iter().chain(all(samples)).collect()
        }
        ExprKind::TypeArguments(arguments, subject) => {
            all(arguments).chain([Node::Expr(subject)]).collect()
        }
        ExprKind::Phrase(prefix, parts) => then(&[prefix], parts),
        ExprKind::Binary { left, right, .. } => vec![Node::Expr(left), Node::Expr(right)],
        ExprKind::Suffix { value, prefix, parts } => then(&[value, prefix], parts),
    }
}
