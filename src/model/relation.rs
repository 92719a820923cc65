//! Relations between instances as a set states them.

use uuid::Uuid;

use super::{
    key::Key,
    link::{Link, RelationList, UnconnectedTitle},
    packed::Packed,
};

/// What a provisional instance needs.
pub(crate) const PROVISIONAL_PROPERTIES: [&str; 3] = ["title", "source", "instanceTypeId"];
/// The list of an item that names the other titles' holdings in its volume.
pub(crate) const BOUND_WITH_PROPERTY: &str = "boundWithHoldings";
/// The list by which a fetch shows the same from the other end.
pub(crate) const BOUND_INTO_PROPERTY: &str = "boundInto";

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
    pub(crate) style: Style,
}

/// How an entry came, which decides who may remove its title link.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Style {
    Listed,
    /// As a fetch gave it, so it says nothing new.
    Fetched,
    /// As a parent or child of the retired type.
    Old,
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
    /// None is deleted, since an entry that names no instance may have meant one.
    Additions,
    /// The set has no such list. Its entries are old-style ones from among the parents or children,
    /// and the stored links that were stated in that style go if it lacks them.
    OldStyle(RelationList),
}

impl RelationEntry {
    /// The link that it states in that list of `owner`.
    pub(crate) fn link(&self, list: RelationList, owner: Uuid, other: Option<Uuid>) -> Link {
        let (upper, lower) = match list {
            RelationList::Parents
            | RelationList::Preceding
            | RelationList::UnconnectedPreceding => (other, Some(owner)),
            _ => (Some(owner), other),
        };
        let title = match &self.target {
            Target::Unconnected(title) => Some(title.clone()),
            Target::Hrid(_) | Target::Uuid(_) => None,
        };
        Link { kind: list.kind(), upper, lower, type_id: self.type_id.clone(), title }.normalised()
    }
}
