//! Where values wait on their way between the host and a routine of the program.
//!
//! Those from the host are checked against their types and laid flat, so the code that takes them
//! needs no checks. A crafted routine that takes others gets nonsense, but does no harm.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use o42a_bytecode::{Base, Input, Interface, Passed, printable};

use crate::value::{Held, Object, Released, Value};

#[derive(Default)]
pub struct Exchange {
    /// Numbers, and the lengths of lists and of texts.
    words: Vec<u64>,
    pub texts: Vec<u8>,
    /// How many of each have been taken.
    taken: (usize, usize),
    /// What the program has given, and about how many bytes that takes.
    pub given: Vec<Value>,
    pub given_size: usize,
    released: Option<Arc<Released>>,
    free_slots: Vec<u32>,
    slot_count: u32,
}

/// Marks the length of a text that has a byte for each code point, as opposed to UTF-8.
const NARROW: u64 = 1 << 63;

impl Exchange {
    #[inline(always)]
    pub fn clear(&mut self) {
        self.words.clear();
        self.texts.clear();
        self.given.clear();
        (self.taken, self.given_size) = ((0, 0), 0);
    }

    #[inline]
    pub fn put_word(&mut self, word: u64) {
        self.words.push(word);
    }

    /// The error is that of `put`.
    #[inline(always)]
    pub fn put_input(
        &mut self,
        value: &Value,
        input: &Input,
        within: &Interface,
    ) -> Result<(), String> {
        if input.is_optional {
            self.put_word(1);
        }
        self.put(value, input.passed, within)
    }

    /// Passes an optional input that is left out.
    pub fn put_absent(&mut self, passed: Passed) {
        self.put_word(0);
        let is_object = passed.lists == 0 && matches!(passed.base, Base::Object(_));
        self.put_word(if is_object { u64::MAX } else { 0 });
    }

    /// The error says what has been given in the place of that type.
    #[inline(always)]
    pub fn put(&mut self, value: &Value, passed: Passed, within: &Interface) -> Result<(), String> {
        let word = match (value, passed.lists, passed.base) {
            (&Value::Integer(integer), 0, Base::Integer) => integer as u64,
            (Value::Float(float), 0, Base::Float) => float.to_bits(),
            (Value::String(text), 0, Base::String) => {
                self.put_text(text.as_bytes(), text.is_ascii())
            }
            _ => return self.put_rarer(value, passed, within),
        };
        self.put_word(word);
        Ok(())
    }

    fn put_rarer(
        &mut self,
        value: &Value,
        passed: Passed,
        within: &Interface,
    ) -> Result<(), String> {
        let word = match (value, passed.lists, passed.base) {
            (Value::Void, 0, Base::Void) => return Ok(()),
            (&Value::Integer(integer), 0, Base::Float) => (integer as f64).to_bits(),
            (Value::Bytes(bytes), 0, Base::Bytes) => self.put_text(bytes, true),
            (Value::List(values), 1.., _) => return self.put_list(values, passed, within),
            (Value::Object(object), 0, Base::Object(wanted))
                if self.type_of(object).is_some_and(|it| {
                    it == wanted || within.types[it as usize].fits.contains(&wanted)
                }) =>
            {
                object.0.slot.into()
            }
            _ => return Err(self.describe(value, within)),
        };
        self.put_word(word);
        Ok(())
    }

    #[inline]
    fn put_text(&mut self, bytes: &[u8], is_narrow: bool) -> u64 {
        self.texts.extend_from_slice(bytes);
        bytes.len() as u64 | if is_narrow { NARROW } else { 0 }
    }

    fn put_list(
        &mut self,
        values: &[Value],
        list: Passed,
        within: &Interface,
    ) -> Result<(), String> {
        self.put_word(values.len() as u64);
        values.iter().enumerate().try_for_each(|(index, value)| {
            self.put(value, Passed { lists: list.lists - 1, ..list }, within)
                .map_err(|given| format!("a list with {given} at index {index}"))
        })
    }

    #[cold]
    fn describe(&self, value: &Value, within: &Interface) -> String {
        match value {
            Value::False => "false".into(),
            Value::Void => "void".into(),
            Value::Integer(integer) => format!("the integer {integer}"),
            Value::Float(float) => format!("the float {float:?}"),
            Value::String(_) => "a string".into(),
            Value::Bytes(_) => "bytes".into(),
            Value::List(_) => "a list".into(),
            Value::Object(object) => match self.type_of(object) {
                Some(number) => {
                    format!(
                        "an object of type `{}`",
                        printable(&within.types[number as usize].name)
                    )
                }
                None => "an object of another VM".into(),
            },
        }
    }

    #[inline]
    pub fn take_word(&mut self) -> u64 {
        self.taken.0 += 1;
        self.words.get(self.taken.0 - 1).copied().unwrap_or(0)
    }

    /// Where the next text lies among the `texts`, and whether it has a byte for each code point.
    #[inline]
    pub fn take_text(&mut self) -> (Range<usize>, bool) {
        let (word, start) = (self.take_word(), self.taken.1);
        self.taken.1 += ((word & !NARROW) as usize).min(self.texts.len() - start);
        (start..self.taken.1, word & NARROW != 0)
    }

    /// Nothing if the object is another VM's.
    pub fn type_of(&self, object: &Object) -> Option<u32> {
        let is_own = self.released.as_ref().is_some_and(|it| Arc::ptr_eq(it, &object.0.released));
        is_own.then_some(object.0.type_number)
    }

    /// A handle with a slot that no other has. Nothing if there is none.
    pub fn new_object(&mut self, type_number: u32) -> Option<Object> {
        let slot = match self.free_slots.pop() {
            Some(slot) => slot,
            None => {
                self.slot_count = self.slot_count.checked_add(1)?;
                self.slot_count - 1
            }
        };
        let released = Arc::clone(self.released.get_or_insert_default());
        Some(Object(Arc::new(Held { released, slot, type_number })))
    }

    /// Whether a handle has been dropped since `put_released`.
    #[inline]
    pub fn has_released(&self) -> bool {
        self.released.as_ref().is_some_and(|it| it.has_any.load(Ordering::Relaxed))
    }

    /// Passes the slots whose handles have been dropped, as a list.
    pub fn put_released(&mut self) {
        let Some(released) = &self.released else { return };
        let mut slots = released.slots();
        released.has_any.store(false, Ordering::Relaxed);
        self.words.push(slots.len() as u64);
        self.words.extend(slots.iter().map(|&it| u64::from(it)));
        self.free_slots.append(&mut slots);
    }
}

/// What a message says that the host should have passed.
#[cold]
pub fn expected(wanted: Passed, within: &Interface) -> String {
    let name = within.type_name(wanted);
    match (wanted.lists, wanted.base) {
        (0, Base::Object(_)) => format!("a handle of type `{name}`"),
        _ => format!("`{name}`"),
    }
}
