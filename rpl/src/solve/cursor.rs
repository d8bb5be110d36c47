//! Where the walk is, in the file or in the content of a compressed record.

use super::instances::InstanceId;

/// An instance being walked, and its base, or the cursor while it has none.
#[derive(Clone, Copy)]
pub struct Site {
    pub id: InstanceId,
    pub offset: u64,
}

#[derive(Default)]
pub struct Cursor<'a> {
    /// Of the next whole byte.
    pub offset: u64,
    /// The bits of the byte before that which a bit field can still take.
    pub spare: u8,
    /// Whether the other bits of that byte were taken from the high end.
    pub high_first: bool,
    /// The records around the cursor, outermost first.
    pub records: Vec<Site>,
    /// What is being read. An import has none.
    pub bytes: Option<&'a [u8]>,
}

impl Cursor<'_> {
    /// How many bits of its first byte a bit field here leaves to those before it.
    pub fn skip(&self) -> u8 {
        (8 - self.spare) % 8
    }

    /// Takes bits, and gives how many new bytes they reach into. The offset stays.
    pub fn take_bits(&mut self, bits: u64) -> u64 {
        let bytes = bits.saturating_sub(self.spare.into()).div_ceil(8);
        self.spare = (u64::from(self.spare) + 8 * bytes - bits) as u8;
        bytes
    }
}
