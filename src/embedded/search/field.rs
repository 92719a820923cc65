//! A record's fields as PostgreSQL shows them to a query.

use std::{borrow::Cow, cmp::Ordering};

use serde_json::Value;

use crate::model::{record::Record, storage::tables::Folding};

/// The value at a dotted path, which does not lead through arrays.
pub(super) fn at<'a>(record: &'a Record, path: &str) -> Option<&'a Value> {
    let mut names = path.split('.');
    let first = record.get(names.next()?)?;
    names.try_fold(first, |value, name| value.get(name))
}

/// A string as it is, and anything else but `null` as its JSON.
pub(super) fn text(value: &Value) -> Option<Cow<'_, str>> {
    match value {
        Value::Null => None,
        Value::String(text) => Some(text.into()),
        _ => Some(jsonb(value).into()),
    }
}

/// PostgreSQL puts a space after each separator, and shorter keys first.
fn jsonb(value: &Value) -> String {
    match value {
        Value::Array(elements) => {
            format!("[{}]", elements.iter().map(jsonb).collect::<Vec<_>>().join(", "))
        }
        Value::Object(object) => {
            let mut members: Vec<_> = object.iter().collect();
            members.sort_by_key(|(name, _)| name.len());
            let members = members
                .iter()
                .map(|(name, value)| format!("{}: {}", Value::from(name.as_str()), jsonb(value)));
            format!("{{{}}}", members.collect::<Vec<_>>().join(", "))
        }
        scalar => scalar.to_string(),
    }
}

/// How texts are put in order.
#[derive(Clone, Copy)]
pub(super) enum Scale {
    Numeric,
    Textual(Folding),
}

/// A place on a scale. What is missing comes last.
#[derive(PartialEq, PartialOrd)]
pub(super) enum Rank {
    Number(f64),
    Text(String),
    Missing,
}

impl Scale {
    pub(super) fn rank(self, text: &str) -> Rank {
        match self {
            Self::Numeric => text
                .trim()
                .parse()
                .ok()
                .filter(|n: &f64| n.is_finite())
                .map_or(Rank::Missing, Rank::Number),
            Self::Textual(folding) => Rank::Text(folding.apply(text)),
        }
    }
}

impl Rank {
    pub(super) fn compare(&self, other: &Self) -> Ordering {
        // Ranks hold no NaN, so any two compare.
        self.partial_cmp(other).unwrap_or(Ordering::Equal)
    }
}
