//! What may happen in a run, and in which order.
//!
//! Moments are numbered as they are rehearsed, so those of a loop, or of one request, form a range.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::term::{StateId, Term};
use crate::source::Span;
use crate::table::{Table, ids};

ids! { Moment }

/// One object with state. The rehearsal has one for all the elements of a collection, so the way by
/// which it was reached tells them apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Place {
    pub state: StateId,
    pub way: u32,
}

/// Which part of an object is read or written.
#[derive(Clone, Copy, Debug)]
pub enum Part {
    Whole,
    Slot(Term),
    /// That slot and those after it.
    From(Term),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Channel {
    Clock,
    Input,
    Output,
}

#[derive(Clone, Copy, Debug)]
pub enum Event {
    None,
    /// A loop starts a pass.
    Pass,
    Read(Place),
    Write(Place, Part),
    Act(Channel),
}

pub struct Node {
    pub event: Event,
    /// The innermost piece of the user's source that runs.
    pub span: Option<Span>,
    before: Vec<Moment>,
    /// The innermost loop, as an index.
    within: Option<usize>,
}

struct Loop {
    moments: Range<Moment>,
    outer: Option<usize>,
}

const OPEN: Moment = Moment(u32::MAX);

#[derive(Default)]
pub struct Timeline {
    pub nodes: Table<Moment, Node>,
    loops: Vec<Loop>,
    within: Option<usize>,
    /// Missing where no run can be.
    pub now: Option<Moment>,
}

impl Timeline {
    /// The moment that the next event will have.
    pub fn next(&self) -> Moment {
        Moment(self.nodes.len() as u32)
    }

    pub fn add(&mut self, event: Event, span: Option<Span>) -> Moment {
        let before = self.now.into_iter().collect();
        *self.now.insert(self.nodes.push(Node { event, span, before, within: self.within }))
    }

    /// Goes on from any of the moments.
    pub fn join(&mut self, mut before: Vec<Moment>) {
        before.sort_unstable();
        before.dedup();
        self.now = match before[..] {
            [] => None,
            [only] => Some(only),
            _ => Some(self.nodes.push(Node {
                event: Event::None,
                span: None,
                before,
                within: self.within,
            })),
        };
    }

    pub fn open_loop(&mut self, span: Option<Span>) -> Moment {
        self.loops.push(Loop { moments: self.next()..OPEN, outer: self.within });
        self.within = Some(self.loops.len() - 1);
        self.add(Event::Pass, span)
    }

    /// Ends the innermost loop. Braces that never repeat are none.
    pub fn close_loop(&mut self, repeats: Vec<Moment>) {
        let (Some(index), end) = (self.within, self.next()) else { return };
        let Loop { moments, outer } = &mut self.loops[index];
        let head = &mut self.nodes[moments.start];
        (moments.end, self.within) = (end, *outer);
        if repeats.is_empty() {
            (moments.end, head.event) = (moments.start, Event::None);
        }
        head.before.extend(repeats);
    }

    /// The moments of each loop around one, the innermost first.
    pub fn loops_around(&self, moment: Moment) -> impl Iterator<Item = Range<Moment>> {
        let innermost = (moment < self.next()).then(|| self.nodes[moment].within).flatten();
        let loops = std::iter::successors(innermost, |&it| self.loops[it].outer);
        loops.map(|it| self.loops[it].moments.clone()).filter(|it| !it.is_empty())
    }

    pub fn is_in_past_loop(&self, moment: Moment) -> bool {
        self.loops_around(moment).next().is_some_and(|it| it.end != OPEN)
    }

    /// The moments that may come before one, as far back as they pass the test, in rising order.
    pub fn before(&self, last: Moment, passes: impl Fn(Moment) -> bool) -> Vec<Moment> {
        let (mut found, mut pending) = (FxHashSet::default(), self.nodes[last].before.clone());
        while let Some(moment) = pending.pop() {
            if passes(moment) && found.insert(moment) {
                pending.extend(&self.nodes[moment].before);
            }
        }
        let mut found = Vec::from_iter(found);
        found.sort_unstable();
        found
    }
}
