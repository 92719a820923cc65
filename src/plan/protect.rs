//! The pass that turns planned deletes into keeps.

use std::collections::{BTreeSet, HashMap};

use serde_json::Value;
use uuid::Uuid;

use super::{Action, Change, Plan};
use crate::model::{
    failure::{Failure, Refusal, Transaction, WarningCode},
    instructions::{Cause, Instructions, Protection, RecordInstructions},
    metrics::Entity,
    record::{PerKind, Properties, RecordKind, StoredRecord, scalar_text},
};

const CIRCULATING: [&str; 8] = [
    "Aged to lost",
    "Awaiting delivery",
    "Awaiting pickup",
    "Checked out",
    "Claimed returned",
    "Declared lost",
    "In transit",
    "Paged",
];

type Causes = BTreeSet<Cause>;

/// Why other modules need a record to stay.
pub(crate) type References = PerKind<HashMap<Uuid, Causes>>;

/// Fails if a pattern cannot be evaluated, in which case nothing of the plan may be applied.
pub(crate) fn protect(
    plan: &mut Plan,
    instructions: &Instructions,
    references: &References,
) -> Result<(), Box<Failure>> {
    let own = |change: &Change| own_causes(change, &instructions[change.kind], references);
    let mut causes = plan.changes.iter().map(own).collect::<Result<Vec<_>, _>>()?;
    if causes.iter().all(Causes::is_empty) {
        return Ok(());
    }
    warn_of_incomplete(plan, instructions);
    inherit(&plan.changes, &mut causes);
    for (change, causes) in plan.changes.iter_mut().zip(causes) {
        change.action = match &change.action {
            _ if causes.is_empty() => continue,
            Action::Delete(stored) | Action::Await(stored) => {
                let codes = missing_codes(stored, &causes, &instructions[change.kind]);
                Action::Keep { stored: stored.clone(), causes, codes }
            }
            // It moves all the same, but does not give up its barcode.
            Action::Yield(stored) => Action::Leave(stored.clone()),
            _ => continue,
        };
    }
    Ok(())
}

fn own_causes(
    change: &Change,
    instructions: &RecordInstructions,
    references: &References,
) -> Result<Causes, Box<Failure>> {
    let (Action::Delete(stored) | Action::Await(stored) | Action::Yield(stored)) = &change.action
    else {
        return Ok(Causes::new());
    };
    let mut causes = references[change.kind].get(&change.id).cloned().unwrap_or_default();
    if matches_protection(change.kind, stored, &instructions.protection)? {
        causes.insert(match change.kind {
            RecordKind::Instance => Cause::InstancePatternMatch,
            RecordKind::Holdings => Cause::HoldingsRecordPatternMatch,
            RecordKind::Item => Cause::ItemPatternMatch,
        });
    }
    if stored.status_name().is_some_and(|status| CIRCULATING.contains(&status)) {
        causes.insert(Cause::ItemStatus);
    }
    Ok(causes)
}

fn matches_protection(
    kind: RecordKind,
    stored: &StoredRecord,
    protection: &Protection,
) -> Result<bool, Box<Failure>> {
    let (field, pattern) = match protection {
        Protection::None => return Ok(false),
        Protection::Incomplete => return Ok(true),
        Protection::Matching { field, pattern } => (field, pattern),
    };
    let Some(value) = stored.json.get(field).filter(|value| !value.is_null()) else {
        return Ok(false);
    };
    pattern.matches(&java_text(value)).map_err(|error| {
        let text = format!("Cannot tell whether {field} matches {:?}: {error}", pattern.as_str());
        let refusal = Refusal::invalid("A protection pattern could not be evaluated", text);
        Box::new(refusal.of(kind.into(), Transaction::Delete, stored.json.clone()))
    })
}

/// A value as the Java module shows it to a pattern: `[a, b]` and `{name=Available}`.
fn java_text(value: &Value) -> String {
    match value {
        Value::Array(elements) => {
            format!("[{}]", elements.iter().map(java_text).collect::<Vec<_>>().join(", "))
        }
        Value::Object(object) => {
            // PostgreSQL hands out the keys of an object shortest first.
            let mut entries: Vec<_> = object.iter().collect();
            entries.sort_by_key(|(name, _)| name.len());
            let entries =
                entries.iter().map(|(name, value)| format!("{name}={}", java_text(value)));
            format!("{{{}}}", entries.collect::<Vec<_>>().join(", "))
        }
        scalar => scalar_text(scalar).unwrap_or("null").to_owned(),
    }
}

/// A kept record keeps its parents, and a blocked instance all that is under it.
fn inherit(changes: &[Change], causes: &mut [Causes]) {
    let is_dropped = |position: &usize| {
        matches!(changes[*position].action, Action::Delete(_) | Action::Await(_))
    };
    let edges: Vec<(usize, usize)> = (0..changes.len())
        .filter(is_dropped)
        .filter_map(|child| Some((child, changes[child].under.filter(is_dropped)?)))
        .collect();
    for &(child, parent) in edges.iter().rev() {
        let inherited = causes[child].clone();
        causes[parent].extend(inherited);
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
    let present = stored.json.list("statisticalCodeIds").iter().filter_map(Value::as_str);
    let mut codes: Vec<String> = Vec::new();
    for cause in causes {
        let coding = instructions.codings.iter().find(|coding| coding.cause == *cause);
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
        let is_dropped =
            |change: &Change| matches!(change.action, Action::Delete(_) | Action::Await(_));
        if matches!(instructions[kind].protection, Protection::Incomplete)
            && plan.of_kind(kind).any(|(_, change)| is_dropped(change))
        {
            plan.warnings.push(WarningCode::IncompleteProtection.saying(format!(
                "The delete protection for {} needs both ifField and matchesPattern. \
                 Every record that it may have meant was kept.",
                Entity::from(kind).name()
            )));
        }
    }
}
