//! Mapping rules as FOLIO keeps them.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::Value;

use super::{binding, default_rules};
use crate::model::record::Record;

pub(crate) struct Rules(pub(super) BTreeMap<String, Vec<Entry>>);

/// An entry of a tag is one mapping, or has several in `entity`.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Entry {
    pub(super) entity: Option<Vec<Entry>>,
    pub(super) indicators: Option<Indicators>,
    pub(super) ignore_subsequent_fields: Option<bool>,
    pub(super) entity_per_repeated_subfield: Option<bool>,
    pub(super) keep_trailing_backslash: Option<bool>,
    #[serde(rename = "fieldReplacementBy3Digits")]
    pub(super) replaces_tag: Option<bool>,
    pub(super) field_replacement_rule: Option<Vec<Replacement>>,

    pub(super) target: Option<String>,
    pub(super) subfield: Option<Vec<String>>,
    pub(super) required_subfield: Option<Vec<String>>,
    pub(super) exclusive_subfield: Option<Vec<String>>,
    pub(super) ignore_subsequent_subfields: Option<bool>,
    pub(super) sub_field_delimiter: Option<Vec<Delimiter>>,
    pub(super) sub_field_split: Option<Split>,
    pub(super) rules: Option<Vec<Rule>>,
    pub(super) apply_rules_on_concatenated_data: Option<bool>,
    pub(super) alternative_mapping: Option<Box<Entry>>,
    pub(super) create_single_object: Option<bool>,
}

#[derive(Deserialize)]
pub(super) struct Indicators {
    pub(super) ind1: Option<String>,
    pub(super) ind2: Option<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Replacement {
    pub(super) source_digits: String,
    pub(super) target_field: String,
}

#[derive(Deserialize)]
pub(super) struct Delimiter {
    pub(super) value: Option<String>,
    pub(super) subfields: Vec<String>,
}

#[derive(Deserialize)]
pub(super) struct Split {
    #[serde(rename = "type")]
    pub(super) kind: String,
    #[serde(default)]
    pub(super) value: Value,
}

#[derive(Deserialize)]
pub(super) struct Rule {
    pub(super) conditions: Option<Vec<Condition>>,
    #[serde(default)]
    pub(super) value: Value,
}

#[derive(Deserialize)]
pub(super) struct Condition {
    #[serde(rename = "type")]
    pub(super) functions: Option<String>,
    pub(super) parameter: Option<Record>,
    #[serde(default)]
    pub(super) value: Value,
    #[serde(rename = "LDR")]
    pub(super) reads_leader: Option<bool>,
}

const JAVASCRIPT: &str = "custom";

impl Rules {
    /// The tables of reference data that rules can look things up in.
    pub(crate) const TABLES: [&str; 13] = binding::TABLES;

    pub(crate) fn built_in() -> Result<Self, String> {
        Self::of(default_rules::all())
    }

    pub(crate) fn parse(text: &str) -> Result<Self, String> {
        Self::of(
            serde_json::from_str(text)
                .map_err(|error| format!("they are no JSON object: {error}"))?,
        )
    }

    fn of(mut tags: Record) -> Result<Self, String> {
        tags.retain(|tag, _| tag.len() == 3);
        let rules = Self(
            serde_path_to_error::deserialize(Value::from(tags))
                .map_err(|error| error.to_string())?,
        );
        if rules.0.values().all(Vec::is_empty) {
            return Err(
                r#"they map no field. Rules begin like {"245": [{"target": "title", …"#.to_owned()
            );
        }
        let scripted = rules.0.iter().flat_map(|(tag, entries)| {
            let mappings = entries.iter().flat_map(Entry::with_inner);
            mappings.filter(|own| own.has_script()).map(move |own| {
                format!("{tag} for {}", own.target.as_deref().unwrap_or("no target"))
            })
        });
        match &Vec::from_iter(scripted)[..] {
            [] => Ok(rules),
            places => Err(format!(
                "the function {JAVASCRIPT} needs JavaScript, which is not run here. It is used in {}. \
                 Give --rules a copy without it.",
                places.join(", ")
            )),
        }
    }
}

impl Entry {
    fn with_inner(&self) -> Vec<&Self> {
        let inner = self.entity.iter().flatten().chain(self.alternative_mapping.as_deref());
        [self].into_iter().chain(inner.flat_map(Self::with_inner)).collect()
    }

    fn has_script(&self) -> bool {
        let conditions =
            self.rules.iter().flatten().flat_map(|rule| rule.conditions.iter().flatten());
        let functions =
            conditions.flat_map(|own| own.functions.iter().flat_map(|all| all.split(',')));
        functions
            .chain(self.sub_field_split.iter().map(|own| &*own.kind))
            .any(|name| name.trim() == JAVASCRIPT)
    }
}
