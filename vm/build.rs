//! Chooses how the interpreter goes from one instruction to the next.
//!
//! Handlers call one another only where the compiler is known to turn such a call into a jump.
//! Elsewhere each returns to a loop, which is slower but needs no stack.

use std::env::var;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(tail_calls, fuzzing)");
    let is = |name: &str, values: &[&str]| var(name).is_ok_and(|it| values.contains(&it.as_str()));
    let is_instrumented = ["CARGO_CFG_FUZZING", "CARGO_CFG_SANITIZE", "CARGO_CFG_MIRI"]
        .iter()
        .any(|it| var(it).is_ok());
    let passes_in_registers = is("CARGO_CFG_TARGET_ARCH", &["aarch64"])
        || is("CARGO_CFG_TARGET_ARCH", &["x86_64"]) && is("CARGO_CFG_TARGET_FAMILY", &["unix"]);
    if is("OPT_LEVEL", &["2", "3"]) && passes_in_registers && !is_instrumented {
        println!("cargo::rustc-cfg=tail_calls");
    }
}
