//! The habit of letter case: a sentence starts with a capital, and a name within one does not.

/// The name with a small or a capital first letter. One that starts with two capitals keeps them.
pub fn with_initial(name: &str, capital: bool) -> String {
    let mut letters = name.chars();
    let (Some(first), rest) = (letters.next(), letters.as_str()) else { return String::new() };
    let changed = match capital {
        true => first.to_uppercase().to_string(),
        false => first.to_lowercase().to_string(),
    };
    // Some letters have no partner in the other case, and so would make another name.
    let is_same = changed.to_lowercase() == first.to_lowercase().to_string();
    match is_same && (capital || !rest.starts_with(char::is_uppercase)) {
        true => changed + rest,
        false => name.to_owned(),
    }
}

/// The name as it would be written in the place of another.
pub fn spelled_like(name: &str, model: &str) -> String {
    with_initial(name, model.starts_with(char::is_uppercase))
}
