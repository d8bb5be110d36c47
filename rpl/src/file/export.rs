//! Reads a binary file into instances, and prints them once the whole walk has succeeded.

mod explain;
mod findings;
mod pack;
mod print;
mod reader;

use bumpalo::Bump;
use o42a_bytecode::rpl::{Key, Kind};

use super::walk::Walk;
use crate::console::Console;
use crate::description::Description;
use crate::error::{At, Error, KeyFailure, counted};
use crate::layout::Layout;
use crate::solve::{Evaluator, Flag, InstanceId};
use explain::Explainer;
use findings::Findings;
use reader::Reader;

/// More of one kind would only bury the others.
const MAX_WARNINGS: usize = 20;

pub fn export(
    description: &Description,
    layout: &Layout,
    file: &[u8],
    console: &mut Console,
) -> Result<(), Error> {
    let print = |evaluator: &Evaluator, findings: &Findings, console: &mut Console| {
        console.begin("printing", file.len() as u64);
        print::print(evaluator, findings, console).map(|()| dropped(layout, findings))
    };
    let (dropped, warnings) = read(description, layout, file, console, None, print)?;
    warn(warnings, dropped, console)
}

/// Gives a document for a program, and the warnings. It keeps the bytes that nothing covers.
pub fn pack(
    description: &Description,
    layout: &Layout,
    file: &[u8],
    console: &mut Console,
) -> Result<(Vec<u8>, Vec<String>), Error> {
    read(description, layout, file, console, None, pack::pack)
}

/// Prints each field as it is read, and no JSON.
pub fn explain(
    description: &Description,
    layout: &Layout,
    file: &[u8],
    console: &mut Console,
) -> Result<(), Error> {
    let (dropped, warnings) =
        read(description, layout, file, console, Some(Explainer::new()), |_, findings, _| {
            Ok(dropped(layout, findings))
        })?;
    warn(warnings, dropped, console)
}

fn warn(all: Vec<String>, last: Option<String>, console: &mut Console) -> Result<(), Error> {
    Ok(all.iter().chain(&last).try_for_each(|warning| console.report("warning", warning))?)
}

/// Walks the file, and gives what `deliver` makes of it, with any warnings.
fn read<T>(
    description: &Description,
    layout: &Layout,
    file: &[u8],
    console: &mut Console,
    explainer: Option<Explainer>,
    deliver: impl FnOnce(&Evaluator, &Findings, &mut Console) -> Result<T, Error>,
) -> Result<(T, Vec<String>), Error> {
    console.begin("reading", file.len() as u64);
    let arena = Bump::new();
    let mut walk = Walk::new(Evaluator::new(description, layout, Some(file.len())), console);
    let mut reader = Reader::new(file, &arena, explainer)?;
    let warnings = reader.file(&mut walk).and_then(|()| review(&mut walk, &reader.findings));
    if let Some(explainer) = &mut reader.explainer {
        explainer.finish(walk.console)?;
    }
    let warnings = warnings?;
    Ok((deliver(&walk.evaluator, &reader.findings, walk.console)?, warnings))
}

/// Finds what can be told only once the whole file is known, and gives the warnings.
fn review(walk: &mut Walk, findings: &Findings) -> Result<Vec<String>, Error> {
    let is_unnamed = |&&id: &&InstanceId| walk.evaluator.get(id, Key::Name).is_none();
    if let Some(&id) = findings.unnamed.iter().find(is_unnamed) {
        let failure = "missing: nothing in the file gives the name".into();
        return Err(walk.error(walk.site(id), KeyFailure { key: Key::Name, failure }));
    }
    walk.check_claims()?;
    let mut warnings = Vec::new();
    for &(id, ref expected) in &findings.expectations {
        let (site, known) = (walk.site(id), |leaf| walk.evaluator.known_number(leaf));
        let expected = expected.value(&known).at(Key::Expect);
        let expected = expected.map_err(|failure| walk.error(site, failure))?;
        if let Some((found, expected)) = known((id, Key::Data)).zip(expected)
            && found != expected
            && !walk.evaluator.instances.has_flag(id, Flag::Unset)
            && warnings.len() < MAX_WARNINGS
        {
            let reason = format!(
                "it is {found}, but should be {expected}; `import --recompute` puts it right"
            );
            warnings
                .push(walk.message(site, KeyFailure { key: Key::Data, failure: reason.into() }));
        }
    }
    if let Some(offset) = findings.loose_bits {
        warnings.push(format!(
            "ignored bits that no field covers, the first at offset {offset}; \
             `bits: expand` takes the rest of a byte"
        ));
    }
    Ok(warnings)
}

/// The warning of bytes that the JSON will lack.
fn dropped(layout: &Layout, findings: &Findings) -> Option<String> {
    let is_kept = layout.iter().any(|pattern| pattern.kind == Kind::Filler);
    let (first, _) = findings.gaps.first().filter(|_| !is_kept)?;
    let count = counted(findings.gaps.iter().map(|(_, bytes)| bytes.len() as u64).sum(), "byte");
    Some(format!("ignored {count} that no struct covers, the first at offset {first}"))
}
