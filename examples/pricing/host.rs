//! Prices orders by the rules in `rules.o42a`.

use std::collections::HashMap;
use std::time::Duration;

use o42a_vm::{Error, MemoryHost, Options, Program, Value, Vm};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // A host that ships `rules.o42b` reads that file instead, and needs no compiler.
    let source = [("rules.o42a", include_str!("rules.o42a"))];
    let bytecode = o42a_compiler::build("rules.o42a", &source, &Default::default())?.bytecode;

    let (program, mut host) = (Program::load(&bytecode)?, MemoryHost::default());
    let mut vm = Vm::new(&program, &Options::default(), &mut host);
    vm.limit_calls(Some(Duration::from_secs(1)), Some(16 << 20))?;

    let stock = HashMap::from([("tea", 40), ("cups", 4)]);
    vm.bind("stock", "string -> integer", move |_, inputs| {
        let [Value::String(product)] = inputs else { unreachable!("the signature says so") };
        let left = stock.get(product.as_str()).ok_or(format!("we do not sell {product}"))?;
        Ok(Value::Integer(*left))
    })?;

    let module = vm.module()?;
    vm.set(&module, "bulk discount", &15.into())?;

    for (product, count) in [("tea", 12), ("cups", 2), ("cups", 5), ("jam", 1)] {
        let order =
            [("product", product.into()), ("unit price", 250.into()), ("count", count.into())];
        match vm.call("price", &order) {
            Ok(Value::Integer(cents)) => println!("{count} {product}: {cents}"),
            Ok(other) => unreachable!("`price` is an integer, not {other:?}"),
            Err(Error::Failed(failure)) => println!("{count} {product}: {}", failure.cause()),
            Err(error) => return Err(error.into()),
        }
    }
    Ok(())
}
