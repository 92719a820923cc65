//! Reads what storage holds of the records that sets name.

use std::collections::HashSet;

use futures::try_join;
use uuid::Uuid;

use super::{
    partial,
    reader::{Reader, Rows},
    undo,
};
use crate::{
    folio::{Outage, Parts},
    model::{
        authority::{NaturalId, Reference, id_of_key, local},
        handle::Handle,
        key::{Field, Key},
        metrics::Entity,
        record::RecordKind::{self, Holdings, Instance, Item},
        request::{DeleteRequest, DeleteSubject, Incoming, RecordSet},
        row::{Held, RowId},
        scheme::LocalIdentifier,
        state::State,
        work::Request,
    },
    plan::{AuthorityModule, Facts, Scope},
};

pub(super) struct Found {
    pub(super) rows: State,
    pub(super) facts: Facts,
    pub(super) scope: Scope,
    /// An outage of their module concerns only the sets that need them.
    pub(super) authorities: Result<(), Outage>,
}

/// `least` is how little will do for a title of which nothing is stored.
pub(super) async fn look_up(
    reader: Reader<'_>,
    request: Request<'_>,
    positions: &[usize],
    least: Scope,
) -> Result<Found, Outage> {
    let sets: Vec<&RecordSet> =
        positions.iter().filter_map(|&position| request.set(position)).collect();
    let mut facts = Facts::default();
    let records = async {
        match request {
            Request::Upsert(_) => records(reader, &sets, least).await,
            Request::Delete(request) => {
                Ok((subject(reader, &request.subject).await?, Scope::Everything))
            }
            Request::Undo(all) => {
                let reversals = Vec::from_iter(positions.iter().map(|&position| &all[position]));
                Ok((undo::rows(reader, &reversals).await?, Scope::Everything))
            }
        }
    };
    let (records, authorities) = futures::join!(records, authorities(reader, &sets, &mut facts));
    let (mut rows, scope) = records?;
    let authorities = authorities.map(|found| rows.extend(found));
    let is_shared = sets.iter().any(|set| set.shared().is_some())
        || matches!(
            request,
            Request::Delete(DeleteRequest { subject: DeleteSubject::Shared(_), .. })
        );
    let incoming =
        sets.iter().flat_map(|set| set.listed_holdings()).map(|holdings| &holdings.own.signs);
    let needed: Vec<Uuid> =
        incoming.chain(rows.rows().map(|row| &row.signs)).filter_map(|own| own.location).collect();
    if is_shared && !needed.is_empty() {
        facts.locations = reader.storage.locations(&needed).await?;
    }
    Ok(Found { rows, facts, scope, authorities })
}

/// `known` are the rows of the earlier look-up. Our own writes may have put them out of its reach.
pub(super) async fn look_up_again(
    reader: Reader<'_>,
    request: Request<'_>,
    positions: &[usize],
    known: Vec<RowId>,
    facts: &mut Facts,
) -> Result<State, Outage> {
    let Found { mut rows, facts: fresh, authorities, .. } =
        look_up(reader, request, positions, Scope::Everything).await?;
    authorities?;
    let unseen: Vec<RowId> =
        known.into_iter().filter(|&(entity, id)| rows.get(entity, id).is_none()).collect();
    rows.extend(reader.by_ids(unseen).await?);
    if !fresh.locations.is_empty() {
        facts.locations = fresh.locations;
    }
    Ok(rows)
}

async fn records(
    reader: Reader<'_>,
    sets: &[&RecordSet],
    least: Scope,
) -> Result<(State, Scope), Outage> {
    let is_shared = sets.iter().any(|set| set.shared().is_some());
    let (mut rows, others) = try_join!(own_titles(reader, sets), named_instances(reader, sets))?;
    let whole: HashSet<Uuid> = rows.all(Instance).map(|row| row.id).collect();
    let may_move = sets.iter().any(|set| !set.holdings_by_hrid().is_empty());
    let scope = if may_move && rows.rows().next().is_none() { least } else { Scope::Everything };
    if scope == Scope::Everything {
        add_from_elsewhere(reader, sets, &mut rows).await?;
        // The titles that records leave. In a shared index, a set may turn out to have holdings there.
        let titles = rows.unseen_parents(Holdings, Instance);
        rows.extend(if is_shared {
            reader.sets_by_id(&titles, Parts::RECORDS).await?
        } else {
            reader.records_by_id(Instance, &titles).await?
        });
    }
    partial::add_records(reader, sets, &whole, &mut rows).await?;
    let bound =
        sets.iter().flat_map(|set| set.named_others()).filter(|(kind, _)| *kind == Holdings);
    let bound = reader.records_by(Holdings, Field::Hrid, &unseen(&rows, bound)).await?;
    let is_new = |row: &Held| rows.get(row.entity, row.id).is_none();
    rows.extend(Vec::from_iter(others.into_iter().chain(bound).filter(is_new)));
    Ok((rows, scope))
}

async fn own_titles(reader: Reader<'_>, sets: &[&RecordSet]) -> Result<State, Outage> {
    let hrids: Vec<&str> = sets.iter().filter_map(|set| set.hrid()).map(Key::as_str).collect();
    let parts = Parts {
        holdings_and_items: sets.iter().any(|set| set.holdings.is_some()),
        relations: sets.iter().any(|set| !set.relations.is_empty()),
    };
    let keys: Vec<&str> =
        sets.iter().filter_map(|set| set.shared()).map(|own| own.key.as_str()).collect();
    let identified = || {
        sets.iter().filter_map(|set| Some((*set, set.shared()?.contributor.identifier.as_ref()?)))
    };
    let identifiers: Vec<_> = identified().map(|(_, identifier)| identifier).collect();
    // The slowest first.
    let (carriers, by_hrid, by_key) = try_join!(
        reader.carriers_of(&identifiers),
        reader.sets_by(Field::Hrid, &hrids, parts),
        reader.sets_by(Field::MatchKey, &keys, Parts::RECORDS)
    )?;
    let mut rows = State::from_iter(by_hrid.into_iter().chain(by_key));
    // A record that is on the instance of its key has not shifted, so a reload costs nothing more.
    let target = |rows: &State, set: &RecordSet| {
        rows.namesake(Instance, Field::MatchKey, &set.instance).map(|row| row.id)
    };
    let is_on = |rows: &State, own, id| {
        rows.find(Instance, Handle::identifier(own)).any(|row| Some(row.id) == id)
    };
    let adrift: Vec<_> = identified()
        .filter(|(set, own)| !is_on(&rows, own, target(&rows, set)))
        .map(|(_, own)| own)
        .collect();
    add_carriers(reader, &carriers, &adrift, &mut rows).await?;

    // A replica may move holdings to a title after we have read it, and before we read the one that they
    // leave. Seen on neither, they would be made again. So the title that they go to is read last.
    let arriving = identified().filter_map(|(set, own)| {
        target(&rows, set)
            .filter(|&id| is_on(&rows, own, Some(id)) && may_arrive(&rows, set, own, id))
    });
    rows.extend(reader.sets_by_id(&Vec::from_iter(arriving), Parts::RECORDS).await?);

    // After an earlier shift, an old instance may have the id or HRID that a record still sends.
    let mut seen = HashSet::new();
    let shifts = |(set, own): &(&RecordSet, &LocalIdentifier)| {
        let is_known = !seen.insert(Handle::identifier(own))
            || rows.find(Instance, Handle::identifier(own)).next().is_some();
        is_known && target(&rows, set).is_none()
    };
    let shifting: Vec<&Incoming> =
        identified().filter(shifts).map(|(set, _)| &set.instance).collect();
    let hrids: Vec<&str> =
        shifting.iter().filter_map(|own| own.hrid.as_ref()).map(Key::as_str).collect();
    let ids: Vec<Uuid> = shifting.iter().filter_map(|own| own.signs.id).collect();
    rows.extend(reader.sets_by(Field::Hrid, &hrids, Parts::RECORDS).await?);
    rows.extend(reader.sets_by_id(&ids, Parts::RECORDS).await?);
    Ok(rows)
}

/// Whether holdings without an HRID to tell them by may be on their way to the instance of a set's key.
fn may_arrive(rows: &State, set: &RecordSet, record: &LocalIdentifier, instance: Uuid) -> bool {
    let listed = set.listed_holdings().len();
    listed > set.holdings_by_hrid().len()
        && (rows.marked_or_unmarked(instance, Some(record)).take(listed).count() < listed
            || rows.find(Instance, Handle::identifier(record)).any(|own| own.id != instance))
}

async fn subject(reader: Reader<'_>, subject: &DeleteSubject) -> Result<State, Outage> {
    let mut rows = State::default();
    match subject {
        DeleteSubject::Hrid(hrid) => {
            rows.extend(reader.sets_by(Field::Hrid, &[hrid.as_str()], Parts::ALL).await?)
        }
        DeleteSubject::Shared(contributor) => {
            let identifiers = Vec::from_iter(&contributor.identifier);
            add_carriers(reader, &reader.carriers_of(&identifiers).await?, &identifiers, &mut rows)
                .await?;
        }
        DeleteSubject::Nothing => {}
    }
    Ok(rows)
}

/// Instances that carry a record's identifier under another key than its present one.
/// `adrift` are the identifiers that may be where the word search for `carriers` is blind.
async fn add_carriers(
    reader: Reader<'_>,
    carriers: &[Held],
    adrift: &[&LocalIdentifier],
    rows: &mut State,
) -> Result<(), Outage> {
    let hidden = reader.storage.hidden_carriers_of(adrift).await?;
    let ids = carriers.iter().map(|instance| instance.id).chain(hidden);
    let unseen: Vec<Uuid> = ids.filter(|&id| rows.get(Instance, id).is_none()).collect();
    rows.extend(reader.sets_by_id(&unseen, Parts::RECORDS).await?);
    Ok(())
}

/// Holdings and items that the instance sets did not give: they are new, or they move.
async fn add_from_elsewhere(
    reader: Reader<'_>,
    sets: &[&RecordSet],
    rows: &mut State,
) -> Result<(), Outage> {
    let hrids = |kind| {
        let listed =
            sets.iter().flat_map(|set| set.holdings_by_hrid()).flat_map(|own| own.records());
        unseen(
            rows,
            listed
                .filter(|(own, _)| *own == kind)
                .filter_map(|(kind, own)| Some((kind, own.hrid.as_ref()?))),
        )
    };
    let (holdings, items) = (hrids(Holdings), hrids(Item));
    let holdings_with_items = async {
        let holdings = reader.records_by(Holdings, Field::Hrid, &holdings).await?;
        let ids: Vec<Uuid> = holdings.iter().map(|holdings| holdings.id).collect();
        Ok([holdings, reader.items_of(&ids).await?].concat())
    };
    let (holdings, items) =
        try_join!(holdings_with_items, reader.records_by(Item, Field::Hrid, &items))?;
    rows.extend(holdings.into_iter().chain(items));
    // Only its holdings tell whose an item is, and which title it leaves.
    rows.extend(reader.records_by_id(Holdings, &rows.unseen_parents(Item, Holdings)).await?);
    Ok(())
}

fn unseen<'a>(rows: &State, hrids: impl Iterator<Item = (RecordKind, &'a Key)>) -> Vec<&'a str> {
    hrids
        .filter(|(kind, hrid)| rows.by_hrid(*kind, hrid).is_none())
        .map(|(_, hrid)| hrid.as_str())
        .collect()
}

/// The instances that relations name, other than those of the sets.
async fn named_instances(reader: Reader<'_>, sets: &[&RecordSet]) -> Rows {
    let own: HashSet<&Key> = sets.iter().filter_map(|set| set.hrid()).collect();
    let named = sets
        .iter()
        .flat_map(|set| set.named_others())
        .filter(|(kind, hrid)| *kind == Instance && !own.contains(hrid));
    let hrids: Vec<&str> = named.map(|(_, hrid)| hrid.as_str()).collect();
    let ids: Vec<Uuid> = sets.iter().flat_map(|set| set.named_ids()).collect();
    let (by_hrid, by_id) = try_join!(
        reader.records_by(Instance, Field::Hrid, &hrids),
        reader.records_by_id(Instance, &ids)
    )?;
    Ok([by_hrid, by_id].concat())
}

/// Returns the local authorities, and notes which others have the natural ids that the sets give.
async fn authorities(reader: Reader<'_>, sets: &[&RecordSet], facts: &mut Facts) -> Rows {
    let ids: Vec<Uuid> = sets.iter().flat_map(|set| set.authority_keys()).collect();
    let controls = || sets.iter().flat_map(|set| &set.control);
    let references = controls().flat_map(|control| &control.references);
    let named = Vec::from_iter(references.filter_map(|reference| match reference {
        Reference::NaturalId(id) => Some(id),
        Reference::Key(_) => None,
    }));
    let readings = Vec::from_iter(named.iter().flat_map(|id| id.readings()));
    let (Some(own), Some(found)) =
        try_join!(reader.authorities_by_id(&ids), reader.authorities_named(&readings))?
    else {
        facts.authorities = AuthorityModule::Absent;
        return Ok(Vec::new());
    };
    let known = &mut facts.known_authorities;
    known.extend(found);

    // Each call reads the module's whole table, so only what is still in doubt is asked for again:
    // other spellings, and whether a new natural id is free.
    let is_unknown = |id: &&NaturalId| {
        id.handles().all(|own| known.find(Entity::Authority, own).next().is_none())
    };
    let mut texts =
        Vec::from_iter(named.into_iter().filter(is_unknown).flat_map(NaturalId::other_spellings));
    let own = State::from_iter(own);
    for stated in controls().flat_map(|control| control.authorities.iter().flatten()) {
        let has = |text: &&str| {
            let mut holders = own.find(Entity::Authority, Handle::natural_id(text));
            holders.any(|row| row.id == id_of_key(&stated.key))
        };
        if let Some(given) = local::natural_id(&stated.content).filter(|text| !has(text)) {
            texts.extend(NaturalId::exactly(given).other_spellings());
        }
    }
    let texts = Vec::from_iter(texts.iter().map(String::as_str));
    known.extend(reader.authorities_named(&texts).await?.unwrap_or_default());
    Ok(own.into_rows().collect())
}
