//! Every key that the gateway reads, by the object that it belongs in.

use std::{collections::HashSet, sync::LazyLock};

use serde_json::Value;

use crate::model::{
    parse::{
        instructions::{KEEP_GOVERNED, OWN_PREFIX, REFUSE_UNRELATED},
        manner::{MERGE, REFUSE_STALE},
    },
    relation::BOUND_INTO_PROPERTY,
    schema::{self, Kind, Shape},
};

/// A kind of object in a request.
pub(in crate::model::parse) struct Section {
    /// Where it stands, for people.
    pub(super) name: &'static str,
    pub(super) owner: Owner,
    pub(super) terms: &'static [Term],
}

/// Whose other keys an object may have.
#[derive(Clone, Copy)]
pub(super) enum Owner {
    Gateway,
    /// Clients keep notes of their own there.
    Client,
    /// A record, with FOLIO's properties of today and tomorrow.
    Folio(&'static Shape),
}

pub(super) struct Term {
    pub(super) name: &'static str,
    pub(super) holds: Holds,
    pub(super) rarity: Rarity,
}

#[derive(Clone, Copy)]
pub(super) enum Holds {
    Scalar,
    /// An object or array whose keys are not ours.
    Data,
    /// Such an object, or an array of them.
    Section(&'static Section),
}

/// How much it says if the key turns up somewhere else.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Rarity {
    /// An everyday word. It is misplaced only one level away from its own place.
    Common,
    /// An everyday word, which is misplaced if it holds an object.
    CommonAsText,
    Distinct,
    /// It is misplaced even deep within a client's own data.
    Unmistakable,
}

const fn scalar(name: &'static str) -> Term {
    Term { name, holds: Holds::Scalar, rarity: Rarity::Distinct }
}

const fn data(name: &'static str) -> Term {
    Term { holds: Holds::Data, ..scalar(name) }
}

const fn nested(name: &'static str, section: &'static Section) -> Term {
    Term { holds: Holds::Section(section), ..scalar(name) }
}

const fn section(name: &'static str, owner: Owner, terms: &'static [Term]) -> Section {
    Section { name, owner, terms }
}

impl Term {
    const fn common(self) -> Self {
        Self { rarity: Rarity::Common, ..self }
    }

    const fn unmistakable(self) -> Self {
        Self { rarity: Rarity::Unmistakable, ..self }
    }

    /// How many keys of the value, or of its first element, would be in their place under this one.
    pub(super) fn fit(&self, value: &Value) -> usize {
        let Holds::Section(section) = self.holds else { return 0 };
        let keys = value.get(0).unwrap_or(value).as_object().into_iter().flat_map(|own| own.keys());
        let is_known = |key: &&String| match section.owner {
            Owner::Folio(shape) if shape.property(key).is_some() => true,
            _ => section.term(key).is_some(),
        };
        keys.filter(is_known).count()
    }

    /// Whether the value is built like one of this key.
    pub(super) fn could_hold(&self, value: &Value) -> bool {
        (value.is_object() || value.is_array()) != matches!(self.holds, Holds::Scalar)
    }
}

impl Section {
    pub(super) fn term(&self, name: &str) -> Option<&'static Term> {
        self.terms.iter().find(|term| term.name == name)
    }

    pub(super) fn children(&self) -> impl Iterator<Item = &'static Self> {
        self.terms.iter().filter_map(|term| match term.holds {
            Holds::Section(section) => Some(section),
            Holds::Scalar | Holds::Data => None,
        })
    }

    pub(super) fn adjoins(&self, other: &Self) -> bool {
        let has = |outer: &Self, inner: &Self| outer.children().any(|own| own.name == inner.name);
        has(self, other) || has(other, self)
    }
}

pub(super) const ITEMS: Term = nested("items", &ITEM);
const HRID: Term = scalar("hrid").common();
const INSTITUTION: Term = scalar("institutionId");
const IDENTIFIER_TYPE: Term = scalar("identifierTypeId");
const LOCAL: Term = scalar("localIdentifier");
const OAI: Term = scalar("oaiIdentifier");

pub(in crate::model::parse) static BATCH: Section = section(
    "a batch",
    Owner::Client,
    &[data("inventoryRecordSets"), nested("processing", &DEFAULTS)],
);

pub(in crate::model::parse) static SET: Section = section(
    "the set itself",
    Owner::Client,
    &[
        nested("instance", &INSTANCE),
        nested("holdingsRecords", &HOLDINGS),
        nested("instanceRelations", &RELATIONS),
        nested("authorities", &AUTHORITY),
        nested("processing", &PROCESSING),
    ],
);

pub(in crate::model::parse) static DELETE: Section = section(
    "the body of a delete",
    Owner::Client,
    &[HRID, INSTITUTION, IDENTIFIER_TYPE, LOCAL, OAI, nested("processing", &PROCESSING)],
);

/// Overlooked in a body, it would make a preview delete.
pub(super) const DRY_RUN: Term = scalar("dryRun");

static URL: Section = section("the URL, as a parameter", Owner::Gateway, &[DRY_RUN]);

static INSTANCE: Section = section(
    "instance",
    Owner::Folio(&schema::INSTANCE),
    &[
        HRID,
        nested("matchKey", &MATCH_KEY),
        nested("contributors", &HEADING).common(),
        nested("subjects", &HEADING).common(),
        nested("series", &HEADING).common(),
        nested("alternativeTitles", &HEADING).common(),
    ],
);

static MATCH_KEY: Section = section(
    "instance.matchKey",
    Owner::Client,
    &[
        scalar("title").common(),
        scalar("remainder-of-title"),
        scalar("medium").common(),
        scalar("name-of-part-section-of-work"),
        scalar("number-of-part-section-of-work"),
        scalar("inclusive-dates"),
    ],
);

static HEADING: Section = section(
    "a heading of the instance",
    Owner::Folio(&Shape::open(&[])),
    &[scalar("authorityKey"), scalar("authorityNaturalId")],
);

static HOLDINGS: Section =
    section("holdingsRecords[]", Owner::Folio(&schema::HOLDINGS), &[HRID, ITEMS]);

static ITEM: Section = section(
    "holdingsRecords[].items[]",
    Owner::Folio(&schema::ITEM),
    &[HRID, scalar("barcode").common(), nested("boundWithHoldings", &BOUND_WITH)],
);

static BOUND_WITH: Section = section("boundWithHoldings[]", Owner::Gateway, &[HRID]);

static RELATIONS: Section = section(
    "instanceRelations",
    Owner::Gateway,
    &[
        nested("parentInstances", &RELATION),
        nested("childInstances", &RELATION),
        nested("precedingTitles", &RELATION),
        nested("succeedingTitles", &RELATION),
        nested("siblings", &RELATION),
        nested("unconnectedPrecedingTitles", &UNCONNECTED),
        nested("unconnectedSucceedingTitles", &UNCONNECTED),
    ],
);

static RELATION: Section = section(
    "an entry of a relation list",
    Owner::Gateway,
    &[
        nested("instanceIdentifier", &TARGET),
        scalar("instanceRelationshipTypeId").common(),
        nested("provisionalInstance", &INSTANCE),
        scalar("volume").common(),
        scalar("type").common(),
        scalar("note").common(),
    ],
);

static TARGET: Section =
    section("instanceIdentifier", Owner::Gateway, &[HRID, scalar("uuid").common()]);

static UNCONNECTED: Section = section(
    "an unconnected title",
    Owner::Gateway,
    &[scalar("title").common(), HRID, data("identifiers").common()],
);

static AUTHORITY: Section = section(
    "authorities[]",
    Owner::Folio(&Shape::open(&[schema::text("sourceFileId")])),
    &[
        scalar("key").common(),
        scalar("naturalId").common(),
        nested("sourceFile", &SOURCE_FILE).common(),
    ],
);

static SOURCE_FILE: Section = section(
    "authorities[].sourceFile",
    Owner::Folio(&Shape::open(&[
        schema::text("id"),
        schema::text("codes"),
        schema::text("hridManagement"),
    ])),
    &[scalar("code").common(), scalar("name").common(), scalar("startNumber").common()],
);

/// One table serves upserts and deletes, since feeds send both the same instructions.
static PROCESSING: Section = section(
    "processing",
    Owner::Client,
    &[
        nested("instance", &FOR_INSTANCES),
        nested("holdingsRecord", &FOR_HOLDINGS),
        nested("item", &FOR_ITEMS),
        scalar(MERGE),
        scalar(REFUSE_STALE),
        INSTITUTION,
        IDENTIFIER_TYPE,
        LOCAL,
        OAI,
    ],
);

/// Without the names of a single record, which would make all sets one.
pub(in crate::model::parse) static DEFAULTS: Section = section(
    "processing beside the sets",
    Owner::Client,
    &[
        nested("instance", &FOR_INSTANCES),
        nested("holdingsRecord", &FOR_HOLDINGS),
        nested("item", &FOR_ITEMS),
        scalar(MERGE),
        scalar(REFUSE_STALE),
        INSTITUTION,
        IDENTIFIER_TYPE,
    ],
);

const RETAIN_VALUES: Term = nested("retainExistingValues", &RETENTION).unmistakable();
const RETAIN_RECORD: Term = nested("retainOmittedRecord", &PROTECTION).unmistakable();
const BLOCK: Term = nested("blockDeletion", &PROTECTION).unmistakable();
const CODINGS: Term = nested("statisticalCoding", &CODING).unmistakable();
const PREFIX: Term = scalar(OWN_PREFIX).unmistakable();

static FOR_INSTANCES: Section = section(
    "processing.instance",
    Owner::Gateway,
    &[
        RETAIN_VALUES,
        RETAIN_RECORD,
        BLOCK,
        CODINGS,
        scalar("authorityControl"),
        scalar(KEEP_GOVERNED),
        scalar(REFUSE_UNRELATED),
    ],
);

static FOR_HOLDINGS: Section = section(
    "processing.holdingsRecord",
    Owner::Gateway,
    &[RETAIN_VALUES, RETAIN_RECORD, BLOCK, CODINGS, PREFIX],
);

static FOR_ITEMS: Section = section(
    "processing.item",
    Owner::Gateway,
    &[
        RETAIN_VALUES,
        RETAIN_RECORD,
        BLOCK,
        CODINGS,
        PREFIX,
        Term { rarity: Rarity::CommonAsText, ..nested("status", &STATUS) },
    ],
);

static RETENTION: Section = section(
    "retainExistingValues",
    Owner::Gateway,
    &[scalar("forOmittedProperties").unmistakable(), data("forTheseProperties").unmistakable()],
);

static PROTECTION: Section = section(
    "retainOmittedRecord or blockDeletion",
    Owner::Gateway,
    &[scalar("ifField").unmistakable(), scalar("matchesPattern").unmistakable()],
);

static CODING: Section = section(
    "statisticalCoding[]",
    Owner::Gateway,
    &[scalar("if").common(), scalar("becauseOf"), scalar("setCode").common()],
);

static STATUS: Section = section(
    "processing.item.status",
    Owner::Gateway,
    &[scalar("policy").common(), nested("ifStatusWas", &STATUS_NAME).unmistakable()],
);

static STATUS_NAME: Section = section("ifStatusWas[]", Owner::Gateway, &[scalar("name").common()]);

/// What clients send or our replies give, and we do not read.
pub(super) const UNREAD: [&str; 10] = [
    "batchIndex",
    "related",
    "derived",
    "existingParentChildRelations",
    "existingPrecedingSucceedingTitles",
    "metrics",
    "unchanged",
    "authorityLinks",
    "boundWithTitles",
    BOUND_INTO_PROPERTY,
];

/// Each term with its section. Those of a set come first.
pub(super) static TERMS: LazyLock<Vec<(&Section, &Term)>> = LazyLock::new(|| {
    let mut sections = vec![&SET];
    let mut next = 0;
    while let Some(section) = sections.get(next) {
        for child in section.children() {
            if sections.iter().all(|known| known.name != child.name) {
                sections.push(child);
            }
        }
        next += 1;
    }
    let terms = |section: &'static Section| section.terms.iter().map(move |term| (section, term));
    sections.into_iter().chain([&URL]).flat_map(terms).collect()
});

/// The name of every property that a record has in any release, at any depth.
pub(super) static PROPERTIES: LazyLock<HashSet<&str>> = LazyLock::new(|| {
    let mut shapes = vec![
        &schema::INSTANCE,
        &schema::HOLDINGS,
        &schema::ITEM,
        &schema::RELATIONSHIP,
        &schema::TITLE_LINK,
        &schema::BOUND_WITH_PART,
    ];
    let mut names = HashSet::new();
    while let Some(shape) = shapes.pop() {
        for property in shape.properties {
            names.insert(property.name);
            if let Kind::Object(inner)
            | Kind::List(&Kind::Object(inner))
            | Kind::Set(&Kind::Object(inner)) = property.kind
            {
                shapes.push(inner);
            }
        }
    }
    names
});
