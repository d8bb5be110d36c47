//! An editor can follow every name of a program that has no errors.

use std::fs;
use std::path::Path;

use o42a_compiler::command::FileLoader;
use o42a_compiler::compile::{Options, inspect};
use o42a_compiler::diagnostic::Severity;
use o42a_compiler::index::Role;
use o42a_compiler::syntax::{canonical_name, names};

/// What the compiler knows by its form, and so has no declaration.
const BUILT_IN: [&str; 9] =
    ["void", "use namespace", "use object", "from", "as", "object", "module", "alias", "prefix"];

#[test]
fn every_name_leads_to_a_declaration_of_that_name() {
    let top = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let list =
        |folder: &Path| fs::read_dir(folder).into_iter().flatten().map(|it| it.unwrap().path());
    let cases = list(&top.join("tests/conformance")).flat_map(|it| list(&it));
    let mut paths: Vec<_> = list(&top.join("examples")).chain(cases).collect();
    paths.retain(|path| path.extension().is_some_and(|it| it == "o42a"));
    paths.sort();
    let (mut lost, mut count) = (Vec::new(), 0);
    for path in paths.iter().step_by(16) {
        let found = inspect(path, &Options::default(), &FileLoader { reads_input: false }).unwrap();
        if found.diagnostics.iter().any(|it| it.severity == Severity::Error) {
            continue;
        }
        let file = found.sources.files().next().unwrap();
        let text = found.sources.text(file);
        for name in names(text) {
            let canonical = canonical_name(&text[name.clone()]);
            let is_in_number =
                text[..name.start].trim_end().ends_with(|it: char| it.is_ascii_digit());
            let mention = found.mentions.iter().find(|it| {
                it.span.file == file && (it.span.start as usize..it.span.end as usize) == name
            });
            let is_known = mention.is_some_and(|it| {
                let declared = it.declaration.start as usize..it.declaration.end as usize;
                let declared = &found.sources.text(it.declaration.file)[declared];
                let is_rpl = found.sources.path(it.declaration.file).ends_with(".rpl");
                it.role != Role::Matches
                    && (declared.is_empty() || is_rpl || canonical_name(declared) == canonical)
            });
            count += usize::from(is_known);
            if !is_known && !is_in_number && !BUILT_IN.contains(&canonical.as_deref().unwrap()) {
                let line = text[..name.start].matches('\n').count() + 1;
                lost.push(format!("{}:{line}: {}", path.display(), &text[name]));
            }
        }
    }
    assert!(lost.is_empty() && count > 500, "{count}\n{}", lost.join("\n"));
}
