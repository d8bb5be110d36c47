//! Works out a formula as far as its numbers are known.
//!
//! What is left is a [`Term`]. A formula that only passes one quantity on gives that quantity, so
//! that a tie through it is a plain tie, and the names of its values stay at hand.

use o42a_bytecode::rpl::{Key, Kind, Operator, Scalar, from_hex};

use super::{Evaluator, Target};
use crate::content::Datum;
use crate::description::{Formula, ValueId};
use crate::error::{Failure, Lack, Outcome};
use crate::solve::instances::{Flag, InstanceId};
use crate::solve::term::Term;
use crate::stack::deeper;

/// A checksum that waits for the bytes of its parts.
pub struct Checksum<'a> {
    pub formula: &'a Formula,
    /// The instance whose key has the formula.
    pub reader: InstanceId,
    pub parts: Vec<InstanceId>,
    /// Its data stands for the result meanwhile.
    pub result: InstanceId,
}

impl From<Term> for Target {
    fn from(term: Term) -> Target {
        match term {
            Term::Known(number) => Target::Scalar(Scalar::Number(number)),
            _ => Target::Term(term),
        }
    }
}

impl<'a> Evaluator<'a> {
    pub(super) fn formula(&mut self, formula: &'a Formula, reader: InstanceId) -> Outcome<Target> {
        deeper(|| self.apply(formula, reader)).map_err(|failure| failure.within(&formula.text))
    }

    fn apply(&mut self, formula: &'a Formula, reader: InstanceId) -> Outcome<Target> {
        use Operator::*;
        let operator = formula.operator;
        let term = match (operator, &formula.operands[..]) {
            (Group, &[inner]) => return self.operand(inner, reader),
            (Select, &[condition, then, otherwise]) => {
                let holds = self.number(condition, reader)? != 0;
                return self.operand(if holds { then } else { otherwise }, reader);
            }
            (And | Or, &[left, right]) => self.either(operator, left, right, reader)?,
            (Equal | Unequal, &[left, right]) => self.compare(operator, [left, right], reader)?,
            (Exists, &[reference]) => Term::Known(self.exists(reference, reader)?.into()),
            (Index | Offset | Rest | Peek | FindLast, operands) => {
                Term::Known(self.look(operator, operands, reader)?)
            }
            (_, operands) if operator.is_checksum() => {
                let part = |&part| self.part(part, reader);
                let parts = operands.iter().map(part).collect::<Outcome<_>>()?;
                let result = self.instances.add_scratch(reader);
                self.instances.groups.define(result.quantity(Key::Data));
                self.checksums.push(Checksum { formula, reader, parts, result });
                return Ok(Target::Quantity(result, Key::Data));
            }
            (_, &[left, right]) => {
                Term::apply(operator, &[self.term(left, reader)?, self.term(right, reader)?])?
            }
            (_, operands) => Term::apply(operator, &[self.term(operands[0], reader)?])?,
        };
        Ok(term.into())
    }

    /// A value that must be a whole number, though it need not be known yet.
    pub fn term(&mut self, id: ValueId, reader: InstanceId) -> Outcome<Term> {
        let target = self.operand(id, reader)?;
        self.term_of(target).map_err(|failure| self.blame(id, failure))
    }

    pub fn term_of(&mut self, target: Target) -> Outcome<Term> {
        let found = match target {
            Target::Scalar(Scalar::Number(number)) => return Ok(Term::Known(number)),
            Target::Term(term) => return Ok(term),
            Target::Quantity(id, key) => {
                self.tie(id, key)?;
                match self.get(id, key) {
                    None => return Ok(Term::Unknown((id, key))),
                    Some(Datum::Number(number)) => return Ok(Term::Known(number)),
                    Some(other) => other.scalar().to_string(),
                }
            }
            other => self.show(&other),
        };
        Err(format!("a whole number is needed here, not {found}").into())
    }

    /// A value that must be a whole number by now.
    pub fn number(&mut self, id: ValueId, reader: InstanceId) -> Outcome<i128> {
        let term = self.term(id, reader)?;
        self.force(&term).map_err(|failure| self.blame(id, failure))
    }

    fn either(
        &mut self,
        operator: Operator,
        left: ValueId,
        right: ValueId,
        reader: InstanceId,
    ) -> Outcome<Term> {
        let decides = |number: i128| (number != 0) == (operator == Operator::Or);
        let decided = Term::Known((operator == Operator::Or).into());
        let left = match self.term(left, reader)? {
            Term::Known(number) if decides(number) => return Ok(decided),
            left => left,
        };
        match self.term(right, reader) {
            Ok(right) => Ok(Term::apply(operator, &[left, right])?),
            Err(_) if decides(self.force(&left)?) => Ok(decided),
            Err(failure) => Err(failure),
        }
    }

    /// Only a comparison sees the number that stands for no value.
    fn compared(&mut self, id: ValueId, reader: InstanceId) -> Outcome<Target> {
        Ok(match self.operand(id, reader)? {
            Target::Quantity(id, Key::Data) if self.instances.has_flag(id, Flag::Unset) => {
                Term::Known(self.instances.pattern(id).unset().unwrap_or_default()).into()
            }
            target => target,
        })
    }

    fn is_number(&self, target: &Target) -> bool {
        match *target {
            Target::Quantity(id, key @ (Key::Data | Key::Name)) => match self.get(id, key) {
                Some(known) => matches!(known, Datum::Number(_)),
                None => matches!(self.instances.pattern(id).kind, Kind::Number | Kind::Value),
            },
            _ => !matches!(target, Target::Scalar(Scalar::Text(_))),
        }
    }

    fn compare(
        &mut self,
        operator: Operator,
        sides: [ValueId; 2],
        reader: InstanceId,
    ) -> Outcome<Term> {
        let (mut left, mut right) =
            (self.compared(sides[0], reader)?, self.compared(sides[1], reader)?);
        if !self.is_number(&left) {
            (left, right) = (right, left);
        }
        if self.is_number(&right) {
            return Ok(Term::apply(operator, &[self.term_of(left)?, self.term_of(right)?])?);
        }
        let text = self.known(right)?;
        if let (&Target::Quantity(id, _), Scalar::Text(name), true) =
            (&left, &text, self.is_number(&left))
        {
            let names = self.instances.pattern(id).names.as_ref();
            let lack =
                || format!("{} is a number with no `names`, and never {text}", self.show(&left));
            let number = names.ok_or_else(lack)?.number(name)?;
            return Ok(Term::apply(operator, &[self.term_of(left)?, Term::Known(number)])?);
        }
        Ok(Term::Known(((self.known(left)? == text) == (operator == Operator::Equal)).into()))
    }

    fn exists(&mut self, reference: ValueId, reader: InstanceId) -> Outcome<bool> {
        let instance = self.reach(reference, reader).and_then(|target| self.instance(target));
        let instance = match instance {
            Err(failure) if failure.lack() == Lack::Fault => return Ok(false),
            instance => instance?,
        };
        match instance.filter(|&id| !self.instances.has_flag(id, Flag::Reached)) {
            Some(id) => {
                Err(Failure::not_yet(&format!("whether there is {}", self.instances.path(id))))
            }
            None => Ok(true),
        }
    }

    fn instance(&mut self, target: Target) -> Outcome<Option<InstanceId>> {
        match target {
            Target::Clones(list) => Ok(Some(list)),
            Target::Struct(id, reader) | Target::Field(id, reader) => self.locate(id, reader),
            _ => Ok(None),
        }
    }

    /// An operand of a checksum.
    fn part(&mut self, id: ValueId, reader: InstanceId) -> Outcome<InstanceId> {
        let instance = self.reach(id, reader).and_then(|target| self.instance(target))?;
        Ok(instance
            .ok_or_else(|| format!("`{}` is no part of a file", self.description.text(id)))?)
    }

    /// The functions that depend on where the walk is.
    fn look(
        &mut self,
        operator: Operator,
        operands: &[ValueId],
        reader: InstanceId,
    ) -> Outcome<i128> {
        self.is_positional = true;
        let offset = self.cursor.offset;
        let bytes = match operator {
            Operator::Index => return Ok(self.instances.innermost_list(reader)?.1.into()),
            Operator::Offset if self.has_file => return Ok(offset.into()),
            _ => {
                self.looks += 1;
                self.cursor.bytes.ok_or_else(|| self.blindness.clone())?
            }
        };
        let end = self.limit().map_or(u64::MAX, |(_, end)| end).min(bytes.len() as u64);
        match operator {
            Operator::Rest => Ok(end.saturating_sub(offset).into()),
            Operator::Peek => {
                let size = operands.first().map_or(Ok(1), |&size| self.number(size, reader))?;
                if !(1..=8).contains(&size) {
                    return Err(format!("`peek` looks at 1 to 8 bytes, not {size}").into());
                }
                let (start, end) = match operands.get(1) {
                    Some(&start) => (self.number(start, reader)?, bytes.len() as u64),
                    None => (offset.into(), end),
                };
                if start < 0 || start + size > end.into() {
                    return Ok(-1);
                }
                let seen = &bytes[start as usize..][..size as usize];
                Ok(seen.iter().fold(0, |number, &byte| number << 8 | i128::from(byte)))
            }
            _ => {
                let wanted = self.operand(operands[0], reader).and_then(|it| self.known(it))?;
                let sought = match &wanted {
                    Scalar::Text(hex) if !hex.trim().is_empty() => from_hex(hex)?,
                    _ => {
                        return Err(format!("`find_last` needs hex in quotes, not {wanted}").into());
                    }
                };
                let found = bytes.windows(sought.len()).rposition(|window| window == sought);
                Ok(found.ok_or_else(|| format!("the file does not hold the bytes {wanted}"))?
                    as i128)
            }
        }
    }
}
