//! The times in the tables, which are in UTC and have no zone.

use jiff::{Timestamp, civil::DateTime, tz::TimeZone};

pub(super) fn now() -> DateTime {
    of(Timestamp::now())
}

pub(super) fn of(instant: Timestamp) -> DateTime {
    TimeZone::UTC.to_datetime(instant)
}

/// The offset may be left out, and the time too.
pub(super) fn parse(text: &str) -> Option<DateTime> {
    text.parse().map(of).or_else(|_| text.parse()).ok()
}

pub(super) fn written(time: DateTime) -> String {
    format!("{time:.3}+00:00")
}
