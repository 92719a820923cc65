//! Barcodes that pass from one item of a set to another.
//!
//! Storage checks uniqueness row by row, so the giver must let go first.

use std::collections::{HashMap, HashSet};

use super::{Action, Plan};
use crate::model::{
    fold,
    record::{Properties, Record, RecordKind},
};

#[derive(Debug, Default, PartialEq)]
pub(crate) struct Handover {
    /// The positions of the item writes, each giver before its taker.
    pub(crate) order: Vec<usize>,
    pub(crate) releases: Vec<Release>,
}

/// An item that needs a write of its own to let go: it is dropped, or part of a swap.
#[derive(Debug, PartialEq)]
pub(crate) struct Release {
    pub(crate) giver: usize,
    pub(crate) takers: Vec<usize>,
}

/// `writes` are the positions of the items that are about to be written.
pub(crate) fn handover(plan: &Plan, writes: &[usize]) -> Handover {
    let giver_of = givers(plan, writes);
    let mut order = Vec::with_capacity(writes.len());
    let mut released: HashMap<usize, Vec<usize>> = HashMap::new();
    let mut placed = HashSet::new();
    for &start in writes {
        // Walk from taker to giver, then write that chain backwards.
        let mut chain = Vec::new();
        let mut link = Some(start);
        while let Some(taker) = link.filter(|taker| placed.insert(*taker)) {
            chain.push(taker);
            link = giver_of.get(&taker).copied();
            let is_dropped = |giver: &usize| plan.changes[*giver].action.next().is_none();
            if let Some(giver) = link.take_if(|giver| is_dropped(giver)) {
                released.entry(giver).or_default().push(taker);
            }
        }
        if let (Some(giver), Some(&taker)) =
            (link.filter(|giver| chain.contains(giver)), chain.last())
        {
            released.entry(giver).or_default().push(taker);
        }
        order.extend(chain.into_iter().rev());
    }
    let mut releases: Vec<_> =
        released.into_iter().map(|(giver, takers)| Release { giver, takers }).collect();
    releases.sort_by_key(|release| release.giver);
    Handover { order, releases }
}

/// For each write that takes a barcode, the position of the item that gives it up.
fn givers(plan: &Plan, writes: &[usize]) -> HashMap<usize, usize> {
    let wanted = |position: usize| barcode(plan.changes[position].action.next()?);
    let dropped = plan
        .of_kind(RecordKind::Item)
        .filter(|(_, change)| matches!(change.action, Action::Delete(_) | Action::Yield(_)))
        .map(|(position, _)| position);
    let given_up: HashMap<String, usize> = dropped
        .chain(writes.iter().copied())
        .filter_map(|position| {
            Some((barcode(&plan.changes[position].action.stored()?.json)?, position))
        })
        .filter(|(barcode, position)| wanted(*position).as_ref() != Some(barcode))
        .collect();
    if given_up.is_empty() {
        return HashMap::new();
    }
    writes.iter().filter_map(|&taker| Some((taker, *given_up.get(&wanted(taker)?)?))).collect()
}

fn barcode(item: &Record) -> Option<String> {
    item.scalar("barcode").map(fold::case)
}
