//! Finds what a host means by a name, which it may write in any case and with any spacing.

use o42a_bytecode::printable;

/// The most names that a message lists.
const LISTED: usize = 12;

/// Names are short, so this is done with before a call of the system's comparison has begun.
#[inline(always)]
pub fn is_same(one: &str, other: &str) -> bool {
    one.len() == other.len() && one.bytes().zip(other.bytes()).all(|it| it.0 == it.1)
}

/// Spacing counts only to tell `ab` from `a b`, where there are both. No name is empty.
#[inline(always)]
pub fn position<T>(items: &[T], name: &str, name_of: fn(&T) -> &String) -> Option<usize> {
    let exact = items.iter().position(|it| is_same(name_of(it), name) && !name.is_empty());
    exact.or_else(|| loose_position(items, name, name_of))
}

#[inline(never)]
fn loose_position<T>(items: &[T], name: &str, name_of: fn(&T) -> &String) -> Option<usize> {
    let names = || items.iter().map(name_of);
    // The compiler lowers each letter on its own, which differs from `str` for a final sigma.
    let name: String = name.chars().flat_map(char::to_lowercase).collect();
    let words = name.split_whitespace();
    let squeezed = Some(String::from_iter(words.clone())).filter(|it| !it.is_empty())?;
    let spaced = names().position(|it| it.split(' ').eq(words.clone()));
    spaced.or_else(|| names().position(|it| it.replace(' ', "") == squeezed))
}

#[inline(always)]
pub fn find<'i, T>(items: &'i [T], name: &str, name_of: fn(&T) -> &String) -> Option<&'i T> {
    position(items, name, name_of).map(|at| &items[at])
}

/// Says that something has no such thing of that name, and which it has.
#[cold]
pub fn unknown<'n>(
    owner: &str,
    thing: &str,
    name: &str,
    known: impl ExactSizeIterator<Item = &'n str>,
) -> String {
    let rest = if known.len() > LISTED { ", …" } else { "" };
    let listed = Vec::from_iter(known.take(LISTED).map(|it| format!("`{}`", printable(it))));
    let listed = if listed.is_empty() { "none".into() } else { listed.join(", ") };
    format!("`{}` is no {thing}: {owner} has {listed}{rest}", printable(name))
}
