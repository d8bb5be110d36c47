//! A cell as it is written.

use super::amount::is_number;
use crate::memory::{self, Full};

/// A spreadsheet takes text that starts with one of these for a formula.
const FORMULA_SIGNS: [char; 10] = ['=', '+', '-', '@', '＝', '＋', '－', '＠', '\t', '\r'];

/// It is in quotes if a reader could take any of it for a separator, or would trim it. If it is to
/// stay text, a formula gets the apostrophe by which spreadsheets know that.
pub fn written(cell: &str, separator: u8, stays_text: bool) -> Result<Vec<u8>, Full> {
    let has_sign = cell.starts_with(FORMULA_SIGNS) || cell.trim_start().starts_with(FORMULA_SIGNS);
    let is_formula = stays_text && has_sign && !is_number(cell);
    let is_special = |it: u8| it == separator || b",;\t|\"\r\n".contains(&it);
    let quote = (cell.trim() != cell || cell.bytes().any(is_special)).then_some(b'"');
    let mut bytes = memory::vector(2 * cell.len() + 3)?;
    bytes.extend(quote.into_iter().chain(is_formula.then_some(b'\'')));
    let start = bytes.len();
    bytes.resize(start + 2 * cell.len(), 0);
    let (_, _, made) = csv_core::quote(cell.as_bytes(), &mut bytes[start..], b'"', b'\\', true);
    bytes.truncate(start + made);
    bytes.extend(quote);
    Ok(bytes)
}
