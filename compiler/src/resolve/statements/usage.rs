//! The statements that use an object: to test, return, yield, bind or compare it.

use o42a_bytecode::{Kind, NativeType, Outcomes};

use super::macros;
use super::table::Usage;
use crate::diagnostic::Diagnostic;
use crate::ir::{Action, Call, LocalId, Primitive, Statement, Value};
use crate::resolve::fault::{Res, fail};
use crate::resolve::id::{ScopeId, ValueId};
use crate::resolve::model::{self, Prefix, Reference, Search, ValueType};
use crate::resolve::phrases::{self, Part};
use crate::resolve::{Resolver, expressions, names, objects};
use crate::source::Span;
use crate::syntax::ast::{self, Binary, ExprKind, PartKey, PartKind};

pub fn test(cx: &mut Resolver<'_, '_>, tested: Reference, span: Span) -> Res<Statement> {
    Ok(Statement::Act(Action::Test(tested.expr, objects::kind(cx, tested.object)?), span))
}

pub(super) fn bind(cx: &mut Resolver<'_, '_>, local: LocalId, span: Span) -> Res<Statement> {
    let value = objects::force_object(cx, cx.locals[local].value)?;
    Ok(Statement::Act(
        Action::Bind(local, expressions::seen_as(cx, value, value.object)?.expr),
        span,
    ))
}

pub(super) fn declare_local(
    cx: &mut Resolver<'_, '_>,
    local: LocalId,
    span: Span,
) -> Res<Statement> {
    let before = cx.values[cx.locals[local].value].scope;
    if let Some(name) = cx.locals[local].name
        && let Some(other) = names::own_local(cx, before, name.canonical)
    {
        let mut error =
            Diagnostic::error(name.span, format!("there is a local `{}` already", name.spelling));
        error.labels.extend(cx.locals[other].name.map(|it| (it.span, "declared here".into())));
        cx.reports.report(
            before,
            error.hint(
                "a local never changes; for one that does, declare a variable: ``` $Name = ``0 ```",
            ),
        );
    }
    bind(cx, local, span)
}

/// `scope` is the inside of the body that runs the statement.
pub(super) fn statement_of(
    cx: &mut Resolver<'_, '_>,
    usage: Usage,
    value: ValueId,
    scope: ScopeId,
    span: Span,
) -> Res<Statement> {
    if let Some(call) = native_call(cx, value)? {
        let action = match usage {
            Usage::Return => Action::Return(Value::Call(call)),
            Usage::Yield => Action::Yield(Value::Call(call)),
            Usage::Test | Usage::Assign(_) => Action::Perform(call),
        };
        return Ok(Statement::Act(action, span));
    }
    let found = objects::force(cx, value)?;
    if found.expands {
        return macros::expansion_site(cx, usage, found, scope, span);
    }
    use_object(cx, usage, found, scope, span)
}

pub fn use_object(
    cx: &mut Resolver<'_, '_>,
    usage: Usage,
    found: Reference,
    scope: ScopeId,
    span: Span,
) -> Res<Statement> {
    let found = found.usable(cx)?;
    let action = match usage {
        Usage::Test if objects::shape(cx, found.object)?.value_type == ValueType::Directive => {
            return cx.directive(found, scope, span);
        }
        Usage::Test => return test(cx, found, span),
        Usage::Assign(variable) => {
            let variable = objects::refer(cx, variable.expr, scope, variable.span)?;
            let interface = objects::dereference(cx, variable)?.object;
            let target = expressions::adapt(cx, found, interface, variable.object, scope)?.expr;
            return Ok(Statement::Act(Action::Assign { variable: variable.expr, target }, span));
        }
        Usage::Return => Action::Return,
        Usage::Yield => Action::Yield,
    };
    Ok(match expressions::returned(cx, found, scope)? {
        Value::Void => {
            Statement::All(vec![test(cx, found, span)?, Statement::Act(action(Value::Void), span)])
        }
        value => Statement::Act(action(value), span),
    })
}

pub fn comparison(
    cx: &mut Resolver<'_, '_>,
    operator: Binary,
    at: Span,
    [left, right]: [ValueId; 2],
    span: Span,
) -> Res<Statement> {
    let scope = cx.values[left].scope;
    let prefix = Prefix::of(objects::force(cx, left)?.unexpanded()?);
    let equality = matches!(operator, Binary::Equal | Binary::NotEqual);
    let key = match equality && phrases::searched_prefix(cx, prefix, PartKey::Equals)?.1.is_some() {
        true => PartKey::Equals,
        false => PartKey::Compare,
    };
    let built = phrases::phrase(cx, prefix, &[Part::value(key, right, at)], scope, span)?;
    let result = phrases::finish(cx, built, scope, span)?.unexpanded()?.usable(cx)?;
    // The sides of a user's own comparison are no values that a report could show.
    if let Some(kind) = compared_kind(cx, result) {
        cx.statements.comparisons.insert(span, kind);
    }
    if key == PartKey::Equals {
        let test = self::test(cx, result, span)?;
        return Ok(if operator == Binary::Equal { test } else { Statement::Not(Box::new(test)) });
    }
    if objects::kind(cx, result.object)? != Kind::Integer {
        let message = format!(
            "the `<=>` of {} does not give an integer, so it cannot be compared",
            objects::describe(cx, prefix.object)
        );
        return Err(
            objects::show_declaration(cx, Diagnostic::error(at, message), prefix.object).into()
        );
    }
    let outcomes = match operator {
        Binary::Less => Outcomes::LESS,
        Binary::LessOrEqual => Outcomes::LESS.or(Outcomes::EQUAL),
        Binary::Greater => Outcomes::GREATER,
        Binary::GreaterOrEqual => Outcomes::GREATER.or(Outcomes::EQUAL),
        Binary::NotEqual => Outcomes::LESS.or(Outcomes::GREATER),
        _ => Outcomes::EQUAL,
    };
    Ok(Statement::Act(Action::Sign(result.expr, outcomes), span))
}

/// The kind of the operands, if the object is an heir of one of the root's comparisons.
fn compared_kind(cx: &mut Resolver<'_, '_>, comparison: Reference) -> Option<Kind> {
    let (_, key) = objects::nearest_field(cx, comparison.object)?;
    let holder = cx.bodies.parent(key.declaration()).filter(|&it| objects::is_built_in(cx, it));
    match holder.and_then(|it| cx.bodies.name_of(it)).map(|it| it.canonical) {
        Some("integers") => Some(Kind::Integer),
        Some("floats") => Some(Kind::Float),
        Some("strings") => Some(Kind::String),
        _ => None,
    }
}

/// `native 'name' [arguments]`, which only the library may write.
fn native_call(cx: &mut Resolver<'_, '_>, value: ValueId) -> Res<Option<Call>> {
    let scope = cx.values[value].scope;
    let Some(&ast::Expr { kind: ExprKind::Phrase(prefix, [first, parts @ ..]), span }) =
        model::value_syntax(cx, value)
    else {
        return Ok(None);
    };
    let (
        ExprKind::Name(ast::Member { name: ast::Name { canonical: "native", .. }, .. }),
        PartKind::Quoted(name),
    ) = (prefix.kind, first.kind)
    else {
        return Ok(None);
    };
    if !cx.modules.is_library(cx.scopes[scope].file) {
        return Ok(None);
    }
    let Some(primitive) =
        Primitive::named(name).filter(|it| it.signature().parameters.len() == parts.len())
    else {
        return fail(span, format!("there is no native `{name}` with these arguments"));
    };
    let mut arguments = Vec::new();
    for (part, parameter) in parts.iter().zip(primitive.signature().parameters) {
        let PartKind::Argument(Some(argument)) = part.kind else {
            return fail(part.span, "a native takes its arguments in brackets");
        };
        let argument = names::find(cx, argument, scope, Search::default())?.usable(cx)?;
        let kind = match parameter {
            NativeType::Integer => Kind::Integer,
            NativeType::Float => Kind::Float,
            NativeType::String => Kind::String,
            NativeType::Items => {
                let items = expressions::items_of(cx, argument)?.unwrap_or(argument);
                arguments.push((items.expr, Some(objects::kind(cx, items.object)?)));
                continue;
            }
            NativeType::Object => {
                arguments.push((argument.expr, None));
                continue;
            }
        };
        let wanted = objects::root_type(cx, kind)?;
        arguments.push((expressions::adapt(cx, argument, wanted, wanted, scope)?.expr, Some(kind)));
    }
    Ok(Some(Call { primitive, arguments }))
}
