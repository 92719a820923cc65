//! Reads the records that partial sets name by id or barcode, with what stands around them.

use std::collections::HashSet;

use futures::try_join;
use uuid::Uuid;

use super::reader::Reader;
use crate::{
    folio::{Outage, Parts},
    model::{
        key::Field,
        metrics::Entity,
        record::{
            Properties,
            RecordKind::{self, Holdings, Instance, Item},
        },
        request::{Incoming, RecordSet},
        row::Held,
        scheme::Scheme,
        state::State,
    },
};

/// `rows` has what HRIDs find, and `whole` the instances that came with all their records.
pub(super) async fn add_records(
    reader: Reader<'_>,
    sets: &[&RecordSet],
    whole: &HashSet<Uuid>,
    rows: &mut State,
) -> Result<(), Outage> {
    let sets =
        Vec::from_iter(sets.iter().filter(|set| set.is_partial() && set.scheme() == Scheme::Hrid));
    if sets.is_empty() {
        return Ok(());
    }
    let records = || sets.iter().flat_map(|set| set.records());
    let given = records().filter_map(|(kind, own)| Some((kind.into(), own.signs.id?)));
    let derived = sets.iter().filter_map(|set| Some((Entity::Instance, set.unnamed_id()?)));
    let ids =
        Vec::from_iter(given.chain(derived).filter(|&(entity, id)| rows.get(entity, id).is_none()));
    let unseen =
        records().filter(|(kind, own)| *kind == Item && found(rows, Item, own).next().is_none());
    let barcodes = Vec::from_iter(
        unseen.filter_map(|(_, own)| own.record.open().scalar("barcode").map(str::to_owned)),
    );
    let barcodes = Vec::from_iter(
        barcodes.iter().map(String::as_str).filter(|own| !own.is_empty() && !own.contains('\0')),
    );
    let (by_id, by_barcode) =
        try_join!(reader.by_ids(ids), reader.records_by(Item, Field::Barcode, &barcodes))?;
    rows.extend(by_id.into_iter().chain(by_barcode));
    for kind in RecordKind::ALL {
        let unseen = records()
            .filter(|(own, incoming)| *own == kind && found(rows, kind, incoming).next().is_none());
        let hrids = Vec::from_iter(unseen.flat_map(|(_, own)| own.hrids_with_zeros()));
        rows.extend(
            reader
                .records_by(kind, Field::Hrid, &Vec::from_iter(hrids.iter().map(String::as_str)))
                .await?,
        );
    }
    rows.extend(reader.records_by_id(Holdings, &rows.unseen_parents(Item, Holdings)).await?);

    // A change to items alone needs none of their siblings, of which a serial has thousands.
    let reaching = Vec::from_iter(sets.iter().filter(|set| reaches_beyond_items(set, rows)));
    let titles = reaching.iter().flat_map(|set| {
        let named = set.records().flat_map(|(kind, own)| found(rows, kind, own));
        let derived = set.unnamed_id().and_then(|id| rows.get(Instance, id));
        named.chain(derived).filter_map(|row| rows.title_of(row))
    });
    let titles: HashSet<Uuid> = titles.filter(|id| !whole.contains(id)).collect();
    let relations = reaching.iter().any(|set| !set.relations.is_empty());
    let parts = Parts { holdings_and_items: true, relations };
    rows.extend(reader.sets_by_id(&Vec::from_iter(titles), parts).await?);
    rows.extend(reader.records_by_id(Instance, &rows.unseen_parents(Holdings, Instance)).await?);
    Ok(())
}

fn found<'a>(
    rows: &'a State,
    kind: RecordKind,
    incoming: &Incoming,
) -> impl Iterator<Item = &'a Held> + use<'a> {
    let by_id = incoming.signs.id.and_then(|id| rows.get(kind, id));
    incoming.signs.keys().flat_map(move |key| rows.find(kind, key)).chain(by_id)
}

fn reaches_beyond_items(set: &RecordSet, rows: &State) -> bool {
    !set.relations.is_empty()
        || set.listed_holdings().iter().any(|listed| !listed.own.record.open().is_empty())
        || set.listed_items().any(|item| found(rows, Item, item).next().is_none())
}
