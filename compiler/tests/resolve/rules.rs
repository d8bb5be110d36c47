//! The rules of the language, each as a small program that is accepted or refused.
//!
//! A file of `rules/` holds many programs, each after a case mark. A program has errors on exactly
//! the lines that end in an error mark.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use o42a_compiler::diagnostic::Severity;

use crate::check;

const CASE_MARK: &str = "~~ case: ";
const ERROR_MARK: &str = "~~ error";

/// Each program of an area, with its title.
pub fn cases(area: &str) -> Vec<(String, String)> {
    let path =
        Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/resolve/rules/{area}.o42a"));
    let text = fs::read_to_string(path).unwrap().replace("\r\n", "\n");
    let cases = text.split(CASE_MARK).skip(1).map(|case| case.split_once('\n').unwrap());
    cases.map(|(title, source)| (title.to_owned(), source.to_owned())).collect()
}

fn failure(title: &str, source: &str) -> Option<String> {
    let checked = check(source);
    let sources = &checked.0.sources;
    let errors = checked.0.diagnostics.iter().filter(|it| it.severity == Severity::Error);
    let lines: BTreeSet<_> = errors.map(|it| (it.span.file, sources.line(it.span))).collect();
    let all_marked = lines.iter().all(|&(file, line)| {
        sources.text(file).lines().nth(line as usize - 1).is_some_and(|it| it.ends_with(ERROR_MARK))
    });
    let holds = all_marked && lines.len() == source.matches(ERROR_MARK).count();
    (!holds).then(|| format!("{CASE_MARK}{title}\n{source}{}", checked.report()))
}

macro_rules! areas {
    ($($area:ident),+) => {
        pub const AREAS: &[&str] = &[$(stringify!($area)),+];

        $(#[test]
        fn $area() {
            let cases = cases(stringify!($area));
            let failures: Vec<_> = cases.iter().filter_map(|it| failure(&it.0, &it.1)).collect();
            assert!(!cases.is_empty() && failures.is_empty(), "{}", failures.join("\n"));
        })+
    };
}

areas!(order, objects, references, links, phrases, generics, sentences, samples, modules, library);
