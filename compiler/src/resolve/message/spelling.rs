//! What the text of an unknown name suggests: a slip, or several things read as one name.

use crate::syntax::ast::Name;
use crate::syntax::canonical_name;

/// A name of more bytes than this is not compared with others.
const LONGEST: usize = 100;

/// The candidate that the fewest slips turn into the name. The first of equals wins.
pub fn nearest<'n>(name: &str, candidates: &[Name<'n>]) -> Option<Name<'n>> {
    let wanted: Vec<_> = name.chars().collect();
    let allowed = wanted.len() / 3;
    let comparable = candidates.iter().filter(|it| {
        name.len() <= LONGEST && it.canonical.chars().count().abs_diff(wanted.len()) <= allowed
    });
    let measured = comparable.map(|it| (slips(&wanted, it.canonical), *it));
    measured.filter(|it| (1..=allowed).contains(&it.0)).min_by_key(|it| it.0).map(|it| it.1)
}

/// The fewest insertions, deletions, replacements and swaps of neighbours between two texts.
fn slips(one: &[char], other: &str) -> usize {
    let other: Vec<_> = other.chars().collect();
    let mut rows = vec![Vec::from_iter(0..=other.len())];
    for (i, &a) in one.iter().enumerate() {
        let mut row = vec![i + 1];
        for (j, &b) in other.iter().enumerate() {
            let mut best = (rows[i][j] + usize::from(a != b)).min(rows[i][j + 1].min(row[j]) + 1);
            if i > 0 && j > 0 && a == other[j - 1] && b == one[i - 1] {
                best = best.min(rows[i - 1][j - 1] + 1);
            }
            row.push(best);
        }
        rows.push(row);
    }
    rows[one.len()][other.len()]
}

/// A name cut in two at a blank or a hyphen.
pub struct Cut<'n> {
    pub start: &'n str,
    /// The canonical form of the start.
    pub canonical: String,
    pub rest: &'n str,
    pub at_hyphen: bool,
}

impl Cut<'_> {
    pub fn rest_is_number(&self) -> bool {
        self.rest.chars().all(|it| it.is_ascii_digit() || it == ' ')
    }

    pub fn subtraction_hint(&self) -> String {
        let Cut { start, rest, .. } = self;
        format!("a hyphen joins the words of a name; to subtract, write `{start} - {rest}`")
    }
}

pub fn parting_hint(mended: &str) -> String {
    format!("words and digits side by side form one name; to part them, write `{mended}`")
}

/// The cut with the longest start that is known.
pub fn cut(spelling: &str, mut is_known: impl FnMut(&str) -> bool) -> Option<Cut<'_>> {
    if spelling.len() > LONGEST {
        return None;
    }
    spelling.rmatch_indices(|it: char| it == '-' || it.is_whitespace()).find_map(|(at, gap)| {
        let (start, rest) = (spelling[..at].trim_end(), spelling[at + gap.len()..].trim_start());
        let canonical = canonical_name(start).filter(|it| is_known(it))?;
        Some(Cut { start, canonical, rest, at_hyphen: gap == "-" })
    })
}
