//! Formulas with no effect that read a store, which is written between their uses.

use crate::generate::grammar::Rule::{self, Any, Few};

pub fn rules(rule: &str) -> Option<Rule> {
    Some(match rule {
        "source" => Few("%read%|%read%|%read%|%read%|%read%|%read%|(rt-integer '3')"),
        // A write to a new store must not pass for one to the old, nor the reverse.
        "change" => Any("%write%|%write%|%write%|%write%|%write%|($n# = %new%, %put:n#%)"),
        _ => return None,
    })
}
