//! Runs one o42a program in several threads, each with its own input, limits and state.
//!
//! The source is compiled here only to keep the example in one file. A host that ships an `.o42b` file
//! needs just the `o42a-vm` crate.

use std::error::Error;

use std::thread;
use std::time::Duration;

use o42a_vm::{MemoryHost, Options, Program, Stop, Value, Vm};

const SOURCE: &str = r#"
Use namespace 'Console'
Use namespace 'System'

Count := ``0
Total := integer` link = count * 25

@Main (
  Count << integers: by string (Input = read line)
  ``0 $ item { Item +<< 1. Item <> count?.. }
  Print "counted " [count] " items"
)
"#;

fn main() -> Result<(), Box<dyn Error>> {
    let built = o42a_compiler::build("order.o42a", &[("order.o42a", SOURCE)], &Default::default())?;
    let program = &Program::load(&built.bytecode)?;

    thread::scope(|scope| {
        // The last order never ends, so its time limit stops it.
        let threads = ["3", "1000", "-1"].map(|input| scope.spawn(move || price(program, input)));
        for thread in threads {
            match thread.join().expect("a VM does not panic") {
                Ok((output, total)) => println!("{output}: {total:?}"),
                Err(stop) => println!("stopped: {stop}"),
            }
        }
    });
    Ok(())
}

/// What the program printed, and its field `Total` afterwards.
fn price(program: &Program, input: &str) -> Result<(String, Option<Value>), Stop> {
    let mut options = Options::default();
    options.max_heap = Some(16 << 20);
    options.time_limit = Some(Duration::from_secs(1));

    // This host grants no files, no environment and no clock.
    let mut host = MemoryHost::default();
    host.input.extend(input.bytes());

    let mut vm = Vm::new(program, &options, &mut host);
    vm.run()?;
    let total = vm.field("total")?;
    drop(vm);
    Ok((host.output, total))
}
