//! A cell's text as a property's value, and back. Each value has a text that reads as that value.

use std::sync::LazyLock;

use regex::Regex;
use serde_json::Value;

use super::{column::Column, date};
use crate::model::{
    key::is_padding,
    record::{describe, scalar_text},
    schema::{Kind, nearest},
};

const FORMULA: [char; 4] = ['=', '+', '-', '@'];
/// What spreadsheets show where a value is missing. It is refused when it is read.
pub(super) const MISSING: &str = "#N/A";
const SEPARATOR: &str = "|";
const YES: [&str; 11] =
    ["true", "yes", "y", "1", "x", "wahr", "ja", "vrai", "oui", "verdadero", "sí"];
const NO: [&str; 9] = ["false", "no", "n", "0", "falsch", "nein", "faux", "non", "falso"];

static SCIENTIFIC: LazyLock<Option<Regex>> =
    LazyLock::new(|| Regex::new(r"^[0-9](?:[.,][0-9]+)?[Ee]\+[0-9]+$").ok());
static FAILED_FORMULA: LazyLock<Option<Regex>> = LazyLock::new(|| {
    Regex::new(r"^(?:#(?:N/A|NV|NAME\?|(?:REF|VALUE|NUM|NULL|DIV/0|SPILL|CALC|BEZUG|WERT)!|#{3,})|Err:5[0-9]{2})$").ok()
});

#[derive(Clone, Default)]
pub(crate) struct Cell {
    /// In UTF-8, as far as it could be decoded.
    pub(super) text: Vec<u8>,
    pub(super) form: Form,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Form {
    #[default]
    Text,
    /// Text in which the file ends, without a line end.
    Unended,
    /// A workbook has it as a date, and the text is in ISO 8601.
    Date,
    /// It begins with a quotation mark that nothing closes.
    Unclosed,
    /// A formula whose result the workbook lacks.
    Uncalculated,
}

impl From<String> for Cell {
    fn from(text: String) -> Self {
        Self { text: text.into(), form: Form::Text }
    }
}

impl Cell {
    pub(super) fn shown(&self) -> String {
        trim(&String::from_utf8_lossy(&self.text)).to_owned()
    }

    pub(super) fn is_blank(&self) -> bool {
        str::from_utf8(&self.text).is_ok_and(|text| trim(text).is_empty())
    }

    /// The error goes on from the column's name.
    pub(super) fn read(&self, column: &Column) -> Result<Value, String> {
        let Ok(text) = str::from_utf8(&self.text) else {
            return Err("is not valid UTF-8. If the file is in a legacy code page, name it with \
                        --encoding, as in --encoding windows-1252"
                .to_owned());
        };
        let value = match self.form {
            Form::Unclosed => Err("begins with a quotation mark that is not closed".to_owned()),
            Form::Uncalculated => {
                return Err("is a formula without a result. Open the workbook in a spreadsheet program, and save it".to_owned());
            }
            Form::Date if !column.holds_dates() => {
                Err("is what a spreadsheet made of a text that looked like a date. Format the column as text, and type it again".to_owned())
            }
            Form::Text | Form::Unended | Form::Date => read(text, column),
        };
        value.map_err(|why| format!("{} {why}", describe(&trim(text).into())))
    }
}

fn trim(text: &str) -> &str {
    text.trim_matches(is_padding)
}

fn is(pattern: &Option<Regex>, text: &str) -> bool {
    pattern.as_ref().is_some_and(|pattern| pattern.is_match(text))
}

fn read(text: &str, column: &Column) -> Result<Value, String> {
    let text = trim(text);
    if let Some(exact) = text.strip_prefix("'\"").and_then(|rest| rest.strip_suffix('"')) {
        return typed(exact, column);
    }
    // The two ways in which people keep a spreadsheet from dropping zeros.
    let is_number = |rest: &&str| {
        rest.starts_with('0') && rest.len() > 2 && rest.bytes().all(|byte| byte.is_ascii_digit())
    };
    let guarded = text
        .strip_prefix('\'')
        .filter(|rest| is_number(rest) || rest.trim_start_matches('\'').starts_with(FORMULA));
    let text = constant(text).or(guarded).unwrap_or(text).replace("\r\n", "\n").replace('\r', "\n");
    if is(&SCIENTIFIC, &text) {
        Err("is a number that a spreadsheet has rounded, so its digits are lost. Format the column as text, and fill it again".to_owned())
    } else if is(&FAILED_FORMULA, &text) {
        Err("is what a spreadsheet shows for a formula that failed".to_owned())
    } else if column.holds_dates() {
        date::read(&text).map(Value::from)
    } else {
        typed(&text, column)
    }
}

fn typed(text: &str, column: &Column) -> Result<Value, String> {
    let is_among = |words: &[&str]| words.contains(&text.to_lowercase().as_str());
    match column.property.kind {
        Kind::Boolean | Kind::Flag if is_among(&YES) || is_among(&NO) => Ok(is_among(&YES).into()),
        Kind::Boolean | Kind::Flag => Err("is neither true nor false, yes nor no".to_owned()),
        Kind::Integer => {
            let whole = text.strip_suffix(".0").unwrap_or(text).parse::<i32>();
            whole.map(Value::from).map_err(|_| "is no whole number".to_owned())
        }
        Kind::OneOf(names) => match names.iter().find(|name| name.eq_ignore_ascii_case(text)) {
            Some(name) => Ok((*name).into()),
            None => Err(match nearest(text, names.iter().copied()) {
                Some(likely) => format!("is unknown. Is it {likely:?}?"),
                None => format!("is not {}", column.property.kind.description()),
            }),
        },
        Kind::List(inner) | Kind::Set(inner) => list(text, *inner, column),
        _ => Ok(text.into()),
    }
}

fn list(text: &str, element: Kind, column: &Column) -> Result<Value, String> {
    let json = serde_json::from_str::<Vec<Value>>(text);
    if let Kind::Object(shape) = element {
        let texts = shape
            .properties
            .iter()
            .filter(|own| matches!(own.kind, Kind::Text) && own.vocabulary.is_none());
        let first = texts.map(|own| own.name).find(|name| *name != "id").unwrap_or_default();
        return json
            .map(Value::from)
            .map_err(|_| format!(r#"is no list in JSON, such as [{{"{first}": "…"}}]"#));
    }
    // `[1999]` is a cataloguer's date, not JSON.
    if let Some(all) = json.ok().filter(|all| all.iter().all(Value::is_string)) {
        return Ok(all.into());
    }
    let separators: &[char] = match (column.property.name, element) {
        ("languages", _) => &['|', '\n', ';', ','],
        ("tagList", _) | (_, Kind::Uuid(_)) => &['|', '\n', ';'],
        _ => &['|'],
    };
    Ok(text.split(separators).map(trim).filter(|own| !own.is_empty()).collect())
}

/// Whether a spreadsheet that opens the file would run a cell that looks like a formula.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Formulas {
    Run,
    StayText,
}

/// Marks a text that a spreadsheet would take for a formula.
pub(crate) fn guarded(text: &str) -> String {
    if text.trim_start().starts_with(FORMULA) { format!("'{text}") } else { text.to_owned() }
}

/// Whether a cell that was read needs that mark. `="007"` is a formula that can do no harm.
pub(super) fn is_open_formula(text: &str) -> bool {
    trim(text).starts_with(FORMULA) && constant(trim(text)).is_none()
}

fn constant(text: &str) -> Option<&str> {
    text.strip_prefix("=\"")?.strip_suffix('"').filter(|inner| !inner.contains('"'))
}

/// The plainest text that reads as the value.
pub(super) fn write(value: &Value, column: &Column, formulas: Formulas) -> String {
    let texts = match (value, scalar_text(value)) {
        (Value::Null, _) | (_, Some("")) => return String::new(),
        (Value::Array(elements), _) if elements.is_empty() => return String::new(),
        (Value::Array(elements), _) => {
            let joined = Vec::from_iter(elements.iter().filter_map(Value::as_str)).join(SEPARATOR);
            vec![joined, value.to_string()]
        }
        (_, text) => vec![text.map_or_else(|| value.to_string(), str::to_owned)],
    };
    let is_safe = |text: &String| formulas == Formulas::StayText || !text.starts_with(FORMULA);
    let mut forms = texts.iter().flat_map(|text| [text.clone(), format!("'{text}")]);
    let found = forms.find(|text| is_safe(text) && read(text, column).as_ref() == Ok(value));
    found.unwrap_or_else(|| format!("'\"{}\"", texts.last().map_or("", String::as_str)))
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};

    use super::*;

    const AWKWARD: &str =
        r#"(['"=+@ |;\[\]\r\n\t-]|a|007|3\.9E\+13|#N/A|3/4/2024|2024-03-04){1,5}"#;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::with_cases(2000) })]

        #[test]
        fn every_text_and_list_reads_as_it_was_written_and_none_is_a_formula(texts in prop::collection::vec(AWKWARD, 1..3)) {
            for (name, value) in [
                ("item.barcode", Value::from(texts[0].clone())),
                ("instance.catalogedDate", texts[0].clone().into()),
                ("item.formerIds", texts.clone().into()),
                ("instance.languages", texts.clone().into()),
            ] {
                let column = Column::named(name).unwrap();
                for formulas in [Formulas::Run, Formulas::StayText] {
                    let cell = Cell::from(write(&value, column, formulas));
                    prop_assert!(!cell.is_blank());
                    prop_assert!(formulas == Formulas::StayText || !cell.shown().starts_with(FORMULA));
                    prop_assert_eq!(cell.read(column), Ok(value.clone()));
                }
            }
        }
    }
}
