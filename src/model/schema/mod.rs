//! The properties of FOLIO's inventory records, from storage v27 to v30.

mod records;

use Kind::*;
use Release::*;
pub(crate) use records::*;

/// A major version of mod-inventory-storage.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Release {
    V27,
    V28,
    V29,
    V30,
}

/// The storage that the embedded one acts as, and that a dry run reckons with.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Edition {
    /// Release 28, which also takes the properties of later ones, so that their exports load.
    #[default]
    Lenient,
    Exactly(Release),
}

impl Edition {
    /// The release whose requirements, defaults and habits apply.
    pub(crate) fn release(self) -> Release {
        match self {
            Self::Lenient => V28,
            Self::Exactly(release) => release,
        }
    }

    pub(crate) fn accepts(self, property: &Property) -> bool {
        match self {
            Self::Lenient => property.last >= V28,
            Self::Exactly(release) => property.exists_in(release),
        }
    }
}

/// The type of a value.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Kind {
    Text,
    /// Text of at most this many UTF-16 code units.
    ShortText(usize),
    OneOf(&'static [&'static str]),
    Uuid(UuidRule),
    Integer,
    Boolean,
    /// A boolean that is `false` when absent.
    Flag,
    /// Stored in UTC, with milliseconds.
    DateTime,
    Object(&'static Shape),
    /// Keeps order and duplicates; `[]` when absent.
    List(&'static Kind),
    /// Keeps order and drops later duplicates; `[]` when absent.
    Set(&'static Kind),
}

/// How closely storage checks a string that holds a UUID.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum UuidRule {
    /// Versions 1 to 5 only.
    Strict,
    AnyVersion,
    /// Passes validation, but must parse when it reaches its database column.
    Column,
    /// Any string is accepted.
    Unchecked,
}

/// Who gives a property its value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Origin {
    Client,
    /// The client, or storage on every write that lacks it.
    AssignedIfAbsent,
    /// Storage, whatever was sent.
    Derived,
    /// Nobody: a placeholder that is stored as sent.
    Virtual,
}

/// Whether an object keeps or refuses properties that its shape does not list.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unknown {
    Kept,
    Refused,
}

/// A reference that storage enforces.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ForeignKey {
    /// FOLIO's name for the table referred to.
    pub(crate) table: &'static str,
    pub(crate) since: Release,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Property {
    pub(crate) name: &'static str,
    pub(crate) kind: Kind,
    pub(crate) origin: Origin,
    pub(crate) foreign_key: Option<ForeignKey>,
    /// The table of reference data that its values stand in, whether storage checks that or not.
    pub(crate) vocabulary: Option<&'static str>,
    /// Whether release 30 drops the blank strings of this list.
    pub(crate) loses_blanks: bool,
    required_since: Option<Release>,
    first: Release,
    last: Release,
}

/// The properties of a record, or of an object within one.
#[derive(Debug)]
pub(crate) struct Shape {
    pub(crate) properties: &'static [Property],
    pub(crate) unknown: Unknown,
}

impl Kind {
    pub(crate) fn is_array(self) -> bool {
        matches!(self, List(_) | Set(_))
    }

    /// That of an array's elements, or else itself.
    pub(crate) fn element(self) -> Self {
        match self {
            List(inner) | Set(inner) => *inner,
            _ => self,
        }
    }

    /// For an error that says what was expected.
    pub(crate) fn description(self) -> String {
        match self {
            Text | ShortText(_) | Uuid(_) => "a string".to_owned(),
            OneOf(names) => format!("one of {}", names.join(", ")),
            Integer => "an integer".to_owned(),
            Boolean | Flag => "a boolean".to_owned(),
            DateTime => "a date-time".to_owned(),
            Object(_) => "an object".to_owned(),
            List(_) | Set(_) => "an array".to_owned(),
        }
    }
}

impl Shape {
    /// The property of that name in any release.
    pub(crate) fn property(&self, name: &str) -> Option<&'static Property> {
        self.properties.iter().find(|property| property.name == name)
    }

    pub(crate) fn properties_in(
        &self,
        edition: Edition,
    ) -> impl Iterator<Item = &'static Property> + use<> {
        self.properties.iter().filter(move |property| edition.accepts(property))
    }

    /// The property that a name which is none was probably meant for.
    pub(crate) fn nearest(&self, name: &str) -> Option<&'static str> {
        let written = self.properties.iter().filter(|own| own.origin != Origin::Virtual);
        nearest(name, written.map(|own| own.name))
    }

    pub(crate) const fn closed(properties: &'static [Property]) -> Self {
        Self { properties, unknown: Unknown::Refused }
    }

    pub(crate) const fn open(properties: &'static [Property]) -> Self {
        Self { properties, unknown: Unknown::Kept }
    }
}

/// The known name that another was probably meant for.
pub(crate) fn nearest<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    const LEAST_LIKENESS: f64 = 0.75;
    const LONGEST: usize = 64;
    let name = Some(name).filter(|name| name.len() <= LONGEST)?.to_lowercase();
    let likeness = |own: &str| strsim::normalized_damerau_levenshtein(&name, &own.to_lowercase());
    let best = known.map(|own| (likeness(own), own)).max_by(|a, b| a.0.total_cmp(&b.0));
    best.filter(|(likeness, _)| *likeness >= LEAST_LIKENESS).map(|(_, name)| name)
}

impl Property {
    pub(crate) fn exists_in(&self, release: Release) -> bool {
        (self.first..=self.last).contains(&release)
    }

    /// Whether the latest release refuses it, though older records may still have it.
    pub(crate) fn is_retired(&self) -> bool {
        self.last < V30
    }

    /// Whether what storage holds of it is no part of what a client has written.
    pub(crate) fn is_storages_own(&self) -> bool {
        self.origin == Origin::Derived || self.is_retired()
    }

    pub(crate) fn is_required_in(&self, release: Release) -> bool {
        self.required_since.is_some_and(|since| since <= release)
    }

    /// The table in which the value, or each of an array's values, must exist.
    pub(crate) fn enforced_target(&self, release: Release) -> Option<&'static str> {
        self.foreign_key.filter(|key| key.since <= release).map(|key| key.table)
    }

    /// Whether reference data may be referred to in its value, at any depth.
    pub(crate) fn may_refer(&self) -> bool {
        self.vocabulary.is_some() || matches!(self.kind.element(), Object(_))
    }

    /// Whether storage refuses a text that is no UUID, as its value or as one of them.
    pub(crate) fn needs_uuid(&self, release: Release) -> bool {
        let is_checked = matches!(self.kind.element(), Uuid(rule) if rule != UuidRule::Unchecked);
        is_checked || self.enforced_target(release).is_some()
    }

    pub(crate) const fn required(self) -> Self {
        self.required_since(V27)
    }

    const fn required_since(self, release: Release) -> Self {
        Self { required_since: Some(release), ..self }
    }

    pub(crate) const fn refers_to(self, table: &'static str) -> Self {
        self.refers_since(V27, table)
    }

    const fn refers_since(self, since: Release, table: &'static str) -> Self {
        Self { foreign_key: Some(ForeignKey { table, since }), ..self.listed_in(table) }
    }

    const fn leads_to(self, table: &'static str) -> Self {
        Self { vocabulary: None, ..self.refers_to(table) }
    }

    const fn listed_in(self, table: &'static str) -> Self {
        Self { vocabulary: Some(table), ..self }
    }

    const fn losing_blanks(self) -> Self {
        Self { loses_blanks: true, ..self }
    }

    const fn since(self, first: Release) -> Self {
        Self { first, ..self }
    }

    const fn until(self, last: Release) -> Self {
        Self { last, ..self }
    }

    const fn origin(self, origin: Origin) -> Self {
        Self { origin, ..self }
    }
}

/// Set in a list of reference data from embedded storage, while that table is not enforced.
/// An empty table of a real FOLIO accepts nothing.
pub(crate) const ACCEPTS_ANY_ID: &str = "acceptsAnyId";

/// The id of a row of reference data that the gateway creates for itself.
/// It follows from the name, which is how the embedded storage tells such rows from a library's.
pub(crate) fn own_reference_id(name: &str) -> ::uuid::Uuid {
    const NAMESPACE: ::uuid::Uuid = ::uuid::uuid!("5d0c7f0e-6b1a-4c59-9f43-2a8e1d7b64c3");
    ::uuid::Uuid::new_v5(&NAMESPACE, name.as_bytes())
}

pub(crate) const fn property(name: &'static str, kind: Kind) -> Property {
    Property {
        name,
        kind,
        origin: Origin::Client,
        foreign_key: None,
        vocabulary: None,
        loses_blanks: false,
        required_since: None,
        first: V27,
        last: V30,
    }
}

pub(crate) const fn text(name: &'static str) -> Property {
    property(name, Text)
}

pub(crate) const fn uuid(name: &'static str) -> Property {
    property(name, Uuid(UuidRule::Strict))
}

pub(crate) const fn column_id(name: &'static str) -> Property {
    property(name, Uuid(UuidRule::Column))
}

const fn loose_uuid(name: &'static str) -> Property {
    property(name, Uuid(UuidRule::Unchecked))
}

const fn derived(name: &'static str, kind: Kind) -> Property {
    property(name, kind).origin(Origin::Derived)
}

const fn placeholder(name: &'static str, kind: Kind) -> Property {
    property(name, kind).origin(Origin::Virtual)
}
