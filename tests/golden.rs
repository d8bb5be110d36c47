//! Files of format version 1, which every later VM must run as it did on the day of their release.
//!
//! The `.o42b` files are never compiled again, and their sources lie beside them only to be read.
//! Each `.txt` file has the standard output, the standard error and the status.

mod common;

use std::collections::BTreeSet;
use std::fs;
use std::path::PathBuf;

use o42a_bytecode::*;

fn files() -> Vec<PathBuf> {
    let entries = fs::read_dir(common::in_repository("tests/golden/v1")).unwrap();
    let paths = entries.map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().is_some_and(|it| it == "o42b")).collect()
}

#[test]
fn every_file_does_what_it_did() {
    for file in files() {
        let name = file.file_name().unwrap().to_str().unwrap().split('.').next().unwrap();
        let expected = fs::read_to_string(file.with_file_name(format!("{name}.txt"))).unwrap();
        for flag in ["", "--gc-stress"] {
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
fn together_they_use_every_opcode_operator_and_native() {
    let mut unused: BTreeSet<_> = OPCODES.iter().map(|it| (it.name, "")).collect();
    unused.extend(NATIVES.iter().map(|it| ("native", it.name)));
    unused.extend(IntegerOp::ALL.iter().map(|it| ("integer", it.name())));
    unused.extend(DivideOp::ALL.iter().map(|it| ("divide", it.name())));
    unused.extend(FloatOp::ALL.iter().map(|it| ("float", it.name())));
    unused.extend(UnaryOp::ALL.iter().map(|it| ("unary", it.name())));
    for file in files() {
        let module = decode(&fs::read(file).unwrap()).unwrap();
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
