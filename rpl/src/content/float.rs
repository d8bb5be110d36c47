//! Floats of 32 and 64 bits, as bits and as text. Every bit pattern has a text of its own.

use std::fmt;

const SINGLE_NAN: u64 = 0x7fc0_0000;
const DOUBLE_NAN: u64 = 0x7ff8 << 48;
/// The bits of a fraction that a single lacks.
const DROPPED: u32 = f64::MANTISSA_DIGITS - f32::MANTISSA_DIGITS;

/// It is kept as its bits, since a conversion may change those of a NaN.
#[derive(Clone, Copy)]
pub struct Float {
    bits: u64,
    is_single: bool,
}

impl From<f64> for Float {
    fn from(value: f64) -> Float {
        Float::new(value.to_bits(), 8)
    }
}

impl Float {
    pub fn new(bits: u64, size: usize) -> Float {
        Float { bits, is_single: size == 4 }
    }

    /// Reads what [`Display`](fmt::Display) writes.
    pub fn parse(text: &str) -> Option<Float> {
        let Some(digits) = text.strip_prefix("NaN:") else {
            let value: f64 = text.parse().ok()?;
            return Some(if value.is_nan() { Float::new(DOUBLE_NAN, 8) } else { value.into() });
        };
        let float = Float::new(u64::from_str_radix(digits, 16).ok()?, digits.len() / 2);
        (matches!(digits.len(), 8 | 16) && float.value().is_nan()).then_some(float)
    }

    fn value(self) -> f64 {
        match self.is_single {
            true => f32::from_bits(self.bits as u32).into(),
            false => f64::from_bits(self.bits),
        }
    }

    /// The same in 64 bits, from which [`bits`](Self::bits) gives back even those of a NaN.
    pub fn widened(self) -> f64 {
        if !self.is_single || !self.value().is_nan() {
            return self.value();
        }
        f64::from_bits(self.bits >> 31 << 63 | 0x7ff << 52 | (self.bits & 0x7f_ffff) << DROPPED)
    }

    /// The bits of the nearest float of 4 or 8 bytes.
    pub fn bits(self, size: usize) -> Result<u64, String> {
        let value = self.value();
        match (size == 4, value.is_nan()) {
            (is_single, _) if is_single == self.is_single => Ok(self.bits),
            (true, true) if self.bits.trailing_zeros() >= DROPPED => {
                Ok(self.bits >> 63 << 31 | self.bits >> DROPPED & 0x7fff_ffff)
            }
            (true, true) => Ok(SINGLE_NAN),
            (false, true) => Ok(DOUBLE_NAN),
            (false, false) => Ok(value.to_bits()),
            (true, false) if value.is_finite() && (value as f32).is_infinite() => {
                Err(format!("{self} does not fit a float of 4 bytes"))
            }
            (true, false) => Ok((value as f32).to_bits().into()),
        }
    }

    /// Whether they are one value, at the precision of the narrower.
    pub fn is(self, other: Float) -> bool {
        let size = if self.is_single || other.is_single { 4 } else { 8 };
        self.bits(size) == other.bits(size)
    }

    /// Appends it as a JSON number with the fewest digits, or as a string if it is not finite.
    pub fn push_json(self, out: &mut Vec<u8>) -> serde_json::Result<()> {
        let (value, start) = (self.value(), out.len());
        if !value.is_finite() {
            return serde_json::to_writer(out, &self.to_string());
        }
        if self.is_single {
            serde_json::to_writer(&mut *out, &(value as f32))?;
            // Readers of JSON round to 64 bits first, which for rare digits leads to a neighbour.
            if serde_json::from_slice::<f64>(&out[start..])? as f32 == value as f32 {
                return Ok(());
            }
            out.truncate(start);
        }
        serde_json::to_writer(out, &value)
    }
}

impl fmt::Display for Float {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.value() {
            f64::INFINITY => f.write_str("Infinity"),
            f64::NEG_INFINITY => f.write_str("-Infinity"),
            value if !value.is_nan() => write!(f, "{value:?}"),
            _ if self.bits == if self.is_single { SINGLE_NAN } else { DOUBLE_NAN } => {
                f.write_str("NaN")
            }
            _ => write!(f, "NaN:{:x}", self.bits),
        }
    }
}
