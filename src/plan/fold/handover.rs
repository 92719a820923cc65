//! Barcodes that pass between the items of one set.

use std::collections::{HashMap, HashSet};

use uuid::Uuid;

use super::{
    put::Put,
    world::{Judgement, World},
};
use crate::{
    model::{
        key::Field,
        metrics::Entity,
        record::{Record, RecordKind::Item},
    },
    plan::write::Purpose,
};

/// An item gets a barcode that is free, or that another item of its set lets go of.
pub(super) fn pass_barcodes(world: &mut World, items: &mut [Put], givers: &HashSet<Uuid>) {
    let positions: HashMap<Uuid, usize> =
        items.iter().enumerate().map(|(at, put)| (put.id, at)).collect();
    let holder_of =
        |world: &World, barcode| world.state().find(Item, barcode).next().map(|holder| holder.id);
    // For each item that lets go by its own write, those that wait for it.
    let mut takers: HashMap<usize, Vec<usize>> = HashMap::new();
    let (mut claimed, mut ids) = (HashSet::new(), HashSet::new());
    for at in 0..items.len() {
        if !ids.insert(items[at].id) && items[at].stored.is_none() {
            items[at].refuse_id(world);
        }
        let Some(barcode) = items[at].takes(Field::Barcode) else { continue };
        let lets_go = |giver: &Put| {
            giver.next.as_ref().is_some_and(|next| next.signs.key(Field::Barcode) != Some(barcode))
        };
        match holder_of(world, barcode).map(|holder| (holder, positions.get(&holder))) {
            _ if claimed.contains(&barcode) => items[at].refuse_as_taken(world, Field::Barcode),
            Some((_, Some(&giver))) if lets_go(&items[giver]) => {
                takers.entry(giver).or_default().push(at)
            }
            Some((holder, None)) if givers.contains(&holder) => {}
            _ => items[at].check_unique(world, Field::Barcode),
        }
        if matches!(items[at].judgement, Judgement::Accepted) {
            claimed.insert(barcode);
        }
    }
    for put in items.iter_mut().filter(|put| matches!(put.judgement, Judgement::Accepted)) {
        let giver = put.takes(Field::Barcode).and_then(|barcode| holder_of(world, barcode));
        let free = |item: &mut Record| drop(item.remove(Field::Barcode.name()));
        if giver.is_some_and(|id| {
            givers.contains(&id) && !world.amend((Entity::Item, id), Purpose::FreeBarcode, free)
        }) {
            put.refuse_as_taken(world, Field::Barcode);
        }
    }
    let mut failed: Vec<usize> = takers
        .keys()
        .copied()
        .filter(|&at| !matches!(items[at].judgement, Judgement::Accepted))
        .collect();
    while let Some(giver) = failed.pop() {
        for taker in takers.remove(&giver).unwrap_or_default() {
            if items[giver].is_refused() || matches!(items[taker].judgement, Judgement::Accepted) {
                items[taker].refuse_as_taken(world, Field::Barcode);
                failed.push(taker);
            }
        }
    }
}
