//! Random descriptions on random files. `RPL_ROUNDS` sets how many.

use fastrand::Rng;

use crate::{Run, compiled, export};

const TYPES: usize = 3;

struct Writer(Rng);

impl Writer {
    fn pick(&mut self, choices: &[&str]) -> String {
        self.0.choice(choices).unwrap().to_string()
    }

    fn amount(&mut self, this: &str) -> String {
        match self.0.u8(..12) {
            0..5 => self.0.u8(1..3).to_string(),
            5..8 => format!("@{this}.xn"),
            8..10 => self.pick(&["xn + 1", "(xn * 2)", "round_up(xn, 2)", "xn ? 1 : 2"]),
            10 => format!("@Table.sizes[@{this}.xn]"),
            _ => self.pick(&["@Top.xn", "@Top.x0.size", "@Top.x1[0].xn", "@Top.x1.base"]),
        }
    }

    fn field(&mut self, record: usize) -> String {
        let used = match self.0.usize(record + 1..=TYPES + 2) {
            number @ ..=TYPES => format!("@T{number}"),
            _ => self.pick(&["@Word", "@Bytes", "@Text"]),
        };
        let setting = self.pick(&["", "encoding: latin1", "encoding: utf16le", "padding: 1"]);
        match self.0.u8(..17) {
            0 => format!("[number, {}, {}]", self.amount("this"), self.pick(&["big", "signed"])),
            1 => format!("[bin, {}]", self.amount("this")),
            2 => format!("string {{ size: {}, {setting} }}", self.amount("parent")),
            3 => format!("string {{ {setting} }}"),
            4 => format!("bin {{ align: {} }}", self.0.u8(1..5)),
            5 => format!("data {{ size: {}, xs: [{used}, expand] }}", self.amount("parent")),
            6 => format!("bin {{ base: {}, size: 1 }}", self.amount("parent")),
            7 => used,
            8 => format!("choice {{ on: xn, 0: {used}, 1-2: [number, varint], else: float }}"),
            9 => format!(
                "data {{ if (xn == 1 || peek == 2) {{ xa: {used} }} else {{ xb: [bin, 1] }} }}"
            ),
            10 => format!("list {{ of: {used}, while: peek == 1 && index < 3 }}"),
            11 => "data { xa: number { bits: xn + 3 }, xb: number { bits: expand } }".to_owned(),
            12 => format!("string {{ size: {}, terminated: yes }}", self.amount("parent")),
            13 => self.pick(&["[string, (peek & 3)]", "[bin, (peek & 3)]", "[@Word, (peek & 3)]"]),
            14 => format!("bin {{ at: {}, size: 2 }}", self.amount("parent")),
            _ => format!("[{used}, {}]", self.amount("this")),
        }
    }

    fn record(&mut self, number: usize) -> String {
        let name = if number == 0 { "Top".to_owned() } else { format!("T{number}") };
        let fields: String =
            (0..self.0.u8(1..4)).map(|n| format!(", x{n}: {}", self.field(number))).collect();
        format!("data {name} {{ {}, xn: [number, 1]{fields} }}\n", self.pick(&["", "endian: big"]))
    }

    fn description(&mut self) -> String {
        let records: String = (0..=TYPES).map(|number| self.record(number)).collect();
        let follower = self.pick(&["", "", "bin F { size: @T3.xn, name: @T3.xn }"]);
        format!(
            "{records}{follower}
            static Table {{ sizes: [1, short, 3] }}
            static {{ number Word {{ size: 2 }}, bin Bytes {{ size: @Top.xn }}, string Text {{}} }}
            bin Rest {{}} filler Filler {{}}"
        )
    }
}

#[test]
fn what_is_exported_whole_imports_as_the_same_bytes() {
    let rounds = std::env::var("RPL_ROUNDS").map_or(100, |rounds| rounds.parse().unwrap());
    let mut whole = 0;
    for seed in 0..rounds {
        let mut writer = Writer(Rng::with_seed(seed));
        let source = writer.description();
        let file: Vec<u8> = (0..writer.0.usize(..120)).map(|_| writer.0.u8(..3)).collect();
        let program = compiled(&source);
        let exported = Run::new(&["export", "in"], &*file).of(&program);

        // A reference to the elements makes each an instance, and must change nothing else.
        let watched = format!("{source}\nstatic Watch {{ all: [@Word, @Bytes] }}");
        let literal = export(&watched, &*file);
        assert_eq!(
            (exported.status, &exported.errors),
            (literal.status, &literal.errors),
            "{source}"
        );
        if exported.status != 0 {
            exported.refused(1, &[" at offset "]);
            continue;
        }
        assert_eq!(exported.json(), literal.json(), "{source}");
        if exported.errors.is_empty() {
            whole += 1;
            let imported = Run::new(&["import", "in", "out"], &*exported.output).of(&program);
            assert_eq!(imported.status, 0, "{source}\n{}{}", exported.output, imported.errors);
            assert_eq!(imported.built(), file, "{source}");
        }
    }
    assert!(whole > rounds / 10, "only {whole} files were exported whole");
}
