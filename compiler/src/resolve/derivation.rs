//! Which static objects derive from which.

use rustc_hash::FxHashSet;

use super::Resolver;
use super::fault::Res;
use super::object::{ObjectId, Origin, VOID};
use crate::stack::deeper;

/// Type parameters are compared this far down.
const MAX_PARAMETER_DEPTH: u32 = 32;

impl Resolver<'_, '_> {
    /// Whether an object derives from another, with type parameters that fit.
    pub(super) fn fits(&mut self, object: ObjectId, wanted: ObjectId) -> Res<bool> {
        self.fits_to_depth(object, wanted, MAX_PARAMETER_DEPTH, &mut FxHashSet::default())
    }

    fn fits_to_depth(
        &mut self,
        object: ObjectId,
        wanted: ObjectId,
        depth: u32,
        assumed: &mut FxHashSet<(ObjectId, ObjectId)>,
    ) -> Res<bool> {
        if object == wanted || wanted == VOID || depth == 0 {
            return Ok(true);
        }
        let base = self.without_arguments(wanted)?;
        if !self.derives(object, base)? {
            return Ok(false);
        }
        for key in self.parameters(wanted)? {
            let pair = (self.parameter(object, key)?, self.parameter(wanted, key)?);
            if assumed.insert(pair) && !self.fits_to_depth(pair.0, pair.1, depth - 1, assumed)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The object that a type such as ``integer` row`` names.
    pub(super) fn without_arguments(&mut self, mut object: ObjectId) -> Res<ObjectId> {
        while let Origin::Derived { ancestor, body, .. } = self.objects.origins[object] {
            let head = self.head(body)?;
            if head.arguments.is_empty() || !head.pieces.is_empty() {
                break;
            }
            object = ancestor;
        }
        Ok(object)
    }

    /// Whether an object derives from another, whatever their type parameters.
    pub(super) fn derives(&mut self, object: ObjectId, ascendant: ObjectId) -> Res<bool> {
        if object == ascendant || ascendant == VOID {
            return Ok(true);
        }
        if let Some(&known) = self.objects.derivations.get(&(object, ascendant)) {
            return Ok(known);
        }
        let top = self.layers(ascendant)?.last().map(|layer| layer.body);
        if !self.layers(object)?.iter().any(|layer| Some(layer.body) == top) {
            return Ok(false);
        }
        self.objects.derivations.insert((object, ascendant), false);
        for parent in self.parents(object)? {
            if deeper(|| self.derives(parent, ascendant))? {
                self.objects.derivations.insert((object, ascendant), true);
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The objects that this one derives from directly.
    fn parents(&mut self, object: ObjectId) -> Res<Vec<ObjectId>> {
        let mut parents = Vec::from_iter(self.shape(object)?.ancestor);
        match self.objects.origins[object] {
            Origin::Mixed { sample, .. } => parents.push(sample),
            Origin::Field { owner, key, .. } if !self.is_static(key.declaration()) => {
                let holder = self.parent(key.declaration());
                for owner in deeper(|| self.parents(owner))? {
                    if self.layers(owner)?.iter().any(|layer| Some(layer.body) == holder) {
                        parents.push(self.field(owner, key)?);
                    }
                }
            }
            _ => {}
        }
        Ok(parents)
    }

    /// The most derived object that all the given ones fit.
    pub(super) fn common_ascendant(&mut self, objects: &[ObjectId]) -> Res<ObjectId> {
        let mut best = (0, VOID);
        let mut pending = Vec::from_iter(objects.first().copied());
        let mut seen = FxHashSet::default();
        while let Some(candidate) = pending.pop() {
            let size = self.layers(candidate)?.len();
            if size <= best.0 || !seen.insert(candidate) {
                continue;
            }
            if self.all_fit(objects, candidate)? {
                best = (size, candidate);
            } else {
                pending.extend(self.parents(candidate)?);
            }
        }
        Ok(best.1)
    }

    fn all_fit(&mut self, objects: &[ObjectId], wanted: ObjectId) -> Res<bool> {
        for &object in objects {
            if !self.fits(object, wanted)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The position of the last object that fits all the others.
    pub(super) fn most_derived(&mut self, objects: &[ObjectId]) -> Res<Option<usize>> {
        'candidates: for (at, &candidate) in objects.iter().enumerate().rev() {
            for &other in objects {
                if !self.fits(candidate, other)? {
                    continue 'candidates;
                }
            }
            return Ok(Some(at));
        }
        Ok(None)
    }
}
