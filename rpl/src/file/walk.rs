//! The walk over the instances of a file, in layout order.
//!
//! Export and import make the same walk: each instance makes its ties, takes its base, and moves
//! the cursor. A [`Direction`] supplies the rest: how long a list is, and where content comes from.

use o42a_bytecode::rpl::{Key, Kind, Scalar};

use crate::console::Console;
use crate::error::{At, Error, Failure, KeyFailure, counted};
use crate::layout::{PatternId, Placement};
use crate::solve::{Evaluator, Flag, InstanceId};
use crate::stack::deeper;

/// An instance being walked, and its base, or the cursor while it has none.
#[derive(Clone, Copy)]
pub struct Site {
    pub id: InstanceId,
    pub offset: u64,
}

/// A list being walked.
pub struct List {
    pub site: Site,
    pub element: PatternId,
    /// How many elements have been walked or skipped.
    pub length: u64,
    /// The furthest that any of them reaches.
    pub end: u64,
}

pub trait Direction<'a>: Sized {
    /// What the input says about one instance before it is walked.
    type Given: Copy;

    /// Whether an instance that writes a `base` goes at the cursor while that is unknown.
    const SOLVES_BASES: bool;

    /// Sets the quantities that are given, and returns what is given for the members.
    fn enter(
        &mut self,
        walk: &mut Walk<'a, '_, '_>,
        id: InstanceId,
        given: Self::Given,
    ) -> Result<Self::Given, KeyFailure>;

    /// What is given for each member of a record.
    fn split(
        &mut self,
        walk: &Walk<'a, '_, '_>,
        id: InstanceId,
        given: Self::Given,
    ) -> Result<Vec<Self::Given>, KeyFailure>;

    /// Deals with a number, string or bin, and returns its size.
    fn content(&mut self, walk: &mut Walk<'a, '_, '_>, site: Site) -> Result<u64, KeyFailure>;

    /// Walks the elements of a list. That of a follower has its count by now.
    fn elements(
        &mut self,
        walk: &mut Walk<'a, '_, '_>,
        list: &mut List,
        given: Self::Given,
    ) -> Result<(), Error>;
}

pub struct Walk<'a, 'c, 'h> {
    pub evaluator: Evaluator<'a>,
    pub console: &'c mut Console<'h>,
    pub cursor: u64,
    /// The records around the cursor, outermost first.
    records: Vec<Site>,
    /// For each type, the first follower that has been cloned along with it.
    closed_by: Vec<Option<PatternId>>,
}

impl<'a, 'c, 'h> Walk<'a, 'c, 'h> {
    pub fn new(evaluator: Evaluator<'a>, console: &'c mut Console<'h>) -> Self {
        let closed_by = vec![None; evaluator.layout.len()];
        Walk { evaluator, console, cursor: 0, records: Vec::new(), closed_by }
    }

    /// Walks the whole file, and returns its furthest end.
    pub fn file<D: Direction<'a>>(
        &mut self,
        direction: &mut D,
        given: D::Given,
    ) -> Result<u64, Error> {
        self.members(direction, Site { id: InstanceId::ROOT, offset: 0 }, given)
    }

    fn members<D: Direction<'a>>(
        &mut self,
        direction: &mut D,
        record: Site,
        given: D::Given,
    ) -> Result<u64, Error> {
        let parts = direction
            .split(self, record.id, given)
            .map_err(|failure| self.error(record, failure))?;
        let mut end = record.offset;
        for (position, given) in parts.into_iter().enumerate() {
            let id = self.evaluator.instances.member(record.id, position);
            end = end.max(match self.evaluator.instances.pattern(id).element {
                Some(element) => self.list(direction, id, element, given)?,
                None => self.instance(direction, id, given)?.1,
            });
        }
        Ok(end)
    }

    /// Returns where the instance starts and ends.
    fn instance<D: Direction<'a>>(
        &mut self,
        direction: &mut D,
        id: InstanceId,
        given: D::Given,
    ) -> Result<(u64, u64), Error> {
        self.console.advance(0);
        self.console.budget.check(self.evaluator.instances.footprint())?;
        let mut site = Site { id, offset: self.cursor };
        site.offset =
            self.place(id, D::SOLVES_BASES).map_err(|failure| self.error(site, failure))?;
        let given =
            direction.enter(self, id, given).map_err(|failure| self.error(site, failure))?;
        let size = if self.evaluator.instances.pattern(id).kind == Kind::Data {
            self.evaluator
                .amount(id, Key::Size)
                .at(Key::Size)
                .map_err(|failure| self.error(site, failure))?;
            self.cursor = site.offset;
            self.records.push(site);
            let end = deeper(|| self.members(direction, site, given))?;
            self.records.pop();
            end - site.offset
        } else {
            direction.content(self, site).map_err(|failure| self.error(site, failure))?
        };
        self.evaluator
            .set_amount(id, Key::Size, size)
            .at(Key::Size)
            .map_err(|failure| self.error(site, failure))?;
        self.cursor = site.offset + size;
        Ok((site.offset, self.cursor))
    }

    /// Numbers an instance if it is a clone, makes its ties, and returns its base.
    fn place(&mut self, id: InstanceId, solves_bases: bool) -> Result<u64, KeyFailure> {
        let evaluator = &mut self.evaluator;
        evaluator.instances.check(id).at(Key::Data)?;
        let (pattern, index) =
            (evaluator.instances.pattern(id), evaluator.instances.pattern_id(id).index());
        if let Some(follower) = self.closed_by[index] {
            let (label, follower) = (&pattern.label, &evaluator.layout.get(follower).label);
            return Err(format!(
                "`{label}` gains a clone after `{follower}`, which follows it, was reached"
            ))
            .at(Key::Data);
        }
        if !pattern.followers.is_empty() {
            evaluator.clones[index].push(id);
        }
        for &key in &pattern.quantities {
            evaluator.tie(id, key).at(key)?;
        }
        match evaluator.amount(id, Key::Base).at(Key::Base)? {
            Some(base) => Ok(base),
            None if pattern.writes(Key::Base) && !solves_bases => Err(not_read_yet(Key::Base)),
            None => {
                evaluator.set_amount(id, Key::Base, self.cursor).map(|()| self.cursor).at(Key::Base)
            }
        }
    }

    /// Returns the furthest end of the elements.
    fn list<D: Direction<'a>>(
        &mut self,
        direction: &mut D,
        id: InstanceId,
        element: PatternId,
        given: D::Given,
    ) -> Result<u64, Error> {
        let site = Site { id, offset: self.cursor };
        let counted = match self.evaluator.layout.get(element).placement {
            Placement::Follower(_) => self.count_follower(id, element),
            _ => self.evaluator.tie(id, Key::Count),
        };
        counted.at(Key::Count).map_err(|failure| self.error(site, failure))?;
        let mut list = List { site, element, length: 0, end: 0 };
        direction.elements(self, &mut list, given)?;
        match self.evaluator.instances.complete(id) {
            Some(index) => {
                let reason = format!(
                    "a reference reads element {index}, but this is a list of {}",
                    list.length
                );
                Err(self.refuse_count(site, reason))
            }
            None => Ok(list.end),
        }
    }

    fn count_follower(&mut self, list: InstanceId, follower: PatternId) -> Result<(), Failure> {
        let Evaluator { description, layout, clones, .. } = &self.evaluator;
        let follows =
            layout.get(follower).origin.map_or(&[][..], |id| &description.get(id).follows);
        let Some(&first) = follows.first() else { return Ok(()) };
        let count = clones[first.index()].len() as u64;
        for &followed in follows {
            self.closed_by[followed.index()].get_or_insert(follower);
            let other = clones[followed.index()].len() as u64;
            if other != count {
                let [first, followed] =
                    [first, followed].map(|id| description.outline.describe(id));
                let first = format!("{first}, which has {}", counted(count, "clone"));
                let second = format!("{followed}, which has {other}");
                return Err(format!("conflict: it follows {first}, and {second}").into());
            }
        }
        self.evaluator.set_amount(list, Key::Count, count)
    }

    /// Walks the next element of a list, and returns it with its size.
    pub fn element<D: Direction<'a>>(
        &mut self,
        direction: &mut D,
        list: &mut List,
        given: D::Given,
    ) -> Result<(InstanceId, u64), Error> {
        let id = self.evaluator.instances.next_element(list.site.id, list.element, list.length);
        let (base, end) = self.instance(direction, id, given)?;
        list.length += 1;
        list.end = list.end.max(end);
        Ok((id, end - base))
    }

    /// Whether the element just walked is the first of its list, and the rest will be like it.
    pub fn starts_packing(&self, list: &List, element: InstanceId, size: u64) -> bool {
        let instances = &self.evaluator.instances;
        list.length == 1
            && size > 0
            && instances.pattern(list.site.id).is_packable
            && !instances.has_flag(element, Flag::Expands)
    }

    /// Skips elements of one size, which get no instances.
    pub fn skip(&mut self, list: &mut List, count: u64, size: u64) {
        self.cursor += count * size;
        list.length += count;
        list.end = list.end.max(self.cursor);
    }

    /// The innermost record around the cursor whose size is known by now, and its end.
    pub fn limit(&self) -> Option<(InstanceId, u64)> {
        self.records.iter().rev().find_map(|record| {
            let size = self.evaluator.amount(record.id, Key::Size).ok()??;
            Some((record.id, record.offset.saturating_add(size)))
        })
    }

    /// The size of a bin with `align`: what brings its record, or the file, to a multiple of that.
    pub fn filler_size(&mut self, site: Site) -> Result<Option<u64>, KeyFailure> {
        let Some(&Scalar::Number(align)) = self.evaluator.setting(site.id, Key::Align)?.as_deref()
        else {
            return Ok(None);
        };
        let start = self.records.last().map_or(0, |record| record.offset);
        Ok(Some((i128::from(start) - i128::from(site.offset)).rem_euclid(align) as u64))
    }

    pub fn refuse_count(&self, list: Site, reason: String) -> Error {
        self.error(list, KeyFailure { key: Key::Count, failure: reason.into() })
    }

    /// `S.k at offset N`
    pub fn name(&self, Site { id, offset }: Site, key: Key) -> String {
        let instances = &self.evaluator.instances;
        let owner = instances.pattern(instances.parent(id));
        match owner.members.get(instances.position(id)).filter(|member| member.is_field) {
            Some(field) => format!("{}.{} at offset {offset}", owner.label, field.name),
            None => {
                // A follower has no key for its count. What is at fault is its array of data.
                let key = if key == Key::Count { Key::Data } else { key };
                format!("{}.{} at offset {offset}", instances.pattern(id).label, key.word())
            }
        }
    }

    #[cold]
    pub fn error(&self, site: Site, KeyFailure { key, failure }: KeyFailure) -> Error {
        if site.id == InstanceId::ROOT {
            return Error::Failed(failure.to_string());
        }
        let instances = &self.evaluator.instances;
        let mut message = format!("{}: {failure}", self.name(site, key));
        if instances.parent(site.id) != InstanceId::ROOT {
            message += &format!("\n  in the {} of {}", key.word(), instances.path(site.id));
        }
        Error::Failed(message)
    }
}

/// On export, what is written for this key leads to no value yet.
pub fn not_read_yet(key: Key) -> KeyFailure {
    let reason = format!(
        "missing: the {} is not known yet; describe the number that gives it first",
        key.word()
    );
    KeyFailure { key, failure: reason.into() }
}

/// On import, nothing gives the value of this key.
pub fn missing(key: Key) -> KeyFailure {
    let reason = format!("missing: the JSON does not give the {}, and no tie does", key.word());
    KeyFailure { key, failure: reason.into() }
}
