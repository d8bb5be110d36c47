//! From syntax trees to the core language.
//!
//! The resolver is a lazy abstract interpreter. A static type is an abstract object, built by the
//! rules that build real ones. Every fact about the program is a query that runs when first asked
//! and is remembered, since objects nest without end; a query that needs itself is an error.
//!
//! - `body`, `roster`, `scope` and `value` hold the source as the queries see it.
//! - `object`, `derivation`, `parameter`, `member` and `adapter` are the abstract objects.
//! - `name`, `reference`, `expression`, `field` and `sample` resolve expressions and declarations.
//! - `clause`, `phrase` and `rewrite` turn phrases into bodies.
//! - `plan`, `definition`, `assignment`, `conversion`, `macros` and `variant` resolve statements.
//! - `form` and `check` find the errors that nothing else runs into.
//! - `message` explains errors, and warns of traps.
//! - `runner` makes the program that runs a module's tests.
//! - `module`, `import` and `namespace` join files.
//! - `export` gives the part of the program that can run.

mod adapter;
mod assignment;
mod body;
mod check;
mod clause;
mod conversion;
mod definition;
mod derivation;
mod directive;
mod export;
mod expression;
mod fault;
mod field;
mod form;
mod import;
mod macros;
mod member;
mod message;
mod module;
mod name;
mod namespace;
mod object;
mod parameter;
mod phrase;
mod plan;
mod reference;
mod rewrite;
mod roster;
mod runner;
mod sample;
mod scope;
mod value;
mod variant;

use std::rc::Rc;

use bumpalo::Bump;

use crate::diagnostic::Severity;
use crate::ir::{self, BodyId, Expr, ExprId, LocalId, SiteId};
use crate::project::{Project, SourceTree};
use crate::table::{Interner, Table};

/// What the compiled program does when it runs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    /// Evaluates the main object.
    Program,
    /// Runs the tests of the main module, and reports on each.
    Tests,
    /// Gives the main module, all of whose fields, at any depth, a host may look up.
    Description,
}

/// Resolves a program, and reports to the project's diagnostics. Gives nothing after an error.
pub fn resolve<'a>(
    arena: &'a Bump,
    project: &mut Project<'a>,
    main: &'a SourceTree<'a>,
    goal: Goal,
) -> Option<ir::Program<'a>> {
    let mut resolver = Resolver {
        arena,
        project,
        reported: Default::default(),
        checked: 0,
        exprs: Default::default(),
        bodies: Default::default(),
        scopes: Default::default(),
        locals: Default::default(),
        values: Default::default(),
        types: Default::default(),
        objects: Default::default(),
        adapters: Default::default(),
        empty_roster: Rc::default(),
        clauses: Default::default(),
        nodes: Default::default(),
        sites: Default::default(),
        modules: Default::default(),
    };
    let main = resolver.open(main);
    resolver.check_all();
    resolver.find_variants();
    resolver.check_all();
    if resolver.has_errors() {
        return None;
    }
    resolver.export(main, goal).filter(|_| !resolver.has_errors())
}

struct Resolver<'a, 'p> {
    arena: &'a Bump,
    project: &'p mut Project<'a>,
    reported: fault::Reported,
    /// How many of the bodies have been checked.
    checked: usize,
    exprs: Interner<ExprId, Expr<'a>>,
    bodies: Table<BodyId, body::Body<'a>>,
    scopes: Table<scope::ScopeId, scope::Scope<'a>>,
    locals: Table<LocalId, scope::Local<'a>>,
    values: Table<value::ValueId, value::Value<'a>>,
    types: Table<parameter::TypeId, parameter::LazyType<'a>>,
    objects: object::Objects<'a>,
    adapters: adapter::Adapters,
    /// Shared by the many bodies that have no members.
    empty_roster: Rc<roster::Roster<'a>>,
    clauses: Table<clause::ClauseId, clause::Clause<'a>>,
    nodes: Table<phrase::NodeId, phrase::Node<'a>>,
    sites: Table<SiteId, macros::Site>,
    modules: module::Modules<'a>,
}

impl Resolver<'_, '_> {
    fn has_errors(&self) -> bool {
        self.project.diagnostics.iter().any(|it| it.severity == Severity::Error)
    }
}
