//! The table itself. Where releases disagree about a property's type, it gives v28's.

use super::{
    Kind::{self, *},
    Origin, Property,
    Release::*,
    Shape, UuidRule, column_id, derived, loose_uuid, placeholder, property, text, uuid,
};

pub(crate) const ANY_OBJECT: Kind = Object(&Shape::open(&[]));
const VERSION: Property = derived("_version", Integer);
const HRID: Property = text("hrid").origin(Origin::AssignedIfAbsent);
const STAFF_ONLY: Property = property("staffOnly", Flag);
const ADMINISTRATIVE_NOTES: Property = property("administrativeNotes", List(&Text)).losing_blanks();
const TAGS: Property =
    property("tags", Object(&Shape::closed(&[property("tagList", List(&Text)).losing_blanks()])));

pub(crate) const METADATA: Property = derived(
    "metadata",
    Object(&Shape::closed(&[
        property("createdDate", DateTime).required(),
        property("updatedDate", DateTime),
        property("createdByUserId", Uuid(UuidRule::AnyVersion)),
        property("updatedByUserId", Uuid(UuidRule::AnyVersion)),
        text("createdByUsername"),
        text("updatedByUsername"),
    ])),
);

const ELECTRONIC_ACCESS: Property = property(
    "electronicAccess",
    List(&Object(&Shape::closed(&[
        text("uri").required(),
        text("linkText"),
        text("materialsSpecification"),
        text("publicNote"),
        loose_uuid("relationshipId").listed_in("electronic_access_relationship"),
    ]))),
);

const ADDITIONAL_CALL_NUMBERS: Property = property(
    "additionalCallNumbers",
    List(&Object(&Shape::closed(&[
        text("callNumber").required(),
        text("prefix"),
        text("suffix"),
        uuid("typeId").listed_in("call_number_type"),
    ]))),
)
.since(V30);

const STATEMENTS: Kind =
    List(&Object(&Shape::closed(&[text("statement"), text("note"), text("staffNote")])));

pub(crate) static INSTANCE: Shape = Shape::closed(&[
    uuid("id"),
    VERSION,
    HRID,
    text("matchKey"),
    text("source").required(),
    text("sourceUri").since(V29),
    text("title").required(),
    text("indexTitle"),
    property(
        "alternativeTitles",
        Set(&Object(&Shape::open(&[
            uuid("alternativeTitleTypeId").listed_in("alternative_title_type"),
            text("alternativeTitle"),
            uuid("authorityId"),
        ]))),
    ),
    property("editions", Set(&Text)).losing_blanks(),
    property(
        "series",
        Set(&Object(&Shape::closed(&[text("value").required(), uuid("authorityId")]))),
    ),
    property(
        "identifiers",
        List(&Object(&Shape::closed(&[
            text("value").required(),
            uuid("identifierTypeId").required().listed_in("identifier_type"),
            placeholder("identifierTypeObject", ANY_OBJECT),
        ]))),
    ),
    property(
        "contributors",
        List(&Object(&Shape::closed(&[
            text("name").required(),
            uuid("contributorNameTypeId").required().listed_in("contributor_name_type"),
            uuid("contributorTypeId").listed_in("contributor_type"),
            uuid("authorityId"),
            text("contributorTypeText"),
            property("primary", Boolean),
            placeholder("contributorNameType", ANY_OBJECT),
        ]))),
    ),
    property(
        "subjects",
        Set(&Object(&Shape::closed(&[
            text("value").required(),
            uuid("authorityId"),
            uuid("sourceId").refers_to("subject_source").since(V28),
            uuid("typeId").refers_to("subject_type").since(V28),
        ]))),
    ),
    property(
        "classifications",
        List(&Object(&Shape::closed(&[
            text("classificationNumber").required(),
            uuid("classificationTypeId").required().listed_in("classification_type"),
            placeholder("classificationType", ANY_OBJECT),
        ]))),
    ),
    property(
        "publication",
        List(&Object(&Shape::open(&[
            text("publisher"),
            text("place"),
            text("dateOfPublication"),
            text("role"),
        ]))),
    ),
    property("publicationFrequency", Set(&Text)).losing_blanks(),
    property("publicationRange", Set(&Text)).losing_blanks(),
    derived(
        "publicationPeriod",
        Object(&Shape::closed(&[property("start", Integer), property("end", Integer)])),
    )
    .until(V27),
    property(
        "dates",
        Object(&Shape::closed(&[
            uuid("dateTypeId").refers_to("instance_date_type"),
            property("date1", ShortText(4)),
            property("date2", ShortText(4)),
        ])),
    )
    .since(V28),
    ELECTRONIC_ACCESS,
    uuid("instanceTypeId").required().refers_to("instance_type"),
    property("instanceFormatIds", List(&Uuid(UuidRule::Unchecked)))
        .losing_blanks()
        .listed_in("instance_format"),
    placeholder("instanceFormats", List(&ANY_OBJECT)),
    property("physicalDescriptions", List(&Text)).losing_blanks(),
    property("languages", List(&Text)).losing_blanks(),
    property(
        "notes",
        List(&Object(&Shape::closed(&[
            uuid("instanceNoteTypeId").listed_in("instance_note_type"),
            text("note"),
            STAFF_ONLY,
        ]))),
    ),
    ADMINISTRATIVE_NOTES,
    uuid("modeOfIssuanceId").refers_to("mode_of_issuance"),
    text("catalogedDate"),
    property("previouslyHeld", Flag),
    property("discoverySuppress", Flag),
    property("staffSuppress", Boolean),
    property("deleted", Flag).since(V29),
    property("statisticalCodeIds", Set(&Uuid(UuidRule::Column)))
        .losing_blanks()
        .refers_to("statistical_code"),
    property("natureOfContentTermIds", Set(&Uuid(UuidRule::Unchecked)))
        .losing_blanks()
        .listed_in("nature_of_content_term"),
    derived("sourceRecordFormat", OneOf(&["MARC-JSON"])),
    uuid("statusId").listed_in("instance_status"),
    derived("statusUpdatedDate", Text),
    TAGS,
    METADATA,
    placeholder("holdingsRecords2", List(&ANY_OBJECT)),
]);

pub(crate) static HOLDINGS: Shape = Shape::closed(&[
    uuid("id"),
    VERSION,
    HRID,
    uuid("instanceId").required().leads_to("instance"),
    uuid("permanentLocationId").required().refers_to("location"),
    uuid("temporaryLocationId").refers_to("location"),
    derived("effectiveLocationId", Uuid(UuidRule::Strict)),
    uuid("holdingsTypeId").refers_to("holdings_type"),
    uuid("callNumberTypeId").refers_to("call_number_type"),
    uuid("illPolicyId").refers_to("ill_policy"),
    uuid("sourceId").required_since(V28).refers_to("holdings_records_source"),
    property("formerIds", Set(&Text)).losing_blanks(),
    ELECTRONIC_ACCESS,
    text("callNumber"),
    text("callNumberPrefix"),
    text("callNumberSuffix"),
    ADDITIONAL_CALL_NUMBERS,
    text("shelvingTitle"),
    text("copyNumber"),
    text("numberOfItems"),
    text("acquisitionFormat"),
    text("acquisitionMethod"),
    text("receiptStatus"),
    text("retentionPolicy"),
    text("digitizationPolicy"),
    ADMINISTRATIVE_NOTES,
    property(
        "notes",
        List(&Object(&Shape::closed(&[
            uuid("holdingsNoteTypeId").listed_in("holdings_note_type"),
            text("note"),
            STAFF_ONLY,
            placeholder("holdingsNoteType", ANY_OBJECT).until(V27),
        ]))),
    ),
    property("holdingsStatements", STATEMENTS),
    property("holdingsStatementsForIndexes", STATEMENTS),
    property("holdingsStatementsForSupplements", STATEMENTS),
    property(
        "receivingHistory",
        Object(&Shape::closed(&[
            text("displayType"),
            property(
                "entries",
                List(&Object(&Shape::closed(&[
                    property("publicDisplay", Boolean),
                    text("enumeration"),
                    text("chronology"),
                ]))),
            ),
        ])),
    ),
    property("discoverySuppress", Boolean),
    property("statisticalCodeIds", Set(&Uuid(UuidRule::Unchecked)))
        .losing_blanks()
        .refers_since(V30, "statistical_code"),
    TAGS,
    METADATA,
    // Later releases still return these from queries, but refuse them on write.
    placeholder("holdingsItems", List(&ANY_OBJECT)).until(V27),
    placeholder("bareHoldingsItems", List(&ANY_OBJECT)).until(V27),
    placeholder("permanentLocation", ANY_OBJECT).until(V27),
    placeholder("illPolicy", ANY_OBJECT).until(V27),
    placeholder("holdingsInstance", ANY_OBJECT).until(V27),
]);

pub(crate) const ITEM_STATUSES: &[&str] = &[
    "Aged to lost",
    "Available",
    "Awaiting delivery",
    "Awaiting pickup",
    "Checked out",
    "Claimed returned",
    "Declared lost",
    "In process",
    "In process (non-requestable)",
    "In transit",
    "Intellectual item",
    "Long missing",
    "Lost and paid",
    "Missing",
    "On order",
    "Order closed",
    "Paged",
    "Restricted",
    "Unavailable",
    "Unknown",
    "Withdrawn",
];

const CIRCULATION_NOTE: Shape = Shape::closed(&[
    text("id").origin(Origin::AssignedIfAbsent),
    property("noteType", OneOf(&["Check in", "Check out"])),
    text("note"),
    text("date"),
    STAFF_ONLY,
    property(
        "source",
        Object(&Shape::open(&[
            text("id"),
            property("personal", Object(&Shape::open(&[text("lastName"), text("firstName")]))),
        ])),
    ),
]);

pub(crate) static ITEM: Shape = Shape::closed(&[
    column_id("id"),
    VERSION,
    HRID,
    column_id("holdingsRecordId").required().leads_to("holdings_record"),
    column_id("materialTypeId").required().refers_to("material_type"),
    column_id("permanentLoanTypeId").required().refers_to("loan_type"),
    column_id("temporaryLoanTypeId").refers_to("loan_type"),
    column_id("permanentLocationId").refers_to("location"),
    column_id("temporaryLocationId").refers_to("location"),
    derived("effectiveLocationId", Uuid(UuidRule::Strict)),
    property("order", Integer).origin(Origin::AssignedIfAbsent).since(V30),
    text("barcode"),
    text("accessionNumber"),
    text("itemIdentifier"),
    text("purchaseOrderLineIdentifier"),
    property("formerIds", Set(&Text)).losing_blanks(),
    property("yearCaption", Set(&Text)).losing_blanks(),
    property("discoverySuppress", Boolean),
    text("displaySummary"),
    text("itemLevelCallNumber"),
    text("itemLevelCallNumberPrefix"),
    text("itemLevelCallNumberSuffix"),
    loose_uuid("itemLevelCallNumberTypeId").refers_since(V30, "call_number_type"),
    ADDITIONAL_CALL_NUMBERS,
    derived(
        "effectiveCallNumberComponents",
        Object(&Shape::closed(&[
            text("callNumber"),
            text("prefix"),
            text("suffix"),
            uuid("typeId"),
        ])),
    ),
    derived("effectiveShelvingOrder", Text),
    text("volume"),
    text("enumeration"),
    text("chronology"),
    text("copyNumber"),
    text("numberOfPieces"),
    text("descriptionOfPieces"),
    text("numberOfMissingPieces"),
    text("missingPieces"),
    text("missingPiecesDate"),
    text("itemDamagedStatusId").listed_in("item_damaged_status"),
    text("itemDamagedStatusDate"),
    ADMINISTRATIVE_NOTES,
    property(
        "notes",
        List(&Object(&Shape::closed(&[
            text("itemNoteTypeId").listed_in("item_note_type"),
            text("note"),
            STAFF_ONLY,
            placeholder("itemNoteType", ANY_OBJECT).until(V29),
        ]))),
    ),
    property("circulationNotes", List(&Object(&CIRCULATION_NOTE))),
    property(
        "status",
        Object(&Shape::closed(&[
            property("name", OneOf(ITEM_STATUSES)).required(),
            derived("date", DateTime),
        ])),
    )
    .required(),
    ELECTRONIC_ACCESS,
    property("inTransitDestinationServicePointId", Uuid(UuidRule::AnyVersion))
        .listed_in("service_point"),
    property("statisticalCodeIds", Set(&Uuid(UuidRule::Strict)))
        .losing_blanks()
        .refers_to("statistical_code"),
    property(
        "lastCheckIn",
        Object(&Shape::closed(&[
            property("dateTime", DateTime),
            uuid("servicePointId").listed_in("service_point"),
            uuid("staffMemberId"),
        ])),
    ),
    TAGS,
    METADATA,
    placeholder("materialType", ANY_OBJECT),
    placeholder("permanentLocation", ANY_OBJECT),
    placeholder("temporaryLocation", ANY_OBJECT),
    placeholder("holdingsRecord2", ANY_OBJECT),
]);

pub(crate) static RELATIONSHIP: Shape = Shape::closed(&[
    column_id("id"),
    column_id("superInstanceId").required().leads_to("instance"),
    column_id("subInstanceId").required().leads_to("instance"),
    column_id("instanceRelationshipTypeId").required().refers_to("instance_relationship_type"),
    METADATA,
]);

/// A preceding or succeeding title.
pub(crate) static TITLE_LINK: Shape = Shape::closed(&[
    uuid("id"),
    uuid("precedingInstanceId").leads_to("instance"),
    uuid("succeedingInstanceId").leads_to("instance"),
    text("title"),
    text("hrid"),
    property(
        "identifiers",
        List(&Object(&Shape::closed(&[
            text("value").required(),
            uuid("identifierTypeId").required().listed_in("identifier_type"),
            placeholder("identifierTypeObject", ANY_OBJECT).since(V30),
        ]))),
    ),
    METADATA,
]);

pub(crate) static BOUND_WITH_PART: Shape = Shape::closed(&[
    uuid("id"),
    column_id("holdingsRecordId").required().leads_to("holdings_record"),
    column_id("itemId").required().leads_to("item"),
    METADATA,
]);
