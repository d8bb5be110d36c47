//! Makes text from outside fit to show.
//!
//! Paths, names and arguments may hold characters that steer a terminal, forge a line, reorder
//! what is read, or are not allowed in XML. Each is written as its escape, such as `\u{1b}`.

use std::fmt::Display;

pub fn is_unprintable(char: char) -> bool {
    char.is_control()
        || matches!(char, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
}

/// The text on one line.
pub fn printable(text: impl Display) -> String {
    let mut shown = String::new();
    for char in text.to_string().chars() {
        if is_unprintable(char) { shown.extend(char.escape_default()) } else { shown.push(char) }
    }
    shown
}

/// As [`printable`], for a message whose line feeds are its own.
pub fn printable_lines(text: &str) -> String {
    text.split('\n').map(printable).collect::<Vec<_>>().join("\n")
}
