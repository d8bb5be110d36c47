//! Expressions that start at a name and go on through members, targets, items and heirs.
//!
//! A path is chosen by its types first, and written only once it ends at what is wanted.

use super::Writer;
use super::types::{Name, Role, Type};

const TRIES: usize = 12;

/// Where a path ends.
#[derive(Clone)]
pub struct End {
    pub kind: Type,
    pub is_eager: bool,
    pub is_array_item: bool,
}

#[derive(Clone)]
enum Step {
    Member(Name),
    Target,
    Item,
    Length,
    /// With the reference to the countdown, if it is a recursive call.
    Heir(Type, Option<String>),
    Eager,
    Keep,
}

impl Writer {
    pub(super) fn path(&mut self, wanted: impl Fn(&Self, &End) -> bool) -> Option<(String, End)> {
        let (start, steps, end) =
            (0..TRIES).find_map(|_| self.walk().filter(|(_, _, end)| wanted(self, end)))?;
        Some((steps.into_iter().fold(start, |text, step| self.write_step(text, step)), end))
    }

    fn walk(&mut self) -> Option<(String, Vec<Step>, End)> {
        let count = self.scope.len();
        let near = if self.random.bool() { count.saturating_sub(4) } else { 0 };
        let start = self.scope.get(self.random.usize(near..count.max(1)))?.clone();
        let mut steps = Vec::new();
        let mut end = reach(&start, &mut steps);
        while self.random.bool() {
            let choices = self.steps_from(&end);
            let Some((step, kind)) = self.random.choice(choices) else { break };
            steps.push(step.clone());
            end = match step {
                Step::Member(field) => reach(&field, &mut steps),
                _ => End {
                    is_eager: matches!(step, Step::Eager),
                    is_array_item: matches!((step, end.kind), (Step::Item, Type::Array(_))),
                    kind,
                },
            };
        }
        Some((start.text, steps, end))
    }

    fn steps_from(&mut self, end: &End) -> Vec<(Step, Type)> {
        let mut steps = Vec::new();
        let target = self.classes.interface(&end.kind);
        for kind in [Some(&end.kind), target.as_ref()].into_iter().flatten() {
            if let Type::Class(class) = kind {
                let fields = self.classes[*class].fields.iter();
                steps.extend(fields.map(|it| (Step::Member(it.clone()), it.kind.clone())));
            }
        }
        steps.extend(target.map(|target| (Step::Target, target)));
        if let Type::Row(item) | Type::Array(item) = &end.kind {
            steps.extend(vec![(Step::Item, item.clone().link()); 4]);
            steps.push((Step::Length, Type::Integer));
        }
        if !end.is_eager && self.random.bool() {
            let heir = Step::Heir(end.kind.clone(), None);
            let step = self.pick(&[heir.clone(), heir, Step::Eager, Step::Eager, Step::Keep]);
            steps.push((step, end.kind.clone()));
        }
        steps
    }

    fn write_step(&mut self, text: String, step: Step) -> String {
        match step {
            Step::Member(field) => format!("{text}: {}", field.text),
            Step::Target => format!("{text}->"),
            Step::Item => format!("({text} [{}])", self.index()),
            Step::Length => format!("{text}: length"),
            Step::Heir(kind, countdown) => format!("({text} {})", self.heir_body(&kind, countdown)),
            Step::Eager => format!("{text}>>"),
            Step::Keep => format!("(\\\\{text})"),
        }
    }

    pub(super) fn index(&mut self) -> String {
        match self.random.usize(..6) {
            0 => self.expression(&Type::Integer),
            choice => (choice / 3).to_string(),
        }
    }
}

/// A prototype is inherited as soon as it is reached.
fn reach(name: &Name, steps: &mut Vec<Step>) -> End {
    match &name.role {
        Role::Prototype => steps.push(Step::Heir(name.kind.clone(), None)),
        Role::Recursion(count) => steps.push(Step::Heir(name.kind.clone(), Some(count.clone()))),
        _ => {}
    }
    End { kind: name.kind.clone(), is_eager: name.role == Role::Eager, is_array_item: false }
}
