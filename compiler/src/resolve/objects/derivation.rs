//! Which static objects derive from which.

use rustc_hash::FxHashSet;

use super::table::Origin;
use super::{body, object, parameter};
use crate::resolve::Resolver;
use crate::resolve::fault::Res;
use crate::resolve::id::{ObjectId, VOID};
use crate::stack::deeper;

/// Type parameters are compared this far down.
const MAX_PARAMETER_DEPTH: u32 = 32;

/// Whether an object derives from another, with type parameters that fit.
pub fn fits(cx: &mut Resolver<'_, '_>, object: ObjectId, wanted: ObjectId) -> Res<bool> {
    fits_to_depth(cx, object, wanted, MAX_PARAMETER_DEPTH, &mut FxHashSet::default())
}

fn fits_to_depth(
    cx: &mut Resolver<'_, '_>,
    object: ObjectId,
    wanted: ObjectId,
    depth: u32,
    assumed: &mut FxHashSet<(ObjectId, ObjectId)>,
) -> Res<bool> {
    if object == wanted || wanted == VOID || depth == 0 {
        return Ok(true);
    }
    let base = without_arguments(cx, wanted)?;
    if !derives(cx, object, base)? {
        return Ok(false);
    }
    for key in parameter::parameters(cx, wanted)? {
        let pair = (parameter::parameter(cx, object, key)?, parameter::parameter(cx, wanted, key)?);
        if assumed.insert(pair) && !fits_to_depth(cx, pair.0, pair.1, depth - 1, assumed)? {
            return Ok(false);
        }
    }
    Ok(true)
}

/// The object that a type such as ``integer` row`` names.
pub fn without_arguments(cx: &mut Resolver<'_, '_>, mut object: ObjectId) -> Res<ObjectId> {
    while let Origin::Derived { ancestor, body, .. } = cx.objects[object] {
        let head = body::head(cx, body)?;
        if head.arguments.is_empty() || !head.pieces.is_empty() {
            break;
        }
        object = ancestor;
    }
    Ok(object)
}

/// Whether an object derives from another, whatever their type parameters.
pub fn derives(cx: &mut Resolver<'_, '_>, object: ObjectId, ascendant: ObjectId) -> Res<bool> {
    if object == ascendant || ascendant == VOID {
        return Ok(true);
    }
    if let Some(&known) = cx.objects.derivations.get(&(object, ascendant)) {
        return Ok(known);
    }
    let top = object::layers(cx, ascendant)?.last().map(|layer| layer.body);
    if !object::layers(cx, object)?.iter().any(|layer| Some(layer.body) == top) {
        return Ok(false);
    }
    cx.objects.derivations.insert((object, ascendant), false);
    for parent in parents(cx, object)? {
        if deeper(|| derives(cx, parent, ascendant))? {
            cx.objects.derivations.insert((object, ascendant), true);
            return Ok(true);
        }
    }
    Ok(false)
}

/// The objects that this one derives from directly.
fn parents(cx: &mut Resolver<'_, '_>, object: ObjectId) -> Res<Vec<ObjectId>> {
    let mut parents = Vec::from_iter(object::shape(cx, object)?.ancestor);
    match cx.objects[object] {
        Origin::Mixed { sample, .. } => parents.push(sample),
        Origin::Field { owner, key, .. } if !cx.bodies.is_static(key.declaration()) => {
            let holder = cx.bodies.parent(key.declaration());
            for owner in deeper(|| self::parents(cx, owner))? {
                if object::layers(cx, owner)?.iter().any(|layer| Some(layer.body) == holder) {
                    parents.push(object::field(cx, owner, key)?);
                }
            }
        }
        _ => {}
    }
    Ok(parents)
}

/// The most derived object that all the given ones fit.
pub(super) fn common_ascendant(cx: &mut Resolver<'_, '_>, objects: &[ObjectId]) -> Res<ObjectId> {
    let mut best = (0, VOID);
    let mut pending = Vec::from_iter(objects.first().copied());
    let mut seen = FxHashSet::default();
    while let Some(candidate) = pending.pop() {
        let size = object::layers(cx, candidate)?.len();
        if size <= best.0 || !seen.insert(candidate) {
            continue;
        }
        if all_fit(cx, objects, candidate)? {
            best = (size, candidate);
        } else {
            pending.extend(parents(cx, candidate)?);
        }
    }
    Ok(best.1)
}

fn all_fit(cx: &mut Resolver<'_, '_>, objects: &[ObjectId], wanted: ObjectId) -> Res<bool> {
    for &object in objects {
        if !fits(cx, object, wanted)? {
            return Ok(false);
        }
    }
    Ok(true)
}

/// The position of the last object that fits all the others.
pub fn most_derived(cx: &mut Resolver<'_, '_>, objects: &[ObjectId]) -> Res<Option<usize>> {
    'candidates: for (at, &candidate) in objects.iter().enumerate().rev() {
        for &other in objects {
            if !fits(cx, candidate, other)? {
                continue 'candidates;
            }
        }
        return Ok(Some(at));
    }
    Ok(None)
}
