//! Codes and names in the place of the UUIDs of reference data.

mod sites;
pub(crate) mod stand_in;
mod vocabulary;

use std::{collections::HashMap, sync::Arc};

use serde_json::{Value, json};
use uuid::Uuid;

use self::sites::SET_CODE;
pub(crate) use self::{
    sites::{Body, Need, Site, Visit, Walk, in_record},
    vocabulary::{Vocabulary, spoken},
};
use super::{
    failure::{Refusal, Warning, WarningCode},
    record::{Record, parse_uuid},
    schema::{Release, Shape},
};

/// A text that stands where the id of a table's row belongs.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Name {
    pub(crate) table: &'static str,
    pub(crate) need: Need,
    pub(crate) text: String,
}

impl Name {
    /// `None` for what is a UUID, was plainly meant as one, or is blank: storage judges those.
    pub(crate) fn at(site: &Site, value: &Value) -> Option<Self> {
        const SHORTEST_BROKEN_UUID: usize = 30;
        let text = match value {
            Value::String(text) => text.as_str(),
            Value::Number(number) => number.as_str(),
            _ => return None,
        };
        let digits = text.bytes().filter(|byte| byte.is_ascii_hexdigit() || *byte == b'-').count();
        let is_id = digits >= SHORTEST_BROKEN_UUID && digits + 2 >= text.len();
        (!is_id && !text.trim().is_empty()).then(|| Self {
            table: site.table,
            need: site.need,
            text: text.trim().to_owned(),
        })
    }
}

/// The tables that a piece of work has read.
#[derive(Clone, Default)]
pub(crate) struct Glossary {
    tables: HashMap<&'static str, Result<Arc<Vocabulary>, Refusal>>,
    /// Spares the plan a look at each record.
    has_unknown_names: bool,
}

impl Glossary {
    /// With the reason, for a table that storage does not show.
    pub(crate) fn insert(&mut self, table: &'static str, read: Result<Arc<Vocabulary>, Refusal>) {
        self.tables.insert(table, read);
    }

    pub(crate) fn has(&self, table: &str) -> bool {
        self.tables.contains_key(table)
    }

    pub(crate) fn unread(&self) -> impl Iterator<Item = &'static str> {
        self.tables.iter().filter(|(_, read)| read.is_err()).map(|(table, _)| *table)
    }

    /// Gives each name that an open table lacks its stand-in, and returns those rows.
    pub(crate) fn admit<'a>(
        &mut self,
        names: impl Iterator<Item = &'a Name>,
    ) -> Vec<(&'static str, Record)> {
        let mut added = Vec::new();
        for name in names.filter(|name| name.need == Need::Uuid) {
            if let Some(Ok(known)) = self.tables.get_mut(name.table)
                && known.would_admit(&name.text)
            {
                let row = stand_in::row(&name.text);
                Arc::make_mut(known).add(&row);
                added.push((name.table, row));
            }
            self.has_unknown_names |= self.id_of(name).is_none();
        }
        added
    }

    fn vocabulary(&self, table: &str) -> Option<&Vocabulary> {
        self.tables.get(table)?.as_deref().ok()
    }

    fn id_of(&self, name: &Name) -> Option<Uuid> {
        self.vocabulary(name.table)?.id_of(&name.text)
    }

    /// Puts a known name's UUID in its place. An unknown one that storage takes is worth a warning.
    pub(crate) fn resolve(&self, site: &Site, value: &mut Value) -> Option<Warning> {
        let name = Name::at(site, value)?;
        if let Some(id) = self.id_of(&name) {
            *value = id.to_string().into();
            return None;
        }
        let known = self.vocabulary(name.table).filter(|known| !known.is_open())?;
        let path = site.path.dotted();
        let outcome = match name.need {
            Need::Text => "It is stored as text",
            // No record is refused for it, since it may never be used.
            Need::Uuid if path == SET_CODE => "Records that are kept will lack the code",
            Need::Uuid | Need::Match => return None,
        };
        Some(
            WarningCode::UnknownValue
                .saying(format!("{path} {}. {outcome}.", known.doubt_about(&name.text))),
        )
    }

    /// Puts the name of a UUID in its place, if that name would be resolved to it.
    pub(crate) fn name(&self, site: &Site, value: &mut Value) {
        let label = || self.vocabulary(site.table)?.label(parse_uuid(value.as_str()?)?);
        let named = label().map(Value::from).filter(|named| Name::at(site, named).is_some());
        if let Some(named) = named {
            *value = named;
        }
    }

    /// The refusal of a record that still has names where storage needs UUIDs.
    pub(crate) fn objection(
        &self,
        shape: &Shape,
        release: Release,
        record: impl FnOnce() -> Record,
    ) -> Option<Refusal> {
        if !self.has_unknown_names {
            return None;
        }
        let (mut errors, mut summary) = (Vec::new(), None);
        in_record(shape, &mut record(), release, &mut |site, value| {
            let Some(name) = Name::at(site, value).filter(|name| name.need == Need::Uuid) else {
                return;
            };
            let doubt = match self.tables.get(name.table) {
                Some(Ok(known)) => known.doubt_about(&name.text),
                Some(Err(refusal)) => format!(
                    "{} is no UUID, and the table {} cannot be read: {}",
                    vocabulary::quoted(&name.text),
                    spoken(name.table),
                    refusal.text()
                ),
                None => return,
            };
            let key = site.path.dotted();
            summary.get_or_insert_with(|| format!("{} {doubt}", site.property));
            errors.push(json!({
                "message": format!("{key} {doubt}"),
                "parameters": [{"key": key, "value": value}],
            }));
        });
        Some(Refusal::listing(&summary?, errors))
    }
}
