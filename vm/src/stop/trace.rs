//! Boils a stack of millions of frames down to a screenful.
//!
//! Frames become small numbers, so that comparing them is cheap. Only the two ends of the stack
//! are shown, so repeats are sought only from each end, until its lines are spent.

use std::borrow::Cow;
use std::collections::HashMap;
use std::fmt;

use crate::program::Frame;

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

    /// `frames` come innermost first.
    pub(crate) fn of<'a>(frames: impl IntoIterator<Item = Frame<'a>>) -> Self {
        let mut numbers = HashMap::new();
        let mut texts = Vec::new();
        let number = |(name, place): Frame<'a>| {
            let name = match name {
                Cow::Borrowed(name) => Cow::Borrowed(clip(name)),
                Cow::Owned(name) => Cow::Owned(clip(&name).to_owned()),
            };
            let place = place.map(|(file, line)| (clip(file), line));
            *numbers.entry((name, place)).or_insert_with_key(|(name, place)| {
                texts.push(describe(name, *place));
                texts.len() as u32 - 1
            })
        };
        let mut stack: Vec<u32> = frames.into_iter().map(number).collect();

        let inner = fold(&stack, INNER_LINES);
        stack.drain(..inner.iter().map(Run::length).sum::<usize>());
        stack.reverse();
        let outer = fold(&stack, OUTER_LINES);
        let hidden = stack.len() - outer.iter().map(Run::length).sum::<usize>();

        let mut lines: Vec<_> = inner.iter().flat_map(|run| run.lines(&texts)).collect();
        lines.extend((hidden > 0).then(|| format!("  ... {hidden} more")));
        for mut run in outer.into_iter().rev() {
            run.cycle.reverse();
            lines.extend(run.lines(&texts));
        }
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
    fn leading(frames: &[u32]) -> Run {
        let (mut period, mut times) = (1, 1);
        for candidate in 1..=LONGEST_CYCLE.min(frames.len() / 2) {
            let cycle = &frames[..candidate];
            let count = frames.chunks(candidate).take_while(|&each| each == cycle).count();
            if count > 1 && count * candidate > period * times {
                (period, times) = (candidate, count);
            }
            // Any other cycle of so long a run is a multiple of this one. Stopping here is what
            // keeps the time linear.
            if period * times >= 2 * LONGEST_CYCLE {
                break;
            }
        }
        Run { cycle: frames[..period].to_vec(), times }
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
fn fold(mut frames: &[u32], mut room: usize) -> Vec<Run> {
    let mut runs = Vec::new();
    while room > 0 && !frames.is_empty() {
        let run = Run::leading(frames);
        frames = &frames[run.length()..];
        room = room.saturating_sub(run.cycle.len().min(CYCLE_LINES));
        runs.push(run);
    }
    runs
}

/// As much of a name or a path as is shown.
pub fn clip(text: &str) -> &str {
    &text[..text.floor_char_boundary(LONGEST_TEXT)]
}

/// Names come from the file, so they must not be able to steer a terminal.
pub fn printable(text: &str) -> String {
    text.replace(char::is_control, "\u{fffd}")
}

fn describe(name: &str, place: Option<(&str, u32)>) -> String {
    printable(&match place {
        Some((file, line)) => format!("at {file}:{line} in {name}"),
        None => format!("in {name}"),
    })
}
