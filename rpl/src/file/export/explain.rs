//! The lines of `export --explain`: each field with its offset, its bytes and its value.

use std::fmt::Write;

use super::findings::Packed;
use crate::console::Console;
use crate::content::Datum;
use crate::error::Error;
use crate::solve::{InstanceId, Instances};

const CHUNK: usize = 16 << 10;
/// How many bytes of a field are shown.
const SHOWN: usize = 8;

pub struct Explainer {
    text: String,
    /// The space of the latest line.
    space: InstanceId,
}

impl Explainer {
    pub fn new() -> Explainer {
        let text = format!("{:>8}  {:<26}  field\n", "offset", "bytes");
        Explainer { text, space: InstanceId::ROOT }
    }

    pub fn field(
        &mut self,
        instances: &Instances,
        id: InstanceId,
        offset: u64,
        bytes: &[u8],
        data: &Datum,
    ) {
        let name = match data {
            &Datum::Number(number) => {
                instances.pattern(id).names.as_ref().and_then(|it| it.name(number))
            }
            _ => None,
        };
        let value = name.map_or_else(|| show(data), |name| format!("{name} ({})", show(data)));
        self.enter(instances, id);
        self.line(offset, bytes, &instances.path(id), &value);
    }

    /// `offset` is that of the packed bytes.
    pub fn elements(
        &mut self,
        instances: &Instances,
        list: InstanceId,
        offset: u64,
        packed: &Packed,
        console: &mut Console,
    ) -> Result<(), Error> {
        let path = instances.path(list);
        for index in 0..packed.count {
            let (data, bytes) = packed.get(index);
            let offset = offset + (bytes.as_ptr().addr() - packed.bytes.as_ptr().addr()) as u64;
            self.line(offset, bytes, &format!("{path}[{}]", index + 1), &show(&data));
            self.flush_if_full(console)?;
        }
        Ok(())
    }

    pub fn gap(&mut self, instances: &Instances, offset: usize, bytes: &[u8]) {
        self.enter(instances, InstanceId::ROOT);
        self.line(offset as u64, bytes, "(no field)", &show(&Datum::Bytes(bytes.into())));
    }

    fn enter(&mut self, instances: &Instances, id: InstanceId) {
        let space = instances.space(id);
        let _ = match std::mem::replace(&mut self.space, space) {
            before if before == space => Ok(()),
            _ if space == InstanceId::ROOT => writeln!(self.text, "in the file:"),
            _ => writeln!(self.text, "in the content of {}:", instances.path(space)),
        };
    }

    fn line(&mut self, offset: u64, bytes: &[u8], path: &str, value: &str) {
        let shown = bytes.iter().take(SHOWN).map(|byte| format!("{byte:02x}"));
        let hex: Vec<_> = shown.chain((bytes.len() > SHOWN).then(|| "..".to_owned())).collect();
        let _ = writeln!(self.text, "{offset:>8}  {:<26}  {path} = {value}", hex.join(" "));
    }

    pub fn flush_if_full(&mut self, console: &mut Console) -> Result<(), Error> {
        if self.text.len() < CHUNK {
            return Ok(());
        }
        console.update_budget();
        console.budget.check(0)?;
        Ok(console.print(&std::mem::take(&mut self.text))?)
    }

    /// Passes every line on, so that they all come before any message.
    pub fn finish(&mut self, console: &mut Console) -> Result<(), Error> {
        console.print(&std::mem::take(&mut self.text))?;
        Ok(console.finish()?)
    }
}

fn show(data: &Datum) -> String {
    match data {
        Datum::Float(float) => float.to_string(),
        Datum::Bytes(bytes) => crate::error::counted(bytes.len() as u64, "byte"),
        other => other.scalar().to_string(),
    }
}
