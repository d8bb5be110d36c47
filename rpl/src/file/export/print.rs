//! Prints the instances of a file that has been read.

use std::io;

use o42a_bytecode::rpl::{Key, Kind};

use super::findings::Findings;
use crate::console::Console;
use crate::content::Datum;
use crate::error::Error;
use crate::json::{LineStyle, Printer};
use crate::solve::{Evaluator, Flag, InstanceId};
use crate::stack::deeper;

/// The most members, at all depths, of an element that has records in it and still takes one line.
const LINE: usize = 12;

pub fn print(
    evaluator: &Evaluator,
    findings: &Findings,
    console: &mut Console,
) -> Result<(), Error> {
    let mut output = Output { evaluator, findings, printer: Printer::new(console) };
    output.record(InstanceId::ROOT, LineStyle::Lines)?;
    output.printer.finish()
}

struct Output<'e, 'c, 'h> {
    evaluator: &'e Evaluator<'e>,
    findings: &'e Findings<'e>,
    printer: Printer<'c, 'h>,
}

impl<'e> Output<'e, '_, '_> {
    /// Whether a record has no list in it, and only a few members below its own.
    fn is_short(&self, id: InstanceId, room: &mut usize) -> bool {
        let instances = &self.evaluator.instances;
        instances.members(id).all(|(_, member)| {
            let member = instances.content(member);
            *room = room.saturating_sub(1);
            let kind = instances.pattern(member).kind;
            *room > 0 && (kind.has_data() || kind == Kind::Data && self.is_short(member, room))
        })
    }

    #[inline]
    fn extra(&self, id: InstanceId) -> Option<(&'static str, &'e Datum<'e>)> {
        let instances = &self.evaluator.instances;
        instances.has_flag(id, Flag::HasExtra).then_some(())?;
        instances.pattern(id).extra().zip(self.findings.extras.get(&id))
    }

    #[inline]
    fn print_extra(&mut self, member: &str, extra: Option<(&str, &Datum)>) -> Result<(), Error> {
        let Some((word, extra)) = extra else { return Ok(()) };
        self.printer.plain_key(&format!("{member}{word}"))?;
        self.printer.value(extra)
    }

    fn record(&mut self, id: InstanceId, style: LineStyle) -> Result<(), Error> {
        let instances = &self.evaluator.instances;
        self.printer.open_object(style);
        for (name, member) in instances.members(id) {
            let member = instances.content(member);
            let pattern = instances.pattern(member);
            if pattern.kind == Kind::Filler && self.findings.gaps.is_empty() {
                continue;
            }
            self.printer.plain_key(name)?;
            if pattern.kind.has_data() && !pattern.writes(Key::Name) {
                self.data(member, LineStyle::Lines)?;
                self.print_extra(name, self.extra(member))?;
            } else {
                self.instance(member, LineStyle::Lines)?;
            }
        }
        self.print_extra("", self.extra(id))?;
        self.printer.close();
        Ok(())
    }

    fn list(&mut self, id: InstanceId) -> Result<(), Error> {
        let (instances, layout) = (&self.evaluator.instances, self.evaluator.layout);
        let element = layout.get(instances.pattern(id).element.unwrap_or_default());
        let packed = self.findings.packed.get(&id);
        let is_short = matches!(element.kind, Kind::Number | Kind::Float)
            || packed.is_some_and(|packed| packed.stride <= 64);
        let is_filled = is_short && !element.writes(Key::Name);
        self.printer.open_array(if is_filled { LineStyle::Filled } else { LineStyle::Lines });
        let is_flat = element.kind != Kind::Choice
            && element.members.iter().all(|member| layout.get(member.pattern).kind.has_data());
        for &element in instances.elements(id) {
            let element = instances.content(element);
            let is_line = is_flat || self.is_short(element, &mut { LINE });
            self.printer.item()?;
            self.instance(element, if is_line { LineStyle::Inline } else { LineStyle::Lines })?;
        }
        if let Some(packed) = packed {
            for index in 0..packed.count {
                self.printer.item()?;
                match packed.get(index) {
                    (Datum::Bytes(_), bytes) => self.printer.hex(bytes)?,
                    (number, bytes) => self.content(&number, bytes.len() as u64)?,
                }
            }
        }
        self.printer.close();
        Ok(())
    }

    fn gaps(&mut self) -> Result<(), Error> {
        self.printer.open_array(LineStyle::Lines);
        for &(offset, bytes) in &self.findings.gaps {
            self.printer.item()?;
            self.printer.open_object(LineStyle::Inline);
            self.printer.plain_key(Key::At.word())?;
            self.printer.value(&Datum::Number(offset as i128))?;
            self.printer.plain_key(Key::Data.word())?;
            self.printer.hex(bytes)?;
            self.printer.close();
        }
        self.printer.close();
        Ok(())
    }

    /// Wraps the data in an object if there is more to say of it.
    fn instance(&mut self, id: InstanceId, style: LineStyle) -> Result<(), Error> {
        let pattern = self.evaluator.instances.pattern(id);
        let name = pattern.writes(Key::Name).then(|| self.evaluator.get(id, Key::Name)).flatten();
        let extra = self.extra(id).filter(|_| pattern.kind.has_data());
        if name.is_none() && extra.is_none() {
            return self.data(id, style);
        }
        self.printer.open_object(if pattern.kind.has_data() { LineStyle::Inline } else { style });
        if let Some(name) = name {
            self.printer.plain_key(Key::Name.word())?;
            self.printer.value(&name)?;
        }
        self.printer.plain_key(Key::Data.word())?;
        self.data(id, style)?;
        self.print_extra("", extra)?;
        self.printer.close();
        Ok(())
    }

    fn data(&mut self, id: InstanceId, style: LineStyle) -> Result<(), Error> {
        let pattern = self.evaluator.instances.pattern(id);
        match pattern.kind {
            Kind::Data => return deeper(|| self.record(id, style)),
            Kind::List => return deeper(|| self.list(id)),
            Kind::Filler => return self.gaps(),
            _ => {}
        }
        let Some(data) = self.evaluator.shown(id) else {
            self.printer.null();
            return Ok(());
        };
        let size = self.evaluator.walked(id, Key::Size);
        match (pattern.kind, &data, &pattern.names) {
            // Another instance may have given the group its value in another spelling.
            (Kind::Bin, ..) => self.printer.hex(&data.bytes().map_err(io::Error::other)?),
            (Kind::Float, ..) => {
                self.content(&Datum::Float(data.float().map_err(io::Error::other)?), size)
            }
            (_, &Datum::Number(number), Some(names)) if let Some(name) = names.name(number) => {
                self.printer.text(name)
            }
            _ => self.content(&data, size),
        }
    }

    fn content(&mut self, data: &Datum, size: u64) -> Result<(), Error> {
        self.printer.console.advance(size);
        self.printer.value(data)
    }
}
