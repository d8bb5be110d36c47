//! Loads, verifies and runs bytecode. Most changes are made to the decoded module, and the rest
//! to the bytes, under a header that fits them.

#![no_main]

use libfuzzer_sys::{fuzz_mutator, fuzz_target, fuzzer_mutate};
use o42a_fuzz::bytecode::{exercise, reseal};
use o42a_fuzz::mutate::mutate;

fuzz_target!(|file: &[u8]| {
    exercise(file);
});

fuzz_mutator!(|data: &mut [u8], size: usize, max_size: usize, seed: u32| {
    let mut random = fastrand::Rng::with_seed(seed.into());
    if random.u8(..8) > 0
        && let Ok(module) = o42a_bytecode::decode(&data[..size])
        && let file = o42a_bytecode::encode(&mutate(module, &mut random))
        && file.len() <= max_size
    {
        data[..file.len()].copy_from_slice(&file);
        return file.len();
    }
    let size = fuzzer_mutate(data, size, max_size);
    reseal(&mut data[..size]);
    size
});
