//! Tokens, and the classes of characters that they are made of.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token {
    pub kind: Kind,
    /// What lies between the previous token and this one.
    pub gap: Gap,
    /// For an opening bracket: an ellipsis stands directly inside it.
    pub holds_ellipsis: bool,
    /// For an opening bracket: the index of the token that closes it.
    pub partner: u32,
    pub start: u32,
    pub end: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Word,
    Digits,
    /// A string literal or text block, with the index of its value.
    Text(u32),
    /// Any other character.
    Sign(char),
    /// One or more line breaks that no continuation cancels.
    LineBreak,
    /// Three or more `=` at the start of a line.
    Underline,
    /// Text whose fault has been reported. The parser gives up its line in silence.
    Invalid,
    End,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Gap {
    None,
    /// Only blanks, which may lie inside a name or a number.
    Blanks,
    /// A comment, an underscore or a continued line, which ends a name or a number.
    Break,
}

impl Token {
    pub fn new(kind: Kind, gap: Gap, start: u32, end: u32) -> Self {
        Token { kind, gap, holds_ellipsis: false, partner: 0, start, end }
    }

    pub fn opens(self) -> bool {
        matches!(self.kind, Kind::Sign('(' | '[' | '{'))
    }

    pub fn closes(self) -> bool {
        matches!(self.kind, Kind::Sign(')' | ']' | '}'))
    }

    pub fn ends_operand(self) -> bool {
        self.closes() || matches!(self.kind, Kind::Word | Kind::Digits | Kind::Text(_))
    }

    pub fn starts_ellipsis(self, text: &str) -> bool {
        match self.kind {
            Kind::Sign('.') => text[self.start as usize..].starts_with("..."),
            kind => kind == Kind::Sign('…'),
        }
    }
}

/// A tab, or a character of the Unicode category Zs.
pub fn is_blank(c: char) -> bool {
    matches!(c, ' ' | '\t' | '\u{a0}' | '\u{1680}' | '\u{202f}' | '\u{205f}' | '\u{3000}')
        || ('\u{2000}'..='\u{200a}').contains(&c)
}

pub fn is_line_break(c: char) -> bool {
    matches!(c, '\n' | '\r')
}

/// The number of blanks that start the line on which `offset` lies.
pub fn indentation(text: &str, offset: u32) -> usize {
    let start = text[..offset as usize].rfind(is_line_break).map_or(0, |at| at + 1);
    text[start..].chars().take_while(|&c| is_blank(c)).count()
}

/// The text up to its first line break, and what follows that break.
pub fn split_line(text: &str) -> (&str, &str) {
    match text.bytes().position(|byte| is_line_break(byte.into())) {
        Some(end) if text[end..].starts_with("\r\n") => (&text[..end], &text[end + 2..]),
        Some(end) => (&text[..end], &text[end + 1..]),
        None => (text, ""),
    }
}

/// Whether the line holds three or more of `sign`, and otherwise only blanks around them.
pub fn is_fence(line: &str, sign: char) -> bool {
    let run = line.trim_matches(is_blank);
    run.len() >= 3 && run.chars().all(|c| c == sign)
}

/// Finds the next line that is a fence of `sign`, as the offsets of its start and its end.
pub fn find_fence(text: &str, sign: char) -> Option<(usize, usize)> {
    let mut rest = text;
    while !rest.is_empty() {
        let start = text.len() - rest.len();
        let (line, after) = split_line(rest);
        if is_fence(line, sign) {
            return Some((start, start + line.len()));
        }
        rest = after;
    }
    None
}
