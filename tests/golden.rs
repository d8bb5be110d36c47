//! Files of each format version, which every later VM must run as it did on the day of their release.
//!
//! The `.o42b` files are never compiled again, and their sources lie beside them only to be read.
//! Each `.txt` file has the standard output, the standard error and the status. A file with host
//! functions has none, and is called from here.

mod common;

use std::collections::BTreeSet;
use std::fs;
use std::path::PathBuf;

use o42a_bytecode::*;
use o42a_vm::{Error, Jit, MemoryHost, Options, Program, Value, Vm};

/// They are the first of the table.
const NATIVES_OF_VERSION_1: usize = 42;

fn files(version: u32) -> Vec<PathBuf> {
    let folder = common::in_repository(&format!("tests/golden/v{version}"));
    let entries = fs::read_dir(folder).unwrap();
    let paths = entries.map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().is_some_and(|it| it == "o42b")).collect()
}

#[test]
fn every_file_does_what_it_did() {
    for file in (1..=FORMAT_VERSION).flat_map(files) {
        let interface = decode(&fs::read(&file).unwrap()).unwrap().interface;
        if interface.is_some_and(|it| !it.functions.is_empty()) {
            continue;
        }
        let name = file.file_name().unwrap().to_str().unwrap().split('.').next().unwrap();
        let expected = fs::read_to_string(file.with_file_name(format!("{name}.txt"))).unwrap();
        for flag in ["", "--gc-stress", "--jit always", "--jit always --gc-stress"] {
            let folder = common::Folder::with(&[]);
            let mut vm = folder.prepare(common::vm(), flag);
            vm.arg(&file).args(["export", "-"]).env("GOLDEN", "set");
            let ran = common::run(&mut vm, "\x03one\r\ntwo\n");
            let shown = format!("{}--\n{}--\n{}\n", ran.stdout, ran.stderr, ran.code().unwrap());
            assert_eq!(shown, expected, "{} {flag}", file.display());
        }
    }
}

#[test]
fn the_file_for_a_host_answers_as_it_did() {
    let program = Program::load(include_bytes!("golden/v2/hosting.o42b")).unwrap();
    for (jit, gc_stress) in [(Jit::Off, true), (Jit::Always, false)] {
        let (mut options, mut host) = (Options::default(), MemoryHost::default());
        (options.jit, options.gc_stress) = (jit, gc_stress);
        let mut vm = Vm::new(&program, &options, &mut host);
        vm.bind("weigh", "bytes, [string] -> float", |_, inputs| match inputs {
            [Value::Bytes(code), Value::List(tags)] if !tags.is_empty() => {
                Ok(Value::Float(f64::from(code[0]) / tags.len() as f64))
            }
            _ => Err("no tags".into()),
        })
        .unwrap();

        let tags = Value::List(vec!["né".into(), "€".into()]);
        let made = vm.call("parcel", &[("code", [255, 0][..].into()), ("tags", tags.clone())]);
        let Ok(Value::Object(parcel)) = made else { panic!("{made:?}") };
        assert_eq!(vm.get(&parcel, "tags").unwrap(), tags);
        vm.set(&parcel, "count", &4.into()).unwrap();
        assert_eq!(vm.call("cost", &[("of", parcel.clone().into())]).unwrap(), 255.0.into());
        let dearer = [("of", parcel.into()), ("rate", 2.0.into())];
        assert_eq!(vm.call("cost", &dearer).unwrap(), 1020.0.into());
        drop(dearer);

        let bare = vm.call("parcel", &[("code", [1][..].into()), ("tags", Vec::new().into())]);
        let refused = vm.call("cost", &[("of", bare.unwrap())]);
        assert!(matches!(&refused, Err(Error::Failed(it)) if it.cause() == "no tags"));

        let Ok(Value::Object(serials)) = vm.call("serials", &[]) else { panic!() };
        let given = Result::<Vec<_>, _>::from_iter(vm.iterate(&serials));
        assert_eq!(given.unwrap(), [7.into(), 8.into()]);
        let module = vm.module().unwrap();
        assert_eq!(vm.get(&module, "depot").unwrap(), "north".into());
    }
}

#[test]
fn those_of_version_1_use_all_its_opcodes_operators_and_natives() {
    let mut unused = names(&OPCODES[..OPCODE_COUNTS[0]], &NATIVES[..NATIVES_OF_VERSION_1]);
    unused.extend(IntegerOp::ALL.iter().map(|it| ("integer", it.name())));
    unused.extend(DivideOp::ALL.iter().map(|it| ("divide", it.name())));
    unused.extend(FloatOp::ALL.iter().map(|it| ("float", it.name())));
    unused.extend(UnaryOp::ALL.iter().map(|it| ("unary", it.name())));
    assert_used(1, unused);
}

#[test]
fn those_of_version_2_use_all_that_it_adds() {
    assert_used(2, names(&OPCODES[OPCODE_COUNTS[0]..], &NATIVES[NATIVES_OF_VERSION_1..]));
}

/// The name of an instruction, and that of its operator or native, or nothing.
type Names = BTreeSet<(&'static str, &'static str)>;

fn names(opcodes: &[Opcode], natives: &[Native]) -> Names {
    let natives = natives.iter().map(|it| ("native", it.name));
    opcodes.iter().map(|it| (it.name, "")).chain(natives).collect()
}

#[track_caller]
fn assert_used(version: u32, mut unused: Names) {
    for file in files(version) {
        let bytes = fs::read(&file).unwrap();
        assert_eq!(bytes[8..12], version.to_le_bytes(), "{}", file.display());
        let module = decode(&bytes).unwrap();
        for instruction in module.functions.iter().flat_map(|it| &it.code) {
            unused.remove(&(instruction.name(), ""));
            instruction.operands(|operand| {
                let name = match operand {
                    Operand::Operator(name) => name,
                    Operand::Index(Table::Natives, at) => {
                        Native::named(&module.natives[at as usize]).unwrap().name
                    }
                    _ => return,
                };
                unused.remove(&(instruction.name(), name));
            });
        }
    }
    assert!(unused.is_empty(), "{unused:?}");
}
