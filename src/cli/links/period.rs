//! The days or moments of `--from` and `--until`.

use std::{ops::Range, str::FromStr};

use jiff::{
    SignedDuration, Timestamp,
    civil::{Date, DateTime},
    tz::TimeZone,
};

/// All that a date or a time stands for.
#[derive(Clone)]
pub(super) struct Period(pub(super) Range<Timestamp>);

impl FromStr for Period {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        read(text.trim())
            .map(Self)
            .map_err(|_| "write a day as 2026-03-31, or a time as 2026-03-31T22:00")
    }
}

fn read(text: &str) -> Result<Range<Timestamp>, jiff::Error> {
    let local = |time: DateTime| TimeZone::system().to_timestamp(time);
    if !text.contains(['T', 't', ' ']) {
        let day: Date = text.parse()?;
        let start_of =
            |day: Result<Date, _>| day.and_then(|day| local(day.into())).unwrap_or(Timestamp::MAX);
        return Ok(start_of(Ok(day))..start_of(day.tomorrow()));
    }
    let start = text.parse().or_else(|_| local(text.parse()?))?;
    let clock =
        text.split(['T', 't', ' ', '+', '-']).find(|part| part.contains(':')).unwrap_or_default();
    let seconds = if clock.matches(':').count() == 1 { 60 } else { 1 };
    Ok(start..start.checked_add(SignedDuration::from_secs(seconds))?)
}
