//! The rows that tie records together in storage.

use serde::{Serialize, Serializer};
use serde_json::{Value, json};
use uuid::Uuid;

use super::{
    metrics::Entity,
    record::{Properties, Record, scalar_text, strip_nulls},
    schema::own_reference_id,
};

pub(crate) const TYPE_PROPERTY: &str = "instanceRelationshipTypeId";
/// The relationship type that stood for a title change until FOLIO got title links.
pub(crate) const RETIRED_SUCCESSION: &str = "cde80cc2-0c8b-4672-82d4-721e51dcb990";
const MULTIPART: &str = "a17daf0a-f057-43b3-9997-13d0724cdf51";

/// The table that holds a link.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum LinkKind {
    Relationship,
    Succession,
    BoundWith,
}

impl LinkKind {
    pub(crate) const RELATIONS: [Self; 2] = [Self::Relationship, Self::Succession];

    pub(crate) fn of(entity: Entity) -> Option<Self> {
        Self::RELATIONS
            .into_iter()
            .chain([Self::BoundWith])
            .find(|kind| Entity::from(*kind) == entity)
    }

    /// The properties for the upper end, and for the lower one.
    pub(crate) fn end_properties(self) -> (&'static str, &'static str) {
        match self {
            Self::Relationship => ("superInstanceId", "subInstanceId"),
            Self::Succession => ("precedingInstanceId", "succeedingInstanceId"),
            Self::BoundWith => ("itemId", "holdingsRecordId"),
        }
    }
}

impl From<LinkKind> for Entity {
    fn from(kind: LinkKind) -> Self {
        match kind {
            LinkKind::Relationship => Self::InstanceRelationship,
            LinkKind::Succession => Self::InstanceTitleSuccession,
            LinkKind::BoundWith => Self::BoundWithPart,
        }
    }
}

/// What makes two links the same.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Link {
    pub(crate) kind: LinkKind,
    /// The parent, the preceding title, the lesser of two siblings, or the item of a bound-with.
    pub(crate) upper: Option<Uuid>,
    pub(crate) lower: Option<Uuid>,
    /// In lower case.
    pub(crate) type_id: Option<String>,
    /// In place of an end that is not in the catalogue.
    pub(crate) title: Option<Box<UnconnectedTitle>>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct UnconnectedTitle {
    title: Option<String>,
    hrid: Option<String>,
    /// The type, in lower case, and the value.
    identifiers: Vec<(Option<String>, Option<String>)>,
}

impl UnconnectedTitle {
    /// From an entry or a stored row.
    pub(crate) fn of(record: &Record) -> Self {
        let text = |name| record.scalar(name).filter(|text| !text.is_empty()).map(str::to_owned);
        let identifier = |entry: &Value| {
            let type_id = scalar_text(&entry["identifierTypeId"]).map(str::to_ascii_lowercase);
            (type_id, scalar_text(&entry["value"]).map(str::to_owned))
        };
        let identifiers = record.list("identifiers").iter().filter(|entry| !entry.is_null());
        Self {
            title: text("title"),
            hrid: text("hrid"),
            identifiers: identifiers.map(identifier).collect(),
        }
    }

    /// Whether it says nothing that the other does not.
    pub(crate) fn is_part_of(&self, other: &Self) -> bool {
        self.title == other.title
            && (self.hrid.is_none() || self.hrid == other.hrid)
            && self.identifiers.iter().all(|own| other.identifiers.contains(own))
    }

    /// Neither spaces nor invisible characters make a title.
    pub(crate) fn is_blank(&self) -> bool {
        let is_invisible = |c: char| {
            c.is_whitespace() || c.is_control() || matches!(c, '\u{200b}'..='\u{200f}' | '\u{feff}')
        };
        self.title.as_deref().unwrap_or_default().chars().all(is_invisible)
    }

    pub(crate) fn to_record(&self) -> Record {
        let identifiers = self
            .identifiers
            .iter()
            .map(|(type_id, value)| json!({ "identifierTypeId": type_id, "value": value }));
        let mut record = Record::from_iter([
            ("title".to_owned(), self.title.clone().into()),
            ("hrid".to_owned(), self.hrid.clone().into()),
            ("identifiers".to_owned(), identifiers.collect()),
        ]);
        strip_nulls(&mut record);
        record
    }
}

impl Link {
    pub(crate) fn of_row(kind: LinkKind, row: &Record) -> Self {
        let (upper, lower) = kind.end_properties();
        let (upper, lower) = (row.uuid(upper), row.uuid(lower));
        let type_id = row.text(TYPE_PROPERTY).map(str::to_ascii_lowercase);
        // A connected row may have a stale copy of the other instance's title.
        let title = upper.and(lower).is_none().then(|| UnconnectedTitle::of(row).into());
        Self { kind, upper, lower, type_id, title }.normalised()
    }

    pub(crate) fn bound_with(item: Uuid, holdings: Option<Uuid>) -> Self {
        let kind = LinkKind::BoundWith;
        Self { kind, upper: Some(item), lower: holdings, type_id: None, title: None }
    }

    /// Siblings are the same pair whichever end states them.
    pub(super) fn normalised(mut self) -> Self {
        if self.sibling_kind().is_some() && self.lower.is_some() && self.lower < self.upper {
            std::mem::swap(&mut self.upper, &mut self.lower);
        }
        self
    }

    /// The id of a new row follows from the link, so storage refuses a second copy of it.
    pub(crate) fn derived_id(&self) -> Uuid {
        const NAMESPACE: Uuid = uuid::uuid!("6f0f6c52-8d0e-4a55-9d0b-3c1b7a1e5f42");
        let (upper, lower) = (self.upper.unwrap_or_default(), self.lower.unwrap_or_default());
        let content = match &self.title {
            Some(title) => Value::from(title.to_record()).to_string(),
            None => self.type_id.clone().unwrap_or_default(),
        };
        Uuid::new_v5(&NAMESPACE, format!("{upper} {lower} {content}").as_bytes())
    }

    pub(crate) fn to_row(&self) -> Record {
        let (upper, lower) = self.kind.end_properties();
        let mut row = self.title.as_ref().map(|title| title.to_record()).unwrap_or_default();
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
        use RelationList::*;
        let lists = match self.kind {
            LinkKind::Relationship if self.sibling_kind().is_some() => Some((Siblings, Siblings)),
            LinkKind::Relationship => Some((Children, Parents)),
            LinkKind::Succession if self.title.is_some() => {
                Some((UnconnectedSucceeding, UnconnectedPreceding))
            }
            LinkKind::Succession => Some((Succeeding, Preceding)),
            LinkKind::BoundWith => None,
        };
        let upper = self.upper.zip(lists).map(|(id, (list, _))| (id, list, self.lower));
        let lower = self.lower.zip(lists).map(|(id, (_, list))| (id, list, self.upper));
        upper.into_iter().chain(lower)
    }

    pub(crate) fn sibling_kind(&self) -> Option<SiblingKind> {
        SiblingKind::of_type(self.type_id.as_deref()?)
    }

    pub(crate) fn is_multipart(&self) -> bool {
        self.type_id.as_deref() == Some(MULTIPART)
    }

    /// The id of a title link that was stated in the old style, by which it is told from others.
    pub(crate) fn old_style_id(&self) -> Uuid {
        Self { type_id: Some(RETIRED_SUCCESSION.to_owned()), ..self.clone() }.derived_id()
    }

    pub(crate) fn is_old_style_id(&self, id: Uuid) -> bool {
        self.kind == LinkKind::Succession && self.title.is_none() && self.old_style_id() == id
    }

    /// The title link that an old-style succession stands for.
    pub(crate) fn modernised(&self) -> Option<Self> {
        (self.type_id.as_deref() == Some(RETIRED_SUCCESSION)).then(|| Self {
            kind: LinkKind::Succession,
            type_id: None,
            ..self.clone()
        })
    }
}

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
