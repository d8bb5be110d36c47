//! The walk over the instances of a file, in layout order.
//!
//! Export and import make the same walk: each instance makes its ties, takes its base, and moves
//! the cursor. A [`Direction`] supplies the rest: how long a list is, and where content comes from.
//!
//! The file is a *space*, and so is the content of each compressed record. Each has its own cursor.
//! An instance that needs what comes after it waits until the rest of its space has been walked.

mod claims;
mod direction;
mod faults;
mod lists;

use std::mem::{replace, take};

use o42a_bytecode::rpl::{Key, Kind, Scalar};

use crate::console::Console;
use crate::error::{At, Error, KeyFailure, Lack};
use crate::layout::{Part, Pattern, PatternId};
use crate::solve::{Cursor, Evaluator, Flag, InstanceId, Site};
use crate::stack::deeper;
use claims::Claim;
pub use direction::{Direction, List};
pub use faults::{missing, not_read_yet};

/// An instance that is walked once the rest of its space has been.
pub struct Waiting<G> {
    id: InstanceId,
    given: G,
    /// The offset and size of the room that was left for it. Without one, it has no offset yet.
    room: Option<(u64, u64)>,
}

pub struct Walk<'a, 'c, 'h> {
    pub evaluator: Evaluator<'a>,
    pub console: &'c mut Console<'h>,
    /// The furthest end in this space of what lies apart, and of the flow once that has ended.
    reach: u64,
    /// For each type, the first follower that has been cloned along with it.
    closed_by: Vec<Option<PatternId>>,
    claims: Vec<Claim>,
}

impl<'a, 'c, 'h> Walk<'a, 'c, 'h> {
    pub fn new(evaluator: Evaluator<'a>, console: &'c mut Console<'h>) -> Self {
        let closed_by = vec![None; evaluator.layout.len()];
        Walk { evaluator, console, reach: 0, closed_by, claims: Vec::new() }
    }

    /// Walks the members of the root or of a compressed record, and returns their furthest end.
    pub fn space<D: Direction<'a>>(
        &mut self,
        direction: &mut D,
        id: InstanceId,
        bytes: Option<&'a [u8]>,
        given: D::Given,
    ) -> Result<u64, Error> {
        self.evaluator.instances.set_flag(id, Flag::Space);
        let cursor = replace(&mut self.evaluator.cursor, Cursor { bytes, ..Cursor::default() });
        let (waiting, reach) = (take(direction.waiting()), take(&mut self.reach));
        let end = self.members(direction, Site { id, offset: 0 }, given)?;
        self.reach = self.reach.max(end);
        while let Some(Waiting { id, given, room }) = direction.waiting().pop_front() {
            let Some((offset, room)) = room else {
                self.detached(direction, id, given, false)?;
                continue;
            };
            let site = Site { id, offset };
            let size = self.record(direction, site, given)?;
            if size != room {
                direction.misjudged(self, id, size);
            }
            self.finish(direction, site, self.evaluator.instances.pattern(id), size)?;
        }
        (self.evaluator.cursor, *direction.waiting()) = (cursor, waiting);
        Ok(replace(&mut self.reach, reach))
    }

    fn members<D: Direction<'a>>(
        &mut self,
        direction: &mut D,
        record: Site,
        given: D::Given,
    ) -> Result<u64, Error> {
        let pattern = self.evaluator.instances.pattern(record.id);
        if pattern.kind == Kind::Choice {
            let case = self.evaluator.case(record.id).at(Key::On);
            let case = case.map_err(|failure| self.error(record, failure))?;
            let given = D::case(pattern, case, given).at(Key::On);
            let given = given.map_err(|failure| self.error(record, failure))?;
            let id = self.evaluator.instances.choose(record.id, case);
            return Ok(record.offset.max(self.node(direction, id, given)?.1));
        }
        let given = direction.split(self, record.id, given);
        let given = given.map_err(|failure| self.error(record, failure))?;
        self.parts(direction, record, &pattern.parts, &given)
    }

    fn parts<D: Direction<'a>>(
        &mut self,
        direction: &mut D,
        record: Site,
        parts: &[Part],
        given: &[D::Given],
    ) -> Result<u64, Error> {
        let mut end = record.offset;
        for part in parts {
            end = end.max(match part {
                &Part::Member(position) => {
                    let id = self.evaluator.instances.member(record.id, position);
                    self.node(direction, id, given[position])?.1
                }
                Part::If { condition, then, otherwise } => {
                    let site = Site { offset: self.evaluator.cursor.offset, ..record };
                    let sides = [then, otherwise].map(|branch| &given[branch.members.clone()]);
                    let holds = direction.branch(self, site, *condition, sides);
                    let holds = holds.map_err(|failure| self.error(site, failure))?;
                    let (taken, left) = if holds { (then, otherwise) } else { (otherwise, then) };
                    self.evaluator.instances.leave_out(record.id, left.members.clone());
                    deeper(|| self.parts(direction, record, &taken.parts, given))?
                }
            });
        }
        Ok(end)
    }

    /// Walks any member or element. Returns its size and its end, which are 0 if it lies apart.
    fn node<D: Direction<'a>>(
        &mut self,
        direction: &mut D,
        id: InstanceId,
        given: D::Given,
    ) -> Result<(u64, u64), Error> {
        self.console.advance(0);
        self.console.budget.check(self.evaluator.instances.footprint())?;
        let site = Site { id, offset: self.evaluator.cursor.offset };
        let pattern = self.evaluator.instances.pattern(id);
        self.register(id, pattern).at(Key::Data).map_err(|failure| self.error(site, failure))?;
        if let Some(element) = pattern.element {
            return deeper(|| self.list(direction, site, element, given));
        }
        if pattern.is_detached() {
            return self.detached(direction, id, given, true).map(|()| (0, 0));
        }
        let offset =
            self.place(direction, id, pattern).map_err(|failure| self.error(site, failure))?;
        let size = self.instance(direction, Site { id, offset }, pattern, given)?;
        Ok((size, offset + size))
    }

    /// Numbers an instance if it is a clone.
    #[inline(always)]
    fn register(&mut self, id: InstanceId, pattern: &'a Pattern) -> Result<(), String> {
        let evaluator = &mut self.evaluator;
        evaluator.instances.check(id)?;
        evaluator.instances.set_flag(id, Flag::Reached);
        if pattern.keeps_clones { self.number_clone(id) } else { Ok(()) }
    }

    fn number_clone(&mut self, id: InstanceId) -> Result<(), String> {
        let evaluator = &mut self.evaluator;
        let pattern = evaluator.instances.pattern(id);
        let index = evaluator.instances.pattern_id(id).index();
        if let Some(follower) = self.closed_by[index] {
            let (label, follower) = (&pattern.label, &evaluator.layout.get(follower).label);
            return Err(format!(
                "`{label}` gains a clone after `{follower}`, which follows it, was reached"
            ));
        }
        evaluator.clones[index].push(id);
        Ok(())
    }

    #[inline(always)]
    fn tie(&mut self, id: InstanceId, pattern: &'a Pattern) -> Result<(), KeyFailure> {
        for &key in &pattern.quantities {
            self.evaluator.tie_written(id, key, pattern).at(key)?;
        }
        Ok(())
    }

    /// Makes the ties of an instance in the flow, and returns its base.
    #[inline(always)]
    fn place<D: Direction<'a>>(
        &mut self,
        direction: &mut D,
        id: InstanceId,
        pattern: &'a Pattern,
    ) -> Result<u64, KeyFailure> {
        self.tie(id, pattern)?;
        let here = self.evaluator.cursor.offset;
        let known = self.evaluator.amount(id, Key::Base).at(Key::Base)?;
        let mut base = here;
        if known.is_some_and(|known| known != here) || pattern.writes(Key::Base) {
            self.evaluator.cursor.spare = 0;
            base = direction.jump(self, id, known, false)?.unwrap_or(here);
        }
        self.evaluator.set_amount(id, Key::Base, base).at(Key::Base).map(|()| base)
    }

    /// Walks an instance that has `at` or `view`, or puts it off.
    #[inline(never)]
    fn detached<D: Direction<'a>>(
        &mut self,
        direction: &mut D,
        id: InstanceId,
        given: D::Given,
        may_wait: bool,
    ) -> Result<(), Error> {
        let here = Site { id, offset: self.evaluator.cursor.offset };
        let offset = match self.place_apart(direction, id, may_wait) {
            Err(KeyFailure { failure, .. }) if may_wait && failure.lack() == Lack::NotYet => None,
            placed => placed.map_err(|failure| self.error(here, failure))?,
        };
        let Some(offset) = offset else {
            direction.waiting().push_back(Waiting { id, given, room: None });
            return Ok(());
        };
        let (site, pattern) = (Site { id, offset }, self.evaluator.instances.pattern(id));
        let tied = self.evaluator.set_amount(id, Key::Base, offset).at(Key::Base);
        tied.and_then(|()| self.tie(id, pattern)).map_err(|failure| self.error(site, failure))?;
        let apart = Cursor { offset, bytes: self.evaluator.cursor.bytes, ..Cursor::default() };
        let cursor = replace(&mut self.evaluator.cursor, apart);
        let size = self.instance(direction, site, pattern, given)?;
        (self.evaluator.cursor, self.reach) = (cursor, self.reach.max(offset + size));
        Ok(())
    }

    fn place_apart<D: Direction<'a>>(
        &mut self,
        direction: &mut D,
        id: InstanceId,
        may_wait: bool,
    ) -> Result<Option<u64>, KeyFailure> {
        if let Some(&Scalar::Number(offset)) = self.evaluator.setting(id, Key::View)?.as_deref() {
            return Ok(Some(u64::try_from(offset).unwrap_or(u64::MAX)));
        }
        self.evaluator.tie(id, Key::Base).at(Key::At)?;
        let known = self.evaluator.amount(id, Key::Base).at(Key::At)?;
        direction.jump(self, id, known, may_wait)
    }

    /// Walks an instance that has its base, and returns its size.
    #[inline(always)]
    fn instance<D: Direction<'a>>(
        &mut self,
        direction: &mut D,
        site: Site,
        pattern: &'a Pattern,
        given: D::Given,
    ) -> Result<u64, Error> {
        let given = direction
            .enter(self, site.id, pattern, given)
            .map_err(|failure| self.error(site, failure))?;
        self.propagate()?;
        let size = match pattern.kind {
            Kind::Data | Kind::Choice => {
                let room =
                    self.room(direction, site).map_err(|failure| self.error(site, failure))?;
                if let Some(size) = room {
                    let room = Some((site.offset, size));
                    direction.waiting().push_back(Waiting { id: site.id, given, room });
                    self.evaluator.cursor.offset = site.offset + size;
                    return Ok(size);
                }
                self.record(direction, site, given)?
            }
            kind => {
                if kind.has_bytes() && !pattern.writes(Key::Bits) {
                    self.evaluator.cursor.spare = 0;
                }
                direction
                    .content(self, site, pattern, given)
                    .map_err(|failure| self.error(site, failure))?
            }
        };
        self.evaluator.cursor.offset = site.offset + size;
        self.finish(direction, site, pattern, size).map(|()| size)
    }

    /// The room to leave for a record, if it is to be deferred.
    #[inline(always)]
    fn room<D: Direction<'a>>(
        &mut self,
        direction: &mut D,
        site: Site,
    ) -> Result<Option<u64>, KeyFailure> {
        self.evaluator.amount(site.id, Key::Size).at(Key::Size)?;
        match self.evaluator.setting(site.id, Key::Defer)?.as_deref() {
            None | Some(Scalar::Number(0)) => Ok(None),
            Some(_) => direction.room(self, site),
        }
    }

    /// Walks the members of a record or the case of a choice, and returns its size.
    #[inline(never)]
    fn record<D: Direction<'a>>(
        &mut self,
        direction: &mut D,
        site: Site,
        given: D::Given,
    ) -> Result<u64, Error> {
        let pattern = self.evaluator.instances.pattern(site.id);
        let is_whole_bytes = pattern.writes_any([Key::Size, Key::Compression, Key::Defer]);
        let cursor = &mut self.evaluator.cursor;
        (cursor.offset, cursor.spare) =
            (site.offset, if is_whole_bytes { 0 } else { cursor.spare });
        if pattern.writes_any([Key::Compression, Key::Source]) {
            let compression = self.evaluator.compression(site.id);
            if let Some(compression) = compression.map_err(|failure| self.error(site, failure))? {
                return deeper(|| direction.space(self, site, compression, given));
            }
        }
        self.evaluator.cursor.records.push(site);
        let end = deeper(|| self.members(direction, site, given))?;
        self.evaluator.cursor.records.pop();
        if is_whole_bytes {
            self.evaluator.cursor.spare = 0;
        }
        Ok(end - site.offset)
    }

    #[inline(always)]
    fn finish<D: Direction<'a>>(
        &mut self,
        direction: &mut D,
        site: Site,
        pattern: &'a Pattern,
        size: u64,
    ) -> Result<(), Error> {
        let sized = self.evaluator.set_amount(site.id, Key::Size, size).at(Key::Size);
        sized.map_err(|failure| self.error(site, failure))?;
        self.propagate()?;
        if pattern.writes(Key::Check) {
            self.claim_key(site, Key::Check, true, D::TRIES_OFFSETS)?;
        }
        direction.leave(self, site, pattern, size)
    }

    /// Where there is room for an instance that has waited in vain for its offset.
    pub fn reach(&self) -> u64 {
        self.reach
    }

    #[inline(always)]
    pub fn propagate(&mut self) -> Result<(), Error> {
        let passed = self.evaluator.propagate();
        self.blame(passed)
    }

    /// The size of a bin with `align`: what brings its record, or its space, to a multiple of that.
    pub fn filler_size(&mut self, site: Site) -> Result<Option<u64>, KeyFailure> {
        let Some(&Scalar::Number(align)) = self.evaluator.setting(site.id, Key::Align)?.as_deref()
        else {
            return Ok(None);
        };
        let start = self.evaluator.cursor.records.last().map_or(0, |record| record.offset);
        Ok(Some((i128::from(start) - i128::from(site.offset)).rem_euclid(align) as u64))
    }
}
