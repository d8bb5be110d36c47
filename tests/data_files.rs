//! The examples that read data, on files as people save them.

mod common;

use std::fs;

use common::{Folder, Outcome};
use fastrand::Rng;
use serde_json::{Value, json};

/// A folder with an example that has been compiled, once, as `app.o42b`.
struct Example(Folder);

impl Example {
    fn new(name: &str) -> Self {
        let source = fs::read_to_string(common::in_repository(&format!("examples/{name}.o42a")));
        Example::of(&source.unwrap())
    }

    fn of(source: &str) -> Self {
        let folder = Folder::with(&[("app.o42a", source)]);
        folder.compile("--deny-warnings app.o42a", 0);
        Example(folder)
    }

    fn put(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.0.path(name).parent().unwrap()).unwrap();
        fs::write(self.0.path(name), content).unwrap();
    }

    #[track_caller]
    fn run(&self, arguments: &[&str], status: i32) -> Outcome {
        let outcome = common::run(self.0.prepare(common::vm(), "app.o42b").args(arguments), "");
        assert_eq!(outcome.code(), Some(status), "{arguments:?}: {outcome}");
        outcome
    }

    /// Runs it on a file `f` with that content.
    #[track_caller]
    fn on(&self, content: impl AsRef<[u8]>, rest: &[&str], status: i32) -> Outcome {
        self.put("f", content);
        self.run(&[&["f"], rest].concat(), status)
    }
}

fn utf16(text: &str, bytes_of: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes_of).collect()
}

/// For text that has only what Latin-1 shares with it.
fn windows_1252(text: &str) -> Vec<u8> {
    text.chars().map(|it| u8::try_from(it).unwrap()).collect()
}

const SALES: &str = "Region,Item,Amount\nSüd,\"Tea, green\",1200.5\nNord,Café,-3\nSüd,Rent,0.25\n";

fn forms_of_sales() -> Vec<Vec<u8>> {
    let semicolons = "Region;Item;Amount\nSüd;Tea, green;1.200,50\nNord;Café;-3\nSüd;Rent;0,25\n";
    let texts = [
        SALES.to_owned(),
        semicolons.to_owned(),
        semicolons.replace(';', "\t"),
        semicolons.replace('\n', ";\r\n"),
        semicolons.replace(';', " ; "),
        SALES.replace('\n', "\r"),
        SALES.replace('\n', "\n\n  \n,,\n"),
        SALES.replace(",\"", ", \"").trim_end().to_owned(),
        SALES.replace("Region,Item,Amount", " REGION ,item,\"amount \""),
        SALES.replace("1200.5", "\"1,200.5\"").replace("Tea, ", "Tea\r\n"),
        format!("\u{feff}{SALES}"),
        format!("Sales, 2024\n\n{SALES}"),
        format!("\"Sales\" report,,\nExported:,2024-01-31,\n,,\n{SALES}"),
        format!("Umsatz, netto;;\n{semicolons}"),
        format!("sep=;\n{semicolons}"),
    ];
    let mut forms = texts.map(String::into_bytes).to_vec();
    let marked = format!("\u{feff}{}", SALES.replace('\n', "\r\n"));
    forms.extend([utf16(&marked, u16::to_le_bytes), utf16(&marked, u16::to_be_bytes)]);
    forms.extend([utf16(SALES, u16::to_le_bytes), windows_1252(semicolons)]);
    forms
}

#[test]
fn totals_are_the_same_however_the_file_is_saved() {
    let totals = Example::new("totals");
    let decomposed = SALES.replacen('ü', "u\u{308}", 1).into_bytes();
    for form in forms_of_sales().into_iter().chain([decomposed]) {
        let outcome = totals.on(&form, &["region", "Amount"], 0);
        assert_eq!(outcome.stdout, "{\"Süd\":1200.75,\"Nord\":-3}\n", "{}", form.escape_ascii());
    }
    assert_eq!(totals.on("a,b\n", &["a", "b"], 0).stdout, "{}\n");
    assert_eq!(totals.on("a,b\nx,\n\"q\"\"\",1", &["a", "b"], 0).stdout, "{\"x\":0,\"q\\\"\":1}\n");
    assert_eq!(totals.on("n\n1,5\n1,5", &["n", "n"], 0).stdout, "{\"1,5\":3}\n");
}

#[test]
fn the_header_is_found_without_the_names_of_its_columns() {
    let reader = Example::of(
        "Use namespace 'Console'. Use namespace 'Csv'. Use namespace 'System'
        Read csv [arguments [0]] {Print [it [\"region\"]] \"=\" [it: number [\"amount\"]] \";\"}",
    );
    for form in forms_of_sales() {
        let outcome = reader.on(&form, &[], 0);
        assert_eq!(outcome.stdout, "Süd=1200.5;Nord=-3;Süd=0.25;", "{}", form.escape_ascii());
    }
    let draw = reader.on("a,b;c\n1,2;3\n", &[], 1).stderr;
    assert!(
        draw.contains("row 1 and those below it could be separated by \",\" or by \";\""),
        "{draw}"
    );
    let long = reader.on("region,amount\nx,1,5\ny,2,5\n", &[], 1).stderr;
    assert!(long.contains("row 2 has 3 cells, but the header in row 1 has 2"), "{long}");
}

#[test]
fn a_decimal_mark_is_sought_in_the_whole_file() {
    let totals = Example::new("totals");
    let sum = |text: &str| totals.on(text, &["k", "n"], 0).stdout;
    let many = "a;1\n".repeat(500);
    assert_eq!(sum(&format!("k;n\na;1.000\n{many}a;0,5")), "{\"a\":1500.5}\n");
    assert_eq!(sum(&format!("k;n\na;1.000\n{many}a;0.5")), "{\"a\":501.5}\n");
    assert_eq!(sum("k;n;other\na;1,125;2,5"), "{\"a\":1.125}\n");
    assert_eq!(sum("k,n\na,1.125"), "{\"a\":1.125}\n");
}

#[test]
fn a_table_that_cannot_be_read_names_the_cause_and_the_row() {
    let totals = Example::new("totals");
    let faults: [(&[u8], &str); 13] = [
        (b"k;n\na;1\nb;1,234", "row 3, column \"n\": \"1,234\" may be 1234 or 1.234"),
        (
            b"k;n\na;1,5\nb;2.5",
            "row 3, column \"n\": \"2.5\" has the decimal mark \".\", but row 2 has \",\"",
        ),
        (b"k,n\na,n/a", "row 2, column \"n\": \"n/a\" is not a number"),
        (b"k,n\na,1e999", "row 2, column \"n\": \"1e999\" is too large for a float"),
        (b"k,n\na,1\n\"b,2\nc,3\n", "row 3 has a quote that is never closed"),
        (b"k,n\n\"a\"b,1", "row 2 has text after the closing quote of cell 1"),
        (b"k,n\na,1\nb", "row 3 ends before the column \"n\""),
        (b"k,n,n\na,1,2", "row 1 has the name \"n\" twice, in cells 2 and 3"),
        (b"k,sum\na,1", "it has no column \"n\"; the header in row 1 has \"k\", \"sum\""),
        (b"k,n\n\xC3\xA9,1\n\xE9,2", "it mixes encodings: line 2 is UTF-8, and line 3 is not"),
        (
            b"k,n\n\xCC\xEE\xF1\xEA\xE2\xE0,1",
            "line 2 is not UTF-8, and does not look like Windows-1252",
        ),
        (b"PK\x03\x04\x14\0\0\0\x08\xFF", "it is not text"),
        (b"\n", "it is empty"),
    ];
    for (content, cause) in faults {
        let outcome = totals.on(content, &["k", "n"], 1);
        assert!(outcome.stderr.starts_with(&format!("cannot read f: {cause}")), "{outcome}");
        assert_eq!(outcome.stdout, "");
    }
}

#[test]
fn a_table_is_read_in_constant_memory() {
    let totals = Example::new("totals");
    totals.put("f", format!("k,note,n\n{}", format!("a,{},1\n", "x".repeat(500)).repeat(8000)));
    assert_eq!(totals.0.vm("--max-heap 2M app.o42b f k n", 0).stdout, "{\"a\":8000}\n");
}

fn random_text(dice: &mut Rng) -> String {
    let chars = ['a', '1', '-', ' ', '"', '\\', ',', ';', '\n', '\t', '\u{1}', 'é', 'я', '😀'];
    (0..dice.usize(..6)).map(|_| dice.choice(chars).unwrap()).collect()
}

#[test]
fn rows_that_are_written_are_read_back() {
    let copier = Example::of(
        "Use namespace 'Console'. Use namespace 'Csv'. Use namespace 'System'
        Read csv [arguments [0]] without header _separated by [\",\"] {
          Parse csv [csv line _of [it: cells] with formulas] without header _separated by [\",\"] {
            It: cells {Print [it] \"|\"}
          }
        }",
    );
    let mut dice = Rng::with_seed(1);
    let (mut file, mut expected) = (String::new(), String::new());
    for _ in 0..200 {
        let cells = [random_text(&mut dice), "x".to_owned(), random_text(&mut dice)];
        file += &cells.each_ref().map(|it| format!("\"{}\"", it.replace('"', "\"\""))).join(",");
        file += "\r\n";
        expected += &(cells.join("|") + "|");
    }
    assert_eq!(copier.on(file, &[], 0).stdout, expected);
}

fn random_value(dice: &mut Rng, depth: usize) -> Value {
    let size = dice.choice([0, 1, 3, 20]).unwrap();
    match dice.u8(..if depth == 0 { 5 } else { 7 }) {
        0 => Value::Null,
        1 => json!(dice.bool()),
        2 => json!(dice.i64(..)),
        3 => json!(dice.f64() * 10f64.powi(dice.i32(-30..30))),
        4 => json!(random_text(dice)),
        5 => (0..size).map(|_| random_value(dice, depth - 1)).collect(),
        _ => (0..size).map(|_| (random_text(dice), random_value(dice, depth - 1))).collect(),
    }
}

#[test]
fn json_format_indents_and_keeps_what_it_reads() {
    let format = Example::new("json_format");
    let mut dice = Rng::with_seed(2);
    let value: Value = (0..40).map(|_| random_value(&mut dice, 3)).collect();
    assert_eq!(format.on(value.to_string(), &[], 0).stdout, format!("{value:#}\n"));

    let spelled = "{\n  \"z\": -0,\n  \"a\": 1.10E+2,\n  \"z\": 18446744073709551617\n}\n";
    let marked = format!("\u{feff}{}", spelled.replace('\n', "\r\n"));
    for form in [marked.clone().into_bytes(), utf16(&marked, u16::to_le_bytes)] {
        assert_eq!(format.on(form, &[], 0).stdout, spelled);
    }
    assert_eq!(format.on(" \"\\u00e9\" ", &[], 0).stdout, "\"é\"\n");
}

#[test]
fn json_format_gives_the_place_of_a_fault() {
    let format = Example::new("json_format");
    let deep = "[{\"\":".repeat(50_000);
    let faults: [(&[u8], &str); 5] = [
        (b"[\x001\0]\0", "line 1, column 1: it is not UTF-8, but looks like UTF-16"),
        (b"{\n  \"a\": tru\n}", "line 2, column 11: expected `true`, `false` or `null`"),
        (b"[1,\n \"\xE9\"]", "line 2, column 3, is not UTF-8"),
        (b"[\"\\ud800\"]", "line 1, column 9: "),
        (deep.as_bytes(), "line 1, column 2501: arrays and objects are nested more than 1000 deep"),
    ];
    for (content, cause) in faults {
        let outcome = format.on(content, &[], 1);
        assert!(outcome.stderr.starts_with(&format!("cannot read f: {cause}")), "{outcome}");
        assert_eq!(outcome.stdout, "");
    }
}

#[test]
fn search_goes_in_path_order_and_past_what_is_not_text() {
    let search = Example::new("search");
    search.put("d/a/z", "no\r\ncafé 1\r\n");
    search.put("d/a.txt", windows_1252("café 2"));
    search.put("d/b", b"caf\0\0\xFF 3");
    search.put("d/c", utf16("\u{feff}\n\nCAFÉ 4", u16::to_le_bytes));
    #[cfg(unix)]
    std::os::unix::fs::symlink("..", search.0.path("d/a/round")).unwrap();
    let outcome = search.run(&[r"(?i)caf\w \d$", "d"], 0);
    assert_eq!(outcome.stdout, "d/a.txt:1:café 2\nd/a/z:2:café 1\nd/c:3:CAFÉ 4\n");
    assert_eq!(outcome.stderr, "cannot read d/b: it is not text\n");

    assert_eq!(search.run(&["tea", "d/a"], 1).to_string(), "exit status: 1");
    assert!(search.run(&["(", "d"], 2).stderr.contains("unclosed group"));
    assert_eq!(search.run(&["a", "e"], 2).stderr, "cannot list e: no such file or folder\n");
}

#[test]
fn days_counts_from_the_first_date() {
    let days = Example::new("days");
    assert_eq!(days.run(&["2024-02-28", "2024-03-01"], 0).stdout, "2\n");
    assert_eq!(days.run(&["9999-12-31", "0001-01-01"], 0).stdout, "-3652058\n");
    let outcome = days.run(&["1900-02-29", "2024-03-01"], 1);
    assert!(outcome.stderr.starts_with("\"1900-02-29\" is not a date: "), "{outcome}");
    assert!(days.run(&["2024-01-01"], 2).stderr.starts_with("usage: days "));
}
