//! Searches the record of a rehearsal for the wordings whose laziness changes the result.

use std::cell::Cell;
use std::collections::BTreeSet;
use std::ops::Range;

use o42a_bytecode::Kind;
use rustc_hash::{FxHashMap, FxHashSet};

use super::finding::{Finding, Trap};
use super::rehearsal::{Binding, Formula, Read, Record, Request, Store};
use super::term::StateId;
use super::timeline::{Channel, Event, Moment, Part, Place};
use crate::source::Span;

/// How many moments the searches may visit: a fixed number, and more for each that there is.
const FUEL: (usize, usize) = (1_000_000, 16);

struct Checker<'r> {
    record: &'r Record,
    /// By state, in rising order.
    writes: FxHashMap<StateId, Vec<Moment>>,
    reads: FxHashMap<StateId, Vec<Moment>>,
    /// The writes and the acts, in rising order.
    effects: Vec<Moment>,
    /// The starts of the requests that have drawn a warning. One around them would only repeat it.
    explained: BTreeSet<Moment>,
    fuel: Cell<usize>,
}

/// At most one for each statement. `is_meant` tells whether the user has said so of one.
pub fn findings(record: &Record, is_meant: impl Fn(Span) -> bool) -> Vec<Finding> {
    let mut checker = Checker::new(record);
    let (mut findings, mut known) = (Vec::<Finding>::new(), FxHashSet::default());
    for stores in record.stores.chunk_by(|one, other| one.moment == other.moment) {
        let statement = stores[0].statement;
        let faulty: Vec<_> =
            stores.iter().filter_map(|it| Some((checker.stored(it)?, it))).collect();
        let Some(&(trap, _)) = faulty.first() else { continue };
        let formulas: Vec<_> = faulty.iter().map(|it| it.1.formula).collect();
        if !known.insert(statement) {
            continue;
        }
        let probed = Vec::from_iter(faulty.iter().map(|it| it.1.request.start..it.1.request.end));
        let is_used = |it: &&Binding| {
            it.uses.iter().any(|it| probed.iter().any(|probe| probe.contains(&it.0.start)))
        };
        let locals: Vec<_> =
            record.bindings.iter().filter(is_used).map(|it| it.statement).collect();
        known.extend(&locals);
        if !is_meant(statement)
            && !formulas.iter().any(|it| is_meant(it.span))
            && !locals.into_iter().any(&is_meant)
        {
            findings.push(Finding { trap, statement, formulas });
        }
    }
    // A local through which any run assigns is an alias in all.
    known.extend(record.bindings.iter().filter(|it| it.is_alias).map(|it| it.statement));
    for binding in record.bindings.iter() {
        let statement = binding.statement;
        let Some((trap, formula)) = checker.local(binding) else { continue };
        let is_new = known.insert(statement);
        if is_meant(statement) || binding.is_alias {
            continue;
        }
        checker.explained.extend(binding.uses.iter().map(|it| it.0.start));
        if is_new {
            findings.push(Finding { trap, statement, formulas: vec![formula] });
        }
    }
    findings
}

impl<'r> Checker<'r> {
    fn new(record: &'r Record) -> Self {
        let (mut writes, mut effects) = (FxHashMap::<_, Vec<_>>::default(), Vec::new());
        let mut reads = FxHashMap::<_, Vec<_>>::default();
        for moment in record.timeline.nodes.ids() {
            match record.timeline.nodes[moment].event {
                Event::Write(place, _) => writes.entry(place.state).or_default().push(moment),
                Event::Act(_) => {}
                Event::Read(place) => {
                    reads.entry(place.state).or_default().push(moment);
                    continue;
                }
                _ => continue,
            }
            effects.push(moment);
        }
        let fuel = Cell::new(FUEL.0 + FUEL.1 * record.timeline.nodes.len());
        Checker { record, writes, reads, effects, explained: Default::default(), fuel }
    }

    fn event(&self, moment: Moment) -> Event {
        self.record.timeline.nodes[moment].event
    }

    fn span(&self, moment: Moment) -> Option<Span> {
        self.record.timeline.nodes[moment].span
    }

    fn born(&self, place: Place) -> Moment {
        self.record.world.states[place.state].born
    }

    fn spend(&self, amount: usize) -> bool {
        self.fuel.replace(self.fuel.get().saturating_sub(amount)) > amount
    }

    /// The moments that may come before one, as far back as they pass the test.
    fn before(&self, last: Moment, passes: impl Fn(Moment) -> bool) -> Vec<Moment> {
        self.record.timeline.before(last, |it| self.spend(1) && passes(it))
    }

    fn writes(&self, state: StateId, moments: &Range<Moment>) -> &[Moment] {
        let found = self.writes.get(&state).map_or(&[][..], |all| within(all, moments));
        if self.spend(found.len()) { found } else { &[] }
    }

    /// The outermost loop around a moment that starts after another.
    fn loop_since(&self, moment: Moment, since: Moment) -> Option<Range<Moment>> {
        self.record.timeline.loops_around(moment).take_while(|it| it.start > since).last()
    }

    /// Whether a write changes what has been read. With `since`, an index that changes in a loop
    /// that starts later may be any.
    fn changes(&self, write: Moment, read: &Read, since: Option<Moment>) -> bool {
        let Event::Write(place, part) = self.event(write) else { return false };
        place == read.place
            && match (part, read.part) {
                (Part::Slot(index), _) if self.record.world.terms.is_count(index) => false,
                (Part::Slot(index), Part::Slot(other)) => {
                    // A loop within one action is the library's own, which only moves elements.
                    let passes = since
                        .and_then(|it| self.loop_since(write, it))
                        .filter(|it| self.span(it.start) != self.span(write));
                    let varies = index
                        .source
                        .zip(passes)
                        .is_some_and(|it| !self.writes(it.0, &it.1).is_empty());
                    varies || other.above(index) == Some(0)
                }
                (Part::From(start), Part::Slot(index)) => {
                    index.above(start).is_some_and(|it| it >= 0)
                }
                _ => true,
            }
    }

    /// What a request does to anything that is older than a moment.
    fn effects(&self, request: &Request, since: Moment) -> Vec<Moment> {
        let all = within(&self.effects, &(request.start..request.end));
        let is_outer = |it: &Moment| !matches!(self.event(*it), Event::Write(place, _) if self.born(place) >= since);
        if !self.spend(all.len()) || !all.iter().any(is_outer) {
            return Vec::new();
        }
        // The rest belong to initializers, or lead to no value.
        let taken = self.before(request.end, |it| it >= request.start);
        all.iter().copied().filter(|it| is_outer(it) && taken.binary_search(it).is_ok()).collect()
    }

    /// The effects of a request, if it cannot succeed without one. A cache that it fills is none.
    fn certain_effects(&self, request: &Request, since: Moment) -> Option<Vec<Moment>> {
        let effects = Some(self.effects(request, since)).filter(|it| !it.is_empty())?;
        let without = self
            .before(request.end, |it| it >= request.start && effects.binary_search(&it).is_err());
        (without.first() != Some(&request.start) && self.spend(1)).then_some(effects)
    }

    fn stored(&self, store: &Store) -> Option<Trap> {
        let request = &store.request;
        let repeats = self.loop_since(store.moment, self.born(store.place)).is_some();
        if (store.is_element || repeats) && self.certain_effects(request, request.start).is_some() {
            return Some(Trap::StoredActing);
        }
        let own = self.effects(request, request.start);
        request.reads.iter().filter(|it| self.born(it.place) < request.start).find_map(|read| {
            let passes =
                self.loop_since(store.moment, self.born(store.place).max(self.born(read.place)))?;
            let is_cache = own
                .iter()
                .any(|&it| matches!(self.event(it), Event::Write(place, _) if place == read.place));
            let follows = |&write: &Moment| {
                self.before(write, |it| passes.contains(&it)).binary_search(&store.moment).is_ok()
            };
            let mut writes =
                self.writes(read.place.state, &passes).iter().copied().filter(|_| !is_cache);
            let write = writes.find(|it| {
                self.changes(*it, read, None)
                    && (*it == store.moment
                        || follows(it) && self.is_used_after(store, *it, &passes))
            })?;
            Some(Trap::StoredStale { write: self.span(write) })
        })
    }

    /// Whether a stored formula may be used after a moment, before another takes its place. One that
    /// `<-` binds and that is used only in the same pass is taken to be meant.
    fn is_used_after(&self, store: &Store, moment: Moment, passes: &Range<Moment>) -> bool {
        let is_bound = !store.formula.is_link && store.formula.holder.is_none();
        let reads = self.reads.get(&store.place.state).into_iter().flatten();
        let mut reads = reads.filter(|it| !is_bound || !(store.moment..passes.end).contains(it));
        let stays = |it| !matches!(self.event(it), Event::Write(place, _) if place == store.place);
        store.is_element
            || store.place.way != 0 && !is_bound
            || reads.any(|&it| self.before(it, stays).binary_search(&moment).is_ok())
    }

    fn local(&self, binding: &Binding) -> Option<(Trap, Formula)> {
        if let Some(request) = &binding.unused {
            let acts = match binding.formula.kind {
                Kind::Void => !self.effects(request, binding.start).is_empty(),
                _ => self.certain_effects(request, binding.start).is_some(),
            };
            return acts.then_some((Trap::Unused, binding.formula));
        }
        let is_new =
            |it: &&(Request, Formula)| self.explained.range(it.0.start..it.0.end).next().is_none();
        let mut acting = Vec::new();
        for (request, formula) in binding.uses.iter().filter(is_new) {
            // An object without a value that does something is there to do it at each use.
            let is_procedure = formula.kind == Kind::Void && !formula.is_link;
            let effects = self.effects(request, binding.start);
            if is_procedure && !effects.is_empty() {
                continue;
            }
            if let Some(write) =
                request.reads.iter().find_map(|it| self.stale(binding, request, it, &effects))
            {
                return Some((
                    Trap::Stale { write: self.span(write), usage: request.span },
                    *formula,
                ));
            }
            acting.extend(
                self.certain_effects(request, binding.start).map(|it| (request, it, *formula)),
            );
        }
        let between = |request: &Request| self.before(request.start, |it| it > binding.end);
        let twice = acting.iter().find_map(|(second, _, formula)| {
            let between = between(second);
            let first = acting.iter().find(|it| between.binary_search(&it.0.end).is_ok())?.0;
            Some((Trap::Twice { first: first.span, second: second.span }, *formula))
        });
        twice.or_else(|| {
            acting.iter().find_map(|(request, effects, formula)| {
                let interferes = |&other: &Moment| {
                    effects.iter().any(|&it| interferes(self.event(it), self.event(other)))
                        && !self.is_in_turn(other, binding)
                };
                let other = between(request).into_iter().find(interferes)?;
                Some((Trap::Late { other: self.span(other), usage: request.span }, *formula))
            })
        })
    }

    /// A write, between a declaration and a use, of what that use reads and does not write itself.
    fn stale(
        &self,
        binding: &Binding,
        request: &Request,
        read: &Read,
        effects: &[Moment],
    ) -> Option<Moment> {
        let is_own = |&it: &Moment| matches!(self.event(it), Event::Write(place, _) if place.state == read.place.state);
        if self.born(read.place) >= binding.start || effects.iter().any(is_own) {
            return None;
        }
        let passes = self.loop_since(request.start, binding.end).filter(|_| !read.is_once);
        let moments = binding.end..passes.map_or(request.start, |it| it.end);
        let writes = self.writes(read.place.state, &moments).iter().copied();
        let writes: Vec<_> =
            writes.filter(|&it| self.changes(it, read, Some(binding.end))).collect();
        let between =
            (!writes.is_empty()).then(|| self.before(request.start, |it| it > binding.end))?;
        writes.into_iter().find(|it| between.binary_search(it).is_ok())
    }

    /// Whether a moment belongs to the use of a local that was declared earlier, and so comes in its turn.
    fn is_in_turn(&self, moment: Moment, later: &Binding) -> bool {
        let earlier = self.record.bindings.iter().take_while(|it| it.end < later.end);
        !self.spend(self.record.bindings.len())
            || earlier.flat_map(|it| &it.uses).any(|it| (it.0.start..it.0.end).contains(&moment))
    }
}

/// Whether it matters if an effect comes before or after another event.
fn interferes(effect: Event, other: Event) -> bool {
    match (effect, other) {
        (Event::Write(place, Part::Whole), Event::Write(same, _) | Event::Read(same)) => {
            place == same
        }
        (Event::Act(Channel::Clock), Event::Pass | Event::Act(Channel::Input)) => true,
        (Event::Act(channel), Event::Act(same)) => channel == same,
        _ => false,
    }
}

fn within<'m>(rising: &'m [Moment], range: &Range<Moment>) -> &'m [Moment] {
    let rest = &rising[rising.partition_point(|&it| it < range.start)..];
    &rest[..rest.partition_point(|&it| it < range.end)]
}
