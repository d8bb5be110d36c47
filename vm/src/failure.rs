//! Why a program, or one of its fields, is false.

use std::collections::HashSet;
use std::fmt;

use o42a_bytecode::{Cause, DebugInfo, Excerpt, printable};

/// The most places that are shown from each end of a long report.
const SHOWN: usize = 10;

/// The cause of a false value, with the places in the source that have failed because of it.
///
/// It displays as the cause on one line, then a line for each place, the innermost first. The wording
/// may change with any release.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Failure {
    cause: String,
    is_chosen: bool,
    places: Vec<Place>,
    hint: Option<&'static str>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Place {
    name: String,
    file: String,
    line: u32,
    text: String,
}

impl Failure {
    /// `details` is the text of the cause with its values. The excerpts are the innermost first.
    pub(crate) fn new(
        cause: Cause,
        details: String,
        excerpts: &[u32],
        debug: Option<&DebugInfo>,
    ) -> Self {
        let excerpts: Vec<_> =
            excerpts.iter().filter_map(|&it| debug?.excerpts.get(it as usize)).collect();
        let name =
            |index: u32| debug.map_or(String::new(), |it| printable(&it.names[index as usize]));
        let innermost = excerpts.first();
        let quoted =
            |part: fn(&Excerpt) -> u32, otherwise: &str| match innermost.map(|it| name(part(it))) {
                Some(text) if !text.is_empty() => format!("`{text}`"),
                _ => otherwise.to_owned(),
            };
        let is_comparison = innermost.is_none_or(|it| it.role.is_comparison);
        let text = match cause {
            Cause::Stated | Cause::Slot => details,
            Cause::Sides | Cause::Compared if is_comparison => {
                format!("{} does not hold: {details}", quoted(|it| it.text, "a comparison"))
            }
            Cause::Sides | Cause::Compared | Cause::Untrue => {
                format!("{} does not hold", quoted(|it| it.text, "a condition"))
            }
            Cause::Chosen => "the value is `false`".to_owned(),
            Cause::Valueless => {
                "an object has no value: nothing defines it, or it was false when it was computed"
                    .to_owned()
            }
            Cause::Unfinished => format!(
                "{} reached its end without giving a value",
                quoted(|it| it.name, "a definition")
            ),
        };
        let is_condition = matches!(cause, Cause::Sides | Cause::Compared | Cause::Untrue);
        let is_beside = |it: &&&Excerpt| {
            innermost.is_some_and(|first| (first.file, first.line) == (it.file, it.line))
        };
        let ends_loop = excerpts.iter().take_while(is_beside).any(|it| it.role.ends_loop);
        let hint = (is_condition && ends_loop).then_some(
            "a loop that ends in `condition...` fails when the condition does; to leave it, write `condition?..`",
        );
        let place = |it: &Excerpt| Place {
            name: name(it.name),
            file: debug.map_or(String::new(), |debug| printable(&debug.files[it.file as usize])),
            line: it.line,
            text: name(it.text),
        };
        let places = folded(&excerpts).into_iter().map(place).collect();
        Failure { cause: text, is_chosen: cause == Cause::Chosen, places, hint }
    }

    /// One that has no place.
    pub(crate) fn stated(cause: String) -> Self {
        Failure { cause, is_chosen: false, places: Vec::new(), hint: None }
    }

    /// What went wrong, in one line, with its values.
    pub fn cause(&self) -> &str {
        &self.cause
    }

    /// The file and the line of the cause, unless the program is stripped.
    pub fn place(&self) -> Option<(&str, u32)> {
        self.places.first().map(|it| (&*it.file, it.line))
    }

    /// Whether the program has said `false` itself, and so has most likely said why.
    pub fn is_chosen(&self) -> bool {
        self.is_chosen
    }
}

/// One excerpt for each line: that of the cause, and otherwise the outermost in a row.
///
/// A definition that calls itself in last place leaves no frame, so that call is never shown.
fn folded<'e>(excerpts: &[&'e Excerpt]) -> Vec<&'e Excerpt> {
    let (mut kept, mut is_last_open) = (Vec::<&Excerpt>::new(), false);
    let (mut lines, mut definitions) = (HashSet::new(), HashSet::new());
    for &excerpt in excerpts {
        let is_again = excerpt.role.definition.is_some_and(|it| !definitions.insert(it));
        if is_again && excerpt.role.is_last {
            continue;
        }
        let line = (excerpt.file, excerpt.line);
        match &mut kept[..] {
            _ if lines.insert(line) => {
                kept.push(excerpt);
                is_last_open = true;
            }
            [_, .., last] if is_last_open && (last.file, last.line) == line => *last = excerpt,
            _ => is_last_open = false,
        }
    }
    kept
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.cause)?;
        let skipped = SHOWN..self.places.len().saturating_sub(SHOWN);
        for (at, Place { name, file, line, text }) in self.places.iter().enumerate() {
            if !skipped.contains(&at) {
                write!(
                    f,
                    "\n  at {name} ({file}:{line}){}{text}",
                    if text.is_empty() { "" } else { ": " }
                )?;
            } else if at == skipped.start {
                write!(f, "\n  ... {} more places", skipped.len())?;
            }
        }
        self.hint.map_or(Ok(()), |hint| write!(f, "\nhelp: {hint}"))
    }
}
