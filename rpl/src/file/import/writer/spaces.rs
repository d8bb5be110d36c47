//! Walks a whole space, settles its numbers and builds its bytes: the file, or the content of a
//! compressed record.

use std::mem::take;

use o42a_bytecode::rpl::Key;

use super::Writer;
use super::content::misaligned;
use crate::content::Compression;
use crate::error::{At, Error, KeyFailure, Lack};
use crate::file::checksum;
use crate::file::import::blocks::Origin;
use crate::file::import::build::{Builder, Run};
use crate::file::import::given::{self, Given};
use crate::file::walk::Walk;
use crate::json::{Document, Json};
use crate::layout::PatternId;
use crate::solve::{Flag, InstanceId, Site};

/// How much there was of each of these when a space began. The rest is its own.
#[derive(Clone, Copy, Default)]
struct Mark {
    guesses: usize,
    equations: usize,
    checksums: usize,
}

impl<'a> Writer<'a> {
    /// The result is worthless if the guesses were wrong.
    pub fn file(
        &mut self,
        walk: &mut Walk<'a, '_, '_>,
        given: &'a Document,
    ) -> Result<Vec<u8>, Error> {
        let end = walk.space(self, InstanceId::ROOT, None, Some(given.root.json()).into())?;
        if let Some(gaps) = &given.gaps {
            self.filler = Some((walk.site(InstanceId::ROOT), gaps.json()));
        }
        let length = end.max(self.arrange(walk)?);
        self.settle(walk, Mark::default())?;
        if self.guesses.are_wrong(&walk.evaluator) {
            return Ok(Vec::new());
        }
        walk.console.begin("building", length);
        walk.console.budget.take(walk.evaluator.instances.footprint())?;
        let bytes = self.build(walk, InstanceId::ROOT, Mark::default(), length)?;
        match walk.evaluator.checksums.first() {
            Some(checksum) => Err(checksum::unresolved(walk, checksum)),
            None => walk.check_claims().map(|()| bytes),
        }
    }

    /// Finds the places of the blocks and the filler, and returns the end of the filler.
    fn arrange(&mut self, walk: &mut Walk) -> Result<u64, Error> {
        let (site, mut gaps) = match self.filler {
            Some((site, json)) => {
                (site, given::filler(json).at(Key::Data).map_err(|it| walk.error(site, it))?)
            }
            None => (walk.site(InstanceId::ROOT), Vec::new()),
        };
        let fits = |writer: &Self, offset: u64, bytes: &[u8]| {
            let fits = writer.check_end(offset, bytes.len() as u128).at(Key::Data);
            fits.map_err(|failure| walk.error(Site { offset, ..site }, failure))
        };
        gaps.iter().try_for_each(|(offset, bytes)| fits(self, *offset, bytes))?;
        if let Some(mut blocks) = self.blocks.take() {
            let (evaluator, recomputes, count) =
                (&walk.evaluator, self.building.recomputes, blocks.all.len());
            for (offset, bytes) in &gaps {
                let origin = if recomputes { Origin::Free(Some(*offset)) } else { Origin::Fixed };
                blocks.add_gap(*offset, bytes.len() as u64, origin);
            }
            let appends =
                !recomputes && blocks.all[1..].iter().any(|it| it.origin == Origin::Fixed);
            let starts = blocks.arrange(appends, |one, other| {
                let data = evaluator.get(one, Key::Data).zip(evaluator.get(other, Key::Data));
                data.is_some_and(|(one, other)| one.agree(&other).is_ok())
            });
            let placed = || blocks.all[..count].iter().zip(&starts);
            if placed().any(|(block, &start)| block.start != start) {
                self.guesses.is_outdated = true;
                for (block, &start) in placed() {
                    if let Origin::Free(old) = block.origin {
                        self.guesses.lessons.offsets.set(
                            &evaluator.instances,
                            block.id,
                            (old, start),
                        );
                    }
                }
            }
            gaps.iter_mut().zip(&starts[count..]).for_each(|(gap, &start)| gap.0 = start);
        }
        let mut end = 0;
        for (offset, bytes) in gaps {
            fits(self, offset, &bytes)?;
            end = end.max(offset + bytes.len() as u64);
            self.contents.add_run(site.id, Run { offset, bytes, is_bits: false });
        }
        Ok(end)
    }

    /// Gives the numbers of a space their values, but for those that wait for a checksum.
    fn settle(&mut self, walk: &mut Walk, mark: Mark) -> Result<(), Error> {
        for id in take(&mut self.loose) {
            let evaluator = &mut walk.evaluator;
            let is_given = evaluator.get(id, Key::Data).is_some()
                || evaluator.instances.has_flag(id, Flag::Unset);
            let Some(key) = evaluator.instances.pattern(id).loose_tie().filter(|_| !is_given)
            else {
                continue;
            };
            let tied = match evaluator.bound(id, key) {
                Err(failure) if failure.lack() == Lack::Blind => Ok(()),
                target => {
                    target.and_then(|target| evaluator.tie_target(id, Key::Data, target, key))
                }
            };
            tied.at(key).map_err(|failure| walk.error(walk.site(id), failure))?;
            walk.propagate()?;
        }
        let settled = walk.evaluator.settle(mark.equations);
        let settled =
            settled.and_then(|()| self.guesses.adopt(&mut walk.evaluator, mark.guesses, false));
        walk.blame(settled)
    }

    fn build(
        &mut self,
        walk: &mut Walk,
        space: InstanceId,
        mark: Mark,
        length: u64,
    ) -> Result<Vec<u8>, Error> {
        let is_early = |(site, size, _): &(Site, u64, u64)| site.offset + size != length;
        if let Some((site, size, filler)) = take(&mut self.short_fillers).into_iter().find(is_early)
        {
            return Err(walk.error(site, misaligned(size, filler)));
        }
        let builder = Builder::new(walk, space, &self.contents, &self.spaces, length)?;
        builder.finish(walk, mark.checksums, |evaluator| {
            self.guesses.adopt(evaluator, mark.guesses, true)
        })
    }

    /// Builds the content of a record that is a space, and returns the size of the record.
    pub(super) fn compress(
        &mut self,
        walk: &mut Walk<'a, '_, '_>,
        site: Site,
        compression: Compression,
        given: Given<'a>,
    ) -> Result<u64, Error> {
        let (equations, checksums) =
            (walk.evaluator.equation_count(), walk.evaluator.checksums.len());
        let mark = Mark { guesses: self.guesses.count(), equations, checksums };
        let outer = (
            take(&mut self.contents),
            self.blocks.take(),
            take(&mut self.loose),
            take(&mut self.short_fillers),
        );
        let length = walk.space(self, site.id, None, given)?;
        self.settle(walk, mark)?;
        let content = self.build(walk, site.id, mark, length)?;
        (self.contents, self.blocks, self.loose, self.short_fillers) = outer;
        let size = match walk.evaluator.instances.pattern(site.id).source {
            Some(source) => self.share_out(walk, source, compression, &content).map(|()| 0),
            None => self.stream(walk, site, compression, &content, given.value),
        };
        let size = size.map_err(|failure| walk.error(site, failure))?;
        walk.console.budget.take(size as usize)?;
        self.spaces.insert(site.id, content);
        Ok(size)
    }

    /// Keeps the stream that the JSON has, as long as that holds the content.
    fn stream(
        &mut self,
        walk: &mut Walk,
        site: Site,
        compression: Compression,
        content: &[u8],
        json: Option<Json>,
    ) -> Result<u64, KeyFailure> {
        let (instances, streams) = (&walk.evaluator.instances, &mut self.guesses.lessons.streams);
        let given = || json?.member(instances.pattern(site.id).extra()?).map(given::bytes);
        let old = streams
            .get(instances, site.id)
            .cloned()
            .map(Ok)
            .or_else(given)
            .transpose()
            .at(Key::Data)?;
        let bytes = old.filter(|old| compression.holds(old, content)).unwrap_or_else(|| {
            let new = compression.deflate(content);
            streams.set(instances, site.id, new.clone());
            new
        });
        let size = bytes.len() as u64;
        self.check_end(site.offset, size.into()).at(Key::Size)?;
        self.cover(site.offset, size);
        self.contents.add_run(site.id, Run { offset: site.offset, bytes, is_bits: false });
        Ok(size)
    }

    /// Unless the pieces of a `source` hold the content, gives them a new stream for the next walk.
    /// Each keeps its size while the stream lasts, and the last takes the rest.
    fn share_out(
        &mut self,
        walk: &Walk,
        source: PatternId,
        compression: Compression,
        content: &[u8],
    ) -> Result<(), KeyFailure> {
        let (evaluator, mut joined) = (&walk.evaluator, Vec::new());
        let pieces = &evaluator.clones[source.index()];
        let mut sizes = Vec::new();
        for &piece in pieces {
            let start = joined.len();
            evaluator
                .get(piece, Key::Data)
                .map_or(Ok(()), |it| it.push_bytes(&mut joined))
                .at(Key::Source)?;
            sizes.push(joined.len() - start);
        }
        if compression.holds(&joined, content) {
            return Ok(());
        }
        let label = &evaluator.layout.get(source).label;
        *sizes
            .last_mut()
            .ok_or_else(|| format!("missing: there is no `{label}` to hold it"))
            .at(Key::Source)? = usize::MAX;
        let stream = compression.deflate(content);
        let mut rest = &stream[..];
        for (&piece, size) in pieces.iter().zip(sizes) {
            let bytes;
            (bytes, rest) = rest.split_at(size.min(rest.len()));
            self.guesses.lessons.streams.set(&evaluator.instances, piece, bytes.to_vec());
        }
        self.guesses.is_outdated = true;
        Ok(())
    }
}
