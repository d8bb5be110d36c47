//! Takes any bytes through the VM, within limits. It may refuse or stop them, but not panic.
//!
//! The checksum makes every choice, so that a file always runs the same way, and what is slow is
//! done for a few files only.

mod description;
mod interface;
mod tiers;

use std::rc::Rc;
use std::time::Duration;

use fastrand::Rng;
use o42a_bytecode::{Entry, Instruction};
use o42a_vm::{Jit, MemoryHost, Options, Program, Vm};

const HEADER_SIZE: usize = 24;

/// How far a file has got.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reach {
    Refused,
    Ran,
    /// It has done the same in the interpreter and as machine code.
    Compared,
    /// It is a description, and has exported a file and built it again.
    RoundTrip,
}

pub fn exercise(file: &[u8]) -> Reach {
    let Ok(program) = Program::load(file).map_err(|error| error.to_string()) else {
        return Reach::Refused;
    };
    let checksum = file[HEADER_SIZE - 4..HEADER_SIZE].try_into().unwrap();
    let mut random = Rng::with_seed(u32::from_le_bytes(checksum).into());
    if random.u8(..32) == 0 {
        program.disassemble();
    }

    let mut options = Options::default();
    options.jit = [Jit::Off, Jit::Soon, Jit::Soon, Jit::Always][random.usize(..4)];
    options.max_depth = (options.jit == Jit::Off || random.bool()).then_some(200);
    options.max_heap = Some(1 << 20);
    options.nursery = 4 << 10;
    options.stats = random.u8(..16) == 0;
    options.profile = random.u8(..16) == 0;
    match program.module().entry {
        Entry::Program(_) => {
            // A host makes many requests, and the limit covers them all.
            let millis = if program.module().interface.is_some() { 40 } else { 8 };
            options.time_limit = Some(Duration::from_millis(millis));
            // A collection may put a value in the place of a thunk, between any two allocations.
            let mut code = program.module().functions.iter().flat_map(|it| &it.code);
            let has_thunks = code.any(|it| matches!(it, Instruction::Delay { .. }));
            options.gc_stress = random.u8(..if has_thunks { 2 } else { 4 }) == 0;
            run(&program, &options, &mut random);
            if options.jit != Jit::Off && tiers::compare(&program, options.jit) {
                Reach::Compared
            } else {
                Reach::Ran
            }
        }
        Entry::Description(_) => {
            // Few descriptions loop, so this is rarely spent. It must cover all the commands.
            options.time_limit = Some(Duration::from_millis(250));
            options.gc_stress = random.u8(..32) == 0;
            description::try_commands(&program, &options, &mut random)
        }
    }
}

fn run(program: &Program, options: &Options, random: &mut Rng) {
    let mut host = MemoryHost::default();
    host.arguments = vec!["12".into(), "é→".into()];
    host.input.extend(b"one\r\n2.5\n\xff");
    let mut vm = Vm::new(program, options, &mut host);
    let interface = program.module().interface.as_ref().map(|it| Rc::new(it.clone()));
    interface.iter().for_each(|it| interface::bind(&mut vm, it, random));
    // A host may go on after a stop, so the VM must be whole then too.
    for _ in 0..2 {
        let _ = vm.run().map_err(|stop| stop.to_string());
    }
    for export in program.module().exports.iter().take(4) {
        let _ = vm.field(&export.name);
    }
    interface.iter().for_each(|it| interface::call(&mut vm, it, random));
}

/// Makes the header's length and checksum fit the rest, so that they hide no fault.
pub fn reseal(file: &mut [u8]) {
    if let Some((header, body)) = file.split_at_mut_checked(HEADER_SIZE) {
        header[12..20].copy_from_slice(&(body.len() as u64).to_le_bytes());
        header[20..].copy_from_slice(&crc32fast::hash(body).to_le_bytes());
    }
}
