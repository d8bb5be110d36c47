//! Resolves the statements of a plan.

use std::rc::Rc;

use o42a_bytecode::{Kind, NativeType, Outcomes};

use super::Resolver;
use super::expression::Prefix;
use super::fault::{Res, fail, remembered};
use super::name::Search;
use super::object::ValueType;
use super::phrase::Part;
use super::plan::Leaf;
use super::reference::Reference;
use super::scope::ScopeId;
use super::value::ValueId;
use crate::diagnostic::Diagnostic;
use crate::ir::{Action, BodyId, Call, LocalId, Primitive, Statement, Value};
use crate::source::Span;
use crate::stack::deeper;
use crate::syntax::ast::{self, Binary, ExprKind, PartKey, PartKind, Sign};

/// What a statement does with an object.
#[derive(Clone, Copy)]
pub enum Usage {
    Test,
    Return,
    Yield,
    /// Binds the variable to it.
    Assign(Reference),
}

impl<'a> Resolver<'a, '_> {
    /// What a body has to run, if anything.
    pub(super) fn definition(&mut self, body: BodyId) -> Res<Option<Rc<Statement>>> {
        let (scope, span) = (self.bodies[body].scope, self.bodies[body].span);
        remembered!(
            self,
            self.bodies[body].definition,
            scope,
            fail(span, "this definition depends on itself"),
            { self.resolve_definition(body) }
        )
    }

    fn resolve_definition(&mut self, body: BodyId) -> Res<Option<Rc<Statement>>> {
        let (plan, object) = (self.plan(body)?, self.home_object(body)?);
        if self.shape(object)?.value_type == ValueType::Macro {
            return self.check_macro(body).map(|()| None);
        }
        let statement = self.step(&plan.steps, plan.scope);
        Ok((!statement.is_nothing()).then(|| Rc::new(statement)))
    }

    fn step(&mut self, step: &Statement<Leaf<'a>>, scope: ScopeId) -> Statement {
        let mut inner = |step| deeper(|| self.step(step, scope));
        match step {
            Statement::All(all) => Statement::all(all.iter().map(inner).collect()),
            Statement::Any(any) => match any.iter().map(inner).collect::<Vec<_>>() {
                any if any.iter().all(Statement::is_nothing) => Statement::NOTHING,
                any => Statement::Any(any),
            },
            Statement::If(both) => Statement::If(Box::new([inner(&both[0]), inner(&both[1])])),
            Statement::Not(negated) => Statement::Not(Box::new(inner(negated))),
            Statement::Loop(id, content) => Statement::Loop(*id, Box::new(inner(content))),
            Statement::Repeat(id) => Statement::Repeat(*id),
            Statement::Exit(id) => Statement::Exit(*id),
            Statement::Act(leaf, span) => {
                let outcome = self.leaf(*leaf, scope, *span);
                self.settle(self.leaf_scope(*leaf).unwrap_or(scope), outcome)
                    .unwrap_or(Statement::FAIL)
            }
        }
    }

    /// The scope in which a statement is written, which in a phrase is not that of its body.
    fn leaf_scope(&self, leaf: Leaf<'a>) -> Option<ScopeId> {
        match leaf {
            Leaf::Test(value) | Leaf::Return(value) | Leaf::Yield(value) => {
                Some(self.values[value].scope)
            }
            Leaf::Bind(local) => Some(self.values[self.locals[local].value].scope),
            Leaf::Assign(_, scope, _) => Some(scope),
            _ => None,
        }
    }

    fn leaf(&mut self, leaf: Leaf<'a>, scope: ScopeId, span: Span) -> Res<Statement> {
        let returned = match leaf {
            Leaf::Test(value) => return self.statement_of(Usage::Test, value, scope, span),
            Leaf::Return(value) => return self.statement_of(Usage::Return, value, scope, span),
            Leaf::Yield(value) => return self.statement_of(Usage::Yield, value, scope, span),
            Leaf::Bind(local) => return self.declare_local(local, span),
            Leaf::Assign(assignment, scope, local) => {
                return self.assignment(assignment, scope, local, span);
            }
            Leaf::Comparison { operator, operator_span, operands } => {
                return self.comparison(operator, operator_span, operands, span);
            }
            Leaf::IsTrue(value) | Leaf::IsFalse(value) => {
                let operand = self.force_object(value)?;
                let test = self.test(operand, span)?;
                return Ok(if let Leaf::IsTrue(_) = leaf {
                    test
                } else {
                    Statement::Not(Box::new(test))
                });
            }
            Leaf::Target(value) => {
                let sign = self.syntax(self.scopes[scope].body).map(|it| it.sign);
                let is_input = matches!(
                    sign,
                    Some(
                        Sign::New { is_abstract: true, .. }
                            | Sign::Override { is_abstract: true, .. }
                    )
                );
                if is_input && self.force(value)?.prototype {
                    return Ok(Statement::NOTHING);
                }
                Value::Target(self.force_object(value)?.expr)
            }
            Leaf::ValueOf(value) => {
                let operand = self.force_object(value)?;
                if self.kind(operand.object)? == Kind::Void {
                    return self.test(operand, span);
                }
                Value::Of(operand.expr)
            }
            Leaf::Row(items) => Value::Row(
                items.iter().map(|&it| Ok(self.force_object(it)?.expr)).collect::<Res<_>>()?,
            ),
        };
        Ok(Statement::Act(Action::Return(returned), span))
    }

    pub(super) fn test(&mut self, tested: Reference, span: Span) -> Res<Statement> {
        Ok(Statement::Act(Action::Test(tested.expr, self.kind(tested.object)?), span))
    }

    pub(super) fn bind(&mut self, local: LocalId, span: Span) -> Res<Statement> {
        let value = self.force_object(self.locals[local].value)?;
        Ok(Statement::Act(Action::Bind(local, self.seen_as(value, value.object)?.expr), span))
    }

    pub(super) fn declare_local(&mut self, local: LocalId, span: Span) -> Res<Statement> {
        let before = self.values[self.locals[local].value].scope;
        if let Some(name) = self.locals[local].name
            && let Some(other) = self.own_local(before, name.canonical)
        {
            let mut error = Diagnostic::error(
                name.span,
                format!("there is a local `{}` already", name.spelling),
            );
            error
                .labels
                .extend(self.locals[other].name.map(|it| (it.span, "declared here".into())));
            self.report(before, error.hint("a local never changes; for one that does, declare a variable: ``` $Name = ``0 ```"));
        }
        self.bind(local, span)
    }

    /// `scope` is the inside of the body that runs the statement.
    pub(super) fn statement_of(
        &mut self,
        usage: Usage,
        value: ValueId,
        scope: ScopeId,
        span: Span,
    ) -> Res<Statement> {
        if let Some(call) = self.native_call(value)? {
            let action = match usage {
                Usage::Return => Action::Return(Value::Call(call)),
                Usage::Yield => Action::Yield(Value::Call(call)),
                Usage::Test | Usage::Assign(_) => Action::Perform(call),
            };
            return Ok(Statement::Act(action, span));
        }
        let found = self.force(value)?;
        if found.expands {
            return self.expansion_site(usage, found, scope, span);
        }
        self.use_object(usage, found, scope, span)
    }

    pub(super) fn use_object(
        &mut self,
        usage: Usage,
        found: Reference,
        scope: ScopeId,
        span: Span,
    ) -> Res<Statement> {
        let found = found.usable(self)?;
        let action = match usage {
            Usage::Test if self.shape(found.object)?.value_type == ValueType::Directive => {
                return self.directive(found, scope, span);
            }
            Usage::Test => return self.test(found, span),
            Usage::Assign(variable) => {
                let variable = self.refer(variable.expr, scope, variable.span)?;
                let interface = self.dereference(variable)?.object;
                let target = self.adapt(found, interface, variable.object, scope)?.expr;
                return Ok(Statement::Act(
                    Action::Assign { variable: variable.expr, target },
                    span,
                ));
            }
            Usage::Return => Action::Return,
            Usage::Yield => Action::Yield,
        };
        Ok(match self.returned(found, scope)? {
            Value::Void => Statement::All(vec![
                self.test(found, span)?,
                Statement::Act(action(Value::Void), span),
            ]),
            value => Statement::Act(action(value), span),
        })
    }

    pub(super) fn comparison(
        &mut self,
        operator: Binary,
        at: Span,
        [left, right]: [ValueId; 2],
        span: Span,
    ) -> Res<Statement> {
        let scope = self.values[left].scope;
        let prefix = Prefix::of(self.force(left)?.unexpanded()?);
        let equality = matches!(operator, Binary::Equal | Binary::NotEqual);
        let key = match equality && self.searched_prefix(prefix, PartKey::Equals)?.1.is_some() {
            true => PartKey::Equals,
            false => PartKey::Compare,
        };
        let built = self.phrase(prefix, &[Part::value(key, right, at)], scope, span)?;
        let result = self.finish(built, scope, span)?.unexpanded()?.usable(self)?;
        if key == PartKey::Equals {
            let test = self.test(result, span)?;
            return Ok(if operator == Binary::Equal {
                test
            } else {
                Statement::Not(Box::new(test))
            });
        }
        if self.kind(result.object)? != Kind::Integer {
            let message = format!(
                "the `<=>` of {} does not give an integer, so it cannot be compared",
                self.describe(prefix.object)
            );
            return Err(self
                .show_declaration(Diagnostic::error(at, message), prefix.object)
                .into());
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

    /// `native 'name' [arguments]`, which only the library may write.
    fn native_call(&mut self, value: ValueId) -> Res<Option<Call>> {
        let scope = self.values[value].scope;
        let Some(&ast::Expr { kind: ExprKind::Phrase(prefix, [first, parts @ ..]), span }) =
            self.value_syntax(value)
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
        if !self.modules.is_library(self.scopes[scope].file) {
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
            let argument = self.find(argument, scope, Search::default())?.usable(self)?;
            let kind = match parameter {
                NativeType::Integer => Kind::Integer,
                NativeType::Float => Kind::Float,
                NativeType::String => Kind::String,
                NativeType::Items => {
                    let items = self.items_of(argument)?.unwrap_or(argument);
                    arguments.push((items.expr, Some(self.kind(items.object)?)));
                    continue;
                }
                NativeType::Object => {
                    arguments.push((argument.expr, None));
                    continue;
                }
            };
            let wanted = self.root_type(kind)?;
            arguments.push((self.adapt(argument, wanted, wanted, scope)?.expr, Some(kind)));
        }
        Ok(Some(Call { primitive, arguments }))
    }
}
