//! Packs the instances of a file that has been read into a document, for a program.

use std::mem::replace;

use o42a_bytecode::rpl::{Key, Kind};

use super::findings::{Findings, Packed};
use crate::console::Console;
use crate::content::{Coding, Datum};
use crate::error::Error;
use crate::packed::{DATA_SLOT, GAP, Leaf, NAME_SLOT, Packer};
use crate::solve::{Evaluator, InstanceId};
use crate::stack::deeper;

pub fn pack(
    evaluator: &Evaluator,
    findings: &Findings,
    console: &mut Console,
) -> Result<Vec<u8>, Error> {
    let room = console.budget.room().saturating_sub(evaluator.instances.footprint());
    let (document, notes) = (Packer::new(room), Packer::new(0));
    let mut output = Output { evaluator, findings, console, document, notes, path: Vec::new() };
    output.data(InstanceId::ROOT)?;
    Ok(output.document.bytes)
}

struct Output<'e, 'c, 'h> {
    evaluator: &'e Evaluator<'e>,
    findings: &'e Findings<'e>,
    console: &'c mut Console<'h>,
    document: Packer,
    /// Those of the innermost table.
    notes: Packer,
    /// From that table: a slot, and an index for each list. Each has four bytes.
    path: Vec<u8>,
}

impl Output<'_, '_, '_> {
    fn table(
        &mut self,
        first: usize,
        count: usize,
        fill: impl FnOnce(&mut Self, usize) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let table = self.document.table(first, count)?;
        let outer = replace(&mut self.notes, Packer::new(self.document.room()));
        let path = std::mem::take(&mut self.path);
        deeper(|| fill(self, table))?;
        self.path = path;
        Ok(self.document.notes(table, &replace(&mut self.notes, outer).bytes)?)
    }

    fn step(
        &mut self,
        step: usize,
        write: impl FnOnce(&mut Self) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.path.extend((step as u32).to_le_bytes());
        write(self)?;
        self.path.truncate(self.path.len() - 4);
        Ok(())
    }

    fn note(&mut self, note: Leaf) -> Result<(), Error> {
        self.notes.leaf(Leaf::Bytes(&self.path))?;
        Ok(self.notes.leaf(note)?)
    }

    fn note_extra(&mut self, id: InstanceId) -> Result<(), Error> {
        self.findings.extras.get(&id).map_or(Ok(()), |extra| self.note(leaf(extra)))
    }

    fn instance(&mut self, id: InstanceId, is_element: bool) -> Result<(), Error> {
        self.console.advance(0);
        self.console.budget.check(0)?;
        let pattern = self.evaluator.instances.pattern(id);
        if !pattern.is_wrapped(is_element) {
            return self.data(id);
        }
        self.table(0, 2, |this, table| {
            let name = pattern.writes(Key::Name).then(|| this.evaluator.get(id, Key::Name));
            if let Some(name) = name.flatten() {
                this.document.fill(table, NAME_SLOT);
                this.step(NAME_SLOT, |this| this.number_or_text(&name))?;
            }
            if this.is_shown(id) {
                this.document.fill(table, DATA_SLOT);
                this.step(DATA_SLOT, |this| this.data(id))?;
            }
            Ok(())
        })
    }

    /// Filler of zeros is not, so that it follows an edit.
    fn is_shown(&self, id: InstanceId) -> bool {
        let kind = self.evaluator.instances.pattern(id).kind;
        kind != Kind::Filler && (!kind.has_data() || self.evaluator.shown(id).is_some())
    }

    fn member(
        &mut self,
        table: usize,
        slot: usize,
        at: usize,
        id: InstanceId,
    ) -> Result<(), Error> {
        if !self.is_shown(id) && !self.evaluator.instances.pattern(id).is_wrapped(false) {
            return Ok(());
        }
        self.document.fill(table, slot);
        self.step(at, |this| this.instance(id, false))
    }

    fn data(&mut self, id: InstanceId) -> Result<(), Error> {
        let instances = &self.evaluator.instances;
        let kind = instances.pattern(id).kind;
        match (kind, kind.has_data().then(|| self.evaluator.shown(id)).flatten()) {
            (Kind::List, _) => deeper(|| self.list(id)),
            (Kind::Choice, _) => {
                let case = instances.chosen(id).ok_or_else(Error::damaged)?;
                let at = instances.position(case);
                self.table(at, 1, |this, table| this.member(table, 0, at, case))
            }
            (Kind::Value, Some(data)) => self.number_or_text(&data),
            (_, Some(data)) => {
                self.leaf(kind, data)?;
                self.note_extra(id)
            }
            // An element cannot be left out.
            (Kind::Number | Kind::Bin, None) => {
                let size = self.evaluator.walked(id, Key::Size) as usize;
                let zeros = || Datum::Bytes(vec![0; size].into());
                self.leaf(kind, if kind == Kind::Bin { zeros() } else { Datum::Number(0) })
            }
            _ => self.record(id),
        }
    }

    /// Another instance may have given the group its value in another spelling.
    fn leaf(&mut self, kind: Kind, data: Datum) -> Result<(), Error> {
        let data = match kind {
            Kind::Bin => data.bytes().map(Datum::Bytes),
            Kind::Float => data.float().map(Datum::Float),
            Kind::String => data.borrow().into_text().map(Datum::Text),
            _ => Ok(data.borrow()),
        };
        Ok(self.document.leaf(leaf(&data.map_err(Error::Failed)?))?)
    }

    /// No format tells the sign of such a number, so a note does.
    fn number_or_text(&mut self, data: &Datum) -> Result<(), Error> {
        match *data {
            Datum::Number(number) if number > i64::MAX.into() => self.note(leaf(data))?,
            Datum::Number(_) | Datum::Text(_) => {}
            _ => return self.number_or_text(&data.scalar().into()),
        }
        Ok(self.document.leaf(leaf(data))?)
    }

    fn record(&mut self, id: InstanceId) -> Result<(), Error> {
        let instances = &self.evaluator.instances;
        self.table(0, instances.pattern(id).members.len(), |this, table| {
            for (_, member) in instances.members(id) {
                let at = instances.position(member);
                this.member(table, at, at, member)?;
            }
            for &(offset, bytes) in this.findings.gaps.iter().filter(|_| id == InstanceId::ROOT) {
                let note = |this: &mut Self| this.note(Leaf::Bytes(bytes));
                this.step(GAP as usize, |this| this.step(offset, note))?;
            }
            this.note_extra(id)
        })
    }

    fn list(&mut self, id: InstanceId) -> Result<(), Error> {
        let elements = self.evaluator.instances.elements(id);
        if let (Some(packed), &[first]) = (self.findings.packed.get(&id), elements) {
            return self.run(first, packed);
        }
        let table = self.document.table(0, elements.len())?;
        elements.iter().enumerate().try_for_each(|(index, &element)| {
            self.document.fill(table, index);
            self.step(index, |this| this.instance(element, true))
        })
    }

    fn run(&mut self, first: InstanceId, rest: &Packed) -> Result<(), Error> {
        let bytes = (rest.stride / 8) as usize;
        // A tag, and room for a length, for a float, or for the number with a sign.
        let size = match rest.format.map(|format| format.coding) {
            None => 5 + bytes,
            Some(Coding::Float) => 9,
            Some(_) => 1 + (bytes + 1).min(8),
        };
        self.document.run(rest.count as usize + 1, size)?;
        let start = self.document.place();
        self.data(first)?;
        self.document.bytes.resize(start + size, 0);
        for index in 0..rest.count {
            self.console.advance(0);
            self.console.budget.check(0)?;
            self.document.leaf_of_run(leaf(&rest.get(index).0), size)?;
        }
        Ok(())
    }
}

#[inline]
fn leaf<'d>(data: &'d Datum) -> Leaf<'d> {
    match data {
        &Datum::Number(number) => Leaf::Integer(number as i64),
        Datum::Float(float) => Leaf::Float(float.widened()),
        Datum::Text(text) => Leaf::Text(text),
        Datum::Bytes(bytes) => Leaf::Bytes(bytes),
        Datum::Hex(hex) => Leaf::Text(hex.digits()),
    }
}
