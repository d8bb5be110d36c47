//! Writes a well-typed o42a program from a seed.
//!
//! Code names only what was declared before it, loops count, and recursion counts down. So a
//! program ends, unless it binds variables to one another in a ring. Each statement has its own
//! line and each operation its own parentheses, which is what [`crate::shrink`] cuts along.

mod declaration;
mod expression;
mod path;
mod statement;
mod types;
mod walk;

use fastrand::Rng;

use types::{Class, Name, Type};

pub fn program(seed: u64) -> String {
    let mut random = Rng::with_seed(seed);
    if seed % 5 == 4 {
        return walk::program(&mut random);
    }
    let mut writer = Writer {
        random,
        classes: Vec::new(),
        scope: Vec::new(),
        names: 0,
        depth: 0,
        max_depth: [1, 2, 2, 3][seed as usize % 4],
    };
    let mut text = String::from("Use namespace 'Console'\nUse namespace 'Test'\n");
    for _ in 0..writer.random.usize(..3) {
        text += &writer.shared_state();
    }
    for _ in 0..writer.random.usize(1..6) {
        text += &writer.module_member();
    }
    text += "@Main (\n";
    for _ in 0..writer.random.usize(1..3) {
        text += &format!("{}, print \"+\" nl; print \"-\" nl\n", writer.main_block());
    }
    text + ")\n"
}

struct Writer {
    random: Rng,
    classes: Vec<Class>,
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
}
