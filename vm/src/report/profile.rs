//! Samples of the stack, shown as folded stacks or as a flame graph.

use std::collections::{BTreeMap, HashMap};

use super::label;
use crate::program::{Program, Site};

/// The most calls kept of one sample, from the innermost. It bounds the cost of taking a sample.
const DEEPEST_SAMPLE: usize = 256;

/// Where a run has spent its time.
#[derive(Clone, Debug, Default)]
pub struct Profile {
    /// How often each stack was seen. One call beyond `DEEPEST_SAMPLE` marks a cut.
    samples: HashMap<Vec<Site>, u64>,
}

impl Profile {
    /// Counts `samples` sightings of a stack, which is given innermost first.
    pub(crate) fn record(&mut self, stack: impl IntoIterator<Item = Site>, samples: u64) {
        let stack: Vec<_> = stack.into_iter().take(DEEPEST_SAMPLE + 1).collect();
        if !stack.is_empty() {
            *self.samples.entry(stack).or_default() += samples;
        }
    }

    /// One line for each stack: its frames from the outermost, joined by `;`, and its samples.
    /// Inlined definitions have frames of their own. `program` is the one that ran.
    pub fn folded(&self, program: &Program) -> String {
        let mut lines = BTreeMap::<_, u64>::new();
        for (stack, samples) in &self.samples {
            let frames = stack.iter().take(DEEPEST_SAMPLE).flat_map(|&site| program.frames(site));
            let mut frames: Vec<_> = frames.map(|frame| label(frame).replace(';', ",")).collect();
            frames.extend((stack.len() > DEEPEST_SAMPLE).then(|| "(outer calls)".to_owned()));
            frames.reverse();
            *lines.entry(frames.join(";")).or_default() += samples;
        }
        lines.iter().map(|(stack, samples)| format!("{stack} {samples}\n")).collect()
    }

    /// The same stacks as an SVG image.
    #[cfg(feature = "flame-graph")]
    pub fn flame_graph(&self, program: &Program) -> std::io::Result<Vec<u8>> {
        const NOTHING: &str = "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"600\" \
            height=\"40\"><text x=\"10\" y=\"25\">The run ended before the first sample.</text>\
            </svg>\n";
        let folded = self.folded(program);
        if folded.is_empty() {
            return Ok(NOTHING.into());
        }
        let mut options = inferno::flamegraph::Options::default();
        options.deterministic = true;
        let mut image = Vec::new();
        inferno::flamegraph::from_lines(&mut options, folded.lines(), &mut image)
            .map_err(std::io::Error::other)?;
        Ok(image)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::specimen;

    fn profile(stacks: &[&[(u32, u32)]]) -> Profile {
        let mut profile = Profile::default();
        for stack in stacks {
            let site = |&(function, instruction)| Site { function, instruction };
            profile.record(stack.iter().map(site), 1);
        }
        profile
    }

    #[test]
    fn stacks_are_expanded_and_summed_by_line() {
        let profile = profile(&[&[(0, 1)], &[(0, 2)], &[(1, 0), (0, 0)], &[]]);
        let mut program = specimen();
        assert_eq!(
            profile.folded(&program),
            "Main (app.o42a:3);Step, two (app.o42a:9) 1\n\
             Main (app.o42a:3);add (<library>/root.o42a:40) 2\n"
        );
        program.module.debug = None;
        assert_eq!(
            profile.folded(&program),
            "function 0 (stripped) 2\nfunction 0 (stripped);function 1 (stripped) 1\n"
        );
    }

    #[test]
    fn a_deep_stack_keeps_its_innermost_calls() {
        let folded = profile(&[&[(1, 0); 10_000]]).folded(&specimen());
        assert!(folded.starts_with("(outer calls);Step"), "{folded}");
        assert_eq!(folded.matches("Step").count(), DEEPEST_SAMPLE);
    }

    #[cfg(feature = "flame-graph")]
    #[test]
    fn a_flame_graph_is_an_image_even_without_samples() {
        let draw = |stacks| String::from_utf8(profile(stacks).flame_graph(&specimen()).unwrap());
        assert!(draw(&[&[(0, 1)]]).unwrap().contains("add (&lt;library&gt;/root.o42a:40)"));
        assert!(draw(&[]).unwrap().starts_with("<svg"));
    }

    #[cfg(feature = "flame-graph")]
    #[test]
    fn a_flame_graph_keeps_numbers_in_names_and_escapes_control_characters() {
        let draw = |program: &Program| {
            String::from_utf8(profile(&[&[(1, 0), (0, 0)]]).flame_graph(program).unwrap()).unwrap()
        };
        let mut program = specimen();
        program.module.debug.as_mut().unwrap().files[0] = "\x1b[2J\u{ffff}".into();
        assert!(draw(&program).contains(r"Main (\u{1b}[2J\u{ffff}:3)"));
        program.module.debug = None;
        assert!(draw(&program).contains("function 1 (stripped) (1 samples, 100.00%)"));
    }
}
