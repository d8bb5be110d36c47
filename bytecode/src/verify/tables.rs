//! Checks the tables that describe objects, and the functions that they name.
//!
//! A table is checked before any other that reads it, so that an index into it can be followed.

use super::*;
use crate::module::{Class, Entry, Kind, Layer, Member, Selector};
use crate::operand::ClassId;

/// Gives the number of captures of each class, so that no instruction has to add them up.
pub(super) fn check(module: &Module) -> Checked<Vec<u64>> {
    each("key", &module.keys, |key| {
        key.name.map_or(Ok(()), |name| in_table(module, Table::Strings, name.0))
    })?;
    each("layer", &module.layers, |layer| check_layer(module, layer))?;
    each("selector", &module.selectors, |selector| check_selector(module, selector))?;

    let mut captures = Vec::with_capacity(module.classes.len());
    let mut seen = vec![false; module.layers.len()];
    each("class", &module.classes, |class| {
        captures.push(check_class(module, class, &mut seen)?);
        Ok(())
    })?;

    let bare = module.bare;
    for (name, class, kind) in [
        ("void", bare.void, Kind::Void),
        ("integer", bare.integer, Kind::Integer),
        ("float", bare.float, Kind::Float),
        ("string", bare.string, Kind::String),
    ] {
        check_bare(module, class, kind, &captures).within(format_args!("bare {name}"))?;
    }

    each("global", &module.globals, |&global| has_signature(module, global, Signature::SOURCE))?;
    each("export", &module.exports, |export| {
        has_signature(module, export.function, Signature::SOURCE)
    })?;
    match module.entry {
        Entry::Program(function) => has_signature(module, function, Signature::PROGRAM),
        Entry::Description(function) => has_signature(module, function, Signature::SOURCE),
    }
    .within("entry")?;
    Ok(captures)
}

fn check_layer(module: &Module, layer: &Layer) -> Checked {
    require!(layer.captures <= MAX_CAPTURES, "it has more than {MAX_CAPTURES} captures");
    require!(!layer.holds || layer.captures == 1, "it holds a value without one capture");
    of_object(module, layer.definition).within("definition")?;
    rising("members", &layer.members, |member| member.key.0)?;
    each("member", &layer.members, |member| check_member(module, member))
}

fn check_member(module: &Module, member: &Member) -> Checked {
    in_table(module, Table::Keys, member.key.0)?;
    of_object(module, member.builder)?;
    if let Some(body) = member.body {
        in_table(module, Table::Layers, body.0)?;
        let captures = module.layers[body.index()].captures;
        require!(captures <= 1, "its body has {captures} captures, and may have one at most");
    }
    Ok(())
}

fn check_selector(module: &Module, selector: &Selector) -> Checked {
    let signature = selector.signature;
    require!(signature.refs >= 1, "it takes no reference to choose a method by");
    require!(
        signature.scalars.max(signature.refs) <= MAX_REGISTERS,
        "it takes more than {MAX_REGISTERS} arguments of one kind"
    );
    selector.fallback.map_or(Ok(()), |fallback| has_signature(module, fallback, signature))
}

/// Gives the number of captures. `seen` has a flag for each layer, clear before and after.
fn check_class(module: &Module, class: &Class, seen: &mut [bool]) -> Checked<u64> {
    let mut captures = 0;
    for layer in &class.layers {
        in_table(module, Table::Layers, layer.0)?;
        require!(!seen[layer.index()], "it has layer {} twice", layer.0);
        seen[layer.index()] = true;
        captures += u64::from(module.layers[layer.index()].captures);
    }
    for layer in &class.layers {
        seen[layer.index()] = false;
    }

    of_object(module, class.definition).within("definition")?;
    rising("builders", &class.builders, |(key, _)| key.0)?;
    each("builder", &class.builders, |&(key, builder)| {
        in_table(module, Table::Keys, key.0)?;
        of_object(module, Some(builder))
    })?;
    rising("methods", &class.methods, |(selector, _)| selector.0)?;
    each("method", &class.methods, |&(selector, method)| {
        in_table(module, Table::Selectors, selector.0)?;
        has_signature(module, method, module.selectors[selector.index()].signature)
    })?;
    Ok(captures)
}

fn check_bare(module: &Module, class: ClassId, expected: Kind, captures: &[u64]) -> Checked {
    in_table(module, Table::Classes, class.0)?;
    let captures = captures[class.index()];
    require!(captures == 1, "class {} has {captures} captures, not one", class.0);
    let layers = module.classes[class.index()].layers.iter();
    let mut kinds = layers.map(|layer| module.layers[layer.index()].kind);
    let kind = kinds.find(|&kind| kind != Kind::Void).unwrap_or(Kind::Void);
    require!(kind == expected, "class {} is of the kind {kind:?}", class.0);
    Ok(())
}

fn of_object(module: &Module, function: Option<FunctionId>) -> Checked {
    function.map_or(Ok(()), |function| has_signature(module, function, Signature::OF_OBJECT))
}

fn rising<T>(noun: &str, items: &[T], order: impl Fn(&T) -> u32) -> Checked {
    require!(
        items.is_sorted_by(|earlier, later| order(earlier) < order(later)),
        "its {noun} are not in strictly rising order"
    );
    Ok(())
}
