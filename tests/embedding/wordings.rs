//! Prototypes and host functions of many wordings give a host what they give o42a code.

use o42a_vm::{Error, MemoryHost, Options, Program, Value, Vm};

use crate::{in_every_way, list, object};

const SOURCE: &str = r#"Use namespace 'Host'
Pair :=> void #(A := void. B := void) (First :=< #a` link. Second :=< #b` link)
Entry :=> (string, integer)` pair
Size :=> integer (Of :=< (string, integer)` pair` link. = of: first: length + of: second)
Tree :=> void (Value :=< integer` link. Left := /tree` link)
Cents :=> integer (Shown := string (= "c" + cents))
Show :=> string (Price :=< cents. = price: shown)
Rated :=> integer (N := 2. #Rule := n * 10. = #rule)
Sale :=> rated (Rule = n + 1)
Calls := ``0
Box :=> void (Side := 3. Area := \\integer (Calls +<< 1. = side * side))
Kit := void (Tool := integer (Size := 2. = size). Sized := tool (Size = 6))
Pro := kit (*Tool (= size * 3))
Counter :=> integer (``0 $ i {I +<< 1, << i...})
Pull :=> integer (From :=< counter. Call host)
Pulls :=> integer ($Source = counter (). {$Got = pull (From = source)>>, << got...})"#;

#[test]
fn generics_recursive_types_macros_kept_fields_and_generators() {
    in_every_way(SOURCE, |vm| {
        vm.bind("pull", "counter -> integer", |caller, inputs| {
            let [Value::Object(counter)] = inputs else { panic!("{inputs:?}") };
            caller.iterate(counter).nth(2).unwrap()
        })
        .unwrap();
        let pulls = object(vm.call("pulls", &[]));
        assert_eq!(list(vm.iterate(&pulls).take(2).map(Result::unwrap)), list([3, 6]));

        let entry = vm.call("entry", &[("first", "tea".into()), ("second", 3.into())]).unwrap();
        assert_eq!(vm.call("size", &[("of", entry)]).unwrap(), 6.into());
        assert_eq!(vm.call("show", &[("price", 5.into())]).unwrap(), "c5".into());
        assert_eq!(vm.call("sale", &[("n", 7.into())]).unwrap(), 8.into());

        let leaf = vm.call("tree", &[("value", 1.into())]).unwrap();
        let root = object(vm.call("tree", &[("value", 2.into()), ("left", leaf)]));
        let leaf = object(vm.get(&root, "left"));
        assert_eq!(vm.get(&leaf, "value").unwrap(), 1.into());
        let absent = vm.get(&leaf, "left");
        assert!(matches!(&absent, Err(Error::Failed(it)) if it.cause().contains("has no value")));

        let (module, kept) = (vm.module().unwrap(), object(vm.call("box", &[("side", 5.into())])));
        assert_eq!([(); 2].map(|()| vm.get(&kept, "area").unwrap()), [25.into(), 25.into()]);
        assert_eq!(vm.get(&module, "calls").unwrap(), 1.into());
        let pro = object(vm.get(&module, "pro"));
        assert_eq!(vm.get(&pro, "sized").unwrap(), 18.into());
    });
}

#[test]
fn a_function_of_an_imported_module_takes_a_map_by_the_name_of_its_type() {
    let rates = "Use namespace 'Collections'\nUse namespace 'Host'
Weigh :=> integer (Table :=< (string, integer)` map` link. Call host)";
    let main = r#"Use namespace 'Collections'
Use namespace 'Rates'
Work :=> integer ($Own = (string, integer)` map (). Own ["a"] <- 1. = weigh (Table = own))"#;
    let files = [("app.o42a", main), ("rates.o42a", rates)];
    let built = o42a_compiler::build("app.o42a", &files, &Default::default());
    let program = Program::load(&built.unwrap_or_else(|it| panic!("{it}")).bytecode).unwrap();
    let mut host = MemoryHost::default();
    let mut vm = Vm::new(&program, &Options::default(), &mut host);
    vm.bind("weigh", "(string, integer)` map -> integer", |caller, inputs| {
        let [Value::Object(table)] = inputs else { panic!("{inputs:?}") };
        caller.get(table, "size")
    })
    .unwrap();
    assert_eq!(vm.call("work", &[]).unwrap(), 1.into());
}
