//! The tables of reference data that records refer to.

use super::table::{Holds, Key, Table};
use crate::model::schema::{
    ANY_OBJECT, Kind, METADATA, Property, Shape, column_id, property, text,
};

const ID: Property = column_id("id");
const NAME: Property = text("name").required();
const CODE: Property = text("code").required();
const SOURCE: Property = text("source").required();
const OWNER: Property = property("source", Kind::OneOf(&["folio", "local", "consortium"]));
const INSTITUTION: Property = column_id("institutionId").required().refers_to("locinstitution");
const CAMPUS: Property = column_id("campusId").required().refers_to("loccampus");

const UNIQUE_NAME: Key = Key::new(&["name"], "name_key");
const UNIQUE_CODE: Key = Key::new(&["code"], "code_key");
const BY_NAME: &[Key] = &[UNIQUE_NAME];
const BY_NAME_AND_CODE: &[Key] = &[UNIQUE_NAME, UNIQUE_CODE];

const SOURCED: &Shape = &Shape::closed(&[ID, NAME, SOURCE, METADATA]);

const NAMED: &Shape = &Shape::open(&[ID, NAME, METADATA]);
const CODED: &Shape = &Shape::open(&[ID, NAME, CODE, SOURCE, METADATA]);

const LOCATION: &Shape = &Shape::closed(&[
    ID,
    NAME,
    CODE,
    text("description"),
    text("discoveryDisplayName"),
    property("isActive", Kind::Boolean),
    property("isFloatingCollection", Kind::Boolean),
    INSTITUTION,
    CAMPUS,
    column_id("libraryId").required().refers_to("loclibrary"),
    property("details", ANY_OBJECT),
    text("primaryServicePoint").required(),
    property("servicePointIds", Kind::List(&Kind::Text)),
    property("servicePoints", Kind::List(&ANY_OBJECT)),
    METADATA,
]);

const STATISTICAL_CODE: &Shape = &Shape::closed(&[
    ID,
    NAME,
    CODE,
    SOURCE,
    column_id("statisticalCodeTypeId").required().refers_to("statistical_code_type"),
    METADATA,
]);

/// Each stands after those that it refers to.
pub(crate) static TABLES: [Table; 32] = [
    table(
        "locinstitution",
        "/location-units/institutions",
        "locinsts",
        &Shape::closed(&[ID, NAME, CODE, METADATA]),
        BY_NAME,
    ),
    table(
        "loccampus",
        "/location-units/campuses",
        "loccamps",
        &Shape::closed(&[ID, NAME, CODE, INSTITUTION, METADATA]),
        BY_NAME,
    ),
    table(
        "loclibrary",
        "/location-units/libraries",
        "loclibs",
        &Shape::closed(&[ID, NAME, CODE, CAMPUS, METADATA]),
        BY_NAME,
    ),
    table("location", "/locations", "locations", LOCATION, BY_NAME_AND_CODE),
    table("instance_type", "/instance-types", "instanceTypes", CODED, BY_NAME_AND_CODE),
    table(
        "instance_date_type",
        "/instance-date-types",
        "instanceDateTypes",
        &Shape::open(&[ID, NAME, CODE, METADATA]),
        BY_NAME,
    ),
    table(
        "mode_of_issuance",
        "/modes-of-issuance",
        "issuanceModes",
        &Shape::open(&[ID, NAME, text("source"), METADATA]),
        BY_NAME,
    ),
    table(
        "statistical_code_type",
        "/statistical-code-types",
        "statisticalCodeTypes",
        &Shape::open(&[ID, NAME, SOURCE, METADATA]),
        &[UNIQUE_CODE],
    ),
    table(
        "statistical_code",
        "/statistical-codes",
        "statisticalCodes",
        STATISTICAL_CODE,
        &[Key::new(&["code", "statisticalCodeTypeId"], "code_key"), UNIQUE_NAME],
    ),
    table(
        "subject_source",
        "/subject-sources",
        "subjectSources",
        &Shape::open(&[ID, NAME, text("code"), OWNER.required(), METADATA]),
        BY_NAME_AND_CODE,
    ),
    table(
        "subject_type",
        "/subject-types",
        "subjectTypes",
        &Shape::open(&[ID, NAME, OWNER.required(), METADATA]),
        BY_NAME,
    ),
    table("holdings_type", "/holdings-types", "holdingsTypes", SOURCED, BY_NAME),
    table("call_number_type", "/call-number-types", "callNumberTypes", SOURCED, BY_NAME),
    table("ill_policy", "/ill-policies", "illPolicies", SOURCED, BY_NAME),
    table(
        "holdings_records_source",
        "/holdings-sources",
        "holdingsRecordsSources",
        &Shape::open(&[ID, NAME, OWNER, METADATA]),
        BY_NAME,
    ),
    table(
        "material_type",
        "/material-types",
        "mtypes",
        &Shape::closed(&[ID, NAME, text("source"), METADATA]),
        BY_NAME,
    ),
    table(
        "loan_type",
        "/loan-types",
        "loantypes",
        &Shape::closed(&[ID, NAME, text("source"), METADATA]),
        BY_NAME,
    ),
    table(
        "instance_relationship_type",
        "/instance-relationship-types",
        "instanceRelationshipTypes",
        NAMED,
        BY_NAME,
    ),
    table("identifier_type", "/identifier-types", "identifierTypes", NAMED, BY_NAME),
    table("contributor_type", "/contributor-types", "contributorTypes", CODED, BY_NAME_AND_CODE),
    table(
        "contributor_name_type",
        "/contributor-name-types",
        "contributorNameTypes",
        NAMED,
        BY_NAME,
    ),
    table("classification_type", "/classification-types", "classificationTypes", NAMED, BY_NAME),
    table(
        "alternative_title_type",
        "/alternative-title-types",
        "alternativeTitleTypes",
        SOURCED,
        BY_NAME,
    ),
    table("instance_note_type", "/instance-note-types", "instanceNoteTypes", SOURCED, BY_NAME),
    table("holdings_note_type", "/holdings-note-types", "holdingsNoteTypes", SOURCED, BY_NAME),
    table("item_note_type", "/item-note-types", "itemNoteTypes", SOURCED, BY_NAME),
    table("instance_status", "/instance-statuses", "instanceStatuses", CODED, BY_NAME_AND_CODE),
    table("instance_format", "/instance-formats", "instanceFormats", CODED, BY_NAME_AND_CODE),
    table(
        "nature_of_content_term",
        "/nature-of-content-terms",
        "natureOfContentTerms",
        SOURCED,
        BY_NAME,
    ),
    table(
        "electronic_access_relationship",
        "/electronic-access-relationships",
        "electronicAccessRelationships",
        NAMED,
        BY_NAME,
    ),
    table("item_damaged_status", "/item-damaged-statuses", "itemDamageStatuses", SOURCED, BY_NAME),
    table(
        "service_point",
        "/service-points",
        "servicepoints",
        &Shape::open(&[ID, NAME, CODE, text("discoveryDisplayName").required(), METADATA]),
        BY_NAME_AND_CODE,
    ),
];

/// No table of inventory storage, but embedded storage keeps the rules as if it were one.
pub(crate) static MAPPING_RULES: Table =
    table("mapping_rules", "/mapping-rules/marc-bib", "", NAMED, &[]);

const fn table(
    name: &'static str,
    path: &'static str,
    array: &'static str,
    shape: &'static Shape,
    keys: &'static [Key],
) -> Table {
    Table { name, path, array, holds: Holds::ReferenceData, shape, keys, links: &[] }
}
