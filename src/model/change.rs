//! One write, as a journal keeps it and an undo reverses it.

use std::collections::HashSet;

use uuid::Uuid;

use super::{
    authority::{LINK_ROWS, ends_of_row, local},
    handle::Handle,
    metrics::Entity,
    record::{Properties, Record},
    remark,
    row::{Held, Row, RowId},
    storage::assigned::is_result_of,
};

/// A create has no `before`, and a delete no `after`.
#[derive(Clone, Debug)]
pub(crate) struct Change {
    pub(crate) row: RowId,
    pub(crate) before: Option<Held>,
    pub(crate) after: Option<Held>,
    /// The instances that a record is under, before and after.
    pub(crate) titles: Vec<Uuid>,
}

impl Change {
    pub(crate) fn versions(&self) -> impl Iterator<Item = &Held> {
        self.before.iter().chain(&self.after)
    }

    /// Whether it only has storage date the record, or derive its values anew.
    pub(crate) fn is_touch(&self) -> bool {
        self.row.0.record_kind().is_some()
            && are_alike(self.row.0, self.before.as_deref(), self.after.as_deref())
    }

    /// The [anchors](super::footprint::Footprint::anchors) of the sets that it may leave with work to do.
    pub(crate) fn disturbs(&self) -> Vec<Handle> {
        let mut anchors =
            Vec::from_iter(self.titles.iter().map(|&id| Handle::id(Entity::Instance, id)));
        for row in self.versions() {
            match (row.entity, &row.link) {
                (Entity::BoundWithPart, _) => {
                    anchors.extend(row.upper().map(|item| Handle::id(Entity::Item, item)))
                }
                (_, Some(link)) => {
                    anchors.extend(link.ends().map(|(owner, list, _)| Handle::list(owner, list)))
                }
                (Entity::Authority, _) => {
                    anchors.push(Handle::id(row.entity, row.id));
                    anchors.extend(&row.signs.identifiers);
                }
                (Entity::AuthorityLink, _) => anchors.push(Handle::id(Entity::Instance, row.id)),
                _ => {}
            }
        }
        if self.row.0 == Entity::Instance {
            anchors.extend(self.new_identifiers().chain(self.changed_remarks()));
        }
        anchors
    }

    fn new_identifiers(&self) -> impl Iterator<Item = Handle> {
        let had: HashSet<&Handle> =
            self.before.iter().flat_map(|row| &row.signs.identifiers).collect();
        let has = self.after.iter().flat_map(|row| &row.signs.identifiers);
        has.filter(move |own| !had.contains(own)).copied()
    }

    /// The links whose volume or note it changes. Their other end may be the one that states it.
    fn changed_remarks(&self) -> Vec<Handle> {
        let [before, after] = [&self.before, &self.after].map(|row| {
            let keeper = row.as_ref().filter(|row| remark::may_be_in(row.text.as_str()));
            keeper.map(|row| row.text.open()).unwrap_or_default()
        });
        let [before, after] =
            [&before, &after].map(|own| HashSet::<_>::from_iter(remark::all(own)));
        let changed = before.symmetric_difference(&after);
        changed.map(|&(link, _)| Handle::id(Entity::InstanceRelationship, link)).collect()
    }
}

/// Whether storage, holding `stored`, holds what writing `version` leaves. `None` stands for no row.
pub(crate) fn are_alike(entity: Entity, stored: Option<&Row>, version: Option<&Row>) -> bool {
    if entity == Entity::AuthorityLink {
        let ends = |rows: Option<&Row>| {
            let rows = rows.map(|own| own.text.open()).unwrap_or_default();
            HashSet::<_>::from_iter(rows.list(LINK_ROWS).iter().map(ends_of_row))
        };
        return ends(stored) == ends(version);
    }
    let Some((stored, version)) = stored.zip(version) else {
        return stored.is_none() && version.is_none();
    };
    match entity.record_kind() {
        Some(kind) => is_result_of(kind, &stored.open(), &version.writable()),
        None if entity == Entity::Authority => {
            let [stored, version] = [stored, version].map(|own| content_of(own.text.open()));
            local::is_current(&stored, &version) && local::is_current(&version, &stored)
        }
        None => stored.link == version.link,
    }
}

/// Of an authority, without what its module or the drawing of its number adds.
fn content_of(mut authority: Record) -> Record {
    authority.retain(|name, _| !["metadata", "sourceFileId", local::NATURAL_ID].contains(&&**name));
    authority
}
