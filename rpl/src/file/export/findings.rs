//! What an export finds in a file besides the quantities of its instances.

use rustc_hash::FxHashMap;

use crate::content::{Coding, Datum, NumberFormat};
use crate::solve::{InstanceId, Term};

#[derive(Default)]
pub struct Findings<'a> {
    /// By list.
    pub packed: FxHashMap<InstanceId, Packed<'a>>,
    /// What the value of an instance does not show of its bytes.
    pub extras: FxHashMap<InstanceId, Datum<'a>>,
    /// The bytes that nothing covers, with their offsets.
    pub gaps: Vec<(usize, &'a [u8])>,
    /// The first byte whose bit fields leave out bits that are not zero.
    pub loose_bits: Option<u64>,
    /// The instances whose name was not known when they were reached.
    pub unnamed: Vec<InstanceId>,
    /// Each number that has `expect`, with what that gives.
    pub expectations: Vec<(InstanceId, Term)>,
}

/// The elements after the first in a list whose elements are all alike. They have no instances.
pub struct Packed<'a> {
    pub bytes: &'a [u8],
    pub count: u64,
    /// The bits in each.
    pub stride: u64,
    /// `None` for bins.
    pub format: Option<NumberFormat>,
}

impl<'a> Packed<'a> {
    /// An element, with the bytes that it touches.
    #[inline(always)]
    pub fn get(&self, index: u64) -> (Datum<'a>, &'a [u8]) {
        let size = (self.stride / 8) as usize;
        if let Some(format @ NumberFormat { coding: Coding::Bits { width, skip }, .. }) =
            self.format
        {
            let start = u64::from(skip) + index * self.stride;
            let touched =
                &self.bytes[(start / 8) as usize..(start + self.stride).div_ceil(8) as usize];
            return (Datum::Number(format.bits_at(self.bytes, start, width)), touched);
        }
        let bytes = &self.bytes[index as usize * size..][..size];
        let number = self.format.and_then(|format| format.decode(bytes).ok());
        (number.unwrap_or(Datum::Bytes(bytes.into())), bytes)
    }
}
