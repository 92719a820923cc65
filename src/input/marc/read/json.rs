//! Parses one record of MARC-in-JSON.

use std::borrow::Cow;

use serde::Deserialize;
use serde_json::value::RawValue;

use super::{Parsed, indicator, tag};
use crate::{
    input::marc::record::{Field, Record, Subfield},
    model::parse::Members,
};

#[derive(Deserialize)]
struct JsonRecord<'a> {
    #[serde(borrow, default)]
    leader: Cow<'a, str>,
    #[serde(borrow)]
    fields: Vec<Members<'a>>,
}

#[derive(Deserialize)]
struct JsonField<'a> {
    ind1: Option<String>,
    ind2: Option<String>,
    #[serde(borrow, default)]
    subfields: Vec<Members<'a>>,
}

pub(super) fn parse(json: &str) -> Result<Parsed<'_>, String> {
    let JsonRecord { leader, fields } =
        serde_json::from_str(json).map_err(|error| format!("it is no MARC-in-JSON: {error}"))?;
    let mut record = Record::default();
    record.set_leader(leader);
    for (name, content) in fields.into_iter().flat_map(|own| own.0) {
        let tag = tag(&name)?;
        let faulty =
            |error: serde_json::Error| format!("{tag} is not as MARC-in-JSON has it: {error}");
        if !content.get().starts_with('{') {
            record.add_control(tag, text(content).map_err(faulty)?);
            continue;
        }
        let JsonField { ind1, ind2, subfields } =
            serde_json::from_str(content.get()).map_err(faulty)?;
        let indicators = [ind1, ind2].map(|own| indicator(&own.unwrap_or_default()));
        let mut field = Field { tag, indicators, subfields: Vec::new() };
        for (code, content) in subfields.into_iter().flat_map(|own| own.0) {
            match (code.chars().next(), text(content).map_err(faulty)?) {
                (Some(code), text) => field.subfields.push(Subfield { code, text }),
                (None, text) if text.trim().is_empty() => {}
                (None, _) => return Err(format!("a subfield of {tag} has no code")),
            }
        }
        record.fields.push(field);
    }
    Ok(Parsed::Record(record, Vec::new()))
}

/// A number counts as its digits.
fn text(value: &RawValue) -> serde_json::Result<Cow<'_, str>> {
    match value.get() {
        "null" => Ok("".into()),
        number if number.starts_with(|c: char| c.is_ascii_digit()) => Ok(number.into()),
        json => serde_json::from_str(json)
            .map(Cow::Borrowed)
            .or_else(|_| serde_json::from_str(json).map(Cow::Owned)),
    }
}
