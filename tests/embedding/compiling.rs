//! A host compiles from strings, or from a loader of its own.

use std::cell::RefCell;
use std::io;

use o42a_compiler::{Loader, Options, build};
use o42a_vm::{MemoryHost, Program, Value, Vm};

#[test]
fn a_loader_is_asked_only_for_what_the_program_needs() {
    struct Store(RefCell<Vec<String>>);

    impl Loader for Store {
        fn paths(&self) -> Vec<String> {
            ["app/main.o42a", "app/rates.o42a", "app/unused.o42a"].map(String::from).into()
        }

        fn read(&self, path: &str) -> io::Result<String> {
            self.0.borrow_mut().push(path.into());
            Ok(match path {
                "app/main.o42a" => "Use namespace 'Rates'\nTotal := rate * 2".into(),
                _ => "Rate := 21".into(),
            })
        }
    }

    let (store, mut host) = (Store(RefCell::default()), MemoryHost::default());
    let built = build("app/main.o42a", &store, &Options::default()).unwrap();
    assert_eq!(store.0.into_inner(), ["app/main.o42a", "app/rates.o42a"]);
    let program = Program::load(&built.bytecode).unwrap();
    let mut vm = Vm::new(&program, &Default::default(), &mut host);
    assert_eq!(vm.field("total").unwrap(), Some(Value::Integer(42)));
    // A host of the first release need not drop its VM before it looks at what that has borrowed.
    assert_eq!(host.output, "");
}

#[test]
fn diagnostics_are_data() {
    let files = [("app.o42a", "Price := 1\nTotal := prize * 2")];
    let error = build("app.o42a", &files, &Options::default()).unwrap_err();
    let [only] = &error.diagnostics[..] else { panic!("{error}") };
    assert_eq!((only.is_error, &*only.file, only.line, only.column), (true, "app.o42a", 2, 10));
    assert!(
        only.hints[0].contains("`Price`") && error.to_string().contains("prize * 2"),
        "{error}"
    );

    let error = build("absent.o42a", &files, &Options::default()).unwrap_err();
    assert_eq!((&*error.diagnostics[0].file, error.diagnostics[0].line), ("absent.o42a", 0));
}

#[test]
fn a_host_function_is_checked_like_any_other() {
    for (source, message) in [
        ("Stock :=> integer (Item :=< string` link. Call host)\nStock (Itme = \"a\")", "`Itme`"),
        ("Stock :=> integer (Call host. = 1)", "the whole definition of a field"),
        ("Call host", "the whole definition of a field"),
        ("Stock := integer` variable (Call host)", "no variable"),
    ] {
        let files = [("app.o42a", format!("Use namespace 'Host'\n{source}"))];
        let error = build("app.o42a", &files, &Options::default()).unwrap_err();
        assert!(error.to_string().contains(message), "{error}");
    }
}
