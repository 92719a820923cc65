//! Date-times, which FOLIO keeps in UTC with milliseconds.

use jiff::{Timestamp, civil::DateTime, tz::TimeZone};

/// Epoch milliseconds, or ISO 8601 where a missing time is midnight and a missing zone is UTC.
pub(crate) fn parse(text: &str) -> Option<Timestamp> {
    if let Ok(milliseconds) = text.parse() {
        return Timestamp::from_millisecond(milliseconds).ok();
    }
    if text.contains([' ', '[']) {
        return None;
    }
    text.parse().ok().or_else(|| TimeZone::UTC.to_timestamp(text.parse::<DateTime>().ok()?).ok())
}
