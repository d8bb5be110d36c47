//! Words that other languages reserve, and what o42a writes in their place.

/// Words that start a statement or stand alone.
const STARTS: &[(&[&str], &str)] = &[
    (
        &["if", "then", "when"],
        "there are no keywords: a condition is a question, as in `n > 0? Print \"yes\" nl`",
    ),
    (
        &["else", "elif", "elseif"],
        "there are no keywords: `a, b; c` runs `b` if `a` holds, and `c` otherwise",
    ),
    (
        &["while", "for", "loop", "repeat", "do"],
        "there are no keywords: `...` repeats its braces, as in `{ n < 9? n += 1... }`",
    ),
    (
        &["break"],
        "there are no keywords: `!` leaves the braces, and `condition?!` does so on a condition",
    ),
    (&["continue"], "there are no keywords: `...` restarts the braces"),
    (&["return"], "there are no keywords: `= value` gives an object its value"),
    (&["yield"], "there are no keywords: `<< value` yields"),
    (
        &["let", "var", "const"],
        "there are no keywords: `Name := 0` declares a field, and ``` Name := ``0 ``` a variable",
    ),
    (
        &["def", "fn", "func", "function", "class", "struct"],
        "there are no keywords: functions and classes are prototypes, as in `Name :=> integer (…)`",
    ),
    (&["import", "require", "include", "use"], "a module is imported by `Use namespace 'Name'`"),
    (&["new"], "there are no keywords: `prototype ()` constructs an object"),
    (&["not"], "there are no keywords: `--a` is true when `a` is false"),
    (&["self", "this"], "`:` is the innermost enclosing object, and `name::` the one of that name"),
];

/// Words that stand alone for a built-in object.
const OBJECTS: &[(&[&str], &str)] = &[
    (&["true"], "the object that is always true is `void`"),
    (&["null", "nil", "none"], "the object that has no value is `false`"),
    (&["bool", "boolean"], "every object is true or false, and `void` has no other value"),
    (&["int", "long"], "the type of whole numbers is `integer`"),
    (&["double", "real"], "the type of fractions is `float`"),
    (&["str"], "the type of text is `string`"),
    (
        &["println", "printf", "puts", "echo"],
        "text is written by `Print \"text\" nl`, after `Use namespace 'Console'`",
    ),
];

/// Words that stand between two operands.
const OPERATORS: &[(&[&str], &str)] = &[
    (&["and"], "there are no keywords: `a, b` holds if both do"),
    (&["or"], "there are no keywords: `a; b` holds if either does"),
];

fn find(table: &[(&[&str], &'static str)], word: &str) -> Option<&'static str> {
    table.iter().find(|it| it.0.contains(&word)).map(|it| it.1)
}

/// The hint for a name that is, or holds, a word of another language.
pub fn hint(spelling: &str) -> Option<&'static str> {
    let name = spelling.to_lowercase();
    let mut words = name.split_whitespace();
    find(OBJECTS, &name)
        .or_else(|| find(STARTS, words.clone().next()?))
        .or_else(|| words.find_map(|word| find(OPERATORS, word)))
}
