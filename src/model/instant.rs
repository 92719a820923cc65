//! Date-times, as FOLIO reads them.

use std::sync::LazyLock;

use jiff::{Span, Timestamp, civil::Date, fmt::rfc2822, tz::TimeZone};
use regex::Regex;

static ISO_8601: LazyLock<Result<Regex, regex::Error>> = LazyLock::new(|| {
    Regex::new(
        r"(?x-u) ^ (?<year>\d{4}) - (?<month>\d\d) - (?<day>\d\d)
          (?: T (?<hour>\d\d) : (?<minute>\d\d) (?: : (?<second>\d\d) )? (?: \. (?<fraction>\d{1,9}) )?
              (?: Z | (?<zone_hours>[+-]\d\d) :? (?<zone_minutes>\d\d)? )? )? $",
    )
});

/// Reads epoch milliseconds, ISO 8601 or an HTTP date.
pub(crate) fn parse(text: &str) -> Option<Timestamp> {
    match text.parse() {
        Ok(milliseconds) => Timestamp::from_millisecond(milliseconds).ok(),
        Err(_) => lenient_iso_8601(text)
            .or_else(|| rfc2822::parse(text).ok().map(|time| time.timestamp())),
    }
}

/// As Java reads it: no time is midnight, no zone is UTC, and the 32nd of January is in February.
fn lenient_iso_8601(text: &str) -> Option<Timestamp> {
    let parts = ISO_8601.as_ref().ok()?.captures(text)?;
    let part = |name| parts.name(name).map_or("0", |part| part.as_str());
    let number = |name| part(name).parse::<i64>().ok();
    let zone_sign = if part("zone_hours").starts_with('-') { -1 } else { 1 };
    let hours = (number("day")? - 1) * 24 + number("hour")? - number("zone_hours")?;
    let minutes = hours * 60 + number("minute")? - zone_sign * number("zone_minutes")?;
    let milliseconds = (minutes * 60 + number("second")?) * 1000
        + format!("{:0<3.3}", part("fraction")).parse::<i64>().ok()?;
    let january = Date::new(part("year").parse().ok()?, 1, 1).ok()?;
    let month = january.checked_add(Span::new().try_months(number("month")? - 1).ok()?).ok()?;
    Timestamp::from_millisecond(
        TimeZone::UTC.to_timestamp(month.into()).ok()?.as_millisecond() + milliseconds,
    )
    .ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn date_times_are_read_as_java_reads_them() {
        for (given, expected) in [
            ("2020-01-02", Some("2020-01-02T00:00:00.000Z")),
            ("2020-01-02T03:04", Some("2020-01-02T03:04:00.000Z")),
            ("2020-01-02T03:04:05.5-0030", Some("2020-01-02T03:34:05.500Z")),
            ("2020-01-02T03:04:05.123456+02:00", Some("2020-01-02T01:04:05.123Z")),
            ("2020-13-32T24:00:00Z", Some("2021-02-02T00:00:00.000Z")),
            ("Thu, 02 Jan 2020 03:04:05 GMT", Some("2020-01-02T03:04:05.000Z")),
            ("-5", Some("1969-12-31T23:59:59.995Z")),
            ("2020-01-02 03:04:05", None),
            ("2020-01-02T03", None),
            ("9999-99-99", None),
        ] {
            assert_eq!(
                parse(given).map(|time| format!("{time:.3}")).as_deref(),
                expected,
                "{given}"
            );
        }
    }
}
