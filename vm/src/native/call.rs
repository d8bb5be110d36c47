//! A safe view of the machine for one call of a native.
//!
//! A native never holds a word. It names its arguments by position, and what it borrows from the
//! heap cannot be kept across anything that allocates, since that borrows the call mutably.

use std::cell::Cell;
use std::mem::MaybeUninit;
use std::ops::Range;
use std::slice::from_raw_parts;
use std::time::Duration;

use o42a_bytecode::Interface;

use crate::error::Error;
use crate::failure::Failure;
use crate::hashing;
use crate::heap::{Full, Text, integer_of, is_same_value, string_words, text_of};
use crate::host::Host;
use crate::machine::host_functions::{self, Answer};
use crate::machine::{At, Machine, NativeState};
use crate::shape;
use crate::stack::CELL;
use crate::stop::{Limit, Stop};
use crate::value::Value;
use crate::word::Word;

/// The safety rule is that of [`call`].
pub type Native = unsafe fn(&mut Machine<'_>, At) -> At;

/// Gives each native of the table an entry of its own, into which it can be inlined.
macro_rules! entries {
    ($($(#[doc = $doc:literal])+ $name:ident $takes:tt $(-> $gives:ident)? $(, $flag:ident $($why:literal)?)+;)*) => {
        &[$({
            #[allow(unsafe_code)]
            unsafe fn entry(machine: &mut $crate::machine::Machine<'_>, at: $crate::machine::At) -> $crate::machine::At {
                // SAFETY: only `call` enters a native, and passes its own rule on.
                unsafe { call::run(machine, at, $name) }
            }
            entry
        }),*]
    };
}
pub(super) use entries;

/// A string that grows past this length gets room to grow further.
const GROWING: usize = 128;

/// Scalar and reference arguments are numbered apart, each from 0.
pub struct Call<'m, 'a> {
    machine: &'m mut Machine<'a>,
    at: At,
}

/// The result of a native. One that is a reference must be returned before anything else is allocated.
pub struct Given(u64);

/// The slots of items, as unsigned numbers of 63 bits. A slot that is missing or holds no small
/// integer reads as zero.
#[derive(Clone, Copy)]
pub struct Integers<'h>(&'h [Cell<Word>]);

impl Integers<'_> {
    #[inline(always)]
    pub fn len(self) -> usize {
        self.0.len()
    }

    #[inline(always)]
    pub fn get(self, at: usize) -> u64 {
        self.0.get(at).map(Cell::get).filter(|it| it.is_small_integer()).map_or(0, |it| it.0 >> 1)
    }

    /// Storing a small integer needs no barrier.
    #[inline(always)]
    pub fn set(self, at: usize, number: u64) {
        if let Some(slot) = self.0.get(at) {
            slot.set(Word(number << 1));
        }
    }
}

/// Why a native has no result.
pub enum End {
    /// Its value is false.
    False,
    Full,
    Stop(Box<Stop>),
    /// The run stops at this native, which the trace then shows.
    Interrupted,
    /// Likewise, since the time limit has passed.
    Late,
}

pub type Outcome = Result<Given, End>;

impl From<Full> for End {
    fn from(Full: Full) -> Self {
        End::Full
    }
}

impl From<Stop> for End {
    fn from(stop: Stop) -> Self {
        End::Stop(Box::new(stop))
    }
}

impl Given {
    pub const NOTHING: Given = Given(0);

    pub fn integer(integer: i64) -> Given {
        Given(integer as u64)
    }

    pub fn float(float: f64) -> Given {
        Given(float.to_bits())
    }
}

/// # Safety
/// The machine is at an instruction whose `k` is a native, with its arguments in the registers from
/// `a` on, and room in the frame for one more reference.
#[inline(always)]
pub unsafe fn call(machine: &mut Machine<'_>, at: At) -> At {
    // SAFETY: `prepare` put a native there.
    unsafe { std::mem::transmute::<usize, Native>(at.op().k as usize)(machine, at) }
}

/// Runs a native and ends its instruction. The safety rule is that of [`call`].
#[inline(always)]
pub unsafe fn run(
    machine: &mut Machine<'_>,
    at: At,
    native: impl FnOnce(&mut Call<'_, '_>) -> Outcome,
) -> At {
    // SAFETY: each native gives the sort of result that it is declared to.
    unsafe {
        let mut call = Call { machine, at };
        let (outcome, at) = (native(&mut call), call.at);
        match outcome {
            Ok(Given(bits)) => machine.give(at, Ok(Word(bits))),
            Err(End::False) => machine.fail(at),
            Err(End::Full) => machine.halt_full(at),
            Err(End::Interrupted) => machine.halt_interrupted(at),
            Err(End::Late) => halt_late(machine, at),
            Err(End::Stop(stop)) => halt(machine, at, stop),
        }
    }
}

/// Unboxing a stop in place would give every native a large frame.
#[cold]
#[inline(never)]
#[expect(clippy::boxed_local)]
fn halt(machine: &mut Machine<'_>, at: At, stop: Box<Stop>) -> At {
    machine.halt(at, *stop)
}

#[cold]
#[inline(never)]
fn halt_late(machine: &mut Machine<'_>, at: At) -> At {
    machine.halt_at_limit(
        at,
        Limit::Time(machine.watch.deadline.map(|it| it.limit).unwrap_or_default()),
    )
}

// SAFETY, for each block below: only `run` makes a `Call`, so the machine is at the instruction and
// its frame has the registers. Words are read from it after the last allocation. A block that needs
// more than that says so.
impl<'a> Call<'_, 'a> {
    pub fn interface(&self) -> Option<&'a Interface> {
        self.machine.module.interface.as_ref()
    }

    /// Gives nothing if no such function is bound. The arguments of the native are lost.
    #[inline(always)]
    pub fn host_function(&mut self, position: usize, inputs: &[Value]) -> Option<Answer> {
        let outcome = unsafe { host_functions::call(self.machine, &mut self.at, position, inputs) };
        if let Some(Err(error)) = &outcome
            && matches!(**error, Error::Stopped(Stop::Interrupted { .. }))
        {
            self.machine.interrupt.take(self.machine.host_limit);
        }
        outcome
    }

    pub fn host(&mut self) -> &mut dyn Host {
        self.machine.host
    }

    pub fn state(&mut self) -> &mut NativeState {
        &mut self.machine.natives
    }

    pub fn failure(&self) -> Option<&Failure> {
        self.machine.causes.report.as_ref()
    }

    pub fn hash_key(&self) -> &hashing::Key {
        &self.machine.natives.hash_key
    }

    #[inline(always)]
    fn register(&self, position: u32) -> u32 {
        unsafe { self.at.op().a + position * CELL as u32 }
    }

    #[inline(always)]
    pub fn integer(&self, position: u32) -> i64 {
        unsafe { self.at.scalar(self.register(position)) as i64 }
    }

    pub fn float(&self, position: u32) -> f64 {
        f64::from_bits(self.integer(position) as u64)
    }

    /// An integer argument as an index. A negative one makes the native false.
    #[inline(always)]
    pub fn index(&self, position: u32) -> Result<usize, End> {
        usize::try_from(self.integer(position)).map_err(|_| End::False)
    }

    #[inline(always)]
    fn word(&self, position: u32) -> Word {
        unsafe { self.at.reference(self.register(position) + 8) }
    }

    #[inline(always)]
    pub fn text(&self, position: u32) -> Text<'_> {
        unsafe { text_of(self.word(position)) }
    }

    /// A string argument that stands for bytes. A wide one counts as empty.
    #[inline(always)]
    pub fn bytes(&self, position: u32) -> &[u8] {
        if let Text::Narrow(bytes) = self.text(position) { bytes } else { &[] }
    }

    /// A string argument together with the host, which cannot reach the heap.
    pub fn text_and_host(&mut self, position: u32) -> (Text<'_>, &mut dyn Host) {
        (unsafe { text_of(self.word(position)) }, self.machine.host)
    }

    /// As `text_and_host`, for arguments that stand for bytes, and for work that may be interrupted.
    #[cfg(feature = "rpl")]
    pub fn bytes_and_world<const N: usize>(
        &mut self,
        positions: [u32; N],
    ) -> ([&[u8]; N], &mut dyn Host, &crate::interrupt::Interrupt) {
        let bytes = positions.map(|position| match unsafe { text_of(self.word(position)) } {
            Text::Narrow(bytes) => bytes,
            _ => &[],
        });
        (bytes, self.machine.host, &self.machine.interrupt)
    }

    pub fn string(&mut self, text: &str) -> Outcome {
        if text.is_ascii() {
            return self.copied(Text::Narrow(text.as_bytes()));
        }
        // In UTF-8, just the code points from 256 on start with a byte above 0xC3.
        let (length, is_wide) = (text.chars().count(), text.bytes().fold(0, u8::max) > 0xC3);
        let string = unsafe { self.machine.allocate_string(self.at, length, is_wide)? };
        // SAFETY: the string has room for each character, and is wide if any of them is.
        unsafe {
            let start = string.slot(2);
            for (at, char) in text.chars().enumerate() {
                if is_wide {
                    start.cast::<char>().add(at).write(char);
                } else {
                    start.cast::<u8>().add(at).write(char as u8);
                }
            }
            (*string.slot(1)).0 += length as u64;
        }
        Ok(Given(string.0))
    }

    /// A narrow string argument with each byte changed. A wide one counts as empty.
    #[inline]
    pub fn translated(&mut self, position: u32, change: impl Fn(&u8) -> u8) -> Outcome {
        let length = self.text(position).len();
        let string = unsafe { self.machine.allocate_string(self.at, length, false)? };
        if let Text::Narrow(bytes) = self.text(position) {
            // SAFETY: the string has room for each byte.
            unsafe {
                let start = string.slot(2).cast::<u8>();
                bytes.iter().enumerate().for_each(|(at, it)| start.add(at).write(change(it)));
                (*string.slot(1)).0 += length as u64;
            }
        }
        Ok(Given(string.0))
    }

    /// A string argument as the result.
    pub fn unchanged(&self, position: u32) -> Outcome {
        Ok(Given(self.word(position).0))
    }

    /// The bytes that a native may hold outside the heap: half of what the limit leaves, since it
    /// will copy them to the heap. Collects first if they are fewer than it `wants`.
    pub fn room(&mut self, wants: usize) -> Result<usize, Full> {
        let room = |machine: &Machine<'_>| {
            (machine.heap.limit.saturating_sub(machine.heap.size()) / 2).min(u32::MAX as usize)
        };
        if room(self.machine) < wants {
            unsafe { self.machine.collect(self.at, 0, true)? };
        }
        Ok(room(self.machine))
    }

    /// Ends the run unless there is room for so many bytes outside the heap.
    pub fn reserve(&mut self, bytes: usize) -> Result<(), Full> {
        if self.room(bytes)? < bytes { Err(Full) } else { Ok(()) }
    }

    /// As `reserve`, for so many copies of a string argument in UTF-8.
    pub fn reserve_copies(&mut self, position: u32, copies: usize) -> Result<(), Full> {
        self.reserve(self.text(position).utf8_len().saturating_mul(copies))
    }

    pub fn time_left(&self) -> Option<Duration> {
        let watch = &self.machine.watch;
        watch.deadline.map(|it| it.limit.saturating_sub(it.start.elapsed()))
    }

    /// Ends the run if it has been interrupted, or is out of time.
    pub fn check_stop(&self) -> Result<(), End> {
        if self.machine.interrupt.is_raised() {
            return Err(End::Interrupted);
        }
        if self.time_left() == Some(Duration::ZERO) { Err(End::Late) } else { Ok(()) }
    }

    pub fn heap_limit(&self) -> usize {
        self.machine.heap.limit
    }

    /// A string of text that is not on the heap.
    #[inline]
    pub fn copied(&mut self, text: Text<'_>) -> Outcome {
        match text {
            Text::Narrow(&[byte]) => self.small_character(byte),
            _ => self.allocated(text),
        }
    }

    fn allocated(&mut self, text: Text<'_>) -> Outcome {
        let string = unsafe { self.machine.allocate_string(self.at, text.len(), text.is_wide())? };
        // SAFETY: the string has the length and the width of the text, which no collection moves.
        unsafe { text.append_to(string) };
        Ok(Given(string.0))
    }

    #[inline(always)]
    fn small_character(&mut self, byte: u8) -> Outcome {
        match self.machine.characters.get(usize::from(byte)) {
            Some(string) if string.is_pointer() => Ok(Given(string.0)),
            _ => self.new_character(byte),
        }
    }

    #[cold]
    fn new_character(&mut self, byte: u8) -> Outcome {
        let string = self.machine.constant_string(char::from(byte).encode_utf8(&mut [0; 2]))?;
        self.machine.characters.resize(256, Word(0));
        self.machine.characters[usize::from(byte)] = string;
        Ok(Given(string.0))
    }

    /// Part of a string argument. False if it is out of range.
    #[inline]
    pub fn substring(&mut self, position: u32, range: Range<usize>) -> Outcome {
        match self.cut_briefly(position, range.clone()) {
            Some(given) => Ok(given),
            None => self.cut_at_length(position, range),
        }
    }

    /// Cuts a short narrow string by one copy of a fixed size, if the nursery has room.
    #[inline(always)]
    fn cut_briefly(&mut self, position: u32, range: Range<usize>) -> Option<Given> {
        let Text::Narrow(bytes) = (unsafe { text_of(self.word(position)) }) else { return None };
        let chunk = bytes.get(range.start..)?.first_chunk::<16>()?;
        let length = Some(range.len()).filter(|it| (2..=chunk.len()).contains(it))?;
        let string = self.machine.heap.bump(&shape::NARROW, string_words(length, false))?;
        // SAFETY: bumping moves nothing. The string has a second word of text if it is longer than
        // eight, and otherwise the first is written twice.
        unsafe {
            string.slot(1).write(Word((length as u64) << 32 | length as u64));
            for at in [0, (length - 1) / 8] {
                string.slot(2 + at).write(chunk.as_ptr().cast::<Word>().add(at).read_unaligned());
            }
        }
        Some(Given(string.0))
    }

    #[inline(never)]
    fn cut_at_length(&mut self, position: u32, range: Range<usize>) -> Outcome {
        let whole = self.text(position);
        let part = whole.part(range.clone()).ok_or(End::False)?;
        if part.len() == whole.len() && part.len() > 0 {
            return self.unchanged(position);
        }
        if let Text::Narrow(&[byte]) = part {
            return self.small_character(byte);
        }
        let is_wide = part.is_wide();
        let string = unsafe { self.machine.allocate_string(self.at, range.len(), is_wide)? };
        // SAFETY: the string has the length and the width of the part, which is found anew.
        self.text(position)
            .part(range)
            .into_iter()
            .for_each(|part| unsafe { part.append_to(string) });
        Ok(Given(string.0))
    }

    /// The first string argument followed by the second.
    ///
    /// A long result is a prefix of a hidden string with spare room. Adding to the longest prefix
    /// of that writes into the room, so building a string piece by piece takes linear time.
    #[inline]
    pub fn joined(&mut self) -> Outcome {
        self.joined_briefly().map_or_else(|| self.joined_at_length(), Ok)
    }

    /// Joins two short narrow strings a word at a time, if the nursery has room.
    #[inline(always)]
    fn joined_briefly(&mut self) -> Option<Given> {
        let (Text::Narrow(first), Text::Narrow(second)) =
            (unsafe { (text_of(self.word(0)), text_of(self.word(1))) })
        else {
            return None;
        };
        let length = first.len() + second.len();
        if length >= GROWING {
            return self.extended_briefly(length);
        }
        let capacity = length + 7;
        let string = self.machine.heap.bump(&shape::NARROW, string_words(capacity, false))?;
        // SAFETY: bumping moves nothing. A string fills whole words, so each one read lies within it,
        // though its end may be uninitialised. The last one written reaches at most seven bytes past
        // the length, which the capacity allows for.
        unsafe {
            string.slot(1).write(Word((capacity as u64) << 32 | length as u64));
            for (bytes, start) in [(first, 0), (second, first.len())] {
                for at in (0..bytes.len()).step_by(8) {
                    let word = bytes.as_ptr().add(at).cast::<MaybeUninit<u64>>().read_volatile();
                    string
                        .slot(2)
                        .byte_add(start + at)
                        .cast::<MaybeUninit<u64>>()
                        .write_unaligned(word);
                }
            }
        }
        Some(Given(string.0))
    }

    /// Adds a few narrow characters to a string that is growing, if it and the nursery have room. The
    /// result has that length.
    #[inline(always)]
    fn extended_briefly(&mut self, length: usize) -> Option<Given> {
        let (first, second) = (self.word(0), self.word(1));
        // SAFETY: bumping moves nothing. The hidden string is narrow as its prefix is, and has room for
        // a whole word past its end. The second is narrow and not empty, so it has a word of text.
        unsafe {
            let Text::Narrow(added) = text_of(second) else { return None };
            if added.is_empty() {
                return Some(Given(first.0));
            }
            let whole = (added.len() <= 8 && first.has_shape(&shape::PREFIX))
                .then(|| first.slot(2).read())?;
            let (start, sizes) = (length - added.len(), whole.slot(1).read().0);
            if sizes as u32 as usize != start || start as u64 + 8 > sizes >> 32 {
                return None;
            }
            let prefix = self.machine.heap.bump(&shape::PREFIX, 3)?;
            let word = added.as_ptr().cast::<MaybeUninit<u64>>().read_volatile();
            whole.slot(2).byte_add(start).cast::<MaybeUninit<u64>>().write_unaligned(word);
            whole.slot(1).write(Word(sizes + added.len() as u64));
            prefix.slot(1).write(Word(length as u64));
            prefix.slot(2).write(whole);
            Some(Given(prefix.0))
        }
    }

    #[inline(never)]
    fn joined_at_length(&mut self) -> Outcome {
        let (first, second) = (self.text(0), self.text(1));
        match (first.len(), second.len()) {
            (1.., 0) => return self.unchanged(0),
            (0, 1..) => return self.unchanged(1),
            _ => {}
        }
        let (length, is_wide) = (first.len() + second.len(), first.is_wide() || second.is_wide());
        let grows = length >= GROWING && first.len() >= second.len();
        // SAFETY: `whole` has the width and the capacity for both texts, whether it is found or made.
        // It waits in the spare register while the prefix is allocated. A prefix reads only its own
        // length of the string, so adding to that changes no other.
        unsafe {
            let whole = match Some(self.word(0))
                .filter(|it| it.has_shape(&shape::PREFIX))
                .map(|it| it.slot(2).read())
            {
                Some(whole)
                    if text_of(whole).len() == first.len()
                        && first.is_wide() == is_wide
                        && length as u64 <= whole.slot(1).read().0 >> 32 =>
                {
                    whole
                }
                _ => {
                    let capacity = if grows {
                        (length + length / 2).min(u32::MAX as usize).max(length)
                    } else {
                        length
                    };
                    let whole = self.machine.allocate_string(self.at, capacity, is_wide)?;
                    self.text(0).append_to(whole);
                    if !grows {
                        self.text(1).append_to(whole);
                        return Ok(Given(whole.0));
                    }
                    whole
                }
            };
            self.text(1).append_to(whole);
            self.at.set_reference(self.register(2) + 8, whole);
            let prefix = self.machine.allocate(self.at, &shape::PREFIX, 3)?;
            prefix.slot(1).write(Word(length as u64));
            prefix.slot(2).write(self.word(2));
            Ok(Given(prefix.0))
        }
    }

    /// The number of slots of an argument. Anything but items has none.
    #[inline(always)]
    pub fn count(&self, position: u32) -> usize {
        let items = self.word(position);
        // SAFETY: the second word of items is their count.
        unsafe { if items.has_shape(&shape::ITEMS) { items.slot(1).read().0 as usize } else { 0 } }
    }

    #[inline(always)]
    pub fn integers(&self, position: u32) -> Integers<'_> {
        let (first, count) = (self.word(position).slot(2), self.count(position));
        // SAFETY: items have so many slots, which nothing else reaches while the call is borrowed.
        Integers(if count == 0 { &[] } else { unsafe { from_raw_parts(first.cast(), count) } })
    }

    #[inline(always)]
    pub fn bare_integer(&self, position: u32) -> Option<i64> {
        unsafe { integer_of(self.word(position)) }
    }

    /// Whether a slot of one argument has the bare integer or string that another argument is.
    #[inline(always)]
    pub fn has_same_value(&self, items: u32, at: usize, position: u32) -> bool {
        // SAFETY: the slot lies within the items.
        at < self.count(items)
            && unsafe { is_same_value(self.word(items).slot(2 + at).read(), self.word(position)) }
    }

    /// New items with the same objects as an argument.
    pub fn cloned_items(&mut self, position: u32) -> Outcome {
        let count = self.count(position);
        let items = unsafe { self.machine.allocate_items(self.at, count)? };
        // SAFETY: both have `count` slots, and new items need no barrier.
        (0..count).for_each(|at| unsafe {
            items.slot(2 + at).write(self.word(position).slot(2 + at).read())
        });
        Ok(Given(items.0))
    }

    /// Copies slots between two arguments, which may overlap. False if a range does not fit.
    pub fn copy_slots(
        &mut self,
        source: u32,
        range: Range<usize>,
        target: u32,
        start: usize,
    ) -> Outcome {
        if range.start > range.end
            || range.end > self.count(source)
            || start.saturating_add(range.len()) > self.count(target)
        {
            return Err(End::False);
        }
        if range.is_empty() {
            return Ok(Given::NOTHING);
        }
        let (from, to) =
            (self.word(source).slot(2 + range.start), self.word(target).slot(2 + start));
        // SAFETY: both ranges lie within their arguments, which are items since the ranges are not empty.
        unsafe { self.machine.heap.copy(from, to, range.len()) };
        Ok(Given::NOTHING)
    }
}
