//! The properties that a table can have a column for, and what people call them.

use std::{collections::HashMap, str::FromStr, sync::LazyLock};

use serde_json::Value;

use crate::model::{
    key::is_padding,
    record::{Record, RecordKind},
    schema::{Kind, Origin, Property, Shape, nearest},
};

#[derive(Debug)]
pub(crate) struct Column {
    /// As in `item.status.name`.
    pub(crate) name: String,
    pub(crate) kind: RecordKind,
    path: Vec<&'static str>,
    pub(super) property: &'static Property,
}

/// What `--column` says of a heading.
#[derive(Clone)]
pub(crate) struct Mapping {
    pub(super) heading: String,
    /// `None` to leave the column out.
    pub(super) column: Option<&'static Column>,
}

static ALL: LazyLock<Vec<Column>> = LazyLock::new(|| {
    let mut all = Vec::new();
    RecordKind::ALL.into_iter().for_each(|kind| add(kind, kind.shape(), &[], &mut all));
    all
});

static BY_KEY: LazyLock<HashMap<String, &Column>> =
    LazyLock::new(|| ALL.iter().map(|column| (key(&column.name), column)).collect());

fn add(kind: RecordKind, shape: &'static Shape, within: &[&'static str], all: &mut Vec<Column>) {
    let is_given = |own: &&Property| {
        own.name == "_version"
            || (!own.is_storages_own()
                && own.origin != Origin::Virtual
                && Some(own.name) != kind.parent_property())
    };
    for property in shape.properties.iter().filter(is_given) {
        let path = [within, &[property.name]].concat();
        match property.kind {
            Kind::Object(inner) => add(kind, inner, &path, all),
            _ => all.push(Column {
                name: format!("{}.{}", prefix(kind), path.join(".")),
                kind,
                path,
                property,
            }),
        }
    }
}

pub(super) fn prefix(kind: RecordKind) -> &'static str {
    match kind {
        RecordKind::Instance => "instance",
        RecordKind::Holdings => "holdings",
        RecordKind::Item => "item",
    }
}

/// The form in which headings are compared.
pub(super) fn key(heading: &str) -> String {
    let counts = |c: &char| !is_padding(*c) && !matches!(c, '.' | '_' | '-');
    heading.chars().filter(counts).flat_map(char::to_lowercase).collect()
}

impl Column {
    pub(super) fn with_key(key: &str) -> Option<&'static Self> {
        BY_KEY.get(key).copied()
    }

    pub(crate) fn named(name: &str) -> Result<&'static Self, String> {
        Self::with_key(&key(name)).ok_or_else(|| match Self::advice_on(name) {
            Some(advice) => format!("{name:?} is no column. {advice}"),
            None => format!("{name:?} is no column, such as instance.title or item.barcode."),
        })
    }

    pub(crate) fn hrid(kind: RecordKind) -> Option<&'static Self> {
        Self::with_key(&format!("{}hrid", prefix(kind)))
    }

    /// What a heading that is no column's may have meant.
    pub(super) fn advice_on(heading: &str) -> Option<String> {
        const SHORTEST: usize = 2;
        let sent = key(heading).replace("holdingsrecord", "holdings");
        if let Some(parent) = [("itemholdingsid", "holdings"), ("holdingsinstanceid", "instance")]
            .iter()
            .find(|own| own.0 == sent)
        {
            return Some(format!(
                "To move a record, give its new parent in {0}.hrid or {0}.id.",
                parent.1
            ));
        }
        let keys = || ALL.iter().map(|own| (key(&own.name), own));
        let is_list = |own: &Self| own.property.kind.is_array();
        if let Some((_, list)) = keys().find(|(name, own)| {
            is_list(own)
                && heading.contains('.')
                && sent.len() > name.len() + 2
                && sent.starts_with(name)
        }) {
            return Some(format!("{} is a list, which stands in one cell.", list.name));
        }
        let own_key = |own: &Self| key(&own.path.concat());
        let is_short_for = |name: &str| {
            sent.len() >= SHORTEST
                && ["", "id", "ids", "name"].iter().any(|end| name.strip_suffix(end) == Some(&sent))
        };
        let mut likely = Vec::from_iter(
            keys()
                .filter(|(name, own)| is_short_for(name) || is_short_for(&own_key(own)))
                .map(|(_, own)| own),
        );
        if likely.is_empty() {
            likely
                .extend(nearest(&sent, BY_KEY.keys().map(String::as_str)).and_then(Self::with_key));
        }
        if likely.is_empty() {
            let bare = RecordKind::ALL
                .iter()
                .find_map(|kind| sent.strip_prefix(prefix(*kind)))
                .unwrap_or(&sent);
            let all = Vec::from_iter(ALL.iter().map(own_key));
            let found = nearest(bare, all.iter().map(String::as_str));
            likely.extend(ALL.iter().filter(|own| Some(&*own_key(own)) == found));
        }
        let names = Vec::from_iter(likely.iter().map(|own| own.name.as_str()));
        (!names.is_empty()).then(|| format!("Is it {}?", names.join(" or ")))
    }

    /// Whether it tells which record and version is meant, so that it is never cleared.
    pub(super) fn identifies(&self) -> bool {
        matches!(self.path[..], ["id" | "hrid" | "_version"])
    }

    pub(super) fn holds_dates(&self) -> bool {
        self.property.name.ends_with("Date") || matches!(self.property.kind, Kind::DateTime)
    }

    /// Whether it is that property of its record, or a part of it.
    pub(crate) fn is_within(&self, property: &str) -> bool {
        self.path.first() == Some(&property)
    }

    pub(crate) fn value_in<'a>(&self, record: &'a Record) -> Option<&'a Value> {
        let (first, rest) = self.path.split_first()?;
        rest.iter().try_fold(record.get(*first)?, |value, name| value.get(name))
    }

    pub(super) fn put(&self, record: &mut Value, value: Value) {
        *self.path.iter().fold(record, |object, name| &mut object[name]) = value;
    }
}

impl FromStr for Mapping {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (heading, name) = text.rsplit_once('=').ok_or(
            r#"write the heading and its property, as in "Shelf mark=holdings.callNumber""#,
        )?;
        let is_left_out = matches!(key(name).as_str(), "" | "ignore");
        Ok(Self {
            heading: key(heading),
            column: (!is_left_out).then(|| Column::named(name)).transpose()?,
        })
    }
}
