//! The three ways in which records are found, and who contributes to a shared index.

use std::collections::HashMap;

use serde_json::Value;
use uuid::Uuid;

use super::{
    fold,
    record::{Properties, Record},
};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Scheme {
    #[default]
    Hrid,
    /// The instance is found by its match key.
    Shared(Pairing),
}

/// How the holdings and items of a shared index are found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Pairing {
    /// Among the record's own: by id, HRID or barcode, else by content.
    Likeness,
    /// By HRID, wherever they are.
    Hrid,
}

impl Scheme {
    pub(crate) const fn single_route(self) -> &'static str {
        match self {
            Self::Hrid => "/inventory-upsert-hrid",
            Self::Shared(Pairing::Likeness) => "/shared-inventory-upsert-matchkey",
            Self::Shared(Pairing::Hrid) => "/shared-inventory-upsert-matchkey-and-hrid",
        }
    }

    pub(crate) const fn batch_route(self) -> &'static str {
        match self {
            Self::Hrid => "/inventory-batch-upsert-hrid",
            Self::Shared(Pairing::Likeness) => "/shared-inventory-batch-upsert-matchkey",
            Self::Shared(Pairing::Hrid) => "/shared-inventory-batch-upsert-matchkey-and-hrid",
        }
    }

    pub(crate) fn finds_holdings_by_hrid(self) -> bool {
        self != Self::Shared(Pairing::Likeness)
    }
}

/// The institution of each location, in lower case.
pub(crate) type Locations = HashMap<Uuid, String>;

/// The library, and its own record, that a set or a delete comes from.
#[derive(Clone, Debug, Default)]
pub(crate) struct Contributor {
    /// In lower case.
    pub(crate) institution: Option<String>,
    pub(crate) identifier: Option<LocalIdentifier>,
}

/// What a library calls its record. It matches exactly, by type and value.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct LocalIdentifier {
    type_id: String,
    value: String,
}

const MARK_TAG: &str = "[source record] ";
pub(crate) const NOTES: &str = "administrativeNotes";

impl LocalIdentifier {
    /// `None` if either part is empty: such an identifier matches nothing.
    pub(crate) fn new(type_id: &str, value: &str) -> Option<Self> {
        let is_usable = |text: &str| !text.trim().is_empty() && !text.contains('\0');
        (is_usable(type_id) && is_usable(value))
            .then(|| Self { type_id: type_id.to_ascii_lowercase(), value: value.to_owned() })
    }

    /// An entry of an instance's `identifiers`.
    pub(crate) fn of_entry(entry: &Value) -> Option<Self> {
        let entry = entry.as_object()?;
        Self::new(entry.scalar("identifierTypeId")?, entry.scalar("value")?)
    }

    pub(crate) fn all_of(instance: &Record) -> impl Iterator<Item = Self> {
        instance.list("identifiers").iter().filter_map(Self::of_entry)
    }

    /// PostgreSQL's word search reads all identifiers as one text, and skips what looks like an
    /// XML tag in it. One that begins in `… <v. 1` runs on to the next `>`, in whichever entry.
    pub(crate) fn hides_later_entries(entry: &Value) -> bool {
        let value = entry["value"].as_str().unwrap_or_default();
        if value.is_ascii() && !value.contains('<') {
            return false;
        }
        let text = fold::case_and_accents(value);
        let Some((_, tag)) = text.split_once('<') else { return false };
        // Quotes and comments keep a tag open, and all is skipped after a script or a style.
        text.rfind('>') < text.rfind('<')
            || ["\"", "'", "!--", "script", "style"].iter().any(|sign| tag.contains(sign))
    }

    /// Those of an instance that a word search may miss.
    pub(crate) fn hidden_in(instance: &Record) -> impl Iterator<Item = Self> {
        let entries = instance.list("identifiers").iter();
        entries.skip_while(|entry| !Self::hides_later_entries(entry)).filter_map(Self::of_entry)
    }

    pub(crate) fn type_id(&self) -> &str {
        &self.type_id
    }

    pub(crate) fn value(&self) -> &str {
        &self.value
    }

    /// The administrative note that ties holdings to this record.
    /// The value is quoted, so that an editor that trims the note leaves it whole.
    pub(crate) fn mark(&self) -> String {
        format!("{MARK_TAG}{} {}", self.type_id, Value::from(self.value.as_str()))
    }

    pub(crate) fn of_mark(note: &Value) -> Option<Self> {
        let (type_id, quoted) = note.as_str()?.strip_prefix(MARK_TAG)?.split_once(' ')?;
        Self::new(type_id, &serde_json::from_str::<String>(quoted).ok()?)
    }

    /// The record whose mark the holdings carry.
    pub(crate) fn marked_on(holdings: &Record) -> Option<Self> {
        holdings.list(NOTES).iter().find_map(Self::of_mark)
    }
}
