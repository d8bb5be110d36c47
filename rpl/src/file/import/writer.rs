//! The direction of the walk that takes its content from JSON.

mod content;
mod lists;
mod spaces;

use std::collections::VecDeque;

use o42a_bytecode::rpl::{Key, Kind};
use rustc_hash::FxHashMap;

use super::blocks::{Block, Blocks, Origin};
use super::build::Contents;
use super::given::{self, Given};
use super::guesses::Guesses;
use crate::content::{Compression, NumberFormat};
use crate::description::ValueId;
use crate::error::{At, Error, KeyFailure, Lack};
use crate::file::walk::{Direction, List, Waiting, Walk};
use crate::json::Json;
use crate::layout::Layout;
use crate::layout::Pattern;
use crate::solve::{InstanceId, Site, Term};

/// How a file is to be built.
#[derive(Clone, Copy)]
pub struct Building {
    pub max_size: u64,
    /// The numbers that the content determines are worked out, whatever is given for them.
    pub recomputes: bool,
    /// A program has only signed integers, and leaves out a list to which it has added nothing.
    pub is_for_program: bool,
}

pub struct Writer<'a> {
    pub guesses: Guesses,
    pub warnings: Vec<String>,
    building: Building,
    /// Those of the space that is being walked.
    contents: Contents,
    /// Those of the file, while that is the space being walked and any of them could move.
    blocks: Option<Blocks>,
    /// The block in which each detached instance that waits was reached.
    owners: FxHashMap<InstanceId, usize>,
    /// The content of each compressed record.
    spaces: FxHashMap<InstanceId, Vec<u8>>,
    waiting: VecDeque<Waiting<Given<'a>>>,
    /// What is given for each member of the root.
    top_level: Vec<Given<'a>>,
    filler: Option<(Site, Json<'a>)>,
    /// The numbers whose loose ties have not been made.
    loose: Vec<InstanceId>,
    /// Each bin with `align` that must end its space, with its size and the size that would align.
    short_fillers: Vec<(Site, u64, u64)>,
    /// That of the latest leaf, if it was a number.
    format: Option<NumberFormat>,
}

impl<'a> Writer<'a> {
    pub fn new(layout: &Layout, building: Building, guesses: Guesses) -> Self {
        let may_move = building.recomputes || layout.iter().any(|pattern| pattern.writes(Key::At));
        Writer {
            guesses,
            warnings: Vec::new(),
            building: Building {
                max_size: building.max_size.min(isize::MAX as u64 / 8),
                ..building
            },
            contents: Contents::default(),
            blocks: may_move.then(Blocks::new),
            owners: FxHashMap::default(),
            spaces: FxHashMap::default(),
            waiting: VecDeque::new(),
            top_level: Vec::new(),
            filler: None,
            loose: Vec::new(),
            short_fillers: Vec::new(),
            format: None,
        }
    }

    /// Refuses to reach past the largest file that may be built.
    fn check_end(&self, offset: u64, size: u128) -> Result<(), String> {
        let (end, limit) = (u128::from(offset) + size, self.building.max_size);
        if end <= limit.into() {
            return Ok(());
        }
        Err(format!(
            "the file would have {end} bytes, over the limit of {limit}; `--max-size` raises it"
        ))
    }

    fn cover(&mut self, offset: u64, size: u64) {
        if let Some(blocks) = &mut self.blocks {
            blocks.cover(offset, size);
        }
    }
}

/// A base, size or count as the JSON has it, where that is a guess.
fn guessed(walk: &mut Walk, id: InstanceId, key: Key) -> Option<u64> {
    let evaluator = &mut walk.evaluator;
    let tied = evaluator.bound(id, key).and_then(|target| evaluator.term_of(target));
    let given = |leaf @ (id, key): (InstanceId, Key)| {
        let guess = evaluator.instances.groups.guess(id.quantity(key)).filter(|it| !it.is_weak);
        evaluator.known_number(leaf).or(guess.map(|guess| guess.number))
    };
    tied.unwrap_or(Term::Unknown((id, key))).value(&given).ok()??.try_into().ok()
}

impl<'a> Direction<'a> for Writer<'a> {
    type Given = Given<'a>;

    const TRIES_OFFSETS: bool = true;

    fn waiting(&mut self) -> &mut VecDeque<Waiting<Given<'a>>> {
        &mut self.waiting
    }

    fn jump(
        &mut self,
        walk: &mut Walk<'a, '_, '_>,
        id: InstanceId,
        known: Option<u64>,
        may_wait: bool,
    ) -> Result<Option<u64>, KeyFailure> {
        let is_detached = walk.evaluator.instances.pattern(id).is_detached();
        let cursor = walk.evaluator.cursor.offset;
        let (offset, origin) = if known.is_some() || !is_detached && !self.building.recomputes {
            (known.unwrap_or(cursor), Origin::Fixed)
        } else if let Some(&(old, new)) =
            self.guesses.lessons.offsets.get(&walk.evaluator.instances, id)
        {
            (new, Origin::Free(old))
        } else {
            match guessed(walk, id, Key::Base) {
                Some(old) => (old, Origin::Free(Some(old))),
                None if may_wait => {
                    self.owners.extend(self.blocks.as_ref().map(|blocks| (id, blocks.current())));
                    return Ok(None);
                }
                None if is_detached => (walk.reach(), Origin::Free(None)),
                None => (cursor, Origin::Free(None)),
            }
        };
        self.check_end(offset, 0).at(Key::Base)?;
        if let Some(blocks) = &mut self.blocks {
            let owner = is_detached.then(|| self.owners.remove(&id).unwrap_or(blocks.current()));
            walk.evaluator.instances.groups.charge(size_of::<Block>());
            blocks.start(id, walk.evaluator.instances.pattern_id(id), offset, origin, owner);
        }
        Ok(Some(offset))
    }

    #[inline(always)]
    fn enter(
        &mut self,
        walk: &mut Walk<'a, '_, '_>,
        id: InstanceId,
        pattern: &'a Pattern,
        mut given: Given<'a>,
    ) -> Result<Given<'a>, KeyFailure> {
        walk.console.advance(given.value.is_some().into());
        let is_wrapped = |json: &Json| {
            pattern.writes(Key::Name)
                || matches!(json, Json::Object(_))
                    && pattern.kind.has_data()
                    && pattern.extra().is_some()
        };
        if let Some(wrapped) = given.value.filter(is_wrapped) {
            let (name, inner) = given::unwrap(pattern, wrapped).at(Key::Data)?;
            if let Some(name) = name {
                let name = given::name(pattern.kind, name).at(Key::Name)?;
                walk.evaluator.set(id, Key::Name, name).at(Key::Name)?;
            }
            walk.console.advance(2);
            given = Given { extra: inner.extra.or(given.extra), ..inner };
        }
        if given.extra.is_some() && pattern.kind != Kind::Choice {
            given.extra(pattern).at(Key::Data)?;
        }
        if pattern.kind.has_data() {
            self.give(walk, id, pattern, given.value)?;
        }
        Ok(given)
    }

    fn case(choice: &Pattern, case: usize, given: Given<'a>) -> Result<Given<'a>, String> {
        match given.value {
            Some(Json::Case(meant, value)) if meant == case => Ok(Some(value.json()).into()),
            Some(Json::Case(meant, _)) => {
                let [meant, case] = [meant, case].map(|it| &choice.members[it].name);
                Err(format!("it is given the case `{meant}`, but its tag chooses `{case}`"))
            }
            _ => Ok(given),
        }
    }

    fn split(
        &mut self,
        walk: &Walk<'a, '_, '_>,
        id: InstanceId,
        given: Given<'a>,
    ) -> Result<Vec<Given<'a>>, KeyFailure> {
        let parts =
            given::members(walk.evaluator.instances.pattern(id), given.value).at(Key::Data)?;
        if id == InstanceId::ROOT {
            self.top_level.clone_from(&parts);
        }
        Ok(parts)
    }

    /// Where the condition cannot be told yet, the members that the JSON has decide.
    fn branch(
        &mut self,
        walk: &mut Walk<'a, '_, '_>,
        record: Site,
        condition: ValueId,
        given: [&[Given<'a>]; 2],
    ) -> Result<bool, KeyFailure> {
        let is_given = given.map(|members| members.iter().any(|member| member.value.is_some()));
        if is_given == [true; 2] {
            let text = walk.evaluator.description.text(condition);
            return Err(format!("the JSON gives members from both sides of `if {text}`"))
                .at(Key::If);
        }
        let term = match walk.evaluator.term(condition, record.id) {
            Err(failure) if failure.lack() == Lack::Blind => return Ok(is_given[0]),
            term => term.at(Key::If)?,
        };
        let holds = match is_given {
            [false, false] => {
                term.value(&|leaf| walk.evaluator.likely(leaf)).at(Key::If)?.is_some()
                    && walk.evaluator.force(&term).at(Key::If)? != 0
            }
            _ => is_given[0],
        };
        if !matches!(term, Term::Known(number) if (number != 0) == holds) {
            walk.claim(
                record,
                Key::If,
                term,
                walk.evaluator.description.text(condition),
                holds,
                false,
            )?;
        }
        Ok(holds)
    }

    #[inline(always)]
    fn content(
        &mut self,
        walk: &mut Walk<'a, '_, '_>,
        site: Site,
        pattern: &'a Pattern,
        given: Given<'a>,
    ) -> Result<u64, KeyFailure> {
        match pattern.kind {
            Kind::Filler => self.filler = given.value.map(|json| (site, json)),
            Kind::Value => {}
            _ => return self.leaf(walk, site, pattern, given),
        }
        Ok(0)
    }

    fn elements(
        &mut self,
        walk: &mut Walk<'a, '_, '_>,
        list: &mut List,
        given: Given<'a>,
    ) -> Result<(), Error> {
        self.list(walk, list, given.value)
    }

    fn space(
        &mut self,
        walk: &mut Walk<'a, '_, '_>,
        site: Site,
        compression: Compression,
        given: Given<'a>,
    ) -> Result<u64, Error> {
        self.compress(walk, site, compression, given)
    }

    fn room(&mut self, walk: &mut Walk<'a, '_, '_>, site: Site) -> Result<Option<u64>, KeyFailure> {
        let known = walk.evaluator.amount(site.id, Key::Size).at(Key::Size)?;
        let learnt = self.guesses.lessons.sizes.get(&walk.evaluator.instances, site.id).copied();
        let size = learnt.or(known).or_else(|| guessed(walk, site.id, Key::Size)).unwrap_or(0);
        self.check_end(site.offset, size.into()).at(Key::Size)?;
        self.cover(site.offset, size);
        Ok(Some(size))
    }

    fn misjudged(&mut self, walk: &Walk<'a, '_, '_>, id: InstanceId, size: u64) {
        self.guesses.lessons.sizes.set(&walk.evaluator.instances, id, size);
        self.guesses.is_outdated = true;
    }

    #[inline(always)]
    fn leave(
        &mut self,
        _: &mut Walk<'a, '_, '_>,
        _: Site,
        pattern: &'a Pattern,
        _: u64,
    ) -> Result<(), Error> {
        if let Some(blocks) = &mut self.blocks
            && pattern.writes(Key::At)
        {
            blocks.go_back();
        }
        Ok(())
    }
}
