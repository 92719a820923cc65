//! Relations between instances: as a set states them, and as storage holds them.

use serde::Serialize;
use uuid::Uuid;

use super::{
    key::Key,
    metrics::Entity,
    record::{Properties, Record},
};

/// The two tables that hold relations.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum LinkKind {
    Relationship,
    Succession,
}

impl LinkKind {
    /// The properties for the parent or preceding end, and for the other one.
    pub(crate) fn end_properties(self) -> (&'static str, &'static str) {
        match self {
            Self::Relationship => ("superInstanceId", "subInstanceId"),
            Self::Succession => ("precedingInstanceId", "succeedingInstanceId"),
        }
    }
}

impl From<LinkKind> for Entity {
    fn from(kind: LinkKind) -> Self {
        match kind {
            LinkKind::Relationship => Self::InstanceRelationship,
            LinkKind::Succession => Self::InstanceTitleSuccession,
        }
    }
}

/// A list of `instanceRelations`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
pub(crate) enum RelationList {
    #[serde(rename = "parentInstances")]
    Parents,
    #[serde(rename = "childInstances")]
    Children,
    #[serde(rename = "precedingTitles")]
    Preceding,
    #[serde(rename = "succeedingTitles")]
    Succeeding,
}

impl RelationList {
    pub(crate) const ALL: [Self; 4] =
        [Self::Parents, Self::Children, Self::Preceding, Self::Succeeding];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Parents => "parentInstances",
            Self::Children => "childInstances",
            Self::Preceding => "precedingTitles",
            Self::Succeeding => "succeedingTitles",
        }
    }

    pub(crate) fn kind(self) -> LinkKind {
        match self {
            Self::Parents | Self::Children => LinkKind::Relationship,
            Self::Preceding | Self::Succeeding => LinkKind::Succession,
        }
    }

    /// The link that an entry of `owner`'s list states.
    pub(crate) fn link(self, owner: Uuid, other: Option<Uuid>, type_id: Option<String>) -> Link {
        let (upper, lower) = match self {
            Self::Parents | Self::Preceding => (other, Some(owner)),
            Self::Children | Self::Succeeding => (Some(owner), other),
        };
        Link { kind: self.kind(), upper, lower, type_id }
    }
}

/// How an entry names the other instance.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Target {
    Hrid(Key),
    /// As sent: a text that is no UUID names no instance.
    Uuid(String),
}

#[derive(Clone, Debug)]
pub(crate) struct RelationEntry {
    pub(crate) target: Target,
    /// In lower case.
    pub(crate) type_id: Option<String>,
    pub(crate) provisional: Option<Record>,
}

/// A list that a set states in full: stored relations that it lacks are deleted.
#[derive(Clone, Debug)]
pub(crate) struct StatedList {
    pub(crate) list: RelationList,
    pub(crate) entries: Vec<RelationEntry>,
}

/// What makes two relations the same.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Link {
    pub(crate) kind: LinkKind,
    /// The parent, or the preceding title.
    pub(crate) upper: Option<Uuid>,
    /// The child, or the succeeding title.
    pub(crate) lower: Option<Uuid>,
    /// In lower case.
    pub(crate) type_id: Option<String>,
}

/// What a provisional instance needs.
pub(crate) const PROVISIONAL_PROPERTIES: [&str; 3] = ["title", "source", "instanceTypeId"];
pub(crate) const TYPE_PROPERTY: &str = "instanceRelationshipTypeId";

impl Link {
    pub(crate) fn of_row(kind: LinkKind, row: &Record) -> Self {
        let (upper, lower) = kind.end_properties();
        let type_id = row.text(TYPE_PROPERTY).map(str::to_ascii_lowercase);
        Self { kind, upper: row.uuid(upper), lower: row.uuid(lower), type_id }
    }

    pub(crate) fn to_row(&self) -> Record {
        let (upper, lower) = self.kind.end_properties();
        let mut row = Record::new();
        for (name, end) in [(upper, self.upper), (lower, self.lower)] {
            if let Some(id) = end {
                row.set_uuid(name, id);
            }
        }
        if let Some(type_id) = &self.type_id {
            row.insert(TYPE_PROPERTY.to_owned(), type_id.as_str().into());
        }
        row
    }

    /// Each end's instance, the list in which it sees this link, and the other end.
    pub(crate) fn ends(&self) -> impl Iterator<Item = (Uuid, RelationList, Option<Uuid>)> + use<> {
        let (from_above, from_below) = match self.kind {
            LinkKind::Relationship => (RelationList::Children, RelationList::Parents),
            LinkKind::Succession => (RelationList::Succeeding, RelationList::Preceding),
        };
        let upper = self.upper.map(|id| (id, from_above, self.lower));
        let lower = self.lower.map(|id| (id, from_below, self.upper));
        upper.into_iter().chain(lower)
    }

    /// False for a title that a cataloguer typed in, which has no instance.
    pub(crate) fn is_connected(&self) -> bool {
        self.upper.is_some() && self.lower.is_some()
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct StoredLink {
    pub(crate) id: Uuid,
    pub(crate) link: Link,
    pub(crate) row: Record,
}
