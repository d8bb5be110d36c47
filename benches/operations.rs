//! Times the compiler, the loader, and the instructions that links rest on.
//!
//! Each program repeats one operation on objects that the specialiser cannot see through, since
//! they come out of an array.

use std::hint::black_box;
use std::path::Path;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use o42a_compiler::compile::{self, compile};
use o42a_compiler::project::MemoryLoader;
use o42a_vm::{MemoryHost, Options, Program, Vm};

const QUEENS: &str = include_str!("programs/queens.o42a");
const ROUNDS: u64 = 100_000;

/// The name of each operation, the instruction that it must execute, and its statement.
const OPERATIONS: [(&str, &str, &str); 4] = [
    ("lookup", "lookup", "Cells [0]: count <- 1"),
    ("dereference", "deref", "Links [0]->->"),
    ("eager capture", "eager", "Cells [1] << cells [0]->"),
    ("allocation", "new", "Cells [1] <- cell ()"),
];

fn bytecode(source: &str) -> Vec<u8> {
    let loader = MemoryLoader(&[("bench.o42a", source)]);
    let compilation = compile(Path::new("bench.o42a"), &compile::Options::default(), &loader);
    compilation.ok().and_then(|it| it.bytecode).expect("the benchmark compiles")
}

fn repeating(statement: &str) -> Program {
    let source = format!(
        "Cell ::=> void (Count := ``0)
         $Cells = cell` array [[cell (), cell ()]]
         $Links = integer` link` array [[`1]]
         ``0 $ i {{ {statement}. I +<< 1. I < {ROUNDS}?.. }}"
    );
    Program::load(&bytecode(&source)).expect("the compiler's output is valid")
}

fn tools(criterion: &mut Criterion) {
    criterion.bench_function("compile", |it| it.iter(|| bytecode(black_box(QUEENS))));
    let bytes = bytecode(QUEENS);
    criterion.bench_function("load", |it| it.iter(|| Program::load(black_box(&bytes))));
}

fn operations(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("operations");
    group.throughput(Throughput::Elements(ROUNDS));
    for (name, instruction, statement) in OPERATIONS {
        let program = repeating(statement);
        assert!(program.disassemble().contains(&format!("= {instruction} ")), "{name} is gone");
        group.bench_function(name, |it| {
            it.iter(|| {
                let mut host = MemoryHost::default();
                assert!(matches!(
                    Vm::new(&program, &Options::default(), &mut host).run(),
                    Ok(true)
                ));
            });
        });
    }
    group.finish();
}

criterion_group!(benches, tools, operations);
criterion_main!(benches);
