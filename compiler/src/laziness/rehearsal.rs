//! Runs each statement of a program once, on symbols, and records what locals and stores lead to.
//!
//! [`object`] finds objects and requests values, [`state`] reads and writes, and [`statement`] runs
//! definitions. Calls back up go through the methods here. Each gives `None` where no run can go on.

mod object;
mod record;
mod state;
mod statement;

use rustc_hash::FxHashMap;

pub use record::{Binding, Formula, Read, Record, Request, Store};

use super::timeline::{Event, Moment};
use super::world::{FrameId, ObjectId, Value};
use crate::ir::{BodyId, Expr, ExprId, LocalId, Program};
use crate::source::Span;
use crate::stack::deeper;
use crate::table::IdSet;

/// The steps of a rehearsal: a fixed number, and more for each body of the program.
const FUEL: (usize, usize) = (50_000, 150);

pub struct Rehearsal<'p, 'a> {
    program: &'p Program<'a>,
    record: Record,
    fuel: usize,
    /// The locals that any code names.
    mentioned: IdSet<LocalId>,
    /// Of each of the user's definitions: how often it has run, and how many runs are in progress.
    runs: FxHashMap<BodyId, (u32, u32)>,
    depth: u32,
    /// The user's actions that are in progress, each with the moment of its start.
    actions: Vec<(Span, Moment)>,
    /// What the requests in progress have read.
    reads: Vec<Read>,
    /// By object, the expression by which the user's code has last passed it on, and when.
    handed: FxHashMap<ObjectId, (Formula, Moment)>,
    /// By object that a local leads to, the part of the local's expression that it stands for.
    parts: FxHashMap<ObjectId, Formula>,
    /// It only asks what a request would do, so nothing changes.
    is_probing: bool,
}

/// None of the entries follows another.
pub fn rehearse(program: &Program<'_>, entries: impl Iterator<Item = ExprId>) -> Record {
    let mut mentioned = IdSet::default();
    for expr in program.exprs.iter() {
        if let Expr::Local(local) = *expr {
            mentioned.insert(local);
        }
    }
    let fuel = FUEL.0 + FUEL.1 * program.bodies.len();
    let (record, runs, depth, actions, reads, handed, parts, is_probing) = Default::default();
    let mut cx = Rehearsal {
        program,
        record,
        fuel,
        mentioned,
        runs,
        depth,
        actions,
        reads,
        handed,
        parts,
        is_probing,
    };
    cx.record.files = Some(cx.record.world.place(Moment(0)));
    let start = cx.add(Event::None);
    for entry in entries {
        cx.record.timeline.now = Some(start);
        if let Some(object) = cx.resolve(entry, None) {
            cx.request(object);
        }
    }
    cx.record
}

impl Rehearsal<'_, '_> {
    fn resolve(&mut self, expr: ExprId, frame: Option<FrameId>) -> Option<ObjectId> {
        deeper(|| object::resolve(self, expr, frame))
    }

    fn request(&mut self, object: ObjectId) -> Option<Value> {
        deeper(|| object::request(self, object))
    }

    fn define(&mut self, object: ObjectId) -> Option<Value> {
        statement::define(self, object)
    }

    fn read_variable(&mut self, variable: ObjectId) -> ObjectId {
        state::read_variable(self, variable)
    }

    fn initialise(&mut self, variable: ObjectId) {
        state::initialise(self, variable);
    }

    fn add(&mut self, event: Event) -> Moment {
        self.record.timeline.add(event, self.actions.last().map(|it| it.0))
    }

    fn next(&self) -> Moment {
        self.record.timeline.next()
    }

    /// When what is made now is born.
    fn birth(&self) -> Moment {
        Moment(self.next().0 - 1)
    }

    fn is_users(&self, span: Span) -> bool {
        !self.program.library.contains(&span.file)
    }

    /// Runs something off the timeline, and gives the request that it makes there.
    fn aside<T>(&mut self, run: impl FnOnce(&mut Self) -> T) -> (T, Request) {
        let (now, first) = (self.record.timeline.now.take(), self.reads.len());
        let start = self.add(Event::None);
        let outcome = run(self);
        let end = self.add(Event::None);
        self.record.timeline.now = now;
        (outcome, Request { start, end, reads: self.reads.split_off(first), span: None })
    }

    /// Finds what something would do, without doing it.
    fn probe<T>(&mut self, run: impl FnOnce(&mut Self) -> T) -> (T, Request) {
        let was_probing = std::mem::replace(&mut self.is_probing, true);
        let outcome = self.aside(run);
        self.is_probing = was_probing;
        outcome
    }
}
