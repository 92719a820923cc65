//! The tables of instances, holdings, items and what ties them together.

use super::table::{Folding, Holds, Key, Link, Table};
use crate::model::schema;

const HRID: Key = Key::new(&["hrid"], "hrid_key");

pub(crate) static INSTANCES: Table = Table {
    name: "instance",
    path: "/instance-storage/instances",
    array: "instances",
    holds: Holds::Instances,
    shape: &schema::INSTANCE,
    keys: &[HRID, Key::new(&["matchKey"], "match_key")],
    links: &[],
};

pub(crate) static HOLDINGS: Table = Table {
    name: "holdings_record",
    path: "/holdings-storage/holdings",
    array: "holdingsRecords",
    holds: Holds::Holdings,
    shape: &schema::HOLDINGS,
    keys: &[HRID],
    links: &[&HOLDINGS_INSTANCE],
};
pub(crate) static HOLDINGS_INSTANCE: Link =
    Link { property: "instanceId", column: "instance", target: &INSTANCES };

pub(crate) static ITEMS: Table = Table {
    name: "item",
    path: "/item-storage/items",
    array: "items",
    holds: Holds::Items,
    shape: &schema::ITEM,
    keys: &[Key { properties: &["barcode"], column: "barcode_key", folding: Folding::Case }, HRID],
    links: &[&ITEM_HOLDINGS],
};
pub(crate) static ITEM_HOLDINGS: Link =
    Link { property: "holdingsRecordId", column: "holdings_record", target: &HOLDINGS };

pub(crate) static RELATIONSHIPS: Table = Table {
    name: "instance_relationship",
    path: "/instance-storage/instance-relationships",
    array: "instanceRelationships",
    holds: Holds::Relationships,
    shape: &schema::RELATIONSHIP,
    keys: &[],
    links: &[&SUPER_INSTANCE, &SUB_INSTANCE],
};
pub(crate) static SUPER_INSTANCE: Link =
    Link { property: "superInstanceId", column: "super_instance", target: &INSTANCES };
pub(crate) static SUB_INSTANCE: Link =
    Link { property: "subInstanceId", column: "sub_instance", target: &INSTANCES };

pub(crate) static TITLE_LINKS: Table = Table {
    name: "preceding_succeeding_title",
    path: "/preceding-succeeding-titles",
    array: "precedingSucceedingTitles",
    holds: Holds::TitleLinks,
    shape: &schema::TITLE_LINK,
    keys: &[],
    links: &[&PRECEDING_INSTANCE, &SUCCEEDING_INSTANCE],
};
pub(crate) static PRECEDING_INSTANCE: Link =
    Link { property: "precedingInstanceId", column: "preceding_instance", target: &INSTANCES };
pub(crate) static SUCCEEDING_INSTANCE: Link =
    Link { property: "succeedingInstanceId", column: "succeeding_instance", target: &INSTANCES };

pub(crate) static BOUND_WITH_PARTS: Table = Table {
    name: "bound_with_part",
    path: "/inventory-storage/bound-with-parts",
    array: "boundWithParts",
    holds: Holds::BoundWithParts,
    shape: &schema::BOUND_WITH_PART,
    keys: &[Key::new(&["itemId", "holdingsRecordId"], "pair_key")],
    links: &[&PART_ITEM, &PART_HOLDINGS],
};
pub(crate) static PART_ITEM: Link = Link { property: "itemId", column: "item", target: &ITEMS };
pub(crate) static PART_HOLDINGS: Link =
    Link { property: "holdingsRecordId", column: "holdings_record", target: &HOLDINGS };
