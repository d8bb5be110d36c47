//! The natives: what the library cannot do in o42a.
//!
//! Each is a safe function of a [`Call`]. The verifier has checked the number of its arguments.

mod call;
mod console;
mod items;
mod number;
mod string;

pub use call::call;
use call::{Call, End, Given, Outcome};

use crate::word::Word;

pub type Native = fn(&mut Call<'_, '_>) -> Outcome;

/// What natives keep from one call to the next.
#[derive(Default)]
pub struct State {
    /// By code point, the strings of one character below 256 that have been needed.
    characters: Vec<Option<Word>>,
    /// How many failures tests have reported.
    pub failures: u64,
}

/// One that this VM lacks has been refused by the verifier.
pub fn find(name: &str) -> Native {
    match name {
        "print" => console::print,
        "print_error" => console::print_error,
        "report_failure" => console::report_failure,
        "integer_to_string" => string::integer_to_string,
        "float_to_string" => string::float_to_string,
        "parse_integer" => string::parse_integer,
        "parse_float" => string::parse_float,
        "character" => string::character,
        "concat" => string::concat,
        "compare_strings" => string::compare,
        "substring" => string::substring,
        "clone_items" => items::clone,
        "copy_items" => items::copy,
        _ => unreachable!("the native {name} is declared but not written"),
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_declared_native_is_written() {
        let natives: Vec<_> =
            o42a_bytecode::NATIVES.iter().map(|it| super::find(it.name) as usize).collect();
        assert!(natives.iter().all(|&it| it != 0));
    }
}
