//! The direction of the walk that takes its content from a file.

mod content;
mod lists;

use std::collections::VecDeque;
use std::mem::{replace, take};

use bumpalo::Bump;
use o42a_bytecode::rpl::Key;
use rustc_hash::FxHashMap;

use super::explain::Explainer;
use super::findings::Findings;
use crate::content::{Compression, Datum, NumberFormat};
use crate::description::ValueId;
use crate::error::{At, Error, KeyFailure, counted};
use crate::file::checksum;
use crate::file::coverage::Coverage;
use crate::file::walk::{Direction, List, Waiting, Walk, not_read_yet};
use crate::layout::Pattern;
use crate::solve::{Checksum, Flag, InstanceId, Site};

pub struct Reader<'a> {
    pub findings: Findings<'a>,
    pub explainer: Option<Explainer>,
    /// Those of the space that is being walked.
    bytes: &'a [u8],
    coverage: Coverage,
    spaces: FxHashMap<InstanceId, &'a [u8]>,
    /// Holds inflated content.
    arena: &'a Bump,
    waiting: VecDeque<Waiting<()>>,
    /// The numbers that have `expect`.
    expecting: Vec<InstanceId>,
    /// That of the latest leaf, if it was a number.
    format: Option<NumberFormat>,
    /// The byte of the latest bit field, if that left bits which are not zero.
    loose_bits: Option<u64>,
    /// How much more text may be converted. Strings can overlap, so the file does not bound it.
    text_room: u64,
}

impl<'a> Reader<'a> {
    pub fn new(
        file: &'a [u8],
        arena: &'a Bump,
        explainer: Option<Explainer>,
    ) -> Result<Self, Error> {
        Ok(Reader {
            findings: Findings::default(),
            explainer,
            bytes: file,
            coverage: Coverage::new(file.len())?,
            spaces: [(InstanceId::ROOT, file)].into_iter().collect(),
            arena,
            waiting: VecDeque::new(),
            expecting: Vec::new(),
            format: None,
            loose_bits: None,
            text_room: (file.len() as u64).saturating_mul(8) + (64 << 20),
        })
    }

    pub fn file(&mut self, walk: &mut Walk<'a, '_, '_>) -> Result<(), Error> {
        walk.space(self, InstanceId::ROOT, Some(self.bytes), ())?;
        for id in take(&mut self.expecting) {
            let expected = walk.evaluator.bound(id, Key::Expect);
            let expected = expected.and_then(|it| walk.evaluator.term_of(it)).at(Key::Expect);
            let expected = expected.map_err(|failure| walk.error(walk.site(id), failure))?;
            self.findings.expectations.push((id, expected));
        }
        for checksum in take(&mut walk.evaluator.checksums) {
            if !self.verify(walk, &checksum)? {
                return Err(checksum::unresolved(walk, &checksum));
            }
        }
        self.findings.loose_bits = self.findings.loose_bits.or(self.loose_bits);
        for gap in self.coverage.gaps() {
            walk.console.budget.take(size_of::<(usize, &[u8])>())?;
            self.findings.gaps.push((gap.start, &self.bytes[gap.clone()]));
            if let Some(explainer) = &mut self.explainer {
                explainer.gap(&walk.evaluator.instances, gap.start, &self.bytes[gap]);
                explainer.flush_if_full(walk.console)?;
            }
        }
        Ok(())
    }

    /// Says whether all the parts could be had.
    fn verify(&self, walk: &mut Walk, checksum: &Checksum) -> Result<bool, Error> {
        let result = checksum::compute(walk, checksum, |space| self.spaces.get(&space).copied());
        result.map_or(Ok(false), |result| checksum::conclude(walk, checksum, result).map(|()| true))
    }

    fn keep_extra(&mut self, walk: &mut Walk, id: InstanceId, extra: Datum<'a>) {
        walk.evaluator.instances.set_flag(id, Flag::HasExtra);
        walk.evaluator.instances.groups.charge(2 * size_of::<(InstanceId, Datum)>());
        self.findings.extras.insert(id, extra);
    }

    /// Copies bytes to where instances can borrow them.
    fn store(&self, walk: &mut Walk, bytes: &[u8]) -> Result<&'a [u8], Error> {
        walk.console.budget.check(bytes.len())?;
        Ok(self.arena.alloc_slice_copy(bytes))
    }

    /// The content of a record that is a space, and the size of the record.
    fn unpack(
        &mut self,
        walk: &mut Walk<'a, '_, '_>,
        site: Site,
        compression: Compression,
    ) -> Result<(&'a [u8], u64), Error> {
        let source = walk.evaluator.instances.pattern(site.id).source;
        let known = walk.evaluator.amount(site.id, Key::Size).ok().flatten();
        let mut joined = Vec::new();
        for &piece in source.map_or(&[][..], |source| &walk.evaluator.clones[source.index()]) {
            let piece = walk.evaluator.get(piece, Key::Data).unwrap_or(Datum::Text("".into()));
            walk.console.budget.take(piece.byte_count().unwrap_or(0) as usize)?;
            piece.push_bytes(&mut joined).at(Key::Source).map_err(|it| walk.error(site, it))?;
        }
        let stream = match (source, known) {
            (Some(_), _) => &joined,
            (None, Some(size)) => {
                self.look(walk, site.offset, size).map_err(|it| walk.error(site, it))?
            }
            (None, None) => self.rest(walk, site.offset).unwrap_or_default(),
        };
        let mut content = Vec::new();
        let length = compression.inflate(stream, |part| {
            walk.console.update_budget();
            walk.console.budget.take(part.len()).map(|()| content.extend_from_slice(part))
        })?;
        let length = length.at(Key::Data).map_err(|failure| walk.error(site, failure))?;
        let content = self.store(walk, &content)?;
        if source.is_some() {
            return Ok((content, 0));
        }
        let size = known.unwrap_or(length as u64);
        let stream = self.take(walk, site.offset, size).map_err(|it| walk.error(site, it))?;
        let extra = Datum::Bytes(stream.into());
        if let Some(explainer) = &mut self.explainer {
            explainer.field(&walk.evaluator.instances, site.id, site.offset, stream, &extra);
        }
        self.keep_extra(walk, site.id, extra);
        Ok((content, size))
    }
}

impl<'a> Direction<'a> for Reader<'a> {
    type Given = ();

    const TRIES_OFFSETS: bool = false;

    fn waiting(&mut self) -> &mut VecDeque<Waiting<()>> {
        &mut self.waiting
    }

    fn jump(
        &mut self,
        _: &mut Walk<'a, '_, '_>,
        _: InstanceId,
        known: Option<u64>,
        may_wait: bool,
    ) -> Result<Option<u64>, KeyFailure> {
        if known.is_some() || may_wait { Ok(known) } else { Err(not_read_yet(Key::Base)) }
    }

    #[inline(always)]
    fn enter(
        &mut self,
        walk: &mut Walk<'a, '_, '_>,
        id: InstanceId,
        pattern: &'a Pattern,
        (): (),
    ) -> Result<(), KeyFailure> {
        if pattern.writes(Key::Name) && walk.evaluator.get(id, Key::Name).is_none() {
            self.findings.unnamed.push(id);
        }
        if pattern.writes(Key::Expect) {
            self.expecting.push(id);
        }
        Ok(())
    }

    fn split(
        &mut self,
        walk: &Walk<'a, '_, '_>,
        id: InstanceId,
        (): (),
    ) -> Result<Vec<()>, KeyFailure> {
        Ok(vec![(); walk.evaluator.instances.pattern(id).members.len()])
    }

    fn branch(
        &mut self,
        walk: &mut Walk<'a, '_, '_>,
        record: Site,
        condition: ValueId,
        _: [&[()]; 2],
    ) -> Result<bool, KeyFailure> {
        Ok(walk.evaluator.number(condition, record.id).at(Key::If)? != 0)
    }

    #[inline(always)]
    fn content(
        &mut self,
        walk: &mut Walk<'a, '_, '_>,
        site: Site,
        pattern: &'a Pattern,
        (): (),
    ) -> Result<u64, KeyFailure> {
        self.leaf(walk, site, pattern)
    }

    fn elements(
        &mut self,
        walk: &mut Walk<'a, '_, '_>,
        list: &mut List,
        (): (),
    ) -> Result<(), Error> {
        self.list(walk, list)
    }

    fn space(
        &mut self,
        walk: &mut Walk<'a, '_, '_>,
        site: Site,
        compression: Compression,
        (): (),
    ) -> Result<u64, Error> {
        let (content, size) = self.unpack(walk, site, compression)?;
        walk.console.budget.take(content.len() / 8)?;
        walk.evaluator.instances.allow_for(content.len());
        self.text_room = self.text_room.saturating_add(8 * content.len() as u64);
        self.spaces.insert(site.id, content);
        let bytes = replace(&mut self.bytes, content);
        let coverage = replace(&mut self.coverage, Coverage::new(content.len())?);
        walk.space(self, site.id, Some(content), ())?;
        self.bytes = bytes;
        let Some(gap) = replace(&mut self.coverage, coverage).gaps().next() else {
            return Ok(size);
        };
        let reason = format!(
            "no member covers {} at offset {} of its content; a `bin` would take them",
            counted(gap.len() as u64, "byte"),
            gap.start
        );
        Err(walk.error(site, KeyFailure { key: Key::Data, failure: reason.into() }))
    }

    fn room(&mut self, walk: &mut Walk<'a, '_, '_>, site: Site) -> Result<Option<u64>, KeyFailure> {
        let size = walk.evaluator.amount(site.id, Key::Size).at(Key::Size)?;
        size.map(|size| self.look(walk, site.offset, size).map(|_| size)).transpose()
    }

    #[inline(always)]
    fn leave(
        &mut self,
        walk: &mut Walk<'a, '_, '_>,
        site: Site,
        pattern: &'a Pattern,
        size: u64,
    ) -> Result<(), Error> {
        if let Some(explainer) = &mut self.explainer {
            explainer.flush_if_full(walk.console)?;
        }
        if let Some(checksum) = walk.evaluator.checksums.pop_if(|it| it.reader == site.id)
            && !self.verify(walk, &checksum)?
        {
            walk.evaluator.checksums.push(checksum);
        }
        // Its own size has let it pass the end of a record around it, which is the one at fault.
        if !pattern.kind.has_data()
            && pattern.writes(Key::Size)
            && let Some((outer, end)) = walk.evaluator.limit()
            && site.offset + size > end
        {
            let outer = walk.site(outer);
            let reason = format!(
                "conflict: the content takes at least {}, but the size is {}",
                counted(site.offset + size - outer.offset, "byte"),
                end - outer.offset
            );
            return Err(walk.error(outer, KeyFailure { key: Key::Size, failure: reason.into() }));
        }
        Ok(())
    }
}
