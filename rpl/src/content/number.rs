//! Numbers as bytes, and back.

use crate::error::counted;

#[derive(Clone, Copy)]
pub struct NumberFormat {
    pub big: bool,
    pub signed: bool,
}

impl NumberFormat {
    /// Takes 1 to 8 bytes.
    pub fn decode(self, bytes: &[u8]) -> i128 {
        let push = |number: u64, &byte: &u8| number << 8 | u64::from(byte);
        let bits = if self.big { bytes.iter().fold(0, push) } else { bytes.iter().rfold(0, push) };
        let unused = 64 - 8 * bytes.len();
        if self.signed { ((bits << unused) as i64 >> unused).into() } else { bits.into() }
    }

    /// Appends 1 to 8 bytes, or nothing.
    pub fn encode(self, number: i128, size: usize, out: &mut Vec<u8>) -> Result<(), String> {
        let values = 1i128 << (8 * size);
        let least = if self.signed { -values / 2 } else { 0 };
        if !(least..least + values).contains(&number) {
            let (size, most) = (counted(size as u64, "byte"), least + values - 1);
            return Err(format!("{number} does not fit {size}: the range is {least} to {most}"));
        }
        match self.big {
            true => out.extend_from_slice(&(number as u64).to_be_bytes()[8 - size..]),
            false => out.extend_from_slice(&(number as u64).to_le_bytes()[..size]),
        }
        Ok(())
    }
}
