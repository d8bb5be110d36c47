//! Prints the instances of a file that has been read.

use std::collections::HashMap;
use std::io;

use o42a_bytecode::rpl::{Key, Kind};

use crate::console::Console;
use crate::content::{Datum, NumberFormat};
use crate::error::Error;
use crate::json::{LineStyle, Printer};
use crate::layout::Pattern;
use crate::solve::{Evaluator, Flag, InstanceId};
use crate::stack::deeper;

/// The elements after the first in a list whose elements are all alike. They have no instances.
pub struct Packed<'a> {
    pub bytes: &'a [u8],
    pub size: usize,
    /// `None` for bins.
    pub format: Option<NumberFormat>,
}

pub fn print(
    evaluator: &Evaluator,
    packed: &HashMap<InstanceId, Packed>,
    console: &mut Console,
) -> Result<(), Error> {
    let mut output = Output { evaluator, packed, printer: Printer::new(console) };
    output.record(InstanceId::ROOT, LineStyle::Lines)?;
    output.printer.finish()
}

struct Output<'e, 'c, 'h> {
    evaluator: &'e Evaluator<'e>,
    packed: &'e HashMap<InstanceId, Packed<'e>>,
    printer: Printer<'c, 'h>,
}

impl Output<'_, '_, '_> {
    /// A record with no record or list in it takes one line where it is an element.
    fn style(&self, element: &Pattern) -> LineStyle {
        let is_flat = element
            .members
            .iter()
            .all(|member| self.evaluator.layout.get(member.pattern).kind.has_data());
        if is_flat { LineStyle::Inline } else { LineStyle::Lines }
    }

    fn record(&mut self, id: InstanceId, style: LineStyle) -> Result<(), Error> {
        let instances = &self.evaluator.instances;
        self.printer.open_object(style);
        for (member, &instance) in instances.pattern(id).members.iter().zip(instances.members(id)) {
            self.printer.key(&member.name)?;
            match instances.pattern(instance).element {
                Some(element) => self.list(instance, self.evaluator.layout.get(element))?,
                None => self.instance(instance, LineStyle::Lines)?,
            }
        }
        self.printer.close();
        Ok(())
    }

    fn list(&mut self, id: InstanceId, element: &Pattern) -> Result<(), Error> {
        let packed = self.packed.get(&id);
        let is_short =
            element.kind == Kind::Number || packed.is_some_and(|packed| packed.size <= 8);
        let is_filled = is_short && !element.writes(Key::Name);
        self.printer.open_array(if is_filled { LineStyle::Filled } else { LineStyle::Lines });
        let style = self.style(element);
        for &element in self.evaluator.instances.elements(id) {
            self.printer.item()?;
            self.instance(element, style)?;
        }
        if let Some(packed) = packed {
            for bytes in packed.bytes.chunks_exact(packed.size) {
                self.printer.item()?;
                match packed.format {
                    Some(format) => {
                        self.content(&Datum::Number(format.decode(bytes)), bytes.len() as u64)?
                    }
                    None => self.printer.hex(bytes)?,
                }
            }
        }
        self.printer.close();
        Ok(())
    }

    fn instance(&mut self, id: InstanceId, style: LineStyle) -> Result<(), Error> {
        let pattern = self.evaluator.instances.pattern(id);
        let name = pattern.writes(Key::Name).then(|| self.evaluator.get(id, Key::Name)).flatten();
        let Some(name) = name else { return self.data(id, pattern.kind, style) };
        self.printer.open_object(if pattern.kind.has_data() { LineStyle::Inline } else { style });
        self.printer.key(Key::Name.word())?;
        self.printer.value(&name)?;
        self.printer.key(Key::Data.word())?;
        self.data(id, pattern.kind, style)?;
        self.printer.close();
        Ok(())
    }

    fn data(&mut self, id: InstanceId, kind: Kind, style: LineStyle) -> Result<(), Error> {
        if kind == Kind::Data {
            return deeper(|| self.record(id, style));
        }
        let data = self.evaluator.get(id, Key::Data);
        let Some(data) = data.filter(|_| !self.evaluator.instances.has_flag(id, Flag::ZeroFiller))
        else {
            self.printer.null();
            return Ok(());
        };
        match kind {
            // A string may have given the group its hex in another spelling.
            Kind::Bin => self.printer.hex(&data.bytes().map_err(io::Error::other)?),
            _ => self.content(&data, self.evaluator.walked(id, Key::Size)),
        }
    }

    fn content(&mut self, data: &Datum, size: u64) -> Result<(), Error> {
        self.printer.console.advance(size);
        self.printer.value(data)
    }
}
