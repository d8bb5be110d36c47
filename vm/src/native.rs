//! The natives: what the library cannot do in o42a.
//!
//! Each is a safe function of a [`Call`], with the name that the table in `o42a_bytecode` gives it.
//! The verifier has checked the number of its arguments.

mod argument;
mod bytes;
#[allow(unsafe_code)]
mod call;
mod console;
#[cfg(feature = "csv")]
mod csv;
mod encoding;
mod files;
mod folders;
mod grouping;
mod hash;
mod hosting;
mod index;
mod input;
mod items;
#[cfg(feature = "json")]
mod json;
mod left_out;
mod math;
#[cfg(feature = "encodings")]
mod named_encoding;
mod number;
mod paths;
#[cfg(feature = "patterns")]
mod patterns;
mod reason;
#[cfg(feature = "rpl")]
mod rpl;
mod search;
mod streams;
mod string;
mod system;
#[cfg(feature = "time")]
mod time;
mod unicode;

use o42a_bytecode::{NATIVES, with_natives};

use bytes::*;
pub use call::call;
use call::{Call, End, Given, Native, Outcome, entries};
use console::*;
#[cfg(feature = "csv")]
use csv::*;
use files::*;
use folders::*;
use grouping::*;
use hash::*;
use hosting::*;
use index::*;
use input::*;
use items::*;
#[cfg(feature = "json")]
use json::*;
#[allow(unused_imports, reason = "it has nothing while all features are on")]
use left_out::*;
use math::*;
#[cfg(feature = "encodings")]
use named_encoding::*;
use paths::*;
#[cfg(feature = "patterns")]
use patterns::*;
use reason::*;
#[cfg(feature = "rpl")]
use rpl::*;
use search::*;
use streams::*;
use string::*;
use system::*;
#[cfg(feature = "time")]
use time::*;
use unicode::*;

/// In the order of the table.
const FUNCTIONS: &[Native] = with_natives!(entries);

pub fn named(name: &str) -> Native {
    let found = NATIVES.iter().position(|it| it.name == name);
    FUNCTIONS[found.expect("the verifier refuses a native that is not declared")]
}
