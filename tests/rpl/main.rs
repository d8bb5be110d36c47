//! Tests of RPL descriptions at work that a conformance case cannot express: they need large or
//! generated input, several runs, or a look at the host.

mod bad_input;
mod commands;
mod examples;
mod formulas;
mod limits;
mod modules;
mod programs;
mod progress;
mod round_trips;
mod scale;

use std::collections::HashMap;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::time::Duration;

use o42a_compiler::compile::{self, compile};
use o42a_compiler::project::MemoryLoader;
use o42a_vm::{Host, Options, Program, Stop, Terminals, Vm};
use serde_json::Value;

/// A host with files in memory, and what a run left in it.
#[derive(Default)]
struct Run {
    arguments: Vec<String>,
    files: HashMap<PathBuf, Vec<u8>>,
    options: Options,
    terminals: Terminals,
    /// How far the clock moves each time that it is read.
    tick: Duration,
    now: Duration,
    /// How long it takes to read a file.
    delay: Duration,
    output: String,
    errors: String,
    status: u8,
}

impl Host for Run {
    fn print(&mut self, text: &str) -> io::Result<()> {
        self.output.push_str(text);
        Ok(())
    }

    fn print_error(&mut self, text: &str) -> io::Result<()> {
        self.errors.push_str(text);
        Ok(())
    }

    fn arguments(&self) -> &[String] {
        &self.arguments
    }

    fn clock(&mut self) -> Duration {
        self.now += self.tick;
        self.now
    }

    fn read_file(&mut self, path: &Path, _limit: usize) -> io::Result<Vec<u8>> {
        std::thread::sleep(self.delay);
        self.files.get(path).cloned().ok_or_else(|| ErrorKind::NotFound.into())
    }

    fn write_file(&mut self, path: &Path, bytes: &[u8]) -> io::Result<()> {
        self.files.insert(path.to_owned(), bytes.to_vec());
        Ok(())
    }
}

impl Run {
    /// The input is in the file `in`.
    fn new(arguments: &[&str], input: impl Into<Vec<u8>>) -> Run {
        let arguments = arguments.iter().map(|&argument| argument.to_owned()).collect();
        Run { arguments, files: [("in".into(), input.into())].into(), ..Run::default() }
    }

    #[track_caller]
    fn on(self, source: &str) -> Run {
        self.of(&compiled(source))
    }

    #[track_caller]
    fn of(mut self, program: &Program) -> Run {
        let (options, terminals) = (self.options.clone(), self.terminals);
        let mut vm = Vm::new(program, &options, &mut self);
        vm.set_terminals(terminals);
        let outcome = vm.run();
        drop(vm);
        self.status = match outcome {
            Ok(worked) => u8::from(!worked),
            Err(Stop::Exit(status)) => status,
            Err(stop) => {
                self.errors += &stop.to_string();
                3
            }
        };
        self
    }

    #[track_caller]
    fn json(&self) -> Value {
        assert_eq!(self.status, 0, "{}", self.errors);
        serde_json::from_str(&self.output).unwrap()
    }

    #[track_caller]
    fn built(&self) -> &[u8] {
        assert_eq!((self.status, &*self.output), (0, ""), "{}", self.errors);
        &self.files[Path::new("out")]
    }

    /// Checks that the run ended with this status, said all of this, and did nothing else.
    #[track_caller]
    fn refused(&self, status: u8, said: &[&str]) {
        assert_eq!((self.status, &*self.output), (status, ""), "{}", self.errors);
        assert!(!self.files.contains_key(Path::new("out")));
        assert!(said.iter().all(|text| self.errors.contains(text)), "{}", self.errors);
    }
}

#[track_caller]
fn compiled(source: &str) -> Program {
    let loader = MemoryLoader(&[("format.rpl", source)]);
    let built = compile(Path::new("format.rpl"), &compile::Options::default(), &loader).unwrap();
    let Some(bytecode) = built.bytecode else { panic!("{source}\n{:#?}", built.diagnostics) };
    Program::load(&bytecode).unwrap()
}

#[track_caller]
fn run(source: &str, arguments: &[&str]) -> Run {
    Run::new(arguments, []).on(source)
}

#[track_caller]
fn export(source: &str, file: impl Into<Vec<u8>>) -> Run {
    Run::new(&["export", "in"], file).on(source)
}

#[track_caller]
fn import(source: &str, json: impl ToString) -> Run {
    Run::new(&["import", "in", "out"], json.to_string()).on(source)
}
