//! The natives: what the library cannot do in o42a.
//!
//! Each is a safe function of a [`Call`]. The verifier has checked the number of its arguments.

mod call;
mod console;
mod encoding;
mod hash;
mod index;
mod input;
mod items;
mod math;
mod number;
mod search;
mod string;
mod system;
mod unicode;

pub use call::call;
use call::{Call, End, Given, Outcome};

use crate::interpreter::At;
use crate::machine::Machine;
use crate::word::Word;

/// The safety rule is that of [`call()`].
pub type Native = unsafe fn(&mut Machine<'_>, At) -> At;

/// What natives keep from one call to the next.
#[derive(Default)]
pub struct State {
    /// By code point, the strings of one character below 256 that have been needed.
    characters: Vec<Option<Word>>,
    /// How many failures tests have reported.
    failures: i64,
    hash_key: hash::Key,
    input: input::Input,
    /// Why the latest reading or writing of text failed.
    reason: Option<String>,
}

/// Gives each native an entry of its own, into which it can be inlined.
macro_rules! entries {
    ($($name:literal => $native:path,)*) => {
        // SAFETY: only `call` enters a native, and passes its own rule on.
        &[$(($name, |machine, at| unsafe { call::run(machine, at, $native) })),*]
    };
}

const WRITTEN: &[(&str, Native)] = entries![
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
    "count_failures" => console::count_failures,
    "power" => math::power,
    "exponential" => math::exponential,
    "logarithm" => math::logarithm,
    "sine" => math::sine,
    "cosine" => math::cosine,
    "tangent" => math::tangent,
    "arc_tangent" => math::arc_tangent,
    "float_remainder" => math::remainder,
    "string_to_integer" => string::to_integer,
    "string_to_float" => string::to_float,
    "float_to_fixed" => string::float_to_fixed,
    "find" => search::find,
    "lower_case" => unicode::lower_case,
    "upper_case" => unicode::upper_case,
    "character_class" => unicode::character_class,
    "skip_classes" => unicode::skip_classes,
    "hash_integer" => hash::integer,
    "hash_string" => hash::string,
    "argument" => system::argument,
    "environment" => system::environment,
    "clock" => system::clock,
    "exit" => system::exit,
    "read_line" => input::read_line,
    "read_input" => input::read_rest,
    "read_file" => system::read_file,
    "write_file" => system::write_file,
    "append_file" => system::append_file,
    "failure_reason" => system::failure_reason,
    "index_match" => index::find,
    "index_next" => index::next,
    "index_add" => index::add,
    "index_move" => index::shift,
    "index_copy" => index::copy,
    "bare_integer" => index::bare_integer,
    "hashed_integer" => hash::hashed_integer,
];

pub fn find(name: &str) -> Native {
    let found = WRITTEN.iter().find(|it| it.0 == name);
    found.expect("the verifier refuses a native that is not declared").1
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_natives_written_are_those_declared() {
        let declared: Vec<_> = o42a_bytecode::NATIVES.iter().map(|it| it.name).collect();
        assert_eq!(Vec::from_iter(super::WRITTEN.iter().map(|it| it.0)), declared);
    }
}
