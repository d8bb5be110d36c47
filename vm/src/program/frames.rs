//! Turns a position in the bytecode into the source frames that a user knows.

use std::borrow::Cow;
use std::iter;

use super::Program;
use crate::stop::{Frame, Trace};

/// The most inlined definitions that are shown for one instruction. A file may claim any number.
const DEEPEST_INLINING: usize = 64;

/// An instruction of the stored module: the index of its function, and its index in the code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Site {
    pub function: u32,
    pub instruction: u32,
}

impl Program {
    /// The definition that holds the instruction, then each one into which it was inlined.
    pub(crate) fn frames(&self, site: Site) -> impl Iterator<Item = Frame<'_>> {
        let known = self.module.debug.as_ref().and_then(|debug| {
            let places = &debug.functions.get(site.function as usize)?.places;
            let innermost = *places.get(site.instruction as usize)?;
            let caller = |&index: &u32| debug.places[index as usize].caller;
            Some(iter::successors(Some(innermost), caller).map(|index| {
                let place = debug.places[index as usize];
                let file = &*debug.files[place.file as usize];
                (Cow::from(&debug.names[place.name as usize]), Some((file, place.line)))
            }))
        });
        let unknown = known.is_none().then(|| (format!("function {}", site.function).into(), None));
        known.into_iter().flatten().take(DEEPEST_INLINING).chain(unknown)
    }

    /// The trace of a stack, which is given innermost first.
    pub(crate) fn trace(&self, stack: impl IntoIterator<Item = Site>) -> Trace {
        Trace::of(stack, |site| self.frames(site))
    }
}
