//! The walk over the elements of a list.

use o42a_bytecode::rpl::Key;

use super::Walk;
use super::direction::{Direction, List};
use crate::content::{Coding, NumberFormat};
use crate::error::{At, Error, Failure, counted};
use crate::layout::{PatternId, Placement};
use crate::solve::{Evaluator, Flag, InstanceId, Site};

impl<'a> Walk<'a, '_, '_> {
    /// Returns its size, and the furthest end of the elements.
    pub(super) fn list<D: Direction<'a>>(
        &mut self,
        direction: &mut D,
        site: Site,
        element: PatternId,
        given: D::Given,
    ) -> Result<(u64, u64), Error> {
        let id = site.id;
        let counted = match self.evaluator.layout.get(element).placement {
            Placement::Follower(_) => self.count_follower(id, element),
            _ => self.evaluator.tie(id, Key::Count),
        };
        counted.at(Key::Count).map_err(|failure| self.error(site, failure))?;
        let mut list = List { site, element, length: 0, end: 0 };
        direction.elements(self, &mut list, given)?;
        if let Some(index) = self.evaluator.instances.complete(id) {
            let reason =
                format!("a reference reads element {index}, but this is a list of {}", list.length);
            return Err(self.refuse_count(site, reason));
        }
        let size = list.end.saturating_sub(site.offset);
        for (key, amount) in
            [(Key::Count, list.length), (Key::Base, site.offset), (Key::Size, size)]
        {
            let set = self.evaluator.set_amount(id, key, amount).at(key);
            set.map_err(|failure| self.error(site, failure))?;
        }
        self.propagate().map(|()| (size, list.end))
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

    /// Walks the next element of a list, and returns it with how many bits it takes.
    pub fn element<D: Direction<'a>>(
        &mut self,
        direction: &mut D,
        list: &mut List,
        given: D::Given,
    ) -> Result<(InstanceId, u64), Error> {
        let id = self.evaluator.instances.next_element(list.site.id, list.element, list.length);
        let spare = self.evaluator.cursor.spare;
        self.evaluator.is_positional = false;
        let (size, end) = self.node(direction, id, given)?;
        list.length += 1;
        list.end = list.end.max(end);
        let bits = size.saturating_mul(8).saturating_add(spare.into());
        Ok((id, bits.saturating_sub(self.evaluator.cursor.spare.into())))
    }

    /// If the element just walked is the first of its list, and the rest will be like it: how many
    /// bits each takes. `format` is that of the latest number.
    pub fn stride(
        &self,
        list: &List,
        element: InstanceId,
        format: Option<NumberFormat>,
    ) -> Option<u64> {
        let instances = &self.evaluator.instances;
        let is_alike = list.length == 1
            && instances.pattern(list.site.id).is_packable
            && !instances.has_flag(element, Flag::Expands)
            && !self.evaluator.is_positional;
        let stride = is_alike.then(|| match format.map(|format| format.coding) {
            Some(Coding::Bits { width, .. }) => width.into(),
            _ => self.evaluator.walked(element, Key::Size).saturating_mul(8),
        });
        stride.filter(|&bits| bits > 0)
    }

    /// Skips elements of so many bits each, which get no instances.
    pub fn skip(&mut self, list: &mut List, count: u64, stride: u64) {
        let cursor = &mut self.evaluator.cursor;
        cursor.offset += cursor.take_bits(count * stride);
        list.length += count;
        list.end = list.end.max(cursor.offset);
    }
}
