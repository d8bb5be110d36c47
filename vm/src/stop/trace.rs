//! Boils a stack of millions of frames down to a screenful.
//!
//! Frames become small numbers, so that comparing them is cheap. A call may stand for dozens of
//! inlined frames, so only the calls are listed. Only the two ends of the stack are shown, so
//! repeats are sought only from each end, until its lines are spent.

use std::collections::HashMap;
use std::fmt;
use std::hash::Hash;

use o42a_bytecode::printable;
use rustc_hash::FxHashMap;

use crate::memory;

/// The name of a definition, with the file and line unless the module is stripped.
pub(crate) type Frame<'a> = (std::borrow::Cow<'a, str>, Option<(&'a str, u32)>);

const INNER_LINES: usize = 16;
const OUTER_LINES: usize = 8;
/// The most frames of one cycle that are shown.
const CYCLE_LINES: usize = 12;
/// The most frames in a cycle that is folded.
const LONGEST_CYCLE: usize = 1000;
/// The most bytes of a name or a path that are shown.
const LONGEST_TEXT: usize = 200;

/// The calls in progress, innermost first, with repeats folded.
///
/// It is text for people to read, whose layout may change.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Trace {
    lines: Vec<String>,
}

impl fmt::Display for Trace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.lines.join("\n"))
    }
}

impl Trace {
    /// Whether there are no frames.
    pub fn is_empty(&self) -> bool {
        self.lines.is_empty()
    }

    /// `calls` come innermost first, and so do the frames that are inlined at each.
    pub(crate) fn of<'a, Call: Copy + Eq + Hash, Frames: IntoIterator<Item = Frame<'a>>>(
        calls: impl IntoIterator<Item = Call>,
        frames_of: impl Fn(Call) -> Frames,
    ) -> Self {
        let (mut numbers, mut texts) = (HashMap::new(), Vec::new());
        let mut number = |(name, place): Frame<'a>| {
            *numbers.entry(describe(&name, place)).or_insert_with_key(|text| {
                texts.push(text.clone());
                texts.len() as u32 - 1
            })
        };
        let (mut known, mut inlined) = (FxHashMap::default(), Vec::<Vec<u32>>::new());
        let expand = |call| {
            *known.entry(call).or_insert_with(|| {
                inlined.push(frames_of(call).into_iter().map(&mut number).collect());
                inlined.len() as u32 - 1
            })
        };
        let (mut calls, mut listed) = (calls.into_iter(), Vec::new());
        // Without memory for the list, the outer calls are only counted.
        let all_listed =
            calls.by_ref().map(expand).try_for_each(|it| memory::push(&mut listed, it));
        let unlisted = all_listed.is_err().then(|| 1 + calls.count());
        let stack = listed.iter().flat_map(|&call| &inlined[call as usize]).copied();

        let depth = stack.clone().count();
        let inner = fold(stack.clone(), INNER_LINES);
        let rest = depth - inner.iter().map(Run::length).sum::<usize>();
        let outer = fold(stack.rev().take(rest), OUTER_LINES);
        let hidden = rest - outer.iter().map(Run::length).sum::<usize>();

        let mut lines: Vec<_> = inner.iter().flat_map(|run| run.lines(&texts)).collect();
        lines.extend((hidden > 0).then(|| format!("  ... {hidden} more")));
        for mut run in outer.into_iter().rev() {
            run.cycle.reverse();
            lines.extend(run.lines(&texts));
        }
        lines.extend(unlisted.map(|count| format!("  ... {count} outer calls")));
        Trace { lines }
    }
}

/// Frames that come one or more times in a row.
struct Run {
    cycle: Vec<u32>,
    times: usize,
}

impl Run {
    /// The run that covers the most of the start of `frames`, with the shortest cycle that does.
    fn leading(frames: impl Iterator<Item = u32> + Clone) -> Option<Run> {
        // Any other cycle of a run that covers most of this is a multiple of the shortest.
        let start: Vec<_> = frames.clone().take(4 * LONGEST_CYCLE).collect();
        let (mut cycle, mut covered) = (start.get(..1)?, 1);
        for candidate in (1..=LONGEST_CYCLE.min(start.len() / 2)).map(|period| &start[..period]) {
            let times = start.chunks(candidate.len()).take_while(|&it| it == candidate).count();
            if times > 1 && times * candidate.len() > covered {
                (cycle, covered) = (candidate, times * candidate.len());
            }
        }
        let mut expected = cycle.iter().cycle();
        let length = frames.take_while(|frame| expected.next() == Some(frame)).count();
        Some(Run { cycle: cycle.to_vec(), times: length / cycle.len() })
    }

    fn length(&self) -> usize {
        self.cycle.len() * self.times
    }

    fn lines(&self, texts: &[String]) -> Vec<String> {
        let Run { cycle, times } = self;
        let text = |frame: u32| &texts[frame as usize];
        match (&cycle[..], times) {
            (&[frame], 1) => vec![format!("  {}", text(frame))],
            (&[frame], _) => vec![format!("  {}, repeated {times} times", text(frame))],
            _ => {
                let mut lines = vec![format!("  {} frames, repeated {times} times:", cycle.len())];
                let (shown, hidden) = cycle.split_at(cycle.len().min(CYCLE_LINES));
                lines.extend(shown.iter().map(|&frame| format!("    {}", text(frame))));
                lines
                    .extend((!hidden.is_empty()).then(|| format!("    ... {} more", hidden.len())));
                lines
            }
        }
    }
}

/// The runs at the start of `frames` that fill about `room` lines.
fn fold(mut frames: impl Iterator<Item = u32> + Clone, mut room: usize) -> Vec<Run> {
    let mut runs = Vec::new();
    while room > 0
        && let Some(run) = Run::leading(frames.clone())
    {
        frames.nth(run.length() - 1);
        room = room.saturating_sub(run.cycle.len().min(CYCLE_LINES));
        runs.push(run);
    }
    runs
}

/// As much of a name or a path as is shown.
pub fn clip(text: &str) -> &str {
    &text[..text.floor_char_boundary(LONGEST_TEXT)]
}

fn describe(name: &str, place: Option<(&str, u32)>) -> String {
    printable(match place {
        Some((file, line)) => format!("at {}:{line} in {}", clip(file), clip(name)),
        None => format!("in {}", clip(name)),
    })
}
