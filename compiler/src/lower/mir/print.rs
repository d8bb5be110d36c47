//! The text of a function, for looking at what a pass has done.

use std::fmt;

use o42a_bytecode::{Operand, Scalar};

use super::{Function, NEXT, is_reference, number};

impl fmt::Display for Function {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name =
            |&it: &usize| format!("{}{}", if is_reference(it) { 'r' } else { 's' }, number(it));
        writeln!(f, "({})", Vec::from_iter(self.parameters.iter().map(name)).join(", "))?;
        for (at, instruction) in self.instructions() {
            let (mut result, mut operands) = (String::new(), Vec::new());
            instruction.operands(|operand| match operand {
                Operand::ToScalar(it) => result = format!("s{it} = "),
                Operand::ToRef(it) => result = format!("r{it} = "),
                Operand::Scalar(Scalar::Register(it)) => operands.push(format!("s{it}")),
                Operand::Scalar(Scalar::Constant(it)) => operands.push(it.to_string()),
                Operand::Ref(it) => operands.push(format!("r{it}")),
                Operand::Label(it) if it == NEXT.0 => {}
                Operand::Label(it) => operands.push(format!("-> {it}")),
                Operand::Index(_, it) | Operand::Number(it) => operands.push(format!("#{it}")),
                Operand::Operator(it) => operands.push(it.to_owned()),
            });
            writeln!(
                f,
                "{}",
                format!("{at}: {result}{} {}", instruction.name(), operands.join(" ")).trim_end()
            )?;
        }
        Ok(())
    }
}
