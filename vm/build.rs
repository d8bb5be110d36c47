//! Links the commands at a fixed address on Linux. Otherwise the loader must first fix some 20,000
//! addresses, most of them in the tables of Cranelift and Unicode, which takes longer than a small
//! program runs. The heap, the stacks, machine code and libraries still lie at random addresses.

fn main() {
    let is = |key, value| std::env::var(key).is_ok_and(|it| it == value);
    let is_static =
        std::env::var("CARGO_CFG_TARGET_FEATURE").is_ok_and(|it| it.contains("crt-static"));
    if is("CARGO_CFG_TARGET_OS", "linux") && is("CARGO_CFG_TARGET_ENV", "gnu") && !is_static {
        println!("cargo::rustc-link-arg-bins=-no-pie");
    }
    println!("cargo::rerun-if-changed=build.rs");
}
