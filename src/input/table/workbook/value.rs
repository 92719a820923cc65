//! A workbook's value as the text that people see.

use calamine::DataRef;

use crate::input::table::cell::{Cell, Form, MISSING};

pub(super) fn cell(value: &DataRef, format: &str) -> Cell {
    let date =
        |text: &str| Cell { text: text.trim_end_matches("T00:00:00").into(), form: Form::Date };
    Cell::from(match value {
        DataRef::Empty => String::new(),
        DataRef::String(text) => text.clone(),
        DataRef::SharedString(text) => (*text).to_owned(),
        DataRef::Bool(flag) => flag.to_string(),
        DataRef::Int(whole) => number(*whole as f64, format),
        DataRef::Float(float) => number(*float, format),
        DataRef::Error(_) => MISSING.to_owned(),
        DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => return date(text),
        DataRef::DateTime(time) => {
            let (year, month, day, hour, minute, second, _) = time.to_ymd_hms_milli();
            return date(&format!(
                "{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}"
            ));
        }
    })
}

/// One that has lost digits is written so that it is refused.
fn number(value: f64, format: &str) -> String {
    /// A spreadsheet keeps 15 digits.
    const INEXACT: f64 = 1e15;
    /// From here on it saves 6 digits in a CSV file, and fills up with zeros when it opens that.
    const ROUNDED: f64 = 1e11;
    let value: f64 = format!("{value:.14e}").parse().unwrap_or(value);
    let text = value.to_string();
    if value >= INEXACT || (value >= ROUNDED && text.trim_end_matches('0').len() <= 6) {
        return format!("{value:E}").replace('E', "E+");
    }
    let pattern = pattern(format).filter(|_| value >= 0.0);
    pattern.and_then(|pattern| filled(&pattern, &text)).unwrap_or(text)
}

#[derive(Clone, Copy, PartialEq)]
enum Sign {
    /// A digit, or a zero.
    Padded,
    /// A digit, or nothing.
    Optional,
    Point,
    Fixed(char),
}

/// `None` unless the format only pads a number, or adds fixed text as in `"B"0000-0000`.
fn pattern(format: &str) -> Option<Vec<Sign>> {
    let (mut signs, mut rest) = (Vec::new(), format.chars());
    while let Some(c) = rest.next() {
        match c {
            '0' => signs.push(Sign::Padded),
            '#' => signs.push(Sign::Optional),
            '.' => signs.push(Sign::Point),
            '"' => signs.extend(rest.by_ref().take_while(|c| *c != '"').map(Sign::Fixed)),
            '\\' => signs.push(Sign::Fixed(rest.next()?)),
            ' ' | '-' | '(' | ')' | ':' => signs.push(Sign::Fixed(c)),
            ';' => break,
            _ => return None,
        }
    }
    Some(signs)
}

/// Rounds nothing away. `None` if the pattern has no place for the digits.
fn filled(pattern: &[Sign], number: &str) -> Option<String> {
    let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
    let (before, after) = pattern
        .split_at(pattern.iter().position(|own| *own == Sign::Point).unwrap_or(pattern.len()));
    let is_digit = |sign: &Sign| matches!(sign, Sign::Padded | Sign::Optional);
    let first = before.iter().position(is_digit)?;
    let (mut digits, mut reversed) = (whole.chars().rev(), Vec::new());
    for (at, sign) in before.iter().enumerate().rev() {
        reversed.extend(match sign {
            Sign::Fixed(c) => Some(*c),
            Sign::Padded => digits.next().or(Some('0')),
            Sign::Optional | Sign::Point => digits.next(),
        });
        if at == first {
            reversed.extend(digits.by_ref());
        }
    }
    let decimals = after.iter().filter(|own| **own == Sign::Padded).count();
    let fraction = format!("{fraction:0<decimals$}");
    let point = if fraction.is_empty() { "" } else { "." };
    let end = after.iter().filter_map(|own| if let Sign::Fixed(c) = own { Some(*c) } else { None });
    Some(
        reversed
            .into_iter()
            .rev()
            .chain(point.chars())
            .chain(fraction.chars())
            .chain(end)
            .collect(),
    )
}
