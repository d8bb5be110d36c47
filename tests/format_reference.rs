//! The tables of `docs/bytecode.md` say what the bytecode crate declares, row for row.

use o42a_bytecode::*;

const PAGE: &str = include_str!("../docs/bytecode.md");

fn assert_table(header: &str, rows: impl Iterator<Item = String>) {
    let lines = PAGE.lines().skip_while(|line| !line.starts_with(header)).skip(2);
    let mut written = lines.take_while(|line| line.starts_with('|'));
    for row in rows {
        assert_eq!(written.next(), Some(&*row));
    }
    assert_eq!(written.next(), None);
}

#[test]
fn the_versions_are_listed() {
    let rows = OPCODE_COUNTS.iter().zip(1..).map(|(count, version)| {
        format!(
            "| {version} | 0 to {}, `{}` | `tests/golden/v{version}` |",
            count - 1,
            OPCODES[count - 1].name
        )
    });
    assert_table("| Version |", rows);
    assert_eq!(OPCODE_COUNTS.last(), Some(&OPCODES.len()));
}

#[test]
fn the_instructions_are_listed() {
    let rows = OPCODES.iter().enumerate().map(|(number, opcode)| {
        let fields = opcode.fields.iter().map(|(name, kind)| format!("{name}: {kind}"));
        let fields = fields.collect::<Vec<_>>().join(", ").replace("Box<", "").replace('>', "");
        let fields = if fields.is_empty() { fields } else { format!("`{fields}`") };
        format!("| {number} | `{}` | {fields} |{} |", opcode.name, opcode.description)
    });
    assert_table("| Opcode |", rows);
}

#[test]
fn the_operators_are_listed() {
    let operators: [(_, Vec<_>); 5] = [
        ("Cause", Cause::ALL.iter().map(|it| it.name()).collect()),
        ("IntegerOp", IntegerOp::ALL.iter().map(|it| it.name()).collect()),
        ("DivideOp", DivideOp::ALL.iter().map(|it| it.name()).collect()),
        ("FloatOp", FloatOp::ALL.iter().map(|it| it.name()).collect()),
        ("UnaryOp", UnaryOp::ALL.iter().map(|it| it.name()).collect()),
    ];
    let rows =
        operators.iter().map(|(kind, names)| format!("| `{kind}` | `{}` |", names.join("`, `")));
    assert_table("| Operand | Operators |", rows);
}

#[test]
fn the_natives_are_listed() {
    let list = |types: &[NativeType]| format!("{types:?}").to_lowercase().replace(['[', ']'], "");
    let rows = NATIVES.iter().map(|native| {
        let (takes, gives) = (list(native.parameters), list(native.result.as_slice()));
        format!("| `{}` | {takes} | {gives} |{} |", native.name, native.description)
    });
    assert_table("| Name | Takes |", rows);
}
