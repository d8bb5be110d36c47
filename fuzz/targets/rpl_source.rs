//! Compiles any bytes as a `.rpl` file, and runs what comes of it.

#![no_main]

libfuzzer_sys::fuzz_target!(|source: &[u8]| {
    o42a_fuzz::source::exercise("app.rpl", source);
});
