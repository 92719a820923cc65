//! Reads the rows that an undo is about, with what stands around them.

use std::collections::BTreeSet;

use futures::{future::try_join_all, try_join};
use uuid::Uuid;

use super::reader::{Reader, Rows};
use crate::{
    folio::{Outage, Parts},
    model::{
        history::{History, Reversal},
        key::Field,
        link::LinkKind,
        metrics::Entity,
        record::{
            Properties,
            RecordKind::{self, Holdings, Instance, Item},
        },
        row::{Held, RowId},
        state::State,
    },
};

pub(super) async fn rows(reader: Reader<'_>, reversals: &[&Reversal]) -> Result<State, Outage> {
    let histories = Vec::from_iter(reversals.iter().flat_map(|own| &own.histories));
    let of = |entity: Entity| histories.iter().copied().filter(move |own| own.row.0 == entity);
    let ids = |entity| Vec::from_iter(of(entity).map(|own| own.row.1));

    // What is to be removed comes with all that may need it.
    let created = of(Entity::Instance).filter(|own| own.creates()).map(|own| own.row.1);
    let mut rows = State::from_iter(reader.sets_by_id(&Vec::from_iter(created), Parts::ALL).await?);
    let is_whole = |id: &Uuid| rows.get(Holdings, *id).is_some();
    let holdings =
        Vec::from_iter(ids(Entity::HoldingsRecord).into_iter().filter(|id| !is_whole(id)));
    rows.extend(reader.items_of(&holdings).await?);

    let referents = histories.iter().flat_map(|own| own.versions()).flat_map(|row| row.referents());
    let named =
        referents.map(|(kind, id)| (kind.into(), id)).chain(histories.iter().map(|own| own.row));
    let unseen: BTreeSet<RowId> =
        named.filter(|&(entity, id)| rows.get(entity, id).is_none()).collect();
    let links = LinkKind::RELATIONS.into_iter().chain([LinkKind::BoundWith]);
    let links = Vec::from_iter(links.map(|kind| (kind, ids(kind.into()))));
    let authorities = ids(Entity::Authority);
    let (records, links, authorities, link_rows) = try_join!(
        reader.by_ids(unseen),
        try_join_all(links.iter().map(|(kind, ids)| reader.records_by_id(*kind, ids))),
        reader.authorities_by_id(&authorities),
        try_join_all(ids(Entity::AuthorityLink).into_iter().map(|id| reader.link_rows(id))),
    )?;
    rows.extend(
        [records, links.concat(), authorities.unwrap_or_default(), link_rows.concat()].concat(),
    );

    let goals = Vec::from_iter(histories.iter().copied().filter_map(History::goal));
    let (holders, twins) = try_join!(holders(reader, &goals, &rows), twins(reader, &goals, &rows))?;
    rows.extend(holders.into_iter().chain(twins));
    for (kind, parent) in [(Item, Holdings), (Holdings, Instance)] {
        rows.extend(reader.records_by_id(parent, &rows.unseen_parents(kind, parent)).await?);
    }
    Ok(rows)
}

/// The records that have taken an HRID, a match key or a barcode which is to come back.
async fn holders(reader: Reader<'_>, goals: &[&Held], rows: &State) -> Rows {
    let holders_of = async |kind: RecordKind, field: Field| {
        let is_unseen = |goal: &&&Held| {
            goal.kind() == Some(kind)
                && goal.signs.key(field).is_some_and(|own| rows.find(kind, own).next().is_none())
        };
        let records = Vec::from_iter(goals.iter().filter(is_unseen).map(|goal| goal.text.open()));
        let texts = Vec::from_iter(records.iter().filter_map(|own| own.scalar(field.name())));
        reader.records_by(kind, field, &texts).await
    };
    let reads = RecordKind::ALL.into_iter().flat_map(|kind| Field::ALL.map(|field| (kind, field)));
    let reads = Vec::from_iter(reads.map(|(kind, field)| holders_of(kind, field)));
    Ok(try_join_all(reads).await?.concat())
}

/// Among them is any link that says the same as one which is to come back.
async fn twins(reader: Reader<'_>, goals: &[&Held], rows: &State) -> Rows {
    let missing = goals.iter().filter(|goal| rows.get(goal.entity, goal.id).is_none());
    let (parts, relations): (Vec<_>, Vec<_>) = missing
        .filter_map(|goal| goal.link.as_deref())
        .partition(|link| link.kind == LinkKind::BoundWith);
    let items = Vec::from_iter(parts.iter().filter_map(|link| link.upper));
    // A volume has fewer relations than its series.
    let ends = Vec::from_iter(relations.iter().filter_map(|link| link.lower.or(link.upper)));
    let (parts, relations) =
        try_join!(reader.parts_of(Item, &items), reader.sets_by_id(&ends, Parts::RELATIONS))?;
    Ok([parts, relations].concat())
}
