//! Works out what holds of each pattern whatever the file: how far its instances must reach, and
//! what references could single out.
//!
//! The answers err on the safe side, since a key is known here only by its name.

use std::collections::HashSet;

use o42a_bytecode::rpl::{Key, Kind, Scalar};

use super::pattern::{Extent, Part, Pattern, PatternId, Placement, Written};
use crate::description::{Description, Step, Value};
use crate::stack::deeper;

pub fn analyse(patterns: &mut [Pattern], description: &Description) {
    let mut keys_read = HashSet::new();
    let mut links = vec![0usize; patterns.len()];
    for value in description.values.iter() {
        let open = match value {
            Value::Open(open) => open,
            Value::Struct(target) => {
                links[target.index()] += 1;
                continue;
            }
            _ => continue,
        };
        let is_measure = |step: &Step| {
            let measures = [Key::Base, Key::Size, Key::Count];
            matches!(step, Step::Key(name) if measures.iter().any(|key| key.word() == &**name))
        };
        for (index, step) in open.steps.iter().enumerate() {
            match (step, description.values.get(open.from)) {
                (Step::Key(_), _) if open.steps.get(index + 1).is_some_and(is_measure) => {}
                (Step::Key(name), _) => drop(keys_read.insert(&**name)),
                (Step::Last, Value::Struct(used)) => patterns[used.index()].keeps_clones = true,
                _ => {}
            }
        }
    }
    let members = patterns.iter().flat_map(|owner| &owner.members);
    let named = members.filter(|it| keys_read.contains(&*it.name)).map(|it| it.pattern.index());
    let linked = (0..patterns.len()).filter(|&index| links[index] > patterns[index].uses);
    let read = named.chain(linked).collect();
    mark_tied(patterns, read);
    for index in 0..patterns.len() {
        let (list, Some(id)) = (&patterns[index], patterns[index].element) else { continue };
        let element = &patterns[id.index()];
        let is_regular = matches!(element.kind, Kind::Number | Kind::Float)
            || element.kind == Kind::Bin && element.writes(Key::Size);
        let is_plain = {
            use Key::*;
            !element.writes_any([Base, Data, Name, Names, Unset, Default, Expect, Check, View])
                && !list.writes_any([While, Until])
        };
        let is_packable = is_regular
            && is_plain
            && element.placement == Placement::Type
            && !element.is_tied
            && !element.keeps_clones;
        let is_sole_list = element.uses == 1 && is_single(patterns, list);
        (patterns[index].is_packable, patterns[index].is_sole_list) = (is_packable, is_sole_list);
    }
    // A tie from elsewhere can move any instance, or resize a number that writes no size.
    let mut measure = Measure {
        patterns,
        extents: vec![None; patterns.len()],
        bases_are_read: keys_read.contains(Key::Base.word()),
        sizes_are_read: keys_read.contains(Key::Size.word()),
    };
    let extents: Vec<_> =
        (0..patterns.len()).map(|index| measure.extent(index).unwrap_or_default()).collect();
    patterns.iter_mut().zip(extents).for_each(|(pattern, extent)| pattern.extent = extent);
}

/// A reference that reads a list or a choice may read what it holds.
fn mark_tied(patterns: &mut [Pattern], mut read: Vec<usize>) {
    while let Some(index) = read.pop() {
        let pattern = &mut patterns[index];
        if !std::mem::replace(&mut pattern.is_tied, true) && pattern.kind != Kind::Data {
            let cases = pattern.members.iter().map(|case| case.pattern);
            read.extend(cases.chain(pattern.element).map(PatternId::index));
        }
    }
    for pattern in patterns {
        let is_formula = matches!(pattern.written(Key::Data), Some(Written::Value(_)));
        pattern.is_tied |= is_formula || pattern.loose_tie().is_some();
    }
}

/// Whether a file has at most one instance of it.
fn is_single<'p>(patterns: &'p [Pattern], mut pattern: &'p Pattern) -> bool {
    while let Placement::Member(owner, _) = pattern.placement {
        pattern = &patterns[owner.index()];
    }
    pattern.placement == Placement::Root
}

struct Measure<'p> {
    patterns: &'p [Pattern],
    extents: Vec<Option<Option<Extent>>>,
    bases_are_read: bool,
    sizes_are_read: bool,
}

impl Measure<'_> {
    /// `None` if an instance may move the cursor back.
    fn extent(&mut self, index: usize) -> Option<Extent> {
        if let Some(known) = self.extents[index] {
            return known;
        }
        // What a recursive type is to itself.
        self.extents[index] = Some(Some(Extent::default()));
        let extent = deeper(|| self.measure(&self.patterns[index]));
        *self.extents[index].insert(extent)
    }

    fn measure(&mut self, pattern: &Pattern) -> Option<Extent> {
        if pattern.writes(Key::Base) || self.bases_are_read {
            return None;
        }
        let at_least = |least| Extent { least, exact: false };
        if let Some(element) = pattern.element {
            return self.extent(element.index()).map(|_| at_least(0));
        }
        Some(match (pattern.kind, pattern.written(Key::Size)) {
            _ if pattern.writes(Key::View) => at_least(0),
            (_, Some(Written::Constant(Scalar::Number(size)))) => {
                Extent { least: u64::try_from(*size).ok()?, exact: true }
            }
            _ if pattern.writes_any([Key::Bits, Key::Compression, Key::Source]) => at_least(0),
            (Kind::Number | Kind::Float, None) if !self.sizes_are_read => {
                Extent { least: 4, exact: true }
            }
            (Kind::Number, _) => at_least(1),
            (Kind::String, None) if !self.sizes_are_read => at_least(1),
            (Kind::Data, _) => {
                let certain =
                    |part: &Part| if let &Part::Member(at) = part { Some(at) } else { None };
                let mut parts = pattern.parts.iter().filter_map(certain).peekable();
                let mut total = Extent { least: 0, exact: true };
                for (position, member) in pattern.members.iter().enumerate() {
                    // A record reaches its furthest end, wherever the later members go.
                    let Some(extent) = self.extent(member.pattern.index()) else {
                        return Some(at_least(total.least));
                    };
                    let is_certain = parts.next_if(|it| *it == position).is_some();
                    let extent = if is_certain { extent } else { at_least(0) };
                    total.least = total.least.saturating_add(extent.least);
                    total.exact &= extent.exact;
                }
                total
            }
            (Kind::Choice, _) => {
                let mut cases = pattern.members.iter();
                cases.try_for_each(|case| self.extent(case.pattern.index()).map(drop))?;
                at_least(0)
            }
            _ => at_least(0),
        })
    }
}
