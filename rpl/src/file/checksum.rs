//! Works out a checksum from the bytes of its parts, for either direction.

use std::ops::Range;

use o42a_bytecode::rpl::{Key, Operator};

use super::walk::Walk;
use crate::content::Datum;
use crate::error::{Error, KeyFailure};
use crate::solve::{Checksum, Evaluator, Flag, InstanceId};

/// The space and the bytes of an instance, once the walk has given it those.
pub fn extent(evaluator: &Evaluator, id: InstanceId) -> Option<(InstanceId, Range<usize>)> {
    let amount = |key| usize::try_from(evaluator.amount(id, key).ok()??).ok();
    let (base, size) = (amount(Key::Base)?, amount(Key::Size)?);
    let range = base..base.checked_add(size)?;
    evaluator.instances.has_flag(id, Flag::Reached).then(|| (evaluator.instances.space(id), range))
}

/// Gives `None` while `bytes_of` lacks the space of a part. A field counts as zeros in its own
/// checksum.
pub fn compute<'b>(
    walk: &mut Walk,
    checksum: &Checksum,
    bytes_of: impl Fn(InstanceId) -> Option<&'b [u8]>,
) -> Option<u64> {
    let evaluator = &walk.evaluator;
    let is_field = evaluator.instances.pattern(checksum.reader).kind.has_bytes();
    let own = if is_field { Some(extent(evaluator, checksum.reader)?) } else { None };
    let (mut crc, mut adler, mut sum) = (crc32fast::Hasher::new(), adler2::Adler32::new(), 0);
    let mut feed = |bytes: &[u8]| match checksum.formula.operator {
        Operator::Crc32 => crc.update(bytes),
        Operator::Adler32 => adler.write_slice(bytes),
        _ => sum += bytes.iter().copied().map(u64::from).sum::<u64>(),
    };
    for &part in &checksum.parts {
        let (space, range) = extent(evaluator, part)?;
        let bytes = bytes_of(space)?.get(range.clone())?;
        let within = |offset: usize| offset.clamp(range.start, range.end) - range.start;
        let own = own.as_ref().filter(|own| own.0 == space);
        let zeros = own.map_or(0..0, |(_, own)| within(own.start)..within(own.end));
        feed(&bytes[..zeros.start]);
        zeros.clone().for_each(|_| feed(&[0]));
        feed(&bytes[zeros.end..]);
        walk.console.advance(0);
    }
    Some(match checksum.formula.operator {
        Operator::Crc32 => crc.finalize().into(),
        Operator::Adler32 => adler.checksum().into(),
        _ => sum,
    })
}

/// Gives a checksum its result, which whatever is tied to it must agree with.
pub fn conclude(walk: &mut Walk, checksum: &Checksum, result: u64) -> Result<(), Error> {
    walk.console.update_budget();
    walk.console.budget.check(0)?;
    if walk.evaluator.set(checksum.result, Key::Data, Datum::Number(result.into())).is_ok() {
        return walk.propagate();
    }
    let tied = walk.evaluator.get(checksum.result, Key::Data).map(|it| it.scalar().to_string());
    let (text, tied) = (&checksum.formula.text, tied.unwrap_or_default());
    Err(refuse(walk, checksum, format!("conflict: it is {tied}, but `{text}` gives {result}")))
}

/// The walk is over, and some part has no bytes.
pub fn unresolved(walk: &Walk, checksum: &Checksum) -> Error {
    let text = &checksum.formula.text;
    refuse(
        walk,
        checksum,
        format!("missing: `{text}` needs a part that is absent, or that needs it in turn"),
    )
}

fn refuse(walk: &Walk, checksum: &Checksum, reason: String) -> Error {
    walk.error(walk.site(checksum.reader), KeyFailure { key: Key::Data, failure: reason.into() })
}
