//! Writes a syntax tree on one line, with every grouping made plain.
//!
//! A node is `(kind children…)`, a name is its canonical form, and a block is `{sentences}`.

use o42a_compiler::syntax::ast::*;

pub fn file(file: &File) -> String {
    let mut sections = Vec::new();
    if !file.header.sentences.is_empty() {
        sections.push(format!("(header {})", block(&file.header)));
    }
    sections.extend(file.title.map(|title| format!("(title {})", declaration(title))));
    sections.extend(file.type_definition.map(|types| format!("(types {})", block(&types))));
    sections.extend(file.body.sentences.iter().map(sentence));
    sections.join(" ")
}

fn joined<T>(items: &[T], separator: &str, write: impl Fn(&T) -> String) -> String {
    items.iter().map(write).collect::<Vec<_>>().join(separator)
}

fn optional(name: Option<Name>) -> String {
    name.map_or(String::new(), |name| format!(" {}", name.canonical))
}

fn block(block: &Block) -> String {
    format!("{{{}}}", joined(block.sentences, " ", sentence))
}

fn sentence(sentence: &Sentence) -> String {
    joined(sentence.alternatives, "; ", |statements| joined(statements, ", ", statement))
        + &match sentence.mark {
            Mark::Period => ".".to_owned(),
            Mark::Question => "?".to_owned(),
            Mark::Exit(label) => format!("(exit{})", optional(label)),
            Mark::Repeat(label) => format!("(repeat{})", optional(label)),
        }
}

fn statement(node: &Statement) -> String {
    match node.kind {
        StatementKind::Expr(value) => expr(value),
        StatementKind::Return(value) => format!("(return {})", expr(value)),
        StatementKind::Yield(value) => format!("(yield {})", expr(value)),
        StatementKind::Clause(node) => clause(node),
        StatementKind::Declaration(node) => declaration(node),
        StatementKind::Local { name, value, dollar } => {
            format!("(local {}{} {})", if dollar { "$" } else { "" }, name.canonical, expr(value))
        }
        StatementKind::LocalScope { value, name, content } => {
            format!("(scope {}{} {})", expr(value), optional(name), statement(content))
        }
        StatementKind::Assignment(&Assignment { destination, local, operator, value, .. }) => {
            let local = local.map_or(String::new(), |name| format!(" ${}", optional(name)));
            format!("({operator:?} {}{local} {})", expr(destination), expr(value))
        }
        StatementKind::Parens(body) => format!("(parens {})", block(&body)),
        StatementKind::Braces(name, body) => format!("(braces{} {})", optional(name), block(&body)),
    }
}

fn declaration(node: &Declaration) -> String {
    let flag = |set, text| if set { text } else { "" };
    let sign = match node.sign {
        Sign::New { is_static, prototype, is_abstract } => {
            [flag(is_static, ":"), ":=", flag(is_abstract, "<"), flag(prototype, ">")].concat()
        }
        Sign::Override { prototype, is_abstract } => {
            ["=", flag(is_abstract, "<"), flag(prototype, ">")].concat()
        }
        Sign::Short => "short".to_owned(),
        Sign::Alias => ":-".to_owned(),
    };
    let visibility = node.visibility.map_or(String::new(), |mark| format!("{mark:?} "));
    let subject = match node.subject {
        Subject::Field(name) => format!("{}{}", flag(node.is_macro, "#"), name.canonical),
        Subject::Adapter(interface) => format!("@{}", expr(interface)),
    };
    format!("({sign} {visibility}{subject}{} {})", qualifier(node.qualifier), expr(node.value))
}

fn clause(node: &Clause) -> String {
    let mut text = format!("(clause {:?}{}", node.id, optional(node.label));
    for reuse in node.reused {
        text += &match reuse.kind {
            ReuseKind::Clause { name, contents: false } => format!(" |{}", name.canonical),
            ReuseKind::Clause { name, contents: true } => format!(" |{}*", name.canonical),
            other => format!(" |{other:?}"),
        };
    }
    text += if node.needs_continuation { " ..." } else { "" };
    text += if node.terminator { " !" } else { "" };
    text + &node.content.map_or(String::new(), |content| format!(" {}", statement(content))) + ")"
}

fn qualifier(ascendant: Option<&Expr>) -> String {
    ascendant.map_or(String::new(), |ascendant| format!("@{}", expr(ascendant)))
}

fn member(member: Member) -> String {
    member.name.canonical.to_owned() + &qualifier(member.qualifier)
}

fn exprs(items: &[&Expr]) -> String {
    joined(items, " ", |item| expr(item))
}

pub fn expr(node: &Expr) -> String {
    match node.kind {
        ExprKind::Integer(value) => value.to_string(),
        ExprKind::Float(value) => format!("{value:?}"),
        ExprKind::String(text) => format!("{text:?}"),
        ExprKind::Quoted(text) => format!("'{text}'"),
        ExprKind::Row(items) => format!("(row {})", exprs(items)),
        ExprKind::Group(inner) => format!("(group {})", expr(inner)),
        ExprKind::Name(name) => member(name),
        ExprKind::Scope(Scope::Named(name)) => format!("{}::", name.canonical),
        ExprKind::Scope(scope) => format!("{scope:?}"),
        ExprKind::Local(name) => format!("${}", name.canonical),
        ExprKind::Member(owner, name) => format!("(: {} {})", expr(owner), member(name)),
        ExprKind::Adapter { owner, interface, qualifier: ascendant } => {
            format!("(@@ {} {}{})", expr(owner), expr(interface), qualifier(ascendant))
        }
        ExprKind::Dereference(link) => format!("(-> {})", expr(link)),
        ExprKind::Eager(value) => format!("(>> {})", expr(value)),
        ExprKind::Expansion(value) => format!("(# {})", expr(value)),
        ExprKind::Samples(ancestor, samples) => {
            format!("(& {} {})", expr(ancestor), exprs(samples))
        }
        ExprKind::TypeArguments(arguments, subject) => {
            format!("(typed {} {})", exprs(arguments), expr(subject))
        }
        ExprKind::Phrase(prefix, parts) => {
            format!("(phrase {} {})", expr(prefix), joined(parts, " ", part))
        }
        ExprKind::Unary(operator, operand) => format!("({operator:?} {})", expr(operand)),
        ExprKind::Binary { operator: Binary::Arithmetic(operator), left, right, .. } => {
            format!("({operator:?} {} {})", expr(left), expr(right))
        }
        ExprKind::Binary { operator, left, right, .. } => {
            format!("({operator:?} {} {})", expr(left), expr(right))
        }
        ExprKind::Suffix { value, prefix, parts } => {
            let parts = joined(parts, "", |each| format!(" {}", part(each)));
            format!("(~ {} {}{parts})", expr(value), expr(prefix))
        }
        ExprKind::Invalid => "Invalid".to_owned(),
    }
}

fn part(node: &Part) -> String {
    let bound = |bound: Option<&Expr>| bound.map_or(String::new(), expr);
    match node.kind {
        PartKind::Name(name) => name.canonical.to_owned(),
        PartKind::Argument(value) => format!("[{}]", bound(value)),
        PartKind::Quoted(text) => format!("'{text}'"),
        PartKind::Initializer(value) => format!("[= {}]", expr(value)),
        PartKind::Interval(Interval { left, right, left_closed, right_closed }) => {
            let open = if left_closed { '[' } else { '(' };
            let close = if right_closed { ']' } else { ')' };
            format!("{open}{}...{}{close}", bound(left), bound(right))
        }
        PartKind::Parens(body) => block(&body),
        PartKind::Braces(body) => format!("(braces {})", block(&body)),
        PartKind::TypeDefinition(body) => format!("#{}", block(&body)),
    }
}
