//! Finds the values of instructions that have no effect, although one was probably meant.
//! The Java module accepts them, so they draw a warning and change nothing.

use serde_json::Value;

use crate::model::{
    failure::{Warning, WarningCode},
    instructions::BLOCKS,
    record::{RecordKind, describe},
    schema::{ITEM_STATUSES, nearest},
};

const MOST_OF_A_LIST: usize = 10;

pub(super) fn ineffective(set: &Value) -> Vec<Warning> {
    let mut found = Vec::new();
    for (kind, name) in RecordKind::ALL.into_iter().zip(BLOCKS) {
        let block = &set["processing"][name];
        let retention = &block["retainExistingValues"];
        let mut own: Vec<String> =
            omitted(&retention["forOmittedProperties"]).into_iter().collect();
        own.extend(properties(kind, &retention["forTheseProperties"]).take(MOST_OF_A_LIST));
        if kind == RecordKind::Item {
            own.extend(policy(&block["status"]));
            own.extend(statuses(&block["status"]["ifStatusWas"]).take(MOST_OF_A_LIST));
        }
        let placed = own.iter().map(|sentence| format!("processing.{name}.{sentence}"));
        found.extend(placed.map(|sentence| WarningCode::UnknownValue.saying(sentence)));
    }
    found
}

/// An empty text is what an empty XML element becomes, and means nothing.
fn is_among(value: &Value, words: [&str; 2]) -> bool {
    value.is_null()
        || value.as_str().is_some_and(|text| {
            text.is_empty() || words.iter().any(|word| word.eq_ignore_ascii_case(text))
        })
}

fn omitted(value: &Value) -> Option<String> {
    (!value.is_boolean() && !is_among(value, ["true", "false"])).then(|| {
        format!(
            "retainExistingValues.forOmittedProperties is {}, which counts as false. \
             Write true to keep the stored values.",
            describe(value)
        )
    })
}

fn properties(kind: RecordKind, list: &Value) -> impl Iterator<Item = String> {
    let names = list.as_array().into_iter().flatten().filter_map(Value::as_str);
    names.filter(move |name| kind.shape().property(name).is_none()).filter_map(move |name| {
        let likely = kind.shape().nearest(name.split('.').next()?)?;
        Some(format!(
            "retainExistingValues.forTheseProperties has {name:?}, which retains nothing. \
             Write {likely:?}."
        ))
    })
}

fn policy(status: &Value) -> Option<String> {
    let policy = &status["policy"];
    (!is_among(policy, ["retain", "overwrite"])).then(|| {
        format!(
            "status.policy is {}, so every status is overwritten. \
             Write \"retain\" or \"overwrite\".",
            describe(policy)
        )
    })
}

fn statuses(list: &Value) -> impl Iterator<Item = String> {
    let names = list.as_array().into_iter().flatten().filter_map(|entry| entry["name"].as_str());
    names.filter(|name| !ITEM_STATUSES.contains(name)).filter_map(|name| {
        let likely = nearest(name, ITEM_STATUSES.iter().copied())?;
        Some(format!("status.ifStatusWas has {name:?}, which no item has. Write {likely:?}."))
    })
}
