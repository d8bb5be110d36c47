//! From syntax trees to the core language.
//!
//! The resolver is a lazy abstract interpreter. A static type is an abstract object, built by the
//! rules that build real ones. Every fact about the program is a query that runs when first asked
//! and is remembered, since objects nest without end; a query that needs itself is an error.
//!
//! A query is a function of the [`Resolver`]. The modules are layers, and each may call only those
//! above it in this list:
//!
//! - `id`, `fault`, `model`, `report`, `memo` and `trail` are the data, and how a query fails or is remembered.
//! - `objects`, `names`, `phrases`, `expressions` and `statements` answer the queries. Each changes
//!   only its own tables. Where one needs a later one, it asks through `queries`.
//! - `message`, `check`, `export`, `session`, `occurrence` and `editor` only ask.

mod check;
mod editor;
mod export;
mod expressions;
mod fault;
mod id;
mod memo;
mod message;
mod model;
mod names;
mod objects;
mod occurrence;
mod phrases;
mod queries;
mod report;
mod session;
mod statements;
mod trail;

use std::path::Path;

use bumpalo::Bump;

use export::hosting::Hosting;
pub use occurrence::Occurrence;
pub use session::{Answer, Session, with_session};

use crate::diagnostic::Severity;
use crate::index::{Mention, Suggestion};
use crate::ir::{self, BodyId, Expr, ExprId};
use crate::project::{Project, SourceTree};
use crate::table::Interner;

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

/// When a host may call the prototypes of the main module, which costs time and precision. It always
/// may if the program has host functions, since those can call back.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Offer {
    #[default]
    Never,
    /// If the module has nothing to run.
    IfIdle,
    Always,
}

/// Resolves a program, and reports to the project's diagnostics. Gives nothing after an error. Tells
/// too whether it has made the offer.
pub fn resolve<'a>(
    arena: &'a Bump,
    project: &mut Project<'a>,
    main: &'a SourceTree<'a>,
    (goal, offer): (Goal, Offer),
) -> (Option<ir::Program<'a>>, bool) {
    let cx = &mut Resolver::new(arena, project, names::Names::default());
    let (main, hosting, has_offered) = check_program(cx, main, offer);
    if has_errors(cx.project) {
        return (None, has_offered);
    }
    let program = export::export(cx, main, goal, hosting);
    message::deliver(cx, None);
    (program.filter(|_| !has_errors(cx.project)), has_offered)
}

/// Reports as `resolve` does, and tells what each place of the user's source means, even after errors.
/// It tells the same of `library_file`, which it resolves whole.
pub fn inspect<'a>(
    arena: &'a Bump,
    project: &mut Project<'a>,
    main: &'a SourceTree<'a>,
    library_file: Option<&str>,
) -> (Vec<Occurrence>, Vec<Mention>) {
    let cx = &mut Resolver::new(arena, project, names::Names::leaving_trail());
    check_program(cx, main, Offer::Never);
    library_file.inspect(|path| check::check_library_file(cx, path));
    let visits = cx.names.trail.take();
    (occurrence::occurrences(cx, &visits), editor::mentions(cx, visits, library_file))
}

/// Reports the errors that `resolve` finds before it makes a program.
pub fn check<'a>(arena: &'a Bump, project: &mut Project<'a>, main: &'a SourceTree<'a>) {
    let cx = &mut Resolver::new(arena, project, names::Names::default());
    check_program(cx, main, Offer::Never);
}

/// What may be written in place of the name that ends at an offset of a file.
pub fn suggest<'a>(
    arena: &'a Bump,
    project: &mut Project<'a>,
    main: &'a SourceTree<'a>,
    file: &Path,
    offset: u32,
) -> Vec<Suggestion> {
    let cx = &mut Resolver::new(arena, project, names::Names::leaving_trail());
    check_program(cx, main, Offer::Never);
    let visits = cx.names.trail.take();
    editor::suggestions(cx, &visits, file, offset)
}

/// Gives the main module, what has been written for a host, and whether the offer has been made.
fn check_program<'a>(
    cx: &mut Resolver<'a, '_>,
    main: &'a SourceTree<'a>,
    offer: Offer,
) -> (BodyId, Hosting, bool) {
    let (main, mut checker) = (names::open(cx, main), check::Checker::default());
    checker.check_all(cx);
    let has_offered = !has_errors(cx.project)
        && match offer {
            Offer::Never => false,
            Offer::IfIdle => export::is_idle(cx, main).unwrap_or_default(),
            Offer::Always => true,
        };
    let has_functions = !cx.statements.host_functions().is_empty() && !has_errors(cx.project);
    let mut hosting = None;
    if has_offered || has_functions {
        let written = export::hosting::write(cx, main);
        hosting = cx.reports.settle(cx.bodies[main].scope, written);
        checker.check_all(cx);
    }
    statements::find_variants(cx, model::ROOT);
    checker.check_all(cx);
    (main, hosting.unwrap_or_default(), has_offered)
}

fn has_errors(project: &Project<'_>) -> bool {
    project.diagnostics.iter().any(|it| it.severity == Severity::Error)
}

/// The tables of all the layers. What is in each is private to its own.
pub struct Resolver<'a, 'p> {
    arena: &'a Bump,
    project: &'p mut Project<'a>,
    exprs: Interner<ExprId, Expr<'a>>,
    bodies: model::Bodies<'a>,
    scopes: model::Scopes<'a>,
    locals: model::Locals<'a>,
    values: model::Values<'a>,
    modules: model::Modules,
    reports: report::Reports<'a>,
    objects: objects::Objects<'a>,
    types: objects::Types<'a>,
    names: names::Names<'a>,
    clauses: phrases::Clauses<'a>,
    nodes: phrases::Nodes<'a>,
    statements: statements::Statements<'a>,
    messages: message::Messages,
}

impl<'a, 'p> Resolver<'a, 'p> {
    fn new(arena: &'a Bump, project: &'p mut Project<'a>, names: names::Names<'a>) -> Self {
        let (exprs, bodies, scopes, locals, values, modules, reports) = Default::default();
        let (objects, types, clauses, nodes, statements, messages) = Default::default();
        Resolver {
            arena,
            project,
            exprs,
            bodies,
            scopes,
            locals,
            values,
            modules,
            reports,
            objects,
            types,
            names,
            clauses,
            nodes,
            statements,
            messages,
        }
    }
}
