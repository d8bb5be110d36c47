//! What is left of a formula while some of its numbers are unknown, and how to run that backwards.

use std::rc::Rc;

use o42a_bytecode::rpl::{Key, Operator};

use super::instances::InstanceId;

/// The most operators and operands. Named formulas that use one another can multiply them.
const MAX_SIZE: usize = 4096;

/// A quantity in a term.
pub type Leaf = (InstanceId, Key);

/// Gives the number of a leaf, if it has one.
pub type Numbers<'n> = &'n dyn Fn(Leaf) -> Option<i128>;

#[derive(Clone)]
pub enum Term {
    Known(i128),
    Unknown(Leaf),
    /// It has one or two operands.
    Apply(Operator, Rc<[Term]>),
}

fn calculate(operator: Operator, numbers: &[i128]) -> Result<i128, String> {
    operator.apply(numbers).expect("a term has only arithmetic")
}

impl Term {
    /// Works out at once what is known.
    #[inline]
    pub fn apply(operator: Operator, operands: &[Term]) -> Result<Term, String> {
        match *operands {
            [Term::Known(a)] => calculate(operator, &[a]).map(Term::Known),
            [Term::Known(a), Term::Known(b)] => calculate(operator, &[a, b]).map(Term::Known),
            _ if operands.iter().map(Term::size).sum::<usize>() >= MAX_SIZE => Err(format!(
                "written out, it has more than {MAX_SIZE} parts that are not known yet"
            )),
            _ => Ok(Term::Apply(operator, operands.into())),
        }
    }

    fn size(&self) -> usize {
        match self {
            Term::Apply(_, operands) => {
                1 + crate::stack::deeper(|| operands.iter().map(Term::size).sum::<usize>())
            }
            _ => 1,
        }
    }

    /// About how many bytes it takes.
    pub fn footprint(&self) -> usize {
        self.size() * size_of::<Term>()
    }

    /// From left to right.
    pub fn leaves(&self) -> Vec<Leaf> {
        let (mut leaves, mut terms) = (Vec::new(), vec![self]);
        while let Some(term) = terms.pop() {
            match term {
                Term::Known(_) => {}
                &Term::Unknown(leaf) => leaves.push(leaf),
                Term::Apply(_, operands) => terms.extend(operands.iter().rev()),
            }
        }
        leaves
    }

    pub fn value(&self, numbers: Numbers) -> Result<Option<i128>, String> {
        let (operator, operands) = match self {
            &Term::Known(number) => return Ok(Some(number)),
            &Term::Unknown(leaf) => return Ok(numbers(leaf)),
            Term::Apply(operator, operands) => (*operator, operands),
        };
        let mut values = [0; 2];
        for (value, operand) in values.iter_mut().zip(operands.iter()) {
            match (operator, crate::stack::deeper(|| operand.value(numbers))?) {
                (_, None) => return Ok(None),
                (Operator::And, Some(0)) => return Ok(Some(0)),
                (Operator::Or, Some(number)) if number != 0 => return Ok(Some(1)),
                (_, Some(number)) => *value = number,
            }
        }
        calculate(operator, &values[..operands.len()]).map(Some)
    }

    /// The one unknown leaf, with the only number for it that could give `result`. The caller
    /// checks that it does.
    ///
    /// With `near`, it also goes back through what loses information: a division, a rounding or a
    /// sign. It then takes the exact multiple, and the sign that the numbers of `near` give.
    pub fn solve(
        &self,
        mut result: i128,
        numbers: Numbers,
        near: Option<Numbers>,
    ) -> Result<Option<(Leaf, i128)>, String> {
        use Operator::*;
        let mut term = self;
        loop {
            let (operator, operands) = match term {
                Term::Known(_) => return Ok(None),
                &Term::Unknown(leaf) => return Ok(Some((leaf, result))),
                Term::Apply(operator, operands) => (*operator, operands),
            };
            let values: Vec<_> =
                operands.iter().map(|it| it.value(numbers)).collect::<Result<_, _>>()?;
            term = &operands[usize::from(values[0].is_some() && values.len() > 1)];
            result = match (operator, &values[..], near) {
                (Negate | Complement, [None], _) => calculate(operator, &[result])?,
                (Add, &[None, Some(n)] | &[Some(n), None], _) => calculate(Subtract, &[result, n])?,
                (Subtract, &[None, Some(n)], _) => calculate(Add, &[result, n])?,
                (Subtract, &[Some(n), None], _) => calculate(Subtract, &[n, result])?,
                (Multiply, &[None, Some(n)] | &[Some(n), None], _) if n != 0 => result / n,
                (BitXor, &[None, Some(n)] | &[Some(n), None], _) => result ^ n,
                (ShiftLeft, &[None, Some(n)], _) => calculate(ShiftRight, &[result, n])?,
                (Divide, &[None, Some(n)], Some(_)) => calculate(Multiply, &[result, n])?,
                (ShiftRight, &[None, Some(n)], Some(_)) => calculate(ShiftLeft, &[result, n])?,
                (RoundUp, [None, Some(_)], Some(_)) => result,
                (Abs, [None], Some(near)) => match term.value(near)? {
                    Some(..0) => -result,
                    _ => result,
                },
                _ => return Ok(None),
            };
        }
    }
}
