//! What the walk leaves to export and to import.

use std::collections::VecDeque;

use super::{Waiting, Walk};
use crate::content::Compression;
use crate::description::ValueId;
use crate::error::{Error, KeyFailure};
use crate::layout::{Pattern, PatternId};
use crate::solve::{InstanceId, Site};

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

    /// Whether the offsets may be trials, so that a `check` must wait for the end.
    const TRIES_OFFSETS: bool;

    fn waiting(&mut self) -> &mut VecDeque<Waiting<Self::Given>>;

    /// Where an instance goes that does not simply follow the cursor. `known` is what its ties say.
    /// With `may_wait`, it may give `None` to be asked again later.
    fn jump(
        &mut self,
        walk: &mut Walk<'a, '_, '_>,
        id: InstanceId,
        known: Option<u64>,
        may_wait: bool,
    ) -> Result<Option<u64>, KeyFailure>;

    /// Sets the quantities that are given, and returns what is given for the members.
    fn enter(
        &mut self,
        walk: &mut Walk<'a, '_, '_>,
        id: InstanceId,
        pattern: &'a Pattern,
        given: Self::Given,
    ) -> Result<Self::Given, KeyFailure>;

    /// What is given for the case that a choice has taken.
    fn case(_choice: &Pattern, _case: usize, given: Self::Given) -> Result<Self::Given, String> {
        Ok(given)
    }

    /// What is given for each member of a record.
    fn split(
        &mut self,
        walk: &Walk<'a, '_, '_>,
        id: InstanceId,
        given: Self::Given,
    ) -> Result<Vec<Self::Given>, KeyFailure>;

    /// Whether a condition holds, given this for the members of its two branches.
    fn branch(
        &mut self,
        walk: &mut Walk<'a, '_, '_>,
        record: Site,
        condition: ValueId,
        given: [&[Self::Given]; 2],
    ) -> Result<bool, KeyFailure>;

    /// Deals with an instance that has data, and returns its size.
    fn content(
        &mut self,
        walk: &mut Walk<'a, '_, '_>,
        site: Site,
        pattern: &'a Pattern,
        given: Self::Given,
    ) -> Result<u64, KeyFailure>;

    /// Walks the elements of a list. That of a follower has its count by now.
    fn elements(
        &mut self,
        walk: &mut Walk<'a, '_, '_>,
        list: &mut List,
        given: Self::Given,
    ) -> Result<(), Error>;

    /// Walks a record that is a space, and returns its size in the space around it.
    fn space(
        &mut self,
        walk: &mut Walk<'a, '_, '_>,
        site: Site,
        compression: Compression,
        given: Self::Given,
    ) -> Result<u64, Error>;

    /// The room to leave for a record that is deferred, if that can be done.
    fn room(&mut self, walk: &mut Walk<'a, '_, '_>, site: Site) -> Result<Option<u64>, KeyFailure>;

    /// Learns the size of a deferred record that has not just filled its room.
    fn misjudged(&mut self, _walk: &Walk<'a, '_, '_>, _id: InstanceId, _size: u64) {}

    /// Comes after each instance but a list, once its size is set.
    fn leave(
        &mut self,
        walk: &mut Walk<'a, '_, '_>,
        site: Site,
        pattern: &'a Pattern,
        size: u64,
    ) -> Result<(), Error>;
}
