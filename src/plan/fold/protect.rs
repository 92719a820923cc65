//! Finds the causes for which dropped records stay.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use super::{
    dropped::{Action, Dropped},
    world::World,
};
use crate::{
    model::{
        failure::{Failure, Refusal, Transaction, Warning, WarningCode},
        governed::Governor,
        instructions::{Cause, Instructions, WhenGoverned},
        key::Field,
        metrics::Entity,
        protection::{doubt, matches_protection},
        record::{
            Properties,
            RecordKind::{self, Holdings, Instance, Item},
            StoredRecord,
        },
        request::Listing,
        row::Row,
        slips::Slips,
        state::State,
        storage::{assigned, tables},
    },
    plan::facts::{Finding, Question},
};

pub(super) struct Guard<'a> {
    pub(super) instructions: &'a Instructions,
    pub(super) slips: &'a Slips,
    pub(super) elsewhere: Option<&'a dyn Listing>,
    /// In an upsert, an identifier only follows its holdings to their new instance.
    pub(super) is_upsert: bool,
}

impl Guard<'_> {
    /// Fails if a pattern cannot be evaluated, in which case nothing of the set may be applied.
    /// `serves_others` tells whether an item is bound with another title's holdings.
    pub(super) fn protect(
        &self,
        world: &mut World,
        all: &mut [Dropped],
        serves_others: impl Fn(&State, &Row) -> bool,
    ) -> Result<(), Box<Failure>> {
        let (mut doubts, mut warnings) = (BTreeMap::new(), Vec::new());
        for dropped in all.iter_mut() {
            let (kind, stored) = (dropped.kind, as_patterns_see_it(world, &dropped.row));
            let doubt = doubt(kind, &stored, self.instructions);
            if doubt.is_some()
                || matches_protection(kind, &stored, &self.instructions[kind].protection)?
            {
                dropped.causes.insert(match kind {
                    Instance => Cause::InstancePatternMatch,
                    Holdings => Cause::HoldingsRecordPatternMatch,
                    Item => Cause::ItemPatternMatch,
                });
            }
            if let Some(doubt) = doubt.filter(|_| dropped.action != Action::Yield) {
                doubts.entry(kind).or_insert(doubt);
            }
            dropped
                .causes
                .extend(self.instructions[kind].disowns(stored.hrid()).then_some(Cause::NotOwn));
            let moves = self.elsewhere.zip(stored.hrid()).is_some_and(|(others, hrid)| {
                kind != Instance && others.may_have(kind, hrid, stored.json.text("barcode"))
            });
            if moves && dropped.causes.is_empty() && dropped.is_deleted() {
                warnings.push(may_have_moved(&dropped.row));
            }
            dropped.causes.extend(moves.then_some(Cause::MayHaveMoved));
            dropped.causes.extend(stored.circulating_status().map(|_| Cause::ItemStatus));
            if self.slips.has_keys() && !(dropped.action == Action::Withdraw && self.is_upsert) {
                dropped.causes.insert(Cause::UnknownKey);
            }
            let governor =
                Governor::of(&stored, None).filter(|_| kind == Instance && dropped.is_deleted());
            if let Some(governor) = governor.filter(|_| {
                world.settings.when_governed_under(self.instructions) == WhenGoverned::Keep
            }) {
                warnings.push(governor.warning(&stored, "was not deleted"));
                dropped.causes.insert(Cause::Governed);
            }
        }
        let doubts = doubts.into_iter().map(|(kind, doubt)| {
            let entity = Entity::from(kind).name();
            WarningCode::IncompleteProtection
                .saying(format!("{doubt}. Every {entity} that it may have meant was kept."))
        });
        doubts.chain(warnings).for_each(|warning| world.warn(warning));
        inherit(all);
        self.add_references(world, all, serves_others);
        inherit(all);
        Ok(())
    }

    /// For a record that stays anyway, only a code is at stake.
    fn add_references(
        &self,
        world: &mut World,
        all: &mut [Dropped],
        serves_others: impl Fn(&State, &Row) -> bool,
    ) {
        let mut codings =
            RecordKind::ALL.into_iter().flat_map(|kind| &self.instructions[kind].codings);
        let codes_references = codings.any(|coding| coding.cause.is_reference());
        let (facts, mut unchecked, mut failed) = (world.facts, BTreeSet::new(), HashSet::new());
        for Dropped { row, kind, causes, .. } in all.iter_mut().filter(|own| own.is_deleted()) {
            let stays_anyway = !causes.is_empty();
            if stays_anyway && !codes_references {
                continue;
            }
            world.ask_about(row, Question::Needed(*kind, row.id));
            let is_bound = *kind == Item && serves_others(world.state(), row);
            let findings = facts.findings.get(&row.key()).into_iter().flatten();
            for finding in findings.chain(is_bound.then_some(&Finding::Needed(Cause::BoundWith))) {
                match finding {
                    Finding::Needed(cause) if causes.insert(*cause) => {
                        let text = format!(
                            "{} {} was kept because of {}",
                            row.entity.name(),
                            row.name(),
                            cause.name()
                        );
                        world.warn(WarningCode::RecordInUse.saying(text));
                    }
                    Finding::Unknown(refusal) if !stays_anyway => {
                        causes.insert(Cause::CheckFailed);
                        // Once for each module, with the first record that it concerns.
                        if failed.insert(&refusal.summary) {
                            world.fail(Refusal::clone(refusal).of(
                                row.entity,
                                Transaction::Get,
                                row.text.clone(),
                            ));
                        }
                    }
                    Finding::Unchecked(route) if !stays_anyway => drop(unchecked.insert(*route)),
                    _ => {}
                }
            }
        }
        unchecked.into_iter().for_each(|route| world.warn(check_skipped(route)));
    }
}

fn may_have_moved(row: &Row) -> Warning {
    WarningCode::MayHaveMoved.saying(format!(
        "{} {} was kept, since another entry of the load may take it over. Load this entry again \
         when that one is in.",
        row.entity.name(),
        row.name()
    ))
}

pub(super) fn check_skipped(route: &str) -> Warning {
    WarningCode::CheckSkipped.saying(format!(
        "{route} was not checked before deleting, since its module is not enabled for the \
         tenant. If it should be, name it in --required-checks."
    ))
}

/// A record that an earlier set has created would have an HRID by now.
fn as_patterns_see_it(world: &World, row: &Row) -> StoredRecord {
    let mut stored = world.open(row);
    if row.is_draft() && row.signs.key(Field::Hrid).is_none() {
        stored.json.insert("hrid".to_owned(), assigned::hrid(tables::of(row.entity), 1).into());
    }
    stored
}

/// A kept record keeps its parents, and a blocked instance all that is under it.
fn inherit(all: &mut [Dropped]) {
    let edges = all.iter().enumerate().filter(|(_, own)| own.is_deleted());
    let edges: Vec<(usize, usize)> =
        edges.filter_map(|(child, own)| Some((child, own.under?))).collect();
    for &(child, parent) in edges.iter().rev() {
        let inherited = all[child].causes.clone();
        if all[parent].is_deleted() {
            all[parent].causes.extend(inherited);
        }
    }
    for (child, parent) in edges {
        if all[parent].causes.contains(&Cause::InstancePatternMatch) {
            all[child].causes.insert(Cause::InstancePatternMatch);
        }
    }
}
