//! Relations between instances as a set states them.

use serde::{Serialize, Serializer};
use uuid::Uuid;

use super::{
    key::Key,
    link::{Link, LinkKind, UnconnectedTitle},
    packed::Packed,
    schema::own_reference_id,
};

/// What a provisional instance needs.
pub(crate) const PROVISIONAL_PROPERTIES: [&str; 3] = ["title", "source", "instanceTypeId"];
/// The list of an item that names the other titles' holdings in its volume.
pub(crate) const BOUND_WITH_PROPERTY: &str = "boundWithHoldings";

/// A list of `instanceRelations`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum RelationList {
    Parents,
    Children,
    Preceding,
    Succeeding,
    UnconnectedPreceding,
    UnconnectedSucceeding,
    Siblings,
}

impl RelationList {
    /// Those that the Java module knows, and that a fetch always has.
    pub(crate) const CLASSIC: [Self; 4] =
        [Self::Parents, Self::Children, Self::Preceding, Self::Succeeding];
    pub(crate) const ALL: [Self; 7] = [
        Self::Parents,
        Self::Children,
        Self::Preceding,
        Self::Succeeding,
        Self::UnconnectedPreceding,
        Self::UnconnectedSucceeding,
        Self::Siblings,
    ];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Parents => "parentInstances",
            Self::Children => "childInstances",
            Self::Preceding => "precedingTitles",
            Self::Succeeding => "succeedingTitles",
            Self::UnconnectedPreceding => "unconnectedPrecedingTitles",
            Self::UnconnectedSucceeding => "unconnectedSucceedingTitles",
            Self::Siblings => "siblings",
        }
    }

    pub(crate) fn kind(self) -> LinkKind {
        match self {
            Self::Parents | Self::Children | Self::Siblings => LinkKind::Relationship,
            _ => LinkKind::Succession,
        }
    }

    /// The property of an entry for which storage's row has no place.
    pub(crate) fn remark_property(self) -> Option<&'static str> {
        match self {
            Self::Parents | Self::Children => Some("volume"),
            Self::Siblings => Some("note"),
            _ => None,
        }
    }

    /// The link that an entry of `owner`'s list states.
    pub(crate) fn link(self, owner: Uuid, other: Option<Uuid>, entry: &RelationEntry) -> Link {
        let (upper, lower) = match self {
            Self::Parents | Self::Preceding | Self::UnconnectedPreceding => (other, Some(owner)),
            _ => (Some(owner), other),
        };
        let title = match &entry.target {
            Target::Unconnected(title) => Some(title.clone()),
            Target::Hrid(_) | Target::Uuid(_) => None,
        };
        Link { kind: self.kind(), upper, lower, type_id: entry.type_id.clone(), title }.normalised()
    }
}

impl Serialize for RelationList {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}

/// Each is a relationship type that the gateway creates on first use.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum SiblingKind {
    Language,
    Edition,
    Other,
}

impl SiblingKind {
    pub(crate) const ALL: [Self; 3] = [Self::Language, Self::Edition, Self::Other];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Language => "language",
            Self::Edition => "edition",
            Self::Other => "other",
        }
    }

    /// What staff see.
    pub(crate) fn type_name(self) -> String {
        format!("sibling: {}", self.name())
    }

    pub(crate) fn type_id(self) -> Uuid {
        static IDS: std::sync::LazyLock<[Uuid; 3]> = std::sync::LazyLock::new(|| {
            SiblingKind::ALL.map(|kind| own_reference_id(&kind.type_name()))
        });
        IDS[self as usize]
    }

    pub(crate) fn of_type(type_id: &str) -> Option<Self> {
        let id = super::record::parse_uuid(type_id)?;
        Self::ALL.into_iter().find(|kind| kind.type_id() == id)
    }
}

/// How an entry names the other end.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Target {
    Hrid(Key),
    /// As sent: a text that is no UUID names no instance.
    Uuid(String),
    Unconnected(Box<UnconnectedTitle>),
}

#[derive(Clone, Debug)]
pub(crate) struct RelationEntry {
    pub(crate) target: Target,
    /// In lower case.
    pub(crate) type_id: Option<String>,
    pub(crate) provisional: Option<Packed>,
    pub(crate) remark: RemarkWish,
}

/// What an entry says of its volume or note.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum RemarkWish {
    /// The other end may be the one that states it.
    Leave,
    Remove,
    Set(String),
}

#[derive(Clone, Debug)]
pub(crate) struct StatedList {
    pub(crate) list: RelationList,
    pub(crate) entries: Vec<RelationEntry>,
    pub(crate) extent: Extent,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Extent {
    /// Stored relations that the list lacks are deleted.
    Whole,
    /// The set has no such list. Its entries are old-style ones from among the parents or children.
    Additions,
}
