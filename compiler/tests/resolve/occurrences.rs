//! What is known at each place of a source that has errors.

use std::path::Path;

use o42a_compiler::compile::{Options, inspect};
use o42a_compiler::project::MemoryLoader;
use o42a_compiler::source::Span;

const SOURCE: &str = "Point ::=> void (X := 1.5. Name := missing)
Far := point (X = 9.0)
$Count = ``0
Count << nothing here
Far: x + unknown
$Twice = count * 2
Broken := (
";

#[test]
fn declarations_and_types_are_known_around_errors() {
    let files = [("app.o42a", SOURCE)];
    let found = inspect(Path::new("app.o42a"), &Options::default(), &MemoryLoader(&files)).unwrap();
    assert!(found.diagnostics.len() >= 4);
    let shown = |span: Span| {
        let (text, start) = (found.sources.text(span.file), span.start as usize);
        format!("{}@{}", &text[start..span.end as usize], text[..start].matches('\n').count() + 1)
    };
    let known: Vec<_> = found
        .occurrences
        .iter()
        .filter_map(|it| {
            Some(format!("{} is {}: {}", shown(it.span), shown(it.declaration?), it.type_name))
        })
        .collect();
    for expected in [
        "point@2 is Point@1: Point",
        "X@2 is X@1: float",
        "Count@4 is Count@3: integer` variable",
        "Far: x@5 is X@1: float",
        "count@6 is Count@3: integer` variable",
    ] {
        assert!(known.iter().any(|it| it == expected), "{expected} is not among {known:#?}");
    }
}
