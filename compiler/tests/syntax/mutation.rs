//! Damaged programs never panic, and no damage goes unreported.

use bumpalo::Bump;
use fastrand::Rng;
use o42a_compiler::diagnostic::to_json;

use crate::{EVERY_FORM, parse};

const ROUNDS: u64 = 3000;

/// What a mutation inserts, separated by blanks.
const PIECES: &str = "( ) [ ] { } < > \" ' \"\"\" \n \n\t \r _ ~ ~~ ~~~ === ### . ... … ?.. ! ? , ; : \
    :: := = $ $$ # ## @ @@ & ` \\ - − + * / // /* */ -> >> << <- | 0 0x 0b1 1,5 1e a é ‐ ∞ \0 \u{a0}";

pub fn mutant(rng: &mut Rng) -> String {
    let pieces: Vec<_> = PIECES.split(' ').chain([" "]).collect();
    // Starting from nothing finds the faults at the two ends of a file.
    let mut text = if rng.bool() { EVERY_FORM.to_owned() } else { String::new() };
    for _ in 0..rng.usize(1..12) {
        let start = text.floor_char_boundary(rng.usize(..=text.len()));
        let end = text.floor_char_boundary(start + rng.usize(..20));
        match rng.u8(..6) {
            0 => text.replace_range(start..end, ""),
            1 => {
                let copy = text[start..end].to_owned();
                text.insert_str(text.floor_char_boundary(rng.usize(..=text.len())), &copy);
            }
            _ => text.insert_str(start, pieces[rng.usize(..pieces.len())]),
        }
    }
    text
}

fn check(source: &str) {
    let arena = Bump::new();
    let parsed = parse(&arena, source);
    for diagnostic in &parsed.diagnostics {
        let labels = diagnostic.labels.iter().map(|&(span, _)| span);
        for span in labels.chain([diagnostic.span]) {
            let bytes = span.start as usize..span.end as usize;
            assert!(parsed.sources.text(span.file).get(bytes).is_some(), "{diagnostic:?}");
        }
        let (line, column) = parsed.sources.position(diagnostic.span);
        assert!(to_json(diagnostic, &parsed.sources).contains(&format!("\"line\":{line}")));
        let drawn = o42a_compiler::diagnostic::render(diagnostic, &parsed.sources, false);
        assert!(drawn.contains(&format!("--> app.o42a:{line}:{column}\n")), "{drawn}");
    }
    if parsed.errors().next().is_none() {
        assert!(!parsed.outline().contains("Invalid"));
    }
}

#[test]
fn mutants_are_parsed_or_refused_at_a_real_place() {
    for seed in 0..ROUNDS {
        let source = mutant(&mut Rng::with_seed(seed));
        assert!(std::panic::catch_unwind(|| check(&source)).is_ok(), "seed {seed}: {source:?}");
    }
}
