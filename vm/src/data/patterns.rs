//! Regular expressions. A program names one by its text, and the latest ones are kept compiled.

use regex_automata::Input;
use regex_automata::PatternID;
use regex_automata::meta::{BuildError, Cache, Regex};
use regex_automata::util::captures::Captures;
use regex_automata::util::interpolate;
use regex_automata::util::iter::Searcher;
use regex_syntax::Error as SyntaxError;
use rustc_hash::FxHashMap;

use super::{Fault, World, packed_number, quoted};
use crate::memory;

/// When the compiled patterns take more bytes than this, or are so many, they are dropped.
const BUDGET: usize = 64 << 20;
const MOST: usize = 1024;
/// The place of a group that has no part in a match.
const ABSENT: u32 = u32::MAX;

#[derive(Default)]
pub struct Patterns {
    compiled: Vec<Pattern>,
    by_text: FxHashMap<String, usize>,
    /// The one that has been chosen last, which a loop will choose again.
    chosen: usize,
    /// How often one has been chosen.
    uses: usize,
}

pub struct Pattern {
    text: String,
    regex: Regex,
    cache: Cache,
}

impl Patterns {
    /// Tells whether the pattern has been compiled.
    #[inline]
    pub fn choose(&mut self, text: &str) -> bool {
        self.uses += 1;
        self.compiled.get(self.chosen).is_some_and(|it| it.text == text)
            || self.by_text.get(text).map(|&it| self.chosen = it).is_some()
    }

    pub fn chosen(&mut self) -> Option<&mut Pattern> {
        self.compiled.get_mut(self.chosen)
    }

    /// The caches grow as they are used, so now and then they are measured.
    #[inline]
    pub fn keep_within(&mut self, world: &mut dyn World) {
        if self.uses > 16 * self.compiled.len() + 256 {
            self.measure(world);
        }
    }

    fn measure(&mut self, world: &mut dyn World) {
        let memory_of =
            |it: &Pattern| size_of::<Pattern>() + it.regex.memory_usage() + it.cache.memory_usage();
        let memory = self.compiled.iter().map(memory_of).sum();
        self.uses = 0;
        if memory > BUDGET || self.compiled.len() >= MOST || world.make_room(memory).is_err() {
            *self = Patterns::default();
        }
    }

    /// Compiles a pattern, and chooses it.
    #[cold]
    pub fn compile(&mut self, world: &mut dyn World, text: String) -> Result<(), Fault> {
        self.measure(world);
        world.make_room(text.len().saturating_mul(256))?;
        // The compiler recurses as deep as the groups are nested, which it limits.
        stacker::maybe_grow(1 << 20, 4 << 20, || {
            let regex = Regex::new(&text).map_err(|error| worded(&text, &error))?;
            // A search may keep the places of all the groups for each state.
            world.make_room(regex.memory_usage() * (1 + regex.group_info().slot_len() / 2))?;
            self.chosen = self.compiled.len();
            self.by_text.insert(text.clone(), self.chosen);
            self.compiled.push(Pattern { text, cache: regex.create_cache(), regex });
            Ok(())
        })
    }
}

fn worded(text: &str, error: &BuildError) -> String {
    let (why, span) = match error.syntax_error() {
        Some(SyntaxError::Parse(error)) => (error.kind().to_string(), error.span()),
        Some(SyntaxError::Translate(error)) => (error.kind().to_string(), error.span()),
        _ => return format!("the pattern {} is too large", quoted(text)),
    };
    let place = text[..span.start.offset].chars().count() + 1;
    format!("{} is not a pattern: at character {place}: {why}", quoted(text))
}

impl Pattern {
    #[inline]
    pub fn is_in(&mut self, subject: &str) -> bool {
        self.regex.search_half_with(&mut self.cache, &Input::new(subject).earliest(true)).is_some()
    }

    /// The number of a group, by that or by its name.
    pub fn group(&self, name: &str) -> Option<usize> {
        let number = name.parse().ok().filter(|&it| it < self.regex.captures_len());
        number.or_else(|| self.regex.group_info().to_index(PatternID::ZERO, name))
    }

    /// Visits the matches from the left, while `visit` gives true.
    fn each_match(
        &mut self,
        subject: &str,
        mut visit: impl FnMut(&Captures) -> Result<bool, Fault>,
    ) -> Result<(), Fault> {
        let mut captures = self.regex.create_captures();
        let mut searcher = Searcher::new(Input::new(subject));
        while searcher
            .advance(|input| {
                self.regex.search_captures_with(&mut self.cache, input, &mut captures);
                Ok(captures.get_match())
            })
            .is_some()
            && visit(&captures)?
        {}
        Ok(())
    }

    /// The number of groups, and then the start and the end of each in each match, in code points.
    /// `allow` is asked about the size after each match.
    pub fn places(
        &mut self,
        subject: &str,
        most: usize,
        allow: impl Fn(usize) -> Result<(), Fault>,
    ) -> Result<Vec<u8>, Fault> {
        let mut places = (self.regex.captures_len() as u32).to_le_bytes().to_vec();
        let (is_ascii, mut count) = (subject.is_ascii(), 0);
        let distance =
            |from, to| if is_ascii { to - from } else { subject[from..to].chars().count() };
        // The start of the latest match, in bytes and in code points.
        let mut start = (0, 0);
        self.each_match(subject, |captures| {
            let at = captures.get_match().map_or(0, |it| it.start());
            start = (at, start.1 + distance(start.0, at));
            memory::reserve(|| places.try_reserve(8 * captures.group_len()))?;
            for span in captures.iter() {
                let place = |at| (start.1 + distance(start.0, at)) as u32;
                let bounds = span.map_or([ABSENT; 2], |it| [place(it.start), place(it.end)]);
                places.extend(bounds.into_iter().flat_map(u32::to_le_bytes));
            }
            count += 1;
            allow(places.len()).map(|()| count < most)
        })?;
        Ok(places)
    }

    /// `$1`, `$name` and `${name}` in the replacement stand for groups. `allow` is as for `places`.
    pub fn replaced(
        &mut self,
        subject: &str,
        replacement: &str,
        allow: impl Fn(usize) -> Result<(), Fault>,
    ) -> Result<String, Fault> {
        let references = self.check_groups(replacement)?;
        let (mut text, mut copied) = (String::new(), 0);
        self.each_match(subject, |captures| {
            let Some(found) = captures.get_match() else { return Ok(false) };
            let most = found.start() - copied + replacement.len() + references * found.len();
            allow(text.len() + most)?;
            memory::reserve(|| text.try_reserve(most))?;
            text += &subject[copied..found.start()];
            captures.interpolate_string_into(subject, replacement, &mut text);
            copied = found.end();
            Ok(true)
        })?;
        memory::reserve(|| text.try_reserve(subject.len() - copied))?;
        Ok(text + &subject[copied..])
    }

    /// The engine puts nothing for a group that does not exist. Gives how often one is named.
    fn check_groups(&self, replacement: &str) -> Result<usize, String> {
        let (mut numbers, mut names) = (Vec::new(), Vec::new());
        let by_name = |name: &str| {
            names.push(name.to_owned());
            None
        };
        let by_number = |number: usize, _: &mut String| numbers.push(number.to_string());
        interpolate::string(replacement, by_number, by_name, &mut String::new());
        match names.iter().chain(&numbers).find(|it| self.group(it).is_none()) {
            Some(name) => Err(format!(
                "the replacement names the group {}, which the pattern lacks; \
                 write `${{1}}` before a letter or a digit, and `$$` for a dollar sign",
                quoted(name)
            )),
            None => Ok(names.len() + numbers.len()),
        }
    }
}

/// From what [`Pattern::places`] gives: bound 2n is the start of the group n, and 2n + 1 its end.
pub fn place(places: &[u8], found: usize, bound: usize) -> Option<usize> {
    let bounds = Some(2 * packed_number(places, 0)?).filter(|&it| bound < it)?;
    let at = found.checked_mul(bounds)?.checked_add(bound + 1)?.checked_mul(4)?;
    packed_number(places, at).filter(|&it| it != ABSENT as usize)
}
