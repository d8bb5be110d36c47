//! Runs each program of `tests/conformance` through the real commands, as one test.
//!
//! A case is a `.o42a` or `.rpl` file with at least one expectation. It is compiled with and
//! without the optimiser, and each result runs with and without the collector's stress mode. The
//! optimised one also runs both ways under `--jit always`.
//! Markers are comments that end a line (`~~` in o42a, `#` in RPL):
//!
//! | Marker | Meaning |
//! |---|---|
//! | `expect: TEXT` | the next line of standard output; the whole output must match |
//! | `expect stderr: TEXT` | standard error contains the text |
//! | `expect exit: N` | the status of the VM, 0 by default |
//! | `expect error[: WHY]` | compiling has status 1 and a diagnostic on this line |
//! | `expect json: JSON` | standard output, parsed, equals the joined markers |
//! | `expect bytes: HEX` | the file `{out}` holds the joined markers |
//! | `args: WORDS` | the program's arguments; `{dir}` is the case's folder |
//! | `stdin: TEXT` | a line of standard input |
//! | `input bytes: HEX`, `input text: TEXT` | bytes, then lines, of the file `{in}` |
//!
//! If `O42A_BIN` names a folder, the cases run against the `o42a-compile` and `o42a-vm` in it.

mod common;

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use libtest_mimic::{Arguments, Trial};
use serde_json::Value;

use common::Outcome;

const COMPILER_FLAGS: [Option<&str>; 2] = [None, Some("--no-optimize")];
const VM_FLAGS: [Option<&str>; 4] =
    [None, Some("--gc-stress"), Some("--jit always"), Some("--jit always --gc-stress")];

const KINDS: [&str; 10] = [
    "expect",
    "expect stderr",
    "expect exit",
    "expect error",
    "expect json",
    "expect bytes",
    "args",
    "stdin",
    "input bytes",
    "input text",
];

type Verdict = Result<(), String>;

fn main() -> ExitCode {
    let root = common::in_repository("tests/conformance");
    let trials: Vec<_> = files_below(&root)
        .into_iter()
        .filter_map(Case::read)
        .map(|case| {
            let name = case.path.strip_prefix(&root).unwrap().to_string_lossy().replace('\\', "/");
            Trial::test(name, move || Ok(case.check()?))
        })
        .collect();
    assert!(!trials.is_empty(), "there are no cases in {}", root.display());
    libtest_mimic::run(&Arguments::from_args(), trials).exit_code()
}

fn files_below(folder: &Path) -> BTreeSet<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { files_below(&path) } else { [path].into() }).collect()
}

struct Marker {
    kind: &'static str,
    line: usize,
    text: String,
}

impl Marker {
    /// Takes the first comment sign on the line that starts a marker.
    fn find(text: &str, line: usize) -> Option<Self> {
        let mut comments = text.char_indices().filter_map(|(at, _)| {
            text[at..].strip_prefix("~~ ").or_else(|| text[at..].strip_prefix("# "))
        });
        comments.find_map(|comment| {
            let (kind, text) = comment.split_once(':').unwrap_or((comment, ""));
            let kind = KINDS.into_iter().find(|&known| known == kind)?;
            Some(Marker { kind, line, text: text.strip_prefix(' ').unwrap_or(text).to_owned() })
        })
    }
}

struct Case {
    path: PathBuf,
    markers: Vec<Marker>,
}

impl Case {
    fn read(path: PathBuf) -> Option<Self> {
        path.extension().filter(|&extension| extension == "o42a" || extension == "rpl")?;
        let text = with_plain_line_ends(&String::from_utf8_lossy(&fs::read(&path).unwrap()));
        let markers: Vec<_> =
            text.lines().zip(1..).filter_map(|(text, line)| Marker::find(text, line)).collect();
        let is_case = markers.iter().any(|marker| marker.kind.starts_with("expect"));
        is_case.then_some(Case { path, markers })
    }

    fn marked(&self, kind: &str) -> impl Iterator<Item = &Marker> {
        self.markers.iter().filter(move |marker| marker.kind == kind)
    }

    fn has(&self, kind: &str) -> bool {
        self.marked(kind).next().is_some()
    }

    /// The texts of the markers of one kind, each followed by `end`.
    fn joined(&self, kind: &str, end: &str) -> String {
        self.marked(kind).flat_map(|marker| [&*marker.text, end]).collect()
    }

    fn bytes(&self, kind: &str) -> Result<Vec<u8>, String> {
        let digits: String = self.joined(kind, "").split_whitespace().collect();
        let byte = |at| u8::from_str_radix(digits.get(at..at + 2)?, 16).ok();
        let bytes: Option<_> = (0..digits.len()).step_by(2).map(byte).collect();
        bytes.ok_or_else(|| format!("`{kind}` is not pairs of hexadecimal digits"))
    }

    fn check(&self) -> Verdict {
        COMPILER_FLAGS.into_iter().try_for_each(|flag| under(flag, self.check_compiled(flag)))
    }

    fn check_compiled(&self, flag: Option<&str>) -> Verdict {
        let scratch = tempfile::tempdir().unwrap();
        let program = scratch.path().join("case.o42b");
        let built =
            common::run(common::compiler().arg(&self.path).arg("-o").arg(&program).args(flag), "");
        if self.has("expect error") {
            return self.check_refusal(&built);
        }
        if built.code() != Some(0) {
            return Err(format!("did not compile: {built}"));
        }
        // Unoptimised code is left to the generated programs to try as machine code.
        let count = if flag.is_none() { VM_FLAGS.len() } else { 2 };
        VM_FLAGS
            .into_iter()
            .take(count)
            .try_for_each(|flag| under(flag, self.check_run(&program, flag)))
    }

    fn check_refusal(&self, built: &Outcome) -> Verdict {
        if built.code() != Some(1) {
            return Err(format!("expected a compile error, got {built}"));
        }
        let name = self.path.file_name().unwrap().display();
        for Marker { line, .. } in self.marked("expect error") {
            let place = format!("{name}:{line}:");
            let mut columns = built.stderr.split(&place).skip(1);
            if !columns.any(|column| column.starts_with(|first: char| first.is_ascii_digit())) {
                return Err(format!("no diagnostic on line {line}: {built}"));
            }
        }
        Ok(())
    }

    /// Each run has a folder of its own, so that it cannot pass on what another one wrote.
    fn check_run(&self, program: &Path, flag: Option<&str>) -> Verdict {
        let scratch = tempfile::tempdir().unwrap();
        let (input, output) = (scratch.path().join("in"), scratch.path().join("out"));
        let content = [self.bytes("input bytes")?, self.joined("input text", "\n").into()];
        fs::write(&input, content.concat()).unwrap();

        let words = shlex::split(&self.joined("args", " ")).ok_or("`args` has an open quote")?;
        let arguments = words.iter().map(|word| {
            word.replace("{dir}", &self.path.parent().unwrap().to_string_lossy())
                .replace("{in}", &input.to_string_lossy())
                .replace("{out}", &output.to_string_lossy())
        });
        let mut vm = common::vm();
        vm.args(flag.iter().flat_map(|it| it.split(' ')))
            .arg(program)
            .args(arguments)
            .current_dir(scratch.path());
        let ran = common::run(&mut vm, self.joined("stdin", "\n"));
        self.judge(&ran, &output).map_err(|fault| format!("{fault}\n--- got {ran}"))
    }

    fn judge(&self, ran: &Outcome, output: &Path) -> Verdict {
        let status = self.marked("expect exit").next().map_or("0", |marker| marker.text.trim());
        if ran.code() != Some(status.parse().map_err(|_| "`expect exit` is not a number")?) {
            return Err(format!("expected the status {status}"));
        }
        if self.has("expect json") {
            let expected: Value = serde_json::from_str(&self.joined("expect json", ""))
                .map_err(|error| format!("`expect json` is not JSON: {error}"))?;
            if serde_json::from_str::<Value>(&ran.stdout).ok().as_ref() != Some(&expected) {
                return Err(format!("expected the JSON\n{expected}"));
            }
        } else if with_plain_line_ends(&ran.stdout) != self.joined("expect", "\n") {
            return Err(format!("expected the output\n{}", self.joined("expect", "\n")));
        }
        if self.has("expect bytes") {
            let (expected, written) = (self.bytes("expect bytes")?, fs::read(output).ok());
            if written.as_ref() != Some(&expected) {
                return Err(format!("expected the bytes {expected:02x?}, not {written:02x?}"));
            }
        }
        match self.marked("expect stderr").find(|marker| !ran.stderr.contains(&marker.text)) {
            Some(missing) => Err(format!("expected {:?} on standard error", missing.text)),
            None => Ok(()),
        }
    }
}

/// Names the flag under which a check failed.
fn under(flag: Option<&str>, verdict: Verdict) -> Verdict {
    match flag {
        Some(flag) => verdict.map_err(|fault| format!("with {flag}: {fault}")),
        None => verdict,
    }
}

fn with_plain_line_ends(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}
