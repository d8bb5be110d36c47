//! Numbers whose digits are grouped by thousands.
//!
//! `1,000` is a thousand or one, by the writer's country. So groups are read only where the
//! program names the decimal mark, and elsewhere such text gets a warning.
//!
//! Only the native that warns is kept from running early. All other text takes one that is pure.

use super::string::string_to_float;
use super::{Call, End, Given, Outcome, number};
use crate::data::grouping::{self, SIGNS, is_first_group};
use crate::heap::Text;
use crate::stop::Stop;

pub fn unambiguous_float(call: &mut Call<'_, '_>) -> Outcome {
    if is_ambiguous(call.text(0)) { Err(End::False) } else { string_to_float(call) }
}

pub fn ambiguous_float(call: &mut Call<'_, '_>) -> Outcome {
    if !is_ambiguous(call.text(0)) {
        return Err(End::False);
    }
    if !std::mem::replace(&mut call.state().has_warned_of_comma, true) {
        let text = call.text(0).to_str()?;
        let value = number::format_float(number::parse_float(&text)?);
        let warning = format!(
            "warning: `parse float` reads \"{text}\" as {value}, but its comma could group thousands\n\
             help: if it does, write `parse float [s] with decimal mark [\".\"]`; \
             if not, `with decimal mark [\",\"]`\n"
        );
        call.host().print_error(&warning).map_err(Stop::Output)?;
    }
    string_to_float(call)
}

/// Whether the text is two groups with a comma between them, perhaps after a sign.
#[inline]
fn is_ambiguous(text: Text<'_>) -> bool {
    let length = text.len();
    (5..=8).contains(&length)
        && text.get(length - 4) == Some(',')
        && text.chars().skip(length - 3).all(|it| it.is_ascii_digit())
        && {
            let signs = usize::from(text.get(0).is_some_and(|it| SIGNS.contains(&it)));
            is_first_group(text.chars().take(length - 4).skip(signs))
        }
}

pub fn grouped_integer(call: &mut Call<'_, '_>) -> Outcome {
    ungrouped(call)?.parse().map(Given::integer).map_err(|_| End::False)
}

pub fn grouped_float(call: &mut Call<'_, '_>) -> Outcome {
    let value = ungrouped(call)?.parse().ok().filter(|it: &f64| it.is_finite());
    value.map(Given::float).ok_or(End::False)
}

/// The first argument as Rust spells numbers, under the decimal mark that is the second.
fn ungrouped(call: &mut Call<'_, '_>) -> Result<String, End> {
    let decimal_mark = match (call.text(1).len(), call.text(1).get(0)) {
        (1, Some(mark @ ('.' | ','))) => mark,
        _ => return Err(End::False),
    };
    call.reserve_copies(0, 2)?;
    grouping::ungrouped(&call.text(0).to_str()?, decimal_mark)?.ok_or(End::False)
}
