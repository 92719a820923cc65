//! The tables of mod-entities-links. They have routes and rules of their own.

use super::table::{Holds, Key, Link, Table};
use crate::model::schema::{Shape, column_id};

pub(crate) const NAME: Key = Key::new(&["name"], "name_key");
pub(crate) const CODE: Key = Key::new(&["code"], "code_key");
pub(crate) const BASE_URL: Key = Key::new(&["baseUrl"], "url_key");
/// Indexed, but not unique.
const NATURAL_ID: Key = Key::new(&["naturalId"], "natural_key");

pub(crate) static SOURCE_FILES: Table = Table {
    keys: &[NAME, CODE, BASE_URL],
    ..table("authority_source_file", "/authority-source-files", "authoritySourceFiles")
};
pub(crate) static AUTHORITIES: Table = Table {
    keys: &[NATURAL_ID],
    links: &[&AUTHORITY_FILE],
    ..table("authority", "/authority-storage/authorities", "authorities")
};
pub(crate) static AUTHORITY_FILE: Link =
    Link { property: "sourceFileId", column: "source_file", target: &SOURCE_FILES };
pub(crate) static DELETED_AUTHORITIES: Table =
    table("deleted_authority", "/authority-storage/authorities", "authorities");
/// One record for each instance, under the instance's id.
pub(crate) static AUTHORITY_LINKS: Table = table("authority_links", "/links/instances", "links");

const fn table(name: &'static str, path: &'static str, array: &'static str) -> Table {
    const SHAPE: &Shape = &Shape::open(&[column_id("id")]);
    Table { name, path, array, holds: Holds::Authorities, shape: SHAPE, keys: &[], links: &[] }
}
