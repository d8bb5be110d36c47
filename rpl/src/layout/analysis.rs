//! Works out what holds of each pattern whatever the file: how far its instances must reach, and
//! whether any reference could single out the elements of a list.
//!
//! Both answers err on the safe side, since a key is known here only by its name.

use std::collections::HashSet;

use o42a_bytecode::rpl::{Key, Kind, Scalar};

use super::pattern::{Extent, Pattern, Placement, Written};
use crate::description::{Description, Step, Value};
use crate::stack::deeper;

pub fn analyse(patterns: &mut [Pattern], description: &Description) {
    let mut keys_read = HashSet::new();
    let mut links = vec![0usize; patterns.len()];
    for value in description.values.iter() {
        match value {
            Value::Struct(target) => links[target.index()] += 1,
            Value::Open(open) => {
                keys_read.extend(open.steps.iter().filter_map(|step| match step {
                    Step::Key(name) => Some(&**name),
                    _ => None,
                }))
            }
            _ => {}
        }
    }
    let mut uses = vec![0usize; patterns.len()];
    for member in patterns.iter().flat_map(|owner| &owner.members).filter(|m| m.is_field) {
        uses[patterns[member.pattern.index()].element.unwrap_or(member.pattern).index()] += 1;
    }
    for index in 0..patterns.len() {
        let Some(id) = patterns[index].element else { continue };
        let element = &patterns[id.index()];
        let is_regular =
            element.kind == Kind::Number || element.kind == Kind::Bin && element.writes(Key::Size);
        patterns[index].is_packable = is_regular
            && element.placement == Placement::Type
            && element.followers.is_empty()
            && ![Key::Base, Key::Data, Key::Name].into_iter().any(|key| element.writes(key))
            && links[id.index()] == uses[id.index()]
            && !keys_read.contains(&*patterns[index].label);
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
            (_, Some(Written::Constant(Scalar::Number(size)))) => {
                Extent { least: u64::try_from(*size).ok()?, exact: true }
            }
            (Kind::Number, None) if !self.sizes_are_read => Extent { least: 4, exact: true },
            (Kind::Number, _) => at_least(1),
            (Kind::String, None) if !self.sizes_are_read => at_least(1),
            (Kind::Data, _) => {
                let mut total = Extent { least: 0, exact: true };
                for member in &pattern.members {
                    // A record reaches its furthest end, wherever the later members go.
                    let Some(extent) = self.extent(member.pattern.index()) else {
                        return Some(at_least(total.least));
                    };
                    total.least = total.least.saturating_add(extent.least);
                    total.exact &= extent.exact;
                }
                total
            }
            _ => at_least(0),
        })
    }
}
