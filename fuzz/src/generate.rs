//! Writes a well-typed o42a program from a seed.
//!
//! Most programs are small ones of a [`family`], written from rules. The others grow from types.
//! There, code names only what was declared before it, loops count, and recursion counts down. So
//! a program ends, unless it binds variables to one another in a ring. Each statement has its own
//! line and each operation its own parentheses, which is what [`crate::shrink`] cuts along.

mod declaration;
mod expression;
mod family;
mod grammar;
mod lazy;
mod path;
mod statement;
mod store;
mod types;
mod walk;

use fastrand::Rng;

use types::{Classes, Name, Type};

pub fn program(seed: u64) -> String {
    let random = &mut Rng::with_seed(seed);
    match seed % 16 {
        0 if seed.is_multiple_of(96) => walk::program(random),
        0..4 => within_length(random, 700, grown),
        other => family::program(family::FAMILIES[other as usize - 4], random),
    }
}

/// Writes programs until one is short enough. To compile a program takes far longer than to write
/// or run it, and the more so the longer it is, so few may be much longer than the usual bytes.
fn within_length(random: &mut Rng, usual: usize, write: impl Fn(&mut Rng) -> String) -> String {
    let mut most = match random.u8(..100) {
        0 => usual * 4,
        1..6 => usual * 2,
        _ => usual,
    };
    loop {
        let text = write(random);
        if text.len() <= most {
            return text;
        }
        most += usual / 50;
    }
}

fn grown(random: &mut Rng) -> String {
    let max_depth = [1, 2, 2, 3][random.usize(..4)];
    let mut writer = Writer {
        random: random.fork(),
        classes: Classes::default(),
        scope: Vec::new(),
        names: 0,
        depth: 0,
        max_depth,
    };
    let mut text = String::from("Use namespace 'Console'\nUse namespace 'Test'\n");
    for _ in 0..writer.random.usize(..3) {
        text += &writer.shared_state();
    }
    for _ in 0..writer.random.usize(1..6) {
        text += &writer.module_member();
    }
    text + "@Main " + &writer.main_block() + "\n"
}

struct Writer {
    random: Rng,
    classes: Classes,
    /// What the code being written may name.
    scope: Vec<Name>,
    /// How many names were given out. No two are alike, so only inheritance hides one.
    names: usize,
    depth: usize,
    /// How deep expressions and blocks nest before they turn to leaves.
    max_depth: usize,
}

impl Writer {
    fn fresh(&mut self, stem: &str, kind: Type) -> Name {
        self.names += 1;
        Name::new(format!("{stem}{}", self.names), self.names, kind)
    }

    fn one_in(&mut self, cases: usize) -> bool {
        self.random.usize(..cases) == 0
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())].clone()
    }

    fn is_deep(&mut self) -> bool {
        self.depth > self.random.usize(1..=self.max_depth)
    }

    /// Writes something one level deeper, and forgets the names that it declares.
    fn nested<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> T {
        let scope = self.scope.clone();
        self.depth += 1;
        let written = write(self);
        self.depth -= 1;
        self.scope = scope;
        written
    }

    fn scalar_type(&mut self) -> Type {
        match self.random.usize(..10) {
            0 => Type::Float,
            1 => Type::String,
            _ => Type::Integer,
        }
    }

    /// A type that is no link or array.
    fn object_type(&mut self) -> Type {
        let interfaces = self.classes.interfaces();
        if interfaces.is_empty() || self.random.usize(..5) < 3 {
            return self.scalar_type();
        }
        Type::Class(self.pick(&interfaces))
    }

    fn any_type(&mut self) -> Type {
        let of = Box::new(self.object_type());
        match self.random.usize(..24) {
            0..6 => *of,
            6..11 => Type::Link(of),
            11..18 => Type::Variable(of),
            18..20 => Type::Array(of),
            20 => Type::Row(of),
            21 => Type::Variable(of).link(),
            22 => Type::Variable(Box::new(Type::Array(of))),
            _ => Type::Array(of).link(),
        }
    }
}
