//! Reads what storage holds of the records that sets name.

use std::collections::HashSet;

use futures::try_join;
use uuid::Uuid;

use crate::{
    folio::{Field, InstanceSet, Inventory, Outage, Parts},
    model::{
        key::Key,
        link::StoredLink,
        record::{Properties, RecordKind, StoredRecord, parse_uuid},
        relation::Target,
        request::{DeleteSubject, RecordSet, SharedIdentity},
        scheme::LocalIdentifier,
    },
    plan::Stored,
};

#[derive(Default)]
pub(super) struct Snapshot {
    pub(super) stored: Stored,
    pub(super) links: Vec<StoredLink>,
    /// Instances that relations name, other than those of the sets.
    pub(super) targets: Vec<StoredRecord>,
}

impl Snapshot {
    fn add(&mut self, sets: Vec<InstanceSet>) {
        for set in sets {
            self.stored.insert(RecordKind::Instance, set.instance);
            self.stored.extend(RecordKind::Holdings, set.holdings);
            self.stored.extend(RecordKind::Item, set.items);
            self.links.extend(set.links);
        }
    }
}

/// The sets are all of one scheme. `passing` are records that they take without naming the HRID.
pub(super) async fn look_up(
    inventory: &Inventory,
    sets: &[&RecordSet],
    passing: &[(RecordKind, &Key)],
) -> Result<Snapshot, Outage> {
    if sets.iter().any(|set| set.shared().is_some()) {
        return look_up_shared(inventory, sets, passing).await;
    }
    let parts = Parts {
        holdings_and_items: sets.iter().any(|set| set.holdings.is_some()),
        relations: sets.iter().any(|set| !set.relations.is_empty()),
    };
    let hrids: Vec<&str> = sets.iter().filter_map(|set| set.hrid()).map(Key::as_str).collect();
    let (instance_sets, targets) =
        try_join!(inventory.sets_by(Field::Hrid, &hrids, parts), targets(inventory, sets))?;
    let mut snapshot = Snapshot { targets, ..Snapshot::default() };
    snapshot.add(instance_sets);
    add_from_elsewhere(inventory, sets, passing, &mut snapshot.stored).await?;
    Ok(snapshot)
}

pub(super) async fn look_up_subject(
    inventory: &Inventory,
    subject: &DeleteSubject,
) -> Result<Snapshot, Outage> {
    let mut snapshot = Snapshot::default();
    match subject {
        DeleteSubject::Hrid(hrid) => {
            snapshot.add(inventory.sets_by(Field::Hrid, &[hrid.as_str()], Parts::ALL).await?)
        }
        DeleteSubject::Shared(contributor) => {
            let identifiers = Vec::from_iter(&contributor.identifier);
            let carriers = inventory.carriers_of(&identifiers).await?;
            add_carriers(inventory, &carriers, &identifiers, &mut snapshot).await?;
            add_locations(inventory, &[], &mut snapshot.stored).await?;
        }
        DeleteSubject::Nothing => {}
    }
    Ok(snapshot)
}

async fn look_up_shared(
    inventory: &Inventory,
    sets: &[&RecordSet],
    passing: &[(RecordKind, &Key)],
) -> Result<Snapshot, Outage> {
    let identities = || sets.iter().filter_map(|set| set.shared());
    let keys: Vec<&str> = identities().map(|identity| identity.key.as_str()).collect();
    let identifiers: Vec<_> =
        identities().filter_map(|identity| identity.contributor.identifier.as_ref()).collect();
    let (instance_sets, carriers) = try_join!(
        inventory.sets_by(Field::MatchKey, &keys, Parts::RECORDS),
        inventory.carriers_of(&identifiers)
    )?;
    let mut snapshot = Snapshot::default();
    snapshot.add(instance_sets);
    // A record that is on the instance of its key has not shifted, so a reload costs nothing more.
    let adrift = identities().filter_map(|identity| {
        let target = snapshot.stored.by_match_key(&identity.key);
        let identifier = identity.contributor.identifier.as_ref();
        identifier.filter(|own| target.is_none_or(|target| !own.is_on(&target.json)))
    });
    let adrift: Vec<_> = adrift.collect();
    add_carriers(inventory, &carriers, &adrift, &mut snapshot).await?;
    add_namesakes(inventory, sets, &mut snapshot).await?;

    let stored = &mut snapshot.stored;
    add_from_elsewhere(inventory, sets, passing, stored).await?;
    add_locations(inventory, sets, stored).await?;
    Ok(snapshot)
}

/// Instances that carry a record's identifier under another key than its present one.
/// `adrift` are the identifiers that may be where the word search for `carriers` is blind.
async fn add_carriers(
    inventory: &Inventory,
    carriers: &[StoredRecord],
    adrift: &[&LocalIdentifier],
    snapshot: &mut Snapshot,
) -> Result<(), Outage> {
    let hidden = inventory.storage.hidden_carriers_of(adrift).await?;
    let ids = carriers.iter().map(|instance| instance.id).chain(hidden);
    let unseen: Vec<Uuid> =
        ids.filter(|&id| snapshot.stored.by_id(RecordKind::Instance, id).is_none()).collect();
    snapshot.add(inventory.sets_by_id(&unseen, Parts::RECORDS).await?);
    Ok(())
}

/// Instances that have the id or HRID which a record with a shifted key sends, from an earlier shift.
async fn add_namesakes(
    inventory: &Inventory,
    sets: &[&RecordSet],
    snapshot: &mut Snapshot,
) -> Result<(), Outage> {
    let stored = &snapshot.stored;
    let shifts = |identity: &SharedIdentity| {
        let mut carriers =
            identity.contributor.identifier.iter().flat_map(|own| stored.carriers_of(own));
        stored.by_match_key(&identity.key).is_none() && carriers.next().is_some()
    };
    let (mut hrids, mut ids) = (Vec::new(), Vec::new());
    for set in sets.iter().filter(|set| set.shared().is_some_and(shifts)) {
        hrids.extend(set.instance.text("hrid").filter(|hrid| Key::new(hrid).is_ok()));
        ids.extend(set.instance.uuid("id"));
    }
    snapshot.add(inventory.sets_by(Field::Hrid, &hrids, Parts::RECORDS).await?);
    snapshot.add(inventory.sets_by_id(&ids, Parts::RECORDS).await?);
    Ok(())
}

async fn add_locations(
    inventory: &Inventory,
    sets: &[&RecordSet],
    stored: &mut Stored,
) -> Result<(), Outage> {
    let incoming =
        sets.iter().flat_map(|set| set.listed_holdings()).map(|holdings| &holdings.own.record);
    let holdings = incoming.chain(stored.all(RecordKind::Holdings).map(|holdings| &holdings.json));
    let needed: Vec<Uuid> =
        holdings.filter_map(|holdings| holdings.uuid("permanentLocationId")).collect();
    if !needed.is_empty() {
        stored.locations = inventory.storage.locations(&needed).await?;
    }
    Ok(())
}

/// Holdings and items that the instance sets did not give: they are new, or they move.
async fn add_from_elsewhere(
    inventory: &Inventory,
    sets: &[&RecordSet],
    passing: &[(RecordKind, &Key)],
    stored: &mut Stored,
) -> Result<(), Outage> {
    let unseen = |kind| -> Vec<&str> {
        let listed =
            sets.iter().flat_map(|set| set.holdings_by_hrid()).flat_map(|own| own.records());
        let named = listed.filter_map(|(kind, listed)| Some((kind, listed.hrid.as_ref()?)));
        let hrids = named.chain(passing.iter().copied()).filter(|(own, _)| *own == kind);
        let unseen = hrids.filter(|(_, hrid)| stored.by_hrid(kind, hrid).is_none());
        unseen.map(|(_, hrid)| hrid.as_str()).collect()
    };
    let (holdings, items) = (unseen(RecordKind::Holdings), unseen(RecordKind::Item));
    let holdings_with_items = async {
        let holdings = inventory.records_by(RecordKind::Holdings, Field::Hrid, &holdings).await?;
        let ids: Vec<Uuid> = holdings.iter().map(|holdings| holdings.id).collect();
        Ok((holdings, inventory.items_of(&ids).await?))
    };
    let ((holdings, their_items), items) = try_join!(
        holdings_with_items,
        inventory.records_by(RecordKind::Item, Field::Hrid, &items)
    )?;
    stored.extend(RecordKind::Holdings, holdings);
    stored.extend(RecordKind::Item, items);
    stored.extend(RecordKind::Item, their_items);
    // Only its holdings tell whose an item is, and which title it leaves.
    let parents = stored.all(RecordKind::Item).filter_map(|item| item.parent(RecordKind::Item));
    let unseen: Vec<Uuid> =
        parents.filter(|&id| stored.by_id(RecordKind::Holdings, id).is_none()).collect();
    stored.extend(
        RecordKind::Holdings,
        inventory.records_by_id(RecordKind::Holdings, &unseen).await?,
    );
    Ok(())
}

async fn targets(inventory: &Inventory, sets: &[&RecordSet]) -> Result<Vec<StoredRecord>, Outage> {
    let own: HashSet<&Key> = sets.iter().filter_map(|set| set.hrid()).collect();
    let (mut hrids, mut ids) = (Vec::new(), Vec::new());
    for entry in sets.iter().flat_map(|set| &set.relations).flat_map(|list| &list.entries) {
        match &entry.target {
            Target::Hrid(hrid) if !own.contains(hrid) => hrids.push(hrid.as_str()),
            Target::Uuid(text) => ids.extend(parse_uuid(text)),
            Target::Hrid(_) | Target::Unconnected(_) => {}
        }
    }
    let (mut by_hrid, by_id) = try_join!(
        inventory.records_by(RecordKind::Instance, Field::Hrid, &hrids),
        inventory.records_by_id(RecordKind::Instance, &ids),
    )?;
    by_hrid.extend(by_id);
    Ok(by_hrid)
}
