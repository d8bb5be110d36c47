//! The listing as the user sees it.

use o42a_bytecode::*;

use crate::specimen::module;

#[test]
fn the_listing_has_tables_code_names_and_lines() {
    assert_eq!(disassemble(&module()), include_str!("listing.txt"));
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
    let debug = module.debug.as_mut().unwrap();
    debug.files.clear();
    debug.places[0].caller = Some(0);
    let listing = disassemble(&module);
    assert!(listing.contains("r0 = string string0"), "{listing}");
    assert!(listing.contains("?:3 App < …"), "{listing}");
}

#[test]
fn names_are_escaped_and_cut() {
    let mut module = module();
    module.debug.as_mut().unwrap().keys[0] = format!("\x1b[2J{}", "x".repeat(1000));
    let listing = disassemble(&module);
    assert!(listing.contains(&format!("K0<\\u{{1b}}[2J{}…>", "x".repeat(56))), "{listing}");
}
