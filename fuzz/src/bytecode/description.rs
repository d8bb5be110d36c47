//! Takes a description through its commands, on files that are kept in memory.

use std::cell::{Cell, RefCell};
use std::io;
use std::path::Path;

use fastrand::Rng;
use o42a_bytecode::rpl::is_name;
use o42a_vm::{Host, Options, Program, Vm};

use super::Reach;

#[derive(Clone, Copy)]
enum Command {
    Describe,
    Help,
    Get,
    Export,
    Import,
}

/// A host whose command and file change between the runs of one VM.
struct MockHost {
    /// By [`Command`].
    arguments: [Vec<String>; 5],
    command: Cell<Command>,
    /// What the command reads, under any name.
    given: RefCell<Vec<u8>>,
    /// What it prints or writes.
    made: RefCell<Vec<u8>>,
}

impl Host for &MockHost {
    fn print(&mut self, text: &str) -> io::Result<()> {
        let mut made = self.made.borrow_mut();
        made.extend(text.as_bytes());
        if made.len() > 1 << 16 { Err(io::ErrorKind::StorageFull.into()) } else { Ok(()) }
    }

    fn arguments(&self) -> &[String] {
        &self.arguments[self.command.get() as usize]
    }

    fn read_file(&mut self, _: &Path, _: usize) -> io::Result<Vec<u8>> {
        Ok(self.given.take())
    }

    fn write_file(&mut self, _: &Path, bytes: &[u8]) -> io::Result<()> {
        self.made.replace(bytes.to_vec());
        Ok(())
    }
}

pub fn try_commands(description: &Program, options: &Options, random: &mut Rng) -> Reach {
    let strings = &description.module().strings;
    let references: Vec<_> = strings.iter().filter(|it| it.starts_with('@')).collect();
    let reference = random.choice(references).map_or("@Defs", |it| it);
    let name = random.choice(strings).filter(|it| is_name(it)).map_or("n", |it| it);
    let definition = format!("-D{name}={}", random.i8(-1..9));
    let commands: [&[&str]; 5] = [
        &[],
        &["--help"],
        &["get", reference],
        &["export", "file"],
        &["import", "json", "file", "--max-size", "4K"],
    ];
    let mock = MockHost {
        arguments: commands
            .map(|words| [&*definition].iter().chain(words).map(|&it| it.into()).collect()),
        command: Cell::new(Command::Help),
        given: RefCell::default(),
        made: RefCell::default(),
    };
    let mut host = &mock;
    let mut vm = Vm::new(description, options, &mut host);
    let mut run = |command, given: Vec<u8>| {
        mock.command.set(command);
        mock.given.replace(given);
        let outcome = vm.run().map_err(|stop| stop.to_string());
        let made = mock.made.take();
        outcome.map(|worked| worked.then_some(made))
    };

    let first = [Command::Describe, Command::Help, Command::Get][random.usize(..3)];
    if run(first, Vec::new()).is_err() {
        return Reach::Ran;
    }
    let Ok(Some(json)) = run(Command::Export, binary_file(random)) else {
        let _ = run(Command::Import, b"{}".to_vec());
        return Reach::Ran;
    };
    let json = if random.bool() { json } else { edited(&json, random) };
    if let Ok(Some(_)) = run(Command::Import, json) { Reach::RoundTrip } else { Reach::Ran }
}

/// Most bytes are zero or small, so that sizes, counts and offsets tend to fit the file.
fn binary_file(random: &mut Rng) -> Vec<u8> {
    let one_in = 1 << random.u8(1..6);
    let length = random.usize(..100);
    let byte = |_| match random.u8(..one_in) {
        0 if random.u8(..4) == 0 => random.u8(..),
        0 => random.u8(1..9),
        _ => 0,
    };
    (0..length).map(byte).collect()
}

/// Leaves out some of the numbers, for the ties to work out, and changes others.
fn edited(json: &[u8], random: &mut Rng) -> Vec<u8> {
    let mut text = Vec::new();
    for run in json.chunk_by(|one, next| one.is_ascii_digit() == next.is_ascii_digit()) {
        let is_number = run[0].is_ascii_digit() && matches!(text.last(), Some(b' ' | b'['));
        text.extend(match random.u8(..12) {
            0..4 if is_number => &b"null"[..],
            4 if is_number => b"3",
            5 if is_number => b"18446744073709551615",
            _ => run,
        });
    }
    text
}
