//! The pass that turns planned deletes into keeps.

use std::{
    collections::{BTreeSet, HashMap, HashSet},
    sync::Arc,
};

use serde_json::Value;
use uuid::Uuid;

use super::{
    Action, Change, Plan,
    doubtful_protection::doubt,
    governed::{self, WhenGoverned},
};
use crate::model::{
    failure::{Failure, Refusal, Transaction, WarningCode},
    instructions::{Cause, Instructions, Protection, RecordInstructions},
    java_text::java_text,
    link::StoredLink,
    metrics::Entity,
    record::{PerKind, Properties, RecordKind, StoredRecord},
    slips::Slips,
};

type Causes = BTreeSet<Cause>;

/// What other modules say of a record.
#[derive(Clone)]
pub(crate) enum Finding {
    Needed(Cause),
    /// The check failed.
    Unknown(Arc<Refusal>),
    /// The module with this route says that it is not there for the tenant, which may not be so.
    Unchecked(&'static str),
}

/// What refers to the records that are due for deletion.
#[derive(Default)]
pub(crate) struct References {
    pub(crate) findings: PerKind<HashMap<Uuid, Vec<Finding>>>,
    /// The bound-with parts of each item.
    pub(crate) parts: HashMap<Uuid, Vec<StoredLink>>,
}

/// A plan with the causes that the set itself can tell, waiting for those of other modules.
pub(crate) struct Protected<'a> {
    plan: Plan,
    instructions: &'a Instructions,
    /// One for each change.
    causes: Vec<Causes>,
}

impl<'a> Protected<'a> {
    /// Fails if a pattern cannot be evaluated, in which case nothing of the plan may be applied.
    pub(crate) fn new(
        mut plan: Plan,
        instructions: &'a Instructions,
        slips: &Slips,
        when_governed: WhenGoverned,
    ) -> Result<Self, Box<Failure>> {
        let own = |change: &Change| own_causes(change, instructions);
        let mut causes = plan.changes.iter().map(own).collect::<Result<Vec<_>, _>>()?;
        warn_of_incomplete(&mut plan, instructions);
        for position in governed::guard_deletes(&mut plan, when_governed) {
            causes[position].insert(Cause::Governed);
        }
        if slips.has_keys() {
            // In an upsert, an identifier only follows its holdings to their new instance.
            let is_upsert = plan.changes.iter().any(|change| change.action.next().is_some());
            let goes = |change: &Change| match change.action {
                Action::Withdraw { .. } => !is_upsert,
                _ => is_dropped(change) || matches!(change.action, Action::Yield(_)),
            };
            for (_, causes) in plan.changes.iter().zip(&mut causes).filter(|(own, _)| goes(own)) {
                causes.insert(Cause::UnknownKey);
            }
        }
        inherit(&plan.changes, &mut causes);
        Ok(Self { plan, instructions, causes })
    }

    /// The records to ask other modules about. For one that stays anyway, only a code is at stake.
    pub(crate) fn to_check(&self) -> impl Iterator<Item = (RecordKind, Uuid)> {
        let mut codings =
            RecordKind::ALL.into_iter().flat_map(|kind| &self.instructions[kind].codings);
        let codes_references = codings.any(|coding| coding.cause.is_reference());
        let changes = self.plan.changes.iter().zip(&self.causes);
        changes
            .filter(move |(change, causes)| {
                is_dropped(change) && (causes.is_empty() || codes_references)
            })
            .map(|(change, _)| (change.kind, change.id))
    }

    pub(crate) fn finish(mut self, references: &References) -> Plan {
        self.add_findings(references);
        inherit(&self.plan.changes, &mut self.causes);
        for (change, causes) in self.plan.changes.iter_mut().zip(self.causes) {
            change.action = match &change.action {
                _ if causes.is_empty() => continue,
                Action::Delete(stored)
                | Action::Await(stored)
                | Action::Withdraw { stored, .. } => {
                    let codes = missing_codes(stored, &causes, &self.instructions[change.kind]);
                    Action::Keep { stored: stored.clone(), causes, codes }
                }
                // It moves all the same, but does not give up its barcode.
                Action::Yield(stored) => Action::Leave(stored.clone()),
                _ => continue,
            };
        }
        self.plan
    }

    fn add_findings(&mut self, references: &References) {
        let items = self.plan.of_kind(RecordKind::Item).filter(|(_, change)| is_dropped(change));
        let parts = items.filter_map(|(_, item)| references.parts.get(&item.id)).flatten();
        self.plan.parts = parts.cloned().collect();
        let serving: HashSet<Uuid> =
            self.plan.items_serving_others().map(|(item, _)| item).collect();

        let mut unchecked = BTreeSet::new();
        let Plan { changes, warnings, failures, .. } = &mut self.plan;
        for (change, causes) in
            changes.iter().zip(&mut self.causes).filter(|(change, _)| is_dropped(change))
        {
            let Some(stored) = change.action.stored() else { continue };
            let is_bound = change.kind == RecordKind::Item && serving.contains(&change.id);
            let findings = references.findings[change.kind].get(&change.id).into_iter().flatten();
            let findings = findings.chain(is_bound.then_some(&Finding::Needed(Cause::BoundWith)));
            let (entity, stays_anyway) = (Entity::from(change.kind), !causes.is_empty());
            for finding in findings {
                match finding {
                    Finding::Needed(cause) if causes.insert(*cause) => {
                        let message = format!(
                            "{} {} was kept because of {}",
                            entity.name(),
                            stored.name(),
                            cause.name()
                        );
                        warnings.push(WarningCode::RecordInUse.saying(message));
                    }
                    Finding::Unknown(refusal) if !stays_anyway => {
                        causes.insert(Cause::CheckFailed);
                        // Once for each module, with the first record that it concerns.
                        if failures.iter().all(|failure| failure.refusal.summary != refusal.summary)
                        {
                            failures.push(Refusal::clone(refusal).of(
                                entity,
                                Transaction::Get,
                                stored.json.clone(),
                            ));
                        }
                    }
                    Finding::Unchecked(route) if !stays_anyway => drop(unchecked.insert(*route)),
                    _ => {}
                }
            }
        }
        warnings.extend(unchecked.into_iter().map(|route| {
            WarningCode::CheckSkipped.saying(format!(
                "{route} was not checked before deleting, since its module is not enabled for \
                 the tenant. If it should be, name it in --required-checks."
            ))
        }));
    }
}

fn is_dropped(change: &Change) -> bool {
    matches!(change.action, Action::Delete(_) | Action::Await(_))
}

fn own_causes(change: &Change, instructions: &Instructions) -> Result<Causes, Box<Failure>> {
    let mut causes = Causes::new();
    let (Action::Delete(stored)
    | Action::Await(stored)
    | Action::Yield(stored)
    | Action::Withdraw { stored, .. }) = &change.action
    else {
        return Ok(causes);
    };
    if doubt(change.kind, stored, instructions).is_some()
        || matches_protection(change.kind, stored, &instructions[change.kind].protection)?
    {
        causes.insert(match change.kind {
            RecordKind::Instance => Cause::InstancePatternMatch,
            RecordKind::Holdings => Cause::HoldingsRecordPatternMatch,
            RecordKind::Item => Cause::ItemPatternMatch,
        });
    }
    if stored.circulating_status().is_some() {
        causes.insert(Cause::ItemStatus);
    }
    Ok(causes)
}

fn matches_protection(
    kind: RecordKind,
    stored: &StoredRecord,
    protection: &Protection,
) -> Result<bool, Box<Failure>> {
    let Protection::Matching { field, pattern } = protection else { return Ok(false) };
    let Some(value) = stored.json.get(field).filter(|value| !value.is_null()) else {
        return Ok(false);
    };
    pattern.matches(&java_text(value)).map_err(|error| {
        let text = format!("Cannot tell whether {field} matches {:?}: {error}", pattern.as_str());
        let refusal = Refusal::invalid("A protection pattern could not be evaluated", text);
        Box::new(refusal.of(kind.into(), Transaction::Delete, stored.json.clone()))
    })
}

/// A kept record keeps its parents, and a blocked instance all that is under it.
fn inherit(changes: &[Change], causes: &mut [Causes]) {
    let is_dropped = |position: &usize| is_dropped(&changes[*position]);
    let edges: Vec<(usize, usize)> = (0..changes.len())
        .filter(is_dropped)
        .filter_map(|child| Some((child, changes[child].under.filter(is_dropped)?)))
        .collect();
    for &(child, parent) in edges.iter().rev() {
        let inherited = causes[child].clone();
        causes[parent].extend(inherited);
    }
    for (position, change) in changes.iter().enumerate() {
        if let Action::Withdraw { after, .. } = &change.action
            && causes[position].contains(&Cause::InstancePatternMatch)
        {
            after
                .iter()
                .for_each(|&holdings| causes[holdings].extend([Cause::InstancePatternMatch]));
        }
    }
    for &(child, parent) in &edges {
        if causes[parent].contains(&Cause::InstancePatternMatch) {
            causes[child].insert(Cause::InstancePatternMatch);
        }
    }
}

fn missing_codes(
    stored: &StoredRecord,
    causes: &Causes,
    instructions: &RecordInstructions,
) -> Vec<String> {
    if causes.contains(&Cause::Governed) {
        return Vec::new();
    }
    let present = stored.json.list("statisticalCodeIds").iter().filter_map(Value::as_str);
    let mut codes: Vec<String> = Vec::new();
    for cause in causes {
        let coding_for = |cause| instructions.codings.iter().find(|coding| coding.cause == cause);
        let coding = coding_for(*cause).or_else(|| coding_for(cause.fallback()?));
        let Some(code) = coding.map(|coding| &coding.code).filter(|code| !code.is_empty()) else {
            continue;
        };
        let mut known = present.clone().chain(codes.iter().map(String::as_str));
        if !known.any(|known| known.eq_ignore_ascii_case(code)) {
            codes.push(code.clone());
        }
    }
    codes
}

fn warn_of_incomplete(plan: &mut Plan, instructions: &Instructions) {
    for kind in RecordKind::ALL {
        let mut at_stake = plan.of_kind(kind).filter_map(|(_, change)| match &change.action {
            Action::Delete(stored) | Action::Await(stored) | Action::Withdraw { stored, .. } => {
                Some(stored)
            }
            _ => None,
        });
        let Some(flaw) = at_stake.find_map(|stored| doubt(kind, stored, instructions)) else {
            continue;
        };
        drop(at_stake);
        plan.warnings.push(WarningCode::IncompleteProtection.saying(format!(
            "{flaw}. Every {} that it may have meant was kept.",
            Entity::from(kind).name()
        )));
    }
}
