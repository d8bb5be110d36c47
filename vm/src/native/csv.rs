//! Natives beneath the module `Csv`. A table has the handle of its stream.

use super::argument::{copy, listed};
use super::reason::{refuse, settle};
use super::streams::{open, with_kept};
use super::{Call, End, Given, Outcome};
use crate::data::csv::{Request, Row, Table, writing};
use crate::data::{Fault, Source, quoted};
use crate::heap::Text;

pub fn csv_text(call: &mut Call<'_, '_>) -> Outcome {
    let text = copy(call, 0)?;
    open(call, Ok(Source::text(text)))
}

fn separator(text: &str) -> Result<u8, String> {
    match *text.as_bytes() {
        [byte] if !b"\"\r\n".contains(&byte) => Ok(byte),
        _ => Err(format!("{} cannot separate cells: that takes one ASCII character", quoted(text))),
    }
}

pub fn csv_open(call: &mut Call<'_, '_>) -> Outcome {
    let (handle, has_header) = (call.integer(0), call.integer(1) != 0);
    let (columns, named, mark) = (listed(call, 0)?, copy(call, 1)?, copy(call, 2)?);
    let opened = with_kept(call, |call, kept| {
        kept.streams.with(handle, |lines| {
            let separator = Some(&*named).filter(|it| !it.is_empty()).map(separator).transpose()?;
            let decimal_mark = match &*mark {
                "" | "." | "," => mark.chars().next(),
                _ => Err(format!("the decimal mark is \".\" or \",\", and not {}", quoted(&mark)))?,
            };
            let request = Request { columns, separator, decimal_mark, has_header };
            kept.tables.open(call, (handle, lines), &request).map(Some)
        })
    });
    settle(call, opened)?.map(|()| Given::NOTHING).ok_or(End::False)
}

pub fn csv_next(call: &mut Call<'_, '_>) -> Outcome {
    let handle = call.integer(0);
    let row = with_kept(call, |call, kept| {
        let row = kept.streams.with(handle, |lines| {
            Ok(kept.tables.next_row(call, handle, lines)?.map(|it| call.copied(Text::Narrow(it))))
        });
        if !matches!(row, Ok(Some(_))) {
            kept.tables.close(handle);
        }
        row
    });
    settle(call, row)?.ok_or(End::False)?
}

/// Lets `work` use the table whose handle is the first integer.
#[inline]
fn with_table(
    call: &mut Call<'_, '_>,
    work: impl FnOnce(&mut Call<'_, '_>, &mut Table) -> Result<Outcome, Fault>,
) -> Outcome {
    with_kept(call, |call, kept| {
        let table = kept.tables.get(call.integer(0)).ok_or(End::False)?;
        work(call, table).map_err(|fault| refuse(call, fault.of("read", table.name())))?
    })
}

pub fn csv_column(call: &mut Call<'_, '_>) -> Outcome {
    let column = call.index(1)?;
    with_table(call, |call, table| {
        Ok(table.column_name(column).map_or(Err(End::False), |it| call.string(it)))
    })
}

pub fn csv_cell(call: &mut Call<'_, '_>) -> Outcome {
    with_table(call, |call, table| {
        let cell = table.cell(Row(call.bytes(0)), &call.text(1).to_str()?)?.1.to_owned();
        Ok(call.string(&cell))
    })
}

/// `read` takes the cell as Rust spells numbers, and may say what is wrong with it.
#[inline]
fn number(call: &mut Call<'_, '_>, read: fn(&str) -> Result<Given, &'static str>) -> Outcome {
    with_table(call, |call, table| {
        let row = Row(call.bytes(0));
        let (column, cell) = table.cell(row, &call.text(1).to_str()?)?;
        let (line, cell) = (row.line(), cell.to_owned());
        let spelled = table.number(call, (line, column), &cell);
        match spelled.and_then(|it| Ok(read(&it).map_err(str::to_owned)?)) {
            Ok(number) => Ok(Ok(number)),
            Err(Fault::Refused(why)) => {
                let (name, cell) = (quoted(&call.text(1).to_str()?), quoted(&cell));
                Err(format!("row {line}, column {name}: {cell} {why}").into())
            }
            Err(full) => Err(full),
        }
    })
}

pub fn csv_float(call: &mut Call<'_, '_>) -> Outcome {
    number(call, |text| {
        let float = text.parse().ok().filter(|it: &f64| it.is_finite());
        float.map(Given::float).ok_or("is too large for a float")
    })
}

pub fn csv_integer(call: &mut Call<'_, '_>) -> Outcome {
    number(call, |text| {
        let whole = text.split_once('.').filter(|it| it.1.bytes().all(|it| it == b'0'));
        let integer = whole.map_or(text, |it| it.0).parse();
        integer.map(Given::integer).map_err(|_| "is not an integer of 64 bits")
    })
}

pub fn csv_cell_at(call: &mut Call<'_, '_>) -> Outcome {
    let cell = Row(call.bytes(0)).cell(call.index(0)?).ok_or(End::False)?.to_owned();
    call.string(&cell)
}

pub fn csv_size(call: &mut Call<'_, '_>) -> Outcome {
    Ok(Given::integer(Row(call.bytes(0)).size() as i64))
}

pub fn csv_line(call: &mut Call<'_, '_>) -> Outcome {
    Ok(Given::integer(Row(call.bytes(0)).line() as i64))
}

pub fn csv_quote(call: &mut Call<'_, '_>) -> Outcome {
    call.reserve_copies(0, 3)?;
    let separator = separator(&call.text(1).to_str()?).map_err(|_| End::False)?;
    let cell = writing::written(&call.text(0).to_str()?, separator, call.integer(0) != 0)?;
    call.string(&String::from_utf8_lossy(&cell))
}
