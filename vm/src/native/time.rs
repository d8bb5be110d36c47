//! Natives beneath the module `Time`. A date is the days since 1970 began, and an instant the
//! microseconds.

use jiff::civil::{Date, DateTime, ISOWeekDate, Time};
use jiff::fmt::strtime::{self, BrokenDownTime};
use jiff::fmt::temporal::{DateTimeParser, Pieces, PiecesOffset};
use jiff::tz::{AmbiguousOffset, Offset, TimeZone};
use jiff::{SignedDuration, Span, Timestamp};

use super::argument::copy;
use super::reason::refuse;
use super::{Call, End, Given, Outcome};
use crate::data::quoted;

const EPOCH: Date = Date::constant(1970, 1, 1);
const DAY: i64 = 24 * 60 * 60;
/// The most that a directive of a format may write for each of its own bytes.
const FORMAT_GROWTH: usize = 64;

fn date(call: &Call<'_, '_>) -> Result<Date, End> {
    let seconds = call.integer(0).checked_mul(DAY).ok_or(End::False)?;
    EPOCH.checked_add(SignedDuration::from_secs(seconds)).map_err(|_| End::False)
}

fn given(date: Date) -> Given {
    Given::integer(date.duration_since(EPOCH).as_secs() / DAY)
}

/// The innermost cause is the one that tells what is wrong.
fn cause(error: &jiff::Error) -> String {
    let words = error.to_string();
    words.rsplit(": ").next().unwrap_or_default().to_owned()
}

pub fn time_date(call: &mut Call<'_, '_>) -> Outcome {
    let (Ok(year), Ok(month), Ok(day)) =
        (call.integer(0).try_into(), call.integer(1).try_into(), call.integer(2).try_into())
    else {
        return Err(End::False);
    };
    Date::new(year, month, day).map(given).map_err(|_| End::False)
}

pub fn time_date_part(call: &mut Call<'_, '_>) -> Outcome {
    let date = date(call)?;
    Ok(Given::integer(match call.integer(1) {
        0 => date.year().into(),
        1 => date.month().into(),
        2 => date.day().into(),
        3 => date.weekday().to_monday_one_offset().into(),
        4 => date.day_of_year().into(),
        5 => date.iso_week_date().week().into(),
        _ => return Err(End::False),
    }))
}

pub fn time_add_months(call: &mut Call<'_, '_>) -> Outcome {
    let (date, months) = (date(call)?, Span::new().try_months(call.integer(1)));
    months.and_then(|it| date.checked_add(it)).map(given).map_err(|_| End::False)
}

pub fn time_parse_date(call: &mut Call<'_, '_>) -> Outcome {
    let (text, format) = (copy(call, 0)?, copy(call, 1)?);
    let date = match &*format {
        "" => iso_date(text.trim()),
        _ => Date::strptime(&format, text.trim()).map_err(|error| cause(&error)),
    };
    date.map(given)
        .map_err(|why| refuse(call, format!("{} is not a date: {why}", quoted(&text)).into()))
}

/// Reads a calendar date, a week date or an ordinal one, with hyphens or without.
fn iso_date(text: &str) -> Result<Date, String> {
    let shape: String = text.chars().map(|it| if it.is_ascii_digit() { '0' } else { it }).collect();
    let date = match shape.strip_prefix("+00").or(shape.strip_prefix("-00")).unwrap_or(&shape) {
        "0000-00-00" | "00000000" => text.parse(),
        "0000-W00-0" | "0000W000" => text.parse().map(ISOWeekDate::date),
        "0000-000" | "0000000" => Date::strptime("%Y%j", text.replace('-', "")),
        _ if Pieces::parse(text).is_ok() => {
            return Err("it has a time of day; `parse instant` reads that".to_owned());
        }
        _ => return Err("ISO 8601 writes one as 2024-01-31".to_owned()),
    };
    date.map_err(|error| cause(&error))
}

pub fn time_date_text(call: &mut Call<'_, '_>) -> Outcome {
    call.reserve_copies(0, FORMAT_GROWTH)?;
    let text = match (date(call)?, &*call.text(0).to_str()?) {
        (date, "") => date.to_string(),
        (date, format) => strtime::format(format, date).map_err(|_| End::False)?,
    };
    call.string(&text)
}

/// By its name, by an offset such as `+02:00`, or by a rule as in `TZ`.
fn zone(name: &str) -> Result<TimeZone, String> {
    DateTimeParser::new().parse_time_zone(name).map_err(|_| {
        let known = "\"Europe/Paris\", \"UTC\" or \"+02:00\"";
        format!("{} is not a time zone, such as {known}", quoted(name))
    })
}

pub fn time_parse_instant(call: &mut Call<'_, '_>) -> Outcome {
    let (text, format, named) = (copy(call, 0)?, copy(call, 1)?, copy(call, 2)?);
    let named = Some(&*named).filter(|it| !it.is_empty()).map(zone).transpose();
    let instant = named.and_then(|named| {
        let written =
            if format.is_empty() { by_iso(text.trim()) } else { by_format(text.trim(), &format) };
        let instant = written.map_err(|error| cause(&error)).and_then(|it| it.instant(named));
        instant.map_err(|why| format!("{} is not an instant: {why}", quoted(&text)))
    });
    // Rounded down, so that its text keeps the first six digits.
    let microseconds = |it: Timestamp| Given::integer(it.as_nanosecond().div_euclid(1000) as i64);
    instant.map(microseconds).map_err(|why| refuse(call, why.into()))
}

/// What a text says of an instant.
struct Written {
    clock: DateTime,
    offset: Option<Offset>,
    zone: Option<TimeZone>,
}

fn by_iso(text: &str) -> Result<Written, jiff::Error> {
    let pieces = Pieces::parse(text)?;
    let clock = pieces.date().to_datetime(pieces.time().unwrap_or(Time::midnight()));
    // `Z` says nothing of the zone's own offset.
    let is_utc = matches!(pieces.offset(), Some(PiecesOffset::Zulu));
    let zone = pieces.to_time_zone()?.filter(|_| !is_utc);
    Ok(Written { clock, offset: pieces.to_numeric_offset(), zone })
}

fn by_format(text: &str, format: &str) -> Result<Written, jiff::Error> {
    let read = BrokenDownTime::parse(format, text)?;
    if let Some(instant) = read.timestamp() {
        let clock = Offset::UTC.to_datetime(instant);
        return Ok(Written { clock, offset: Some(Offset::UTC), zone: None });
    }
    let zone = read.iana_time_zone().map(TimeZone::get).transpose()?;
    Ok(Written { clock: read.to_datetime()?, offset: read.offset(), zone })
}

impl Written {
    fn instant(self, named: Option<TimeZone>) -> Result<Timestamp, String> {
        let at = |offset: Offset| offset.to_timestamp(self.clock).map_err(|error| cause(&error));
        match (self.offset, self.zone, named) {
            (Some(offset), Some(zone), _) if zone.to_offset(at(offset)?) != offset => {
                Err("its zone does not have that offset then".to_owned())
            }
            (Some(offset), ..) => at(offset),
            (_, Some(zone), _) | (_, _, Some(zone)) => {
                match zone.to_ambiguous_timestamp(self.clock).offset() {
                    AmbiguousOffset::Unambiguous { offset } => at(offset),
                    AmbiguousOffset::Gap { .. } => {
                        Err("the clocks of its zone skip that time".to_owned())
                    }
                    AmbiguousOffset::Fold { before, after } => Err(format!(
                        "the clocks of its zone show that time twice; add the offset {before} or {after}"
                    )),
                }
            }
            _ => Err("it has no offset, such as Z or +02:00; name its zone by `in zone [name]`"
                .to_owned()),
        }
    }
}

pub fn time_instant_text(call: &mut Call<'_, '_>) -> Outcome {
    call.reserve_copies(0, FORMAT_GROWTH)?;
    let (format, name) = (copy(call, 0)?, copy(call, 1)?);
    let instant = Timestamp::from_microsecond(call.integer(0)).map_err(|_| End::False)?;
    let zone = zone(&name).map_err(|_| End::False)?;
    let text = match (&*format, &*name) {
        ("", "UTC") => instant.to_string(),
        // ISO 8601 has no seconds in an offset, so the clock is shown for the nearest minute.
        ("", _) => {
            let minutes = (zone.to_offset(instant).seconds() + 30).div_euclid(60);
            let offset = Offset::from_seconds(minutes * 60).map_err(|_| End::False)?;
            instant.display_with_offset(offset).to_string()
        }
        _ => strtime::format(&format, &instant.to_zoned_datetime(zone)).map_err(|_| End::False)?,
    };
    call.string(&text)
}

pub fn time_offset(call: &mut Call<'_, '_>) -> Outcome {
    let instant = Timestamp::from_microsecond(call.integer(0))
        .map_err(|_| "the instant is outside the years -9999 to 9999".to_owned());
    let offset = zone(&copy(call, 0)?).and_then(|zone| Ok(zone.to_offset(instant?)));
    offset.map(|it| Given::integer(it.seconds().into())).map_err(|why| refuse(call, why.into()))
}

pub fn time_local_zone(call: &mut Call<'_, '_>) -> Outcome {
    let unknown = "the local time zone has no name; set the environment variable TZ";
    let name = call.host().time_zone().ok_or_else(|| refuse(call, unknown.to_owned().into()))?;
    call.string(&name)
}
