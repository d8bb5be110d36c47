//! How the layers of an heir follow from those of its ancestor.
//!
//! The resolver, the specialiser and the VM must agree on this, whatever each knows of a layer.
//! `id` tells which layer an entry is, and a list holds no layer twice.

/// Adds a layer, which moves to the end if the list has it.
pub fn add_layer<T>(layers: &mut Vec<T>, layer: T, id: impl Fn(&T) -> u32) {
    layers.retain(|it| id(it) != id(&layer));
    layers.push(layer);
}

/// Adds the layers of a sample that the list lacks.
pub fn add_sample_layers<T>(
    layers: &mut Vec<T>,
    sample: impl IntoIterator<Item = T>,
    id: impl Fn(&T) -> u32,
) {
    let mut present: Vec<_> = layers.iter().map(&id).collect();
    present.sort_unstable();
    layers.extend(sample.into_iter().filter(|it| present.binary_search(&id(it)).is_err()));
}

/// Adds the bodies of a field, each with whether its member comes before the last that gives the
/// field an ancestor. Such a body takes the place of its like, and any other moves to the end.
pub fn add_field_layers<T>(
    layers: &mut Vec<T>,
    bodies: impl IntoIterator<Item = (T, bool)>,
    id: impl Fn(&T) -> u32,
) {
    let mut order: Vec<_> = layers.iter().enumerate().map(|(at, it)| (id(it), at, false)).collect();
    for (body, stays) in bodies {
        order.push((id(&body), layers.len(), stays));
        layers.push(body);
    }
    order.sort_unstable();
    let mut dropped = Vec::new();
    for likes in order.chunk_by(|one, other| one.0 == other.0).filter(|it| it.len() > 1) {
        let place = likes.iter().rfind(|it| !it.2).unwrap_or(&likes[0]).1;
        layers.swap(place, likes[likes.len() - 1].1);
        dropped.extend(likes.iter().map(|it| it.1).filter(|&at| at != place));
    }
    dropped.sort_unstable();
    let mut places = 0..;
    layers.retain(|_| places.next().is_some_and(|at| dropped.binary_search(&at).is_err()));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_body_stays_in_place_only_before_the_last_ancestor() {
        let mut layers = vec![(1, "old"), (2, "old"), (3, "old")];
        let bodies = [((2, "new"), true), ((4, "new"), true), ((1, "new"), false)];
        add_field_layers(&mut layers, bodies, |it| it.0);
        assert_eq!(layers, [(2, "new"), (3, "old"), (4, "new"), (1, "new")]);
    }
}
