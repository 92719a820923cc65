//! Dates as people type them, in ISO 8601.

use std::sync::LazyLock;

use jiff::civil::Date;
use regex::Regex;

const ADVICE: &str = "Write it as year-month-day, as in 2026-03-04";

static ISO: LazyLock<Option<Regex>> =
    LazyLock::new(|| Regex::new(r"^[0-9]{4}(?:-[0-9]{2})?$|^[0-9]{4}-[0-9]{2}-[0-9]{2}T").ok());
static TIME: LazyLock<Option<Regex>> =
    LazyLock::new(|| Regex::new(r"^(.*?)(?:,? +([0-9]{1,2}):([0-9]{2})(?::([0-9]{2}))?)?$").ok());

/// The error goes on from the text.
pub(super) fn read(text: &str) -> Result<String, String> {
    if ISO.as_ref().is_some_and(|iso| iso.is_match(text)) {
        return Ok(text.to_owned());
    }
    let no_date = || format!("is no date. {ADVICE}");
    let found = TIME.as_ref().and_then(|time| time.captures(text)).ok_or_else(no_date)?;
    let mut readings = readings(&found[1]);
    readings.dedup();
    let time = [2, 3, 4].map(|at| found.get(at).map_or("0", |own| own.as_str()));
    let [hour, minute, second] = time.map(|own| format!("{own:0>2}"));
    match (&readings[..], format!("T{hour}:{minute}:{second}")) {
        ([], _) => Err(no_date()),
        ([date], _) if date.year() < 1000 => {
            Err(format!("is an ambiguous date: its year has no century. {ADVICE}"))
        }
        ([date], time) if time == "T00:00:00" => Ok(date.to_string()),
        ([date], time) => Ok(format!("{date}{time}")),
        _ => {
            Err(format!("is an ambiguous date: day and month could be either way round. {ADVICE}"))
        }
    }
}

fn readings(text: &str) -> Vec<Date> {
    const YEAR_FIRST: [&str; 4] = ["%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%Y%m%d"];
    // Those who write dots put the day first.
    const YEAR_LAST: [&str; 12] = [
        "%d.%m.%Y",
        "%d. %m. %Y",
        "%d/%m/%Y",
        "%m/%d/%Y",
        "%d-%m-%Y",
        "%m-%d-%Y",
        "%d-%b-%Y",
        "%d %b %Y",
        "%d %B %Y",
        "%b %d, %Y",
        "%B %d, %Y",
        "%d-%B-%Y",
    ];
    let digits = text.bytes().take_while(u8::is_ascii_digit).count();
    let formats: &[&str] = if matches!(digits, 4 | 8) { &YEAR_FIRST } else { &YEAR_LAST };
    formats.iter().filter_map(|format| Date::strptime(format, text).ok()).collect()
}
