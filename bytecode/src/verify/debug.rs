//! Checks the names and lines, so that a trace can index them freely and always ends.

use super::*;
use crate::module::{DebugInfo, Excerpt, Place};

pub(super) fn check(module: &Module, debug: &DebugInfo) -> Checked {
    for (noun, names, items) in [
        ("keys", debug.keys.len(), module.keys.len()),
        ("layers", debug.layers.len(), module.layers.len()),
        ("globals", debug.globals.len(), module.globals.len()),
        ("functions", debug.functions.len(), module.functions.len()),
    ] {
        require!(names == items, "it has {names} names for {items} {noun}");
    }
    for (index, (info, function)) in debug.functions.iter().zip(&module.functions).enumerate() {
        check_function(debug, &info.places, function.code.len())
            .within(format_args!("function {index}"))?;
    }
    for (index, excerpt) in debug.excerpts.iter().enumerate() {
        check_excerpt(debug, excerpt, index).within(format_args!("excerpt {index}"))?;
    }
    each("layer", &debug.layer_excerpts, |excerpt| {
        excerpt.map_or(Ok(()), |it| in_range("excerpt", it, debug.excerpts.len()))
    })?;
    for (index, place) in debug.places.iter().enumerate() {
        check_place(debug, place, index).within(format_args!("place {index}"))?;
    }
    Ok(())
}

fn check_function(debug: &DebugInfo, places: &[u32], instructions: usize) -> Checked {
    let count = places.len();
    require!(count == instructions, "it has {count} places for {instructions} instructions");
    each("instruction", places, |&place| in_range("place", place, debug.places.len()))
}

fn check_place(debug: &DebugInfo, place: &Place, index: usize) -> Checked {
    in_range("name", place.name, debug.names.len())?;
    in_range("file", place.file, debug.files.len())?;
    require!(
        place.caller.is_none_or(|caller| (caller as usize) < index),
        "its caller is not an earlier place"
    );
    Ok(())
}

fn check_excerpt(debug: &DebugInfo, excerpt: &Excerpt, index: usize) -> Checked {
    in_range("name", excerpt.name, debug.names.len())?;
    in_range("text", excerpt.text, debug.names.len())?;
    in_range("file", excerpt.file, debug.files.len())?;
    require!(
        excerpt.outer.is_none_or(|outer| (outer as usize) < index),
        "the one around it is not an earlier one"
    );
    Ok(())
}
