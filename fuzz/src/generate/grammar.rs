//! Expands the rules from which the families of small programs are written.
//!
//! | In a text | Stands for |
//! |---|---|
//! | `%rule%` | one of that rule's choices, which stand between bars |
//! | `%rule:text%` | the same, with `text` for each `@` in the choice |
//! | `%rule=other%` | the same, with one expansion of the rule `other` for each `@` |
//! | `#` | a number that is the same throughout one choice, and new for each expansion |
//!
//! A program declares only what it names, so it stays small, and a declaration names only those
//! that were finished before it, so they form no ring.

use std::collections::HashMap;

use fastrand::Rng;

#[derive(Clone, Copy)]
pub enum Rule {
    /// Any of the choices, at each mention.
    Any(&'static str),
    /// A program keeps to a few of the choices. An analysis that overlooks one way to write a
    /// variable goes wrong only where no other way hides that.
    ///
    /// Within itself the rule turns to its first choice, which must not lead back to it.
    Few(&'static str),
    /// A declaration, which other mentions may share. Each choice starts with its sign.
    Shared(&'static str),
    /// A declaration that all mentions share, as those of a type must.
    Sole(&'static str),
    /// A declaration for this mention alone.
    Own(&'static str),
    /// A shared prototype, of which a mention makes an heir with `@` as its input `Arg#`.
    Callee(&'static str),
}

pub type Rules = fn(&str) -> Option<Rule>;

/// Where a declaration stands. It may name those that stand no further in.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Home {
    Static,
    Module,
    /// A field of the object whose definition is the program's sentences.
    Field,
    Local,
}

const HOMES: [Home; 4] = [Home::Static, Home::Module, Home::Field, Home::Local];

/// The modules, each with the words that call for it. To load one takes time.
const MODULES: [(&str, &[&str]); 3] = [
    ("Console", &["print"]),
    ("Test", &["rt-"]),
    ("Collections", &["` vector", "` map", "` set", "range ["]),
];

/// What runs the sentences, which stand for the `%`.
const FRAMES: [&str; 5] = [
    "%",
    "@Main (\n%)\n",
    "@Main (\n%)\n",
    "Job ::=> void (\n%)\nJob (); void\nJob (); void\n",
    "Job ::= void (\n%)\nJob; void\nJob; void\n",
];

/// How many declarations of one rule the mentions share.
const MOST_SHARED: usize = 2;
/// How many choices a program makes before it turns to the first ones.
const BUDGET: usize = 110;

struct Declaration {
    rule: String,
    number: usize,
    home: Home,
    text: String,
}

pub struct Grammar<'a> {
    random: &'a mut Rng,
    /// The first that has a rule gives it.
    tables: &'a [Rules],
    /// The choices that this program keeps to, by rule.
    kept: HashMap<String, Vec<&'static str>>,
    /// The rules being expanded.
    open: Vec<String>,
    declarations: Vec<Declaration>,
    /// That of the text being expanded.
    home: Home,
    choices_made: usize,
}

impl<'a> Grammar<'a> {
    pub fn new(random: &'a mut Rng, tables: &'a [Rules]) -> Self {
        Grammar {
            random,
            tables,
            kept: HashMap::new(),
            open: Vec::new(),
            declarations: Vec::new(),
            home: Home::Local,
            choices_made: 0,
        }
    }

    /// A whole program that runs the sentences.
    pub fn program(mut self, sentences: &str) -> String {
        self.home = self.pick(&[Home::Static, Home::Module, Home::Field, Home::Local, Home::Local]);
        let sentences = self.expand(sentences);
        let frame = self.pick(&FRAMES);
        let [statics, module, fields, locals] = HOMES.map(|home| {
            let here = self.declarations.iter().filter(|it| it.home == home);
            here.map(|it| it.text.as_str()).collect::<String>()
        });
        let text = statics + &module + &frame.replace('%', &(fields + &locals + &sentences));
        let used = MODULES.iter().filter(|(_, words)| words.iter().any(|it| text.contains(it)));
        used.map(|(name, _)| format!("Use namespace '{name}'\n")).collect::<String>() + &text
    }

    pub fn expand(&mut self, text: &str) -> String {
        let pieces = text.split('%').enumerate();
        pieces.map(|(at, it)| if at % 2 == 0 { it.into() } else { self.mention(it) }).collect()
    }

    fn mention(&mut self, mention: &str) -> String {
        let (name, rest) = mention.split_at(mention.find([':', '=']).unwrap_or(mention.len()));
        let argument = match rest.split_at_checked(1) {
            Some(("=", other)) => self.mention(other),
            Some((_, text)) => text.into(),
            None => String::new(),
        };
        let rule = self.tables.iter().find_map(|table| table(name));
        match rule.unwrap_or_else(|| panic!("there is no rule `{name}`")) {
            Rule::Any(choices) => {
                let choice = self.any(choices);
                self.fill(name, choice, &argument).1
            }
            Rule::Few(choices) => {
                let choice = self.few(name, choices);
                self.fill(name, choice, &argument).1
            }
            Rule::Shared(choices) => format!("{name}{}", self.share(name, choices)),
            Rule::Sole(choices) => {
                let known = self.declarations.iter().find(|it| it.rule == name).map(|it| it.number);
                format!("{name}{}", known.unwrap_or_else(|| self.declare(name, choices)))
            }
            Rule::Own(choices) => format!("{name}{}", self.declare(name, choices)),
            Rule::Callee(choices) => {
                let number = self.share(name, choices);
                format!("({name}{number} (Arg{number} = {argument}))")
            }
        }
    }

    /// Expands a choice, and also gives the number that it has for `#`.
    fn fill(&mut self, rule: &str, choice: &str, argument: &str) -> (usize, String) {
        self.choices_made += 1;
        let number = self.choices_made;
        self.open.push(rule.into());
        let text = self.expand(&choice.replace('#', &number.to_string()).replace('@', argument));
        self.open.pop();
        (number, text)
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())]
    }

    fn any(&mut self, choices: &'static str) -> &'static str {
        self.pick(&choices.split('|').collect::<Vec<_>>())
    }

    fn few(&mut self, rule: &str, choices: &'static str) -> &'static str {
        if !self.kept.contains_key(rule) {
            let kept = (0..self.random.usize(1..4)).map(|_| self.any(choices)).collect();
            self.kept.insert(rule.into(), kept);
        }
        let nesting = self.open.iter().filter(|it| *it == rule).count();
        let allowed = if self.choices_made < BUDGET { self.random.usize(..5) / 2 } else { 0 };
        if nesting > allowed {
            return choices.split_once('|').map_or(choices, |(first, _)| first);
        }
        let kept = &self.kept[rule];
        kept[self.random.usize(..kept.len())]
    }

    /// The number of a declaration that the text being expanded may name.
    fn share(&mut self, rule: &str, choices: &'static str) -> usize {
        let visible = self.declarations.iter().filter(|it| it.rule == rule && it.home <= self.home);
        let numbers: Vec<_> = visible.map(|it| it.number).collect();
        let has_room = numbers.len() < MOST_SHARED && self.choices_made < BUDGET;
        if numbers.is_empty() || has_room && self.random.usize(..8) == 0 {
            return self.declare(rule, choices);
        }
        self.pick(&numbers)
    }

    fn declare(&mut self, rule: &str, choices: &'static str) -> usize {
        let (sign, expression) = self.any(choices).split_once(' ').expect("a sign comes first");
        let outer = self.home;
        self.home = match self.random.usize(..10) {
            // These are types, or name themselves as `/name`.
            _ if sign.starts_with("::") => Home::Static,
            0 => self.pick(&HOMES[..=outer as usize]),
            _ => outer,
        };
        let (number, expression) = self.fill(rule, expression, "");
        let home = std::mem::replace(&mut self.home, outer);
        let text = match (home, sign) {
            (Home::Local, _) => format!("${rule}{number} = {expression}\n"),
            (Home::Static, ":=" | ":=>") => format!("{rule}{number} :{sign} {expression}\n"),
            _ => format!("{rule}{number} {sign} {expression}\n"),
        };
        self.declarations.push(Declaration { rule: rule.into(), number, home, text });
        number
    }
}
