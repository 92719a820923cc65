//! Finds the answers to a plan's questions, all kinds side by side.

use std::{
    collections::{BTreeMap, BTreeSet, HashMap},
    sync::Arc,
};

use futures::{future::join_all, try_join};
use uuid::Uuid;

use super::{
    authorities::unreachable_module,
    reader::{Reader, Rows},
    side_by_side::until_outage,
};
use crate::{
    folio::{CHECKS, Check, Dependency, Gap, Outage, Parts},
    model::{
        failure::Refusal,
        handle::Handle,
        key::Field,
        record::{
            PerKind,
            RecordKind::{self, Holdings, Item},
        },
        row::{Held, RowId},
    },
    plan::{AuthorityModule, Facts, Finding, Question},
};

/// What to look for in other modules before a delete.
#[derive(Clone, Debug)]
pub(crate) struct Checks {
    pub(crate) wanted: Vec<Dependency>,
    /// Those whose module the tenant is known to have.
    pub(crate) required: Vec<Dependency>,
}

pub(super) struct Answers<'a> {
    reader: Reader<'a>,
    checks: &'a Checks,
    /// The routes that have failed within the request. It does not wait for them again.
    failed: HashMap<&'static str, Outage>,
}

#[derive(Default)]
struct Sorted {
    needed: PerKind<Vec<Uuid>>,
    parts: Vec<Uuid>,
    instances: Vec<Uuid>,
    link_rows: Vec<Uuid>,
    authorities: Vec<Uuid>,
    tables: Vec<&'static str>,
    ids: Vec<RowId>,
    values: BTreeMap<(RecordKind, Field), Vec<String>>,
}

impl<'a> Answers<'a> {
    pub(super) fn new(reader: Reader<'a>, checks: &'a Checks) -> Self {
        Self { reader, checks, failed: HashMap::new() }
    }

    /// Returns the rows among the answers.
    pub(super) async fn find(&mut self, questions: BTreeSet<Question>, facts: &mut Facts) -> Rows {
        let (mut asked, reader) = (Sorted::default(), self.reader);
        for question in questions {
            match question {
                Question::Needed(kind, id) => asked.needed[kind].push(id),
                Question::Parts(id) => asked.parts.push(id),
                Question::Instance(id) => asked.instances.push(id),
                Question::LinkRows(id) => asked.link_rows.push(id),
                Question::Authority(id) => asked.authorities.push(id),
                Question::Table(name) => asked.tables.push(name),
                Question::IdTaken(kind, id) => asked.ids.push((kind.into(), id)),
                Question::ValueTaken(kind, field, text) => {
                    asked.values.entry((kind, field)).or_default().push(text)
                }
            }
        }
        let link_rows = until_outage(
            reader.storage.read_lanes(),
            asked.link_rows.iter().map(|&id| reader.link_rows(id)).collect(),
        );
        let (
            mut findings,
            of_dropped,
            of_holdings,
            of_items,
            instances,
            (link_rows, unread),
            authorities,
            tables,
            taken,
        ) = futures::join!(
            self.references(&asked.needed),
            reader.parts_of(Item, &asked.needed.item),
            bound_into(reader, &asked.needed.holdings),
            reader.parts_of(Item, &asked.parts),
            reader.sets_by_id(&asked.instances, Parts::RELATIONS),
            link_rows,
            authorities(reader, &asked.authorities, &facts.authorities),
            join_all(Vec::from_iter(asked.tables.iter().map(|name| reader.ids_in(name)))),
            taken(reader, &asked),
        );
        let mut rows = Vec::new();
        // A check that fails protects every record that it was about.
        for (kind, parts) in [(Item, of_dropped), (Holdings, of_holdings)] {
            match parts {
                Ok(parts) => rows.extend(parts),
                Err(outage) => findings.push((kind, asked.needed[kind].clone(), unknown(&outage))),
            }
        }
        for (kind, ids, finding) in findings {
            ids.into_iter().for_each(|id| {
                facts.findings.entry((kind.into(), id)).or_default().push(finding.clone())
            });
        }
        for (&id, found) in asked.link_rows.iter().zip(link_rows) {
            match (found, &unread) {
                (None, Err(outage)) => facts.note_unread_link_rows(id, outage.to_refusal()),
                (found, _) => rows.extend(found.unwrap_or_default()),
            }
        }
        match authorities {
            Ok(found) => facts.known_authorities.extend(found),
            Err(refusal) => {
                facts
                    .unread_authorities
                    .extend(asked.authorities.iter().map(|&id| (id, refusal.clone())));
            }
        }
        facts.tables.extend(asked.tables.iter().copied().zip(tables));
        facts.taken.extend(taken?);
        Ok([rows, of_items?, instances?].concat())
    }

    async fn references(
        &mut self,
        candidates: &PerKind<Vec<Uuid>>,
    ) -> Vec<(RecordKind, Vec<Uuid>, Finding)> {
        let Checks { wanted, required } = self.checks;
        let is_due = |check: &&Check| {
            wanted.iter().chain(required).any(|own| *own == check.dependency())
                && !candidates[check.kind].is_empty()
        };
        let (given_up, checks): (Vec<&Check>, Vec<&Check>) =
            CHECKS.iter().filter(is_due).partition(|check| self.failed.contains_key(check.route()));
        let all = |check: &Check, finding| (check.kind, candidates[check.kind].clone(), finding);
        let mut findings = Vec::from_iter(
            given_up.into_iter().map(|check| all(check, unknown(&self.failed[check.route()]))),
        );
        for (check, answer) in
            checks.iter().zip(self.reader.storage.referenced(&checks, required, candidates).await)
        {
            match answer {
                Ok(ids) => {
                    findings.push((check.kind, ids, Finding::Needed(check.dependency().cause())))
                }
                Err(Gap::NotInstalled) => {}
                Err(Gap::NotEnabled) => {
                    findings.push(all(check, Finding::Unchecked(check.route())))
                }
                Err(Gap::Down(outage)) => {
                    findings.push(all(check, unknown(&outage)));
                    self.failed.insert(check.route(), outage);
                }
            }
        }
        findings
    }
}

fn unknown(outage: &Outage) -> Finding {
    tracing::warn!(call = outage.call, status = outage.reply_status(), "a dependency check failed");
    let summary = format!("Kept, as a check before deleting failed: {}", outage.call);
    Finding::Unknown(outage.to_refusal().summarised(&summary).into())
}

async fn authorities(
    reader: Reader<'_>,
    ids: &[Uuid],
    module: &AuthorityModule,
) -> Result<Vec<Held>, Arc<Refusal>> {
    match module {
        AuthorityModule::Present => match reader.authorities_by_id(ids).await {
            Ok(found) => Ok(found.unwrap_or_default()),
            Err(outage) => Err(unreachable_module(&outage).into()),
        },
        AuthorityModule::Absent => Ok(Vec::new()),
        AuthorityModule::Down(refusal) => Err(refusal.clone().into()),
    }
}

/// The items that are bound with these holdings, with all their parts.
async fn bound_into(reader: Reader<'_>, holdings: &[Uuid]) -> Rows {
    let parts = reader.parts_of(Holdings, holdings).await?;
    let items: Vec<Uuid> = parts.iter().filter_map(|part| part.upper()).collect();
    let (items, parts) =
        try_join!(reader.records_by_id(Item, &items), reader.parts_of(Item, &items))?;
    Ok([items, parts].concat())
}

/// Those of the ids and values that records have.
async fn taken(reader: Reader<'_>, asked: &Sorted) -> Result<Vec<Handle>, Outage> {
    let holders = reader.by_ids(asked.ids.clone()).await?;
    let mut taken: Vec<Handle> = holders.iter().map(|row| Handle::id(row.entity, row.id)).collect();
    for (&(kind, field), texts) in &asked.values {
        let texts: Vec<&str> =
            texts.iter().map(String::as_str).filter(|text| !text.contains('\0')).collect();
        taken.extend(
            reader
                .records_by(kind, field, &texts)
                .await?
                .iter()
                .filter_map(|row| row.signs.key(field)),
        );
    }
    Ok(taken)
}
