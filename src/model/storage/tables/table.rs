//! What a table is made of.

use crate::model::{
    fold,
    record::{Properties, Record},
    schema::{Release, Shape},
};

pub(crate) struct Table {
    /// FOLIO's name for the table, which its error messages quote.
    pub(crate) name: &'static str,
    pub(crate) path: &'static str,
    /// The property of a reply or a batch that holds the records.
    pub(crate) array: &'static str,
    pub(crate) holds: Holds,
    pub(crate) shape: &'static Shape,
    pub(crate) keys: &'static [Key],
    pub(crate) links: &'static [&'static Link],
}

impl Table {
    /// The name of its SQLite table.
    pub(crate) fn stored_in(&self) -> &'static str {
        if self.holds == Holds::ReferenceData { "reference" } else { self.name }
    }

    pub(crate) fn exists_in(&self, release: Release) -> bool {
        release >= Release::V28
            || !matches!(self.name, "instance_date_type" | "subject_source" | "subject_type")
    }

    pub(crate) fn derived_columns(&self) -> impl Iterator<Item = &'static str> {
        self.keys.iter().map(|key| key.column).chain(self.links.iter().map(|link| link.column))
    }

    pub(crate) fn link(&self, property: &str) -> Option<&'static Link> {
        self.links.iter().copied().find(|link| link.property == property)
    }

    pub(crate) fn hrid_prefix(&self) -> Option<&'static str> {
        match self.holds {
            Holds::Instances => Some("in"),
            Holds::Holdings => Some("ho"),
            Holds::Items => Some("it"),
            _ => None,
        }
    }

    /// Instances, holdings and items: they alone have HRIDs, versions and bulk routes.
    pub(crate) fn is_inventory(&self) -> bool {
        self.hrid_prefix().is_some()
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Holds {
    Instances,
    Holdings,
    Items,
    Relationships,
    TitleLinks,
    BoundWithParts,
    ReferenceData,
    /// Or their source files, or their links.
    Authorities,
}

/// Properties whose folded values are indexed. In inventory, no two records may share them.
pub(crate) struct Key {
    pub(crate) properties: &'static [&'static str],
    pub(crate) column: &'static str,
    pub(crate) folding: Folding,
}

impl Key {
    pub(super) const fn new(properties: &'static [&'static str], column: &'static str) -> Self {
        Self { properties, column, folding: Folding::CaseAndAccents }
    }

    /// Absent if any of its properties is.
    pub(crate) fn of(&self, record: &Record) -> Option<String> {
        let parts = self.properties.iter().map(|name| Some(self.folding.apply(record.text(name)?)));
        Some(parts.collect::<Option<Vec<_>>>()?.join(", "))
    }

    /// The PostgreSQL expression by which FOLIO's errors name the key.
    pub(crate) fn expression(&self) -> String {
        let parts = self.properties.iter().map(|name| match self.folding {
            Folding::Nothing => format!("(jsonb ->> '{name}'::text)"),
            Folding::Case => format!("lower(jsonb ->> '{name}'::text)"),
            Folding::CaseAndAccents => format!("lower(f_unaccent(jsonb ->> '{name}'::text))"),
        });
        parts.collect::<Vec<_>>().join(", ")
    }
}

/// An indexed reference to another record.
pub(crate) struct Link {
    pub(crate) property: &'static str,
    pub(crate) column: &'static str,
    pub(crate) target: &'static Table,
}

/// What a comparison of text ignores.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Folding {
    Nothing,
    Case,
    CaseAndAccents,
}

impl Folding {
    pub(crate) fn apply(self, text: &str) -> String {
        match self {
            Self::Nothing => text.to_owned(),
            Self::Case => fold::case(text),
            Self::CaseAndAccents => fold::case_and_accents(text),
        }
    }
}
