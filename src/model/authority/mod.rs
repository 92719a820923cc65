//! Authority records, and the headings of an instance that are linked to them.

mod established;
mod event;
pub(crate) mod local;
mod natural_id;

use serde::{Deserialize, Serialize};
use serde_json::Value;
use uuid::Uuid;

pub(crate) use self::{
    established::{Established, Wording},
    event::{LinkAction, LinkEvent},
    natural_id::NaturalId,
};
use super::{
    failure::Failure,
    record::{Properties, Record, parse_uuid},
};

pub(crate) const AUTHORITY_ID: &str = "authorityId";
pub(crate) const AUTHORITY_NATURAL_ID: &str = "authorityNaturalId";
const KEY: &str = "authorityKey";

/// The properties of an authority that can be its heading, in the order in which FOLIO prefers them.
pub(crate) const HEADING_TYPES: [&str; 17] = [
    "personalName",
    "personalNameTitle",
    "corporateName",
    "corporateNameTitle",
    "meetingName",
    "meetingNameTitle",
    "uniformTitle",
    "namedEvent",
    "topicalTerm",
    "geographicName",
    "genreTerm",
    "chronTerm",
    "mediumPerfTerm",
    "generalSubdivision",
    "geographicSubdivision",
    "chronSubdivision",
    "formSubdivision",
];

/// mod-entities-links 3 drops the others without an error.
pub(crate) fn is_heading_type_of_all_releases(name: &str) -> bool {
    !["namedEvent", "chronTerm", "mediumPerfTerm"].contains(&name) && !name.ends_with("Subdivision")
}

/// A list of an instance whose entries can be linked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) enum Headings {
    Contributors,
    Subjects,
    Series,
    AlternativeTitles,
}

impl Headings {
    pub(crate) const ALL: [Self; 4] =
        [Self::Contributors, Self::Subjects, Self::Series, Self::AlternativeTitles];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Contributors => "contributors",
            Self::Subjects => "subjects",
            Self::Series => "series",
            Self::AlternativeTitles => "alternativeTitles",
        }
    }

    /// The property of an entry that has its text.
    pub(crate) fn text_property(self) -> &'static str {
        match self {
            Self::Contributors => "name",
            Self::Subjects | Self::Series => "value",
            Self::AlternativeTitles => "alternativeTitle",
        }
    }

    pub(crate) fn text(self, entry: &Record) -> &str {
        entry.scalar(self.text_property()).unwrap_or_default()
    }

    /// The list that FOLIO maps the MARC field of a linking rule to.
    pub(crate) fn of_rule(rule: u64) -> Option<Self> {
        match rule {
            1..=3 | 15..=17 => Some(Self::Contributors),
            4..=7 | 18 => Some(Self::AlternativeTitles),
            8..=14 => Some(Self::Subjects),
            19..=22 => Some(Self::Series),
            _ => None,
        }
    }

    pub(crate) fn entries(self, instance: &Record) -> impl Iterator<Item = &Record> {
        instance.list(self.name()).iter().filter_map(Value::as_object)
    }

    pub(crate) fn entries_mut(self, instance: &mut Record) -> impl Iterator<Item = &mut Record> {
        let list = instance.get_mut(self.name()).and_then(Value::as_array_mut);
        list.into_iter().flatten().filter_map(Value::as_object_mut)
    }

    /// The list, the authority and the text of each linked entry of an instance.
    pub(crate) fn links(instance: &Record) -> impl Iterator<Item = (Self, Uuid, &str)> {
        Self::ALL.into_iter().flat_map(|list| {
            let entries = list.entries(instance);
            entries
                .filter_map(move |entry| Some((list, entry.uuid(AUTHORITY_ID)?, list.text(entry))))
        })
    }
}

/// How an incoming entry names its authority.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Reference {
    Key(String),
    NaturalId(NaturalId),
}

impl Reference {
    pub(crate) const PROPERTIES: [&str; 2] = [KEY, AUTHORITY_NATURAL_ID];

    pub(crate) fn of(entry: &Record) -> Option<Self> {
        let text = |name| entry.scalar(name).filter(|text| !text.trim().is_empty());
        let by_key = text(KEY).map(|key| Self::Key(key.to_owned()));
        by_key.or_else(|| text(AUTHORITY_NATURAL_ID).map(NaturalId::read).map(Self::NaturalId))
    }

    pub(crate) fn all_of(instance: &Record) -> impl Iterator<Item = Self> {
        Headings::ALL.into_iter().flat_map(|list| list.entries(instance)).filter_map(Self::of)
    }

    /// Storage knows neither property.
    pub(crate) fn remove_all(instance: &mut Record) {
        for list in Headings::ALL {
            for entry in list.entries_mut(instance) {
                Self::PROPERTIES.iter().for_each(|name| drop(entry.remove(*name)));
            }
        }
    }
}

/// What a set or a delete asks for. Without it, headings are plain data.
#[derive(Clone, Debug, Default)]
pub(crate) struct Control {
    pub(crate) authorities: Vec<Result<LocalAuthority, Box<Failure>>>,
    /// Those of the instance's headings.
    pub(crate) references: Vec<Reference>,
}

impl Control {
    /// What the set needs of the authority module: its own authorities, and those that it refers to.
    pub(crate) fn needs(&self) -> impl Iterator<Item = Reference> {
        let own = self.authorities.iter().flatten().map(|own| Reference::Key(own.key.clone()));
        own.chain(self.references.iter().cloned())
    }
}

/// An authority that a feed maintains.
#[derive(Clone, Debug)]
pub(crate) struct LocalAuthority {
    pub(crate) key: String,
    /// One with a natural id of its own needs none.
    pub(crate) source_file: Option<SourceFile>,
    /// Its heading, and whatever else the feed says of it.
    pub(crate) content: Record,
}

/// It has an id, a code or both. With a code and a name, it is created if it is missing.
#[derive(Clone, Debug)]
pub(crate) struct SourceFile {
    pub(crate) id: Option<Uuid>,
    /// The prefix of its natural ids.
    pub(crate) code: Option<String>,
    pub(crate) name: Option<String>,
    pub(crate) start_number: i32,
}

/// The id follows from the key, so storage refuses a second authority for it.
pub(crate) fn id_of_key(key: &str) -> Uuid {
    const NAMESPACE: Uuid = uuid::uuid!("0c5a8f3e-2b7d-4e19-a6c4-91d3f07b5e28");
    Uuid::new_v5(&NAMESPACE, key.as_bytes())
}

/// Its type and its text.
pub(crate) fn heading_of(authority: &Record) -> Option<(&'static str, &str)> {
    HEADING_TYPES.into_iter().find_map(|name| Some((name, authority.scalar(name)?)))
}

/// The list of the rows by which FOLIO finds an instance to update when an authority changes.
pub(crate) const LINK_ROWS: &str = "links";

/// The list of headings and the authority that such a row is about.
pub(crate) fn ends_of_row(row: &Value) -> (Option<Headings>, Option<Uuid>) {
    let list = row["linkingRuleId"].as_u64().and_then(Headings::of_rule);
    (list, row[AUTHORITY_ID].as_str().and_then(parse_uuid))
}

/// An entry of a reply's `authorities`.
#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct NamedAuthority {
    pub(crate) key: String,
    pub(crate) id: Uuid,
    /// `None` for one that a dry run would create.
    pub(crate) natural_id: Option<String>,
}
