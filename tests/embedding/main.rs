//! The Rust API, as a host uses it.

mod calling;
mod compiling;
mod host_functions;
mod running;
mod wordings;

use o42a_compiler::compile::{self, Offer};
use o42a_compiler::project::MemoryLoader;
use o42a_vm::{Error, Jit, MemoryHost, Object, Options, Program, Value, Vm};

fn load(source: &str) -> Program {
    let built = o42a_compiler::build("app.o42a", &[("app.o42a", source)], &Default::default());
    let built = built.unwrap_or_else(|error| panic!("{error}"));
    assert_eq!(built.warnings, []);
    Program::load(&built.bytecode).unwrap()
}

fn list<T: Into<Value>>(values: impl IntoIterator<Item = T>) -> Value {
    Value::List(values.into_iter().map(Into::into).collect())
}

fn object(outcome: Result<Value, Error>) -> Object {
    match outcome {
        Ok(Value::Object(object)) => object,
        other => panic!("{other:?}"),
    }
}

/// Gives `work` a VM for each way to compile and to run that must change no result.
fn in_every_way(source: &str, work: impl Fn(&mut Vm<'_>)) {
    let options = compile::Options { optimize: false, offer: Offer::Always, ..Default::default() };
    let files = MemoryLoader(&[("app.o42a", source)]);
    let built = compile::compile("app.o42a".as_ref(), &options, &files).unwrap();
    let (optimized, literal) = (load(source), Program::load(&built.bytecode.unwrap()).unwrap());
    for (program, jit, gc_stress) in [
        (&literal, Jit::Off, false),
        (&optimized, Jit::Off, true),
        (&optimized, Jit::Soon, false),
        (&optimized, Jit::Always, false),
    ] {
        let (mut options, mut host) = (Options::default(), MemoryHost::default());
        (options.jit, options.gc_stress) = (jit, gc_stress);
        work(&mut Vm::new(program, &options, &mut host));
    }
}
