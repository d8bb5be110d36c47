//! Prints a description, or one value of it, as JSON. There is no file here.

use std::collections::HashSet;

use o42a_bytecode::rpl::{Key, Role, StructId};

use crate::console::Console;
use crate::content::Datum;
use crate::description::{Description, Entry, Value, ValueId};
use crate::error::{Error, Outcome};
use crate::json::{LineStyle, Printer};
use crate::layout::Layout;
use crate::solve::{Evaluator, InstanceId, Target};
use crate::stack::deeper;

const READER: InstanceId = InstanceId::ROOT;

pub fn root(
    description: &Description,
    layout: &Layout,
    console: &mut Console,
) -> Result<(), Error> {
    let mut describer = Describer::new(description, layout, console);
    describer.object(StructId::ROOT)?;
    describer.finish()
}

pub fn value(
    description: &Description,
    layout: &Layout,
    reference: ValueId,
    console: &mut Console,
) -> Result<(), Error> {
    let mut describer = Describer::new(description, layout, console);
    let target = describer.evaluator.value(reference, READER);
    let target = target.map_err(|failure| Error::Failed(failure.to_string()))?;
    match describer.origin(&target) {
        Some(id) => describer.object(id)?,
        None => describer.outcome(Ok(target), &|| "the list".to_owned())?,
    }
    describer.finish()
}

/// Names what is being printed, for a warning.
type Subject<'s> = &'s dyn Fn() -> String;

struct Describer<'a, 'c, 'h> {
    evaluator: Evaluator<'a>,
    printer: Printer<'c, 'h>,
    /// The lists that are being printed.
    open: HashSet<ValueId>,
    /// They wait for the end of the output, so that none lands in the middle of a line.
    warnings: Vec<String>,
    unlisted_warnings: u64,
}

impl<'a, 'c, 'h> Describer<'a, 'c, 'h> {
    const MAX_WARNINGS: usize = 1000;

    fn new(description: &'a Description, layout: &'a Layout, console: &'c mut Console<'h>) -> Self {
        Describer {
            evaluator: Evaluator::new(description, layout, None),
            printer: Printer::new(console),
            open: HashSet::new(),
            warnings: Vec::new(),
            unlisted_warnings: 0,
        }
    }

    fn finish(mut self) -> Result<(), Error> {
        self.printer.finish()?;
        if self.unlisted_warnings > 0 {
            self.warnings.push(format!("{} more values print as null", self.unlisted_warnings));
        }
        let console = self.printer.console;
        Ok(self.warnings.iter().try_for_each(|warning| console.report("warning", warning))?)
    }

    fn origin(&self, target: &Target) -> Option<StructId> {
        let &Target::Struct(pattern, _) = target else { return None };
        self.evaluator.layout.get(pattern).origin
    }

    fn object(&mut self, id: StructId) -> Result<(), Error> {
        let description = self.evaluator.description;
        let outline = &description.outline;
        self.printer.open_object(LineStyle::Lines);
        for entry in &description.get(id).entries {
            match *entry {
                Entry::Key(ref name, value) => {
                    self.printer.key(name)?;
                    self.key(id, name, value)?;
                }
                Entry::Substruct(inner)
                    if outline.role(inner) == Role::Implied
                        && description.get(inner).entries.is_empty() => {}
                Entry::Substruct(inner) => {
                    self.printer.key(outline.label(inner))?;
                    deeper(|| self.object(inner))?;
                }
                Entry::Case(_) | Entry::If(_) | Entry::Else | Entry::End => {}
            }
        }
        self.printer.close();
        Ok(())
    }

    fn key(&mut self, owner: StructId, name: &str, value: ValueId) -> Result<(), Error> {
        let Description { outline, values, .. } = self.evaluator.description;
        let subject = || format!("`{}.{name}`", &outline.path(owner)[1..]);
        let kind = outline.kind(owner);
        let outcome = match (kind.key(name), values.get(value)) {
            (Some(Key::Names | Key::Source), _) => self.evaluator.value(value, READER),
            (Some(key), _) => self.evaluator.written(owner.into(), key, READER),
            (None, &Value::Keystruct(inner)) => return deeper(|| self.object(inner)),
            (None, Value::List(elements)) if kind.has_field(name) => {
                return self.field(elements, &subject);
            }
            (None, _) => self.evaluator.value(value, READER),
        };
        self.outcome(outcome, &subject)
    }

    /// What follows the type or kind of a field needs a value.
    fn field(&mut self, elements: &[ValueId], subject: Subject) -> Result<(), Error> {
        self.printer.open_array(LineStyle::Inline);
        for (index, &element) in elements.iter().enumerate() {
            self.printer.item()?;
            let outcome = match index {
                0 => self.evaluator.value(element, READER),
                _ => self.evaluator.operand(element, READER),
            };
            self.outcome(outcome, &|| format!("an element of {}", subject()))?;
        }
        self.printer.close();
        Ok(())
    }

    fn outcome(&mut self, outcome: Outcome<Target>, subject: Subject) -> Result<(), Error> {
        self.printer.console.budget.check(self.evaluator.memo_bytes)?;
        match outcome {
            Ok(Target::Scalar(scalar)) => self.printer.value(&Datum::from(scalar))?,
            Ok(Target::Range(range)) => {
                self.printer.open_array(LineStyle::Inline);
                for number in range.elements() {
                    self.printer.item()?;
                    self.printer.value(&Datum::Number(number))?;
                }
                self.printer.close();
            }
            Ok(Target::List(list, _)) if self.open.insert(list) => {
                let inner = || format!("an element of {}", subject());
                let subject: Subject = if self.open.len() == 1 { &inner } else { subject };
                self.printer.open_array(LineStyle::Inline);
                for &element in self.evaluator.elements(list) {
                    self.printer.item()?;
                    let outcome = self.evaluator.value(element, READER);
                    deeper(|| self.outcome(outcome, subject))?;
                }
                self.printer.close();
                self.open.remove(&list);
            }
            Ok(other) => match self.origin(&other) {
                Some(id) => {
                    let path = self.evaluator.description.outline.path(id);
                    self.printer.value(&Datum::Text(path.into()))?;
                }
                None => self.null(subject, &"it leads to a list around it, which is a cycle")?,
            },
            Err(failure) => self.null(subject, &failure)?,
        }
        Ok(())
    }

    fn null(&mut self, subject: Subject, reason: &dyn std::fmt::Display) -> Result<(), Error> {
        self.printer.null();
        if self.warnings.len() < Self::MAX_WARNINGS {
            let warning = format!("{} prints as null: {reason}", subject());
            self.printer.console.budget.take(warning.len())?;
            self.warnings.push(warning);
        } else {
            self.unlisted_warnings += 1;
        }
        Ok(())
    }
}
