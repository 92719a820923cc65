//! Date-times, which FOLIO keeps in UTC with milliseconds.

use jiff::{Timestamp, civil::DateTime, tz::TimeZone};

/// Epoch milliseconds, or ISO 8601 where a missing time is midnight and a missing zone is UTC.
pub(super) fn parse(text: &str) -> Option<Timestamp> {
    if let Ok(milliseconds) = text.parse() {
        return Timestamp::from_millisecond(milliseconds).ok();
    }
    if text.contains([' ', '[']) {
        return None;
    }
    text.parse().ok().or_else(|| TimeZone::UTC.to_timestamp(text.parse::<DateTime>().ok()?).ok())
}

/// As FOLIO's record model writes it.
pub(super) fn with_offset(time: Timestamp) -> String {
    time.strftime("%Y-%m-%dT%H:%M:%S%.3f+00:00").to_string()
}

/// As FOLIO's database triggers write it.
pub(super) fn with_z(time: Timestamp) -> String {
    format!("{time:.3}")
}
