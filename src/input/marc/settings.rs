//! What the user says about turning MARC records into sets.

use std::{fmt, str::FromStr};

use super::{
    items::Profile,
    record::{Record, Tag},
};
use crate::model::{
    instructions::{WhenGoverned, WhenUnrelated},
    key::is_padding,
    record::Record as Json,
    schema::Edition,
};

pub(crate) struct Settings {
    pub(crate) id_source: IdSource,
    pub(crate) id_prefix: String,
    /// The instance's `source`.
    pub(crate) source: String,
    /// In a shared index.
    pub(crate) library: Option<Library>,
    pub(crate) profile: Option<Profile>,
    pub(crate) edition: Edition,
    pub(crate) authority_control: bool,
    pub(crate) when_governed: WhenGoverned,
    pub(crate) when_unrelated: WhenUnrelated,
    /// The instructions that the load gives every set.
    pub(crate) defaults: Json,
}

/// Both are a UUID, a code or a name.
pub(crate) struct Library {
    pub(crate) institution: String,
    pub(crate) identifier_type: String,
}

impl Library {
    /// Those of the institution and of the identifier type.
    pub(crate) const TABLES: [&str; 2] = ["locinstitution", "identifier_type"];
}

/// Where a record has the number that it is known by.
#[derive(Clone, Copy)]
pub(crate) struct IdSource(Tag, Option<char>);

impl IdSource {
    pub(super) fn of<'r>(self, record: &'r Record) -> Option<&'r str> {
        let id = match self.1 {
            Some(code) => record.fields_of(self.0).find_map(|field| field.first(code)),
            None => record.control(self.0),
        };
        id.map(|own| own.trim_matches(is_padding)).filter(|own| !own.is_empty())
    }
}

impl Default for IdSource {
    fn default() -> Self {
        Self(Tag::CONTROL_NUMBER, None)
    }
}

impl FromStr for IdSource {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let text = text.replace([' ', '$'], "");
        let parts = text.split_at_checked(3).and_then(|(tag, code)| Some((Tag::new(tag)?, code)));
        match parts.filter(|_| text.chars().all(|c| c.is_ascii_alphanumeric())) {
            Some((tag, "")) if tag.is_control() => Ok(Self(tag, None)),
            Some((tag, code)) if !tag.is_control() && code.len() == 1 => {
                Ok(Self(tag, code.to_ascii_lowercase().chars().next()))
            }
            _ => Err("write a control field, such as 001, or a tag and a subfield, such as 907a"),
        }
    }
}

impl fmt::Display for IdSource {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.0, self.1.map(|code| format!(" ${code}")).unwrap_or_default())
    }
}
