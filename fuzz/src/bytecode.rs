//! Takes any bytes through the VM, within limits. It may refuse or stop them, but not panic.

use std::time::Duration;

use o42a_bytecode::Entry;
use o42a_vm::{MemoryHost, Options, Program, Vm};

const HEADER_SIZE: usize = 24;

/// Tells whether the file loaded.
pub fn exercise(file: &[u8]) -> bool {
    let Ok(program) = Program::load(file).map_err(|error| error.to_string()) else { return false };
    program.disassemble();

    // The checksum chooses the options, so that a file always runs the same way.
    let choice = file[HEADER_SIZE - 1];
    let mut options = Options::default();
    options.max_depth = Some(300);
    options.max_heap = Some(4 << 20);
    options.time_limit = Some(Duration::from_millis(20));
    options.nursery = 16 << 10;
    options.gc_stress = choice & 1 == 0;
    options.stats = choice & 14 == 0;
    options.profile = choice & 14 == 2;

    let module = o42a_bytecode::decode(file).unwrap();
    if let Entry::Description(_) = module.entry {
        try_commands(&program, &options);
        return true;
    }
    let mut host = host(&["12", "é→"], b"one\r\n2.5\n\xff");
    let mut vm = Vm::new(&program, &options, &mut host);
    // A host may go on after a stop, so the VM must be whole then too.
    for _ in 0..2 {
        let _ = vm.run().map_err(|stop| stop.to_string());
    }
    for export in module.exports.iter().take(4) {
        let _ = vm.field(&export.name);
    }
    true
}

fn try_commands(description: &Program, options: &Options) {
    let run = |arguments: &[&str], input: &[u8]| {
        let mut host = host(arguments, input);
        let _ = Vm::new(description, options, &mut host).run().map_err(|stop| stop.to_string());
        host.output
    };
    run(&[], b"");
    run(&["--help"], b"");
    for data in [&[0; 40][..], &[2, 0, 0, 0, 1, 0, 3, 0, 0xff, 0x7f, b'a', 0].repeat(8)] {
        let json = run(&["export", "-"], data);
        run(&["import", "-", "out", "--max-size", "1M"], json.as_bytes());
    }
    run(&["import", "-", "out", "--max-size", "1M"], b"{}");
}

fn host(arguments: &[&str], input: &[u8]) -> MemoryHost {
    let mut host = MemoryHost::default();
    host.arguments = arguments.iter().map(|&it| it.into()).collect();
    host.input.extend(input);
    host
}

/// Makes the header's length and checksum fit the rest, so that they hide no fault.
pub fn reseal(file: &mut [u8]) {
    if let Some((header, body)) = file.split_at_mut_checked(HEADER_SIZE) {
        header[12..20].copy_from_slice(&(body.len() as u64).to_le_bytes());
        header[20..].copy_from_slice(&crc32fast::hash(body).to_le_bytes());
    }
}
