//! Numbers as bytes, and back: whole bytes, bit fields, integers of variable length, and floats.

use o42a_bytecode::rpl::{Key, Kind};

use super::datum::Datum;
use super::float::Float;
use crate::error::counted;

/// The most bytes of a varint. Ten hold any number, and the rest is for writers that pad.
const LONGEST_VARINT: usize = 32;

#[derive(Clone, Copy)]
pub struct NumberFormat {
    /// The most significant byte comes first, or of a bit field, the most significant bit.
    pub big: bool,
    pub signed: bool,
    pub coding: Coding,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Coding {
    /// 1 to 8 bytes.
    Integer,
    /// 4 or 8 bytes.
    Float,
    /// Seven bits in each byte, whose top bit says that another follows.
    Varint,
    /// `skip` bits of its first byte belong to the fields before it.
    Bits { width: u8, skip: u8 },
}

impl NumberFormat {
    /// How many of its bytes lie before its base, which is the first byte that it does not share.
    pub fn shared_bytes(self) -> u64 {
        matches!(self.coding, Coding::Bits { skip: 1.., .. }).into()
    }

    /// Takes all the bytes that the number touches.
    #[inline]
    pub fn decode(self, bytes: &[u8]) -> Result<Datum<'static>, String> {
        Ok(Datum::Number(match self.coding {
            Coding::Integer => self.extend(self.gather(bytes).into(), 8 * bytes.len() as u32),
            Coding::Float => return Ok(Datum::Float(Float::new(self.gather(bytes), bytes.len()))),
            Coding::Varint => self.decode_varint(bytes)?,
            Coding::Bits { width, skip } => self.bits_at(bytes, skip.into(), width),
        }))
    }

    #[inline]
    fn gather(self, bytes: &[u8]) -> u64 {
        let push = |number: u64, &byte: &u8| number << 8 | u64::from(byte);
        if self.big { bytes.iter().fold(0, push) } else { bytes.iter().rfold(0, push) }
    }

    /// The number that the lowest `width` bits stand for.
    #[inline]
    fn extend(self, bits: u128, width: u32) -> i128 {
        let number = (bits & ((1 << width) - 1)) as i128;
        let is_negative = self.signed && width > 0 && number >> (width - 1) != 0;
        if is_negative { number - (1 << width) } else { number }
    }

    /// The bit field that starts so many bits into the bytes.
    pub fn bits_at(self, bytes: &[u8], position: u64, width: u8) -> i128 {
        let (skip, width) = ((position % 8) as u32, u32::from(width));
        let bytes = &bytes[(position / 8) as usize..][..(skip + width).div_ceil(8) as usize];
        let push = |number: u128, &byte: &u8| number << 8 | u128::from(byte);
        let bits = match self.big {
            true => bytes.iter().fold(0, push) >> (8 * bytes.len() as u32 - skip - width),
            false => bytes.iter().rfold(0, push) >> skip,
        };
        self.extend(bits, width)
    }

    fn decode_varint(self, bytes: &[u8]) -> Result<i128, String> {
        let mut groups = (0..bytes.len()).map(|index| {
            i128::from(bytes[if self.big { index } else { bytes.len() - 1 - index }] & 127)
        });
        let first = groups.next().map_or(0, |first| self.extend(first as u128, 7));
        let number =
            groups.fold(first, |number, next| number.saturating_mul(128).saturating_add(next));
        self.check(number, 64).map(|()| number)
    }

    /// How many of these bytes the varint at their start takes, if it ends among them.
    pub fn varint_size(bytes: &[u8]) -> Result<Option<usize>, String> {
        match bytes.iter().take(LONGEST_VARINT).position(|&byte| byte < 128) {
            None if bytes.len() >= LONGEST_VARINT => {
                Err(format!("this varint does not end within {LONGEST_VARINT} bytes"))
            }
            last => Ok(last.map(|last| last + 1)),
        }
    }

    /// The size of a varint that holds the number, and has at least `least` bytes.
    pub fn varint_size_for(self, number: i128, least: u64) -> u64 {
        let bits = 128 - number.max(!number).leading_zeros() + u32::from(self.signed);
        u64::from(bits.div_ceil(7)).max(least).clamp(1, LONGEST_VARINT as u64)
    }

    #[inline]
    fn check(self, number: i128, width: u32) -> Result<(), String> {
        let values = 1i128 << width;
        let least = if self.signed { -values / 2 } else { 0 };
        if (least..least + values).contains(&number) {
            return Ok(());
        }
        let room = match self.coding {
            Coding::Integer => counted(u64::from(width / 8), "byte"),
            _ => counted(width.into(), "bit"),
        };
        Err(format!("{number} does not fit {room}: the range is {least} to {}", least + values - 1))
    }

    /// Appends all the bytes that the number touches, or nothing. `size` leaves out a shared one.
    #[inline]
    pub fn encode(self, data: &Datum, size: usize, out: &mut Vec<u8>) -> Result<(), String> {
        let bits = match (self.coding, data) {
            (Coding::Integer, &Datum::Number(number)) => {
                self.check(number, 8 * size as u32).map(|()| number as u64)?
            }
            (Coding::Float, _) => data.float()?.bits(size)?,
            (Coding::Varint, &Datum::Number(number)) => {
                return self.encode_varint(number, size, out);
            }
            (Coding::Bits { width, skip }, &Datum::Number(number)) => {
                return self.put_bits(number, 8 * out.len() as u64 + u64::from(skip), width, out);
            }
            _ => return Err(Key::Data.refuse(Kind::Number, data.scalar())),
        };
        match self.big {
            true => out.extend_from_slice(&bits.to_be_bytes()[8 - size..]),
            false => out.extend_from_slice(&bits.to_le_bytes()[..size]),
        }
        Ok(())
    }

    fn encode_varint(self, number: i128, size: usize, out: &mut Vec<u8>) -> Result<(), String> {
        self.check(number, (7 * size as u32).min(64))?;
        out.extend((0..size).map(|index| {
            let group = if self.big { size - 1 - index } else { index };
            (number >> (7 * group).min(127)) as u8 & 127 | u8::from(index + 1 < size) << 7
        }));
        Ok(())
    }

    /// Adds a bit field so many bits into the bytes, which grow to hold it.
    pub fn put_bits(
        self,
        number: i128,
        position: u64,
        width: u8,
        out: &mut Vec<u8>,
    ) -> Result<(), String> {
        let (start, skip, width) = ((position / 8) as usize, (position % 8) as u32, width.into());
        self.check(number, width)?;
        let (bits, size) = (number as u128 & ((1 << width) - 1), (skip + width).div_ceil(8));
        out.resize(out.len().max(start + size as usize), 0);
        for (index, byte) in (0..size).zip(&mut out[start..]) {
            *byte |= match self.big {
                true => (bits << (8 * size - skip - width)) >> (8 * (size - 1 - index)),
                false => (bits << skip) >> (8 * index),
            } as u8;
        }
        Ok(())
    }
}
