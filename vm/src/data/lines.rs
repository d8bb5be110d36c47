//! The lines of a source, with any line ends.
//!
//! Lines are cut before they are decoded. So the buffer holds the bytes as they are in the file, and
//! a fault has the number of its line.

use std::borrow::Cow;

use super::decoder::Decoder;
use super::source::Source;
use super::{Fault, World};

pub struct Lines {
    pub source: Source,
    pub decoder: Decoder,
    /// That of the latest line, from 1.
    pub number: u64,
    is_started: bool,
    /// The latest line has ended in a carriage return, to which a line feed would belong.
    may_have_feed: bool,
}

impl Lines {
    pub fn new(source: Source) -> Self {
        let decoder = Decoder::Utf8;
        Lines { source, decoder, number: 0, is_started: false, may_have_feed: false }
    }

    fn start(&mut self, world: &mut dyn World) -> Result<(), Fault> {
        if !std::mem::replace(&mut self.is_started, true) {
            while self.source.unread().len() < 4
                && !self.source.unread().contains(&b'\n')
                && self.source.fetch(world, usize::MAX)?
            {}
            let mark = self.decoder.start(self.source.unread())?;
            self.source.take(mark);
        }
        Ok(())
    }

    /// The next line, without its end.
    pub fn next(&mut self, world: &mut dyn World) -> Result<Option<Cow<'_, str>>, Fault> {
        self.start(world)?;
        let feed = self.decoder.line_feed();
        if self.may_have_feed {
            self.source.gather(world, feed.len())?;
            if self.source.unread().starts_with(feed) {
                self.source.take(feed.len());
            }
        }
        let mut searched = 0;
        let (length, end) = loop {
            let unread = self.source.unread();
            if let Some(at) = self.decoder.find_line_end(&unread[searched..]) {
                break (searched + at, feed.len());
            }
            searched = unread.len() / feed.len() * feed.len();
            if !self.source.fetch(world, usize::MAX)? {
                match self.source.unread().len() {
                    0 => return Ok(None),
                    length => break (length, 0),
                }
            }
        };
        self.number += 1;
        let (line, end) = self.source.take(length + end).split_at(length);
        self.may_have_feed = end.contains(&b'\r');
        Ok(Some(self.decoder.decode(line, self.number)?))
    }

    /// Lets `look` read lines that are then read again.
    #[cfg(feature = "csv")]
    pub fn look_ahead<T>(
        &mut self,
        world: &mut dyn World,
        look: impl FnOnce(&mut Self, &mut dyn World) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        self.start(world)?;
        let (place, number, may_have_feed) = (self.source.hold(), self.number, self.may_have_feed);
        let seen = look(self, world);
        self.source.go_back(place);
        (self.number, self.may_have_feed) = (number, may_have_feed);
        seen
    }
}
