//! The listing as the user sees it.

use o42a_bytecode::*;

use crate::specimen::{every_instruction, module, module_with};

#[test]
fn the_listing_has_tables_code_names_and_lines() {
    assert_eq!(disassemble(&module()), include_str!("listing.txt"));
}

#[test]
fn thunks_and_memos_are_listed_with_their_operands() {
    let listed = every_instruction().into_iter().map(|(at, it)| disassemble(&module_with(at, it)));
    let listings: String = listed.collect();
    for line in [
        "tail_invoke S0, 3, r1",
        "r0 = delay C4, F1, r1",
        "r0 = recall r0, K0 else 0",
        "s1 = observe 3",
        "memoize r0, K0, r1, s0",
    ] {
        assert!(listings.contains(&format!(" {line}\n")), "{line}");
    }
}

#[test]
fn a_stripped_module_is_listed_by_numbers() {
    let listing = disassemble(&Module { debug: None, ..module() });
    assert!(listing.contains("r0 = lookup r1, K0 else 8"), "{listing}");
    assert!(!listing.contains("app.o42a"), "{listing}");
}

#[test]
fn a_module_that_the_verifier_refuses_is_listed_too() {
    let mut module = module();
    module.strings.clear();
    module.classes.clear();
    module.exports.clear();
    module.interface.as_mut().unwrap().types.clear();
    let debug = module.debug.as_mut().unwrap();
    debug.files.clear();
    debug.places[0].caller = Some(0);
    let listing = disassemble(&module);
    assert!(listing.contains("r0 = string string0"), "{listing}");
    assert!(listing.contains("= export1\nhost function 0 \"move\" (T0<?>, float)"), "{listing}");
    assert!(listing.contains("?:3 App < …"), "{listing}");
}

#[test]
fn names_are_escaped_and_cut() {
    let mut module = module();
    module.debug.as_mut().unwrap().keys[0] = format!("\x1b[2J{}", "x".repeat(1000));
    let listing = disassemble(&module);
    assert!(listing.contains(&format!("K0<\\u{{1b}}[2J{}…>", "x".repeat(56))), "{listing}");
}
