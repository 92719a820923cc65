//! Reads stored record sets: one by its name, or a tenant's page by page.

use std::collections::{BTreeSet, HashSet};

use futures::try_join;
use uuid::Uuid;

use crate::{
    folio::{Outage, Parts, Storage},
    model::{
        fetched::{FetchedSet, Purpose, siblings_of},
        key::{Field, Key},
        link::SiblingKind,
        record::{
            RecordKind::{Holdings, Instance, Item},
            parse_uuid,
        },
        row::Held,
        scheme::Scheme,
        state::State,
    },
};

const SETS_PER_PAGE: usize = 200;
const MOST_DERIVED: usize = 50;
/// Siblings whose own links are read. Each step along a chain costs a call.
const MOST_VISITED: usize = 200;

/// The set of the instance with this UUID or, failing that, this HRID.
pub(crate) async fn fetch(
    storage: &Storage,
    id: &str,
    scheme: Scheme,
) -> Result<Option<FetchedSet>, Outage> {
    let mut rows = storage.sets_by_id(&Vec::from_iter(parse_uuid(id)), Parts::ALL).await?;
    if let (true, Ok(hrid)) = (rows.is_empty(), Key::new(id)) {
        rows = storage.sets_by(Field::Hrid, &[hrid.as_str()], Parts::ALL).await?;
    }
    let own = State::from_iter(rows);
    let Some(instance) = own.all(Instance).next() else { return Ok(None) };
    if scheme != Scheme::Hrid {
        return Ok(Some(FetchedSet::shared(instance, &own, scheme)));
    }
    let derived = derived_siblings(storage, instance.id, &own).await?;
    let (mut others, hosts) = try_join!(
        others(storage, &own, derived.iter().map(|(_, id)| *id).collect()),
        hosts(storage, &own)
    )?;
    others.extend(hosts);
    let set = FetchedSet::for_hrid(instance, &own, &others, Purpose::Fetch);
    Ok(Some(set.with_derived(&derived, &others)))
}

pub(crate) struct Page {
    /// Instances with their holdings, items and relations.
    pub(crate) rows: State,
    /// Where the next page begins, if there may be one.
    pub(crate) last: Option<Uuid>,
}

/// The sets whose instances match `query` and have an id after `last`, in the order of those ids.
pub(crate) async fn export_page(
    storage: &Storage,
    query: Option<&str>,
    last: Uuid,
) -> Result<Page, Outage> {
    let instances = storage.instances_after(query, last, SETS_PER_PAGE).await?;
    let ids: Vec<Uuid> = instances.iter().map(|instance| instance.id).collect();
    Ok(Page {
        rows: State::from_iter(storage.sets_by_id(&ids, Parts::ALL).await?),
        last: ids.last().copied().filter(|_| ids.len() == SETS_PER_PAGE),
    })
}

impl Page {
    pub(crate) async fn sets(&self, storage: &Storage) -> Result<Vec<FetchedSet>, Outage> {
        let others = others(storage, &self.rows, Vec::new()).await?;
        let set = |row: &Held| FetchedSet::for_hrid(row, &self.rows, &others, Purpose::Export);
        Ok(self.rows.all(Instance).map(set).collect())
    }
}

/// The records that the links of some sets lead to, and some more instances.
async fn others(storage: &Storage, own: &State, mut instances: Vec<Uuid>) -> Result<State, Outage> {
    let ends = own.rows().filter_map(|row| row.link.as_ref()).flat_map(|link| link.ends());
    let ends = ends.filter(|(owner, ..)| own.get(Instance, *owner).is_some());
    instances.extend(ends.filter_map(|(.., other)| other));
    let bound = async {
        let items: Vec<Uuid> = own.all(Item).map(|item| item.id).collect();
        let parts = storage.bound_with_parts(Item, &items).await?;
        let holdings: Vec<Uuid> = parts.iter().filter_map(|part| part.lower()).collect();
        Ok([storage.records_by_id(Holdings, &holdings).await?, parts].concat())
    };
    let (instances, bound) = try_join!(storage.records_by_id(Instance, &instances), bound)?;
    Ok(instances.into_iter().chain(bound).collect())
}

/// The other titles' items that a set's holdings are bound into, with the parts and their parents.
async fn hosts(storage: &Storage, own: &State) -> Result<Vec<Held>, Outage> {
    let holdings: Vec<Uuid> = own.all(Holdings).map(|holdings| holdings.id).collect();
    let mut rows = storage.bound_with_parts(Holdings, &holdings).await?;
    let items = rows.iter().filter_map(|part| part.upper());
    let mut ids: Vec<Uuid> = items.filter(|id| own.get(Item, *id).is_none()).collect();
    for kind in [Item, Holdings, Instance] {
        let records = storage.records_by_id(kind, &ids).await?;
        ids = records.iter().filter_map(|record| record.parent).collect();
        rows.extend(records);
    }
    Ok(rows)
}

/// The rest of an instance's groups of siblings, nearest first: those reached through links of one type.
async fn derived_siblings(
    storage: &Storage,
    instance: Uuid,
    own: &State,
) -> Result<Vec<(SiblingKind, Uuid)>, Outage> {
    let mut frontier: BTreeSet<_> = siblings_of(instance, own).collect();
    let mut seen: HashSet<_> = frontier.iter().copied().collect();
    seen.extend(SiblingKind::ALL.map(|kind| (kind, instance)));
    let (mut derived, mut visited) = (Vec::new(), 0);
    while !frontier.is_empty() && derived.len() < MOST_DERIVED && visited < MOST_VISITED {
        let ids = Vec::from_iter(frontier.iter().map(|(_, id)| *id).take(MOST_VISITED - visited));
        visited += ids.len();
        let members = State::from_iter(storage.sets_by_id(&ids, Parts::RELATIONS).await?);
        let in_group = |(kind, id)| siblings_of(id, &members).filter(move |(own, _)| *own == kind);
        frontier =
            frontier.into_iter().flat_map(in_group).filter(|own| seen.insert(*own)).collect();
        derived.extend(frontier.iter().copied().take(MOST_DERIVED - derived.len()));
    }
    Ok(derived)
}
