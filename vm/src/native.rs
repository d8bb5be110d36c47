//! The natives: what the library cannot do in o42a.
//!
//! Each is a safe function of a [`Call`], with the name that the table in `o42a_bytecode` gives it.
//! The verifier has checked the number of its arguments.

#[allow(unsafe_code)]
mod call;
mod console;
mod encoding;
mod grouping;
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

use o42a_bytecode::{NATIVES, with_natives};

pub use call::call;
use call::{Call, End, Given, Native, Outcome, entries};
use console::*;
use grouping::*;
use hash::*;
use index::*;
use input::*;
use items::*;
use math::*;
use search::*;
use string::*;
use system::*;
use unicode::*;

/// In the order of the table.
const FUNCTIONS: &[Native] = with_natives!(entries);

pub fn named(name: &str) -> Native {
    let found = NATIVES.iter().position(|it| it.name == name);
    FUNCTIONS[found.expect("the verifier refuses a native that is not declared")]
}
