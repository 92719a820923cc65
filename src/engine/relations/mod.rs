//! The last stage of an upsert: relations, when every instance that they may name is in place.

mod directory;
mod provisional;
mod remarks;
mod resolve;
mod successions;

use std::{
    collections::{BTreeMap, HashSet},
    mem,
};

use uuid::Uuid;

use self::directory::Directory;
use super::{
    Engine,
    links::{CREATE_FAILED, Creation},
    listing::listed_link,
    run::Run,
};
use crate::{
    folio::{Outage, Parts},
    model::{
        failure::Transaction,
        link::{Link, LinkKind, StoredLink},
        listing::ListedAction,
        metrics::{Operation, Outcome},
        record::StoredRecord,
        relation::{Extent, RelationList, StatedList},
        report::Report,
        request::RecordSet,
    },
    plan::relations::{Links, ListPlan, doubts, remarks::RemarkEdit},
};

#[derive(Default)]
pub(super) struct Relations<'a> {
    known: Directory,
    links: Links,
    /// By the position of their set: its instance, if storage has it, and its lists.
    stated: BTreeMap<usize, (Option<Uuid>, &'a [StatedList])>,
    /// The sets whose instances count as unchanged so far.
    unchanged: HashSet<(usize, Uuid)>,
    created: Vec<(usize, Link)>,
    /// The sets with a slip, whose lists delete nothing.
    doubtful: HashSet<usize>,
    /// The instances that must be left as they are.
    spared: HashSet<Uuid>,
}

/// One list of one set, with its entries resolved.
struct Wanted {
    set: usize,
    owner: Uuid,
    list: RelationList,
    extent: Extent,
    links: Vec<Link>,
    remarks: Vec<RemarkEdit>,
    /// An entry failed or was misspelt. The list then deletes nothing: the old may be what it meant.
    is_partial: bool,
}

/// Lists that share their calls, since none depends on what an earlier one changes.
type Group = Vec<(Wanted, ListPlan)>;

impl<'a> Relations<'a> {
    pub(super) fn learn<'b>(
        &mut self,
        links: Vec<StoredLink>,
        instances: impl IntoIterator<Item = &'b StoredRecord>,
    ) {
        links.into_iter().for_each(|link| self.links.insert(link));
        self.known.learn(instances);
    }

    pub(super) fn add(&mut self, set: &'a RecordSet, run: &Run) {
        if let Some((hrid, id)) = set.hrid().zip(run.instance()) {
            self.known.insert(hrid, id);
        }
        self.spared.extend(run.instance().filter(|_| run.is_spared(0)));
        if !set.relations.is_empty() {
            self.doubtful.extend(set.slips.has_keys().then_some(run.set));
            self.stated.insert(run.set, (run.instance(), &set.relations));
            self.unchanged.extend(run.unchanged_instance().map(|id| (run.set, id)));
        }
    }

    pub(super) async fn apply(
        &mut self,
        engine: &Engine,
        report: &mut Report,
    ) -> Result<(), Outage> {
        let mut lists = Vec::new();
        for (set, (owner, stated)) in mem::take(&mut self.stated) {
            for stated in stated {
                let entity = stated.list.kind().into();
                match owner {
                    Some(owner) => lists.push((set, owner, stated)),
                    None => stated.entries.iter().for_each(|_| {
                        report.metrics.count(entity, Operation::Create, Outcome::Skipped);
                    }),
                }
            }
        }
        let with_titles = lists.iter().filter(|(.., own)| own.list.kind() == LinkKind::Succession);
        let mut to_convert: HashSet<usize> = with_titles.map(|(set, ..)| *set).collect();
        to_convert.retain(|set| !self.doubtful.contains(set));

        let (mut group, mut changing) = (Group::new(), HashSet::new());
        for wanted in self.resolve(engine, &lists, report).await? {
            let converts = to_convert.remove(&wanted.set) && self.has_old_style(wanted.owner);
            if converts || changing.contains(&(wanted.owner, wanted.list)) {
                self.apply_group(engine, mem::take(&mut group), report).await?;
                changing.clear();
            }
            if converts {
                self.convert(engine, &wanted, report).await?;
            }
            let stored = self.links.list(wanted.owner, wanted.list);
            let mut plan = ListPlan::between(&wanted.links, stored);
            plan.deletes.retain(|_| wanted.extent == Extent::Whole);
            let changed = plan.creates.iter().chain(plan.deletes.iter().map(|row| &row.link));
            changing.extend(changed.flat_map(Link::ends).map(|(owner, list, _)| (owner, list)));
            group.push((wanted, plan));
        }
        self.apply_group(engine, group, report).await?;
        self.warn_of_doubts(engine, &lists, report).await
    }

    async fn apply_group(
        &mut self,
        engine: &Engine,
        mut group: Group,
        report: &mut Report,
    ) -> Result<(), Outage> {
        let creates: Vec<&Link> = group.iter().flat_map(|(_, plan)| &plan.creates).collect();
        let (creations, mut ended) = engine.create_links(&creates).await;
        let mut creations = creations.into_iter();
        let (mut deletes, mut remarks) = (Vec::new(), Vec::new());
        for (wanted, plan) in &mut group {
            for (link, creation) in plan.creates.iter().zip(&mut creations) {
                if !self.record(wanted.set, link, creation, report) {
                    wanted.links.retain(|other| other != link);
                    wanted.remarks.retain(|edit| edit.link != *link);
                    wanted.is_partial = true;
                }
            }
            remarks.append(&mut wanted.remarks);
            for row in mem::take(&mut plan.deletes) {
                if wanted.is_partial && ended.is_ok() {
                    report.metrics.count(row.link.kind.into(), Operation::Delete, Outcome::Skipped);
                } else {
                    remarks.extend(RemarkEdit::new(wanted.set, wanted.owner, &row.link, None));
                    deletes.push((wanted.set, row));
                }
            }
            if let Some(echo) = report.echo.as_mut().filter(|_| !wanted.links.is_empty()) {
                echo.instance_relations
                    .insert(wanted.list, wanted.links.iter().map(Link::to_row).collect());
            }
        }
        // Before the deletes: once a link is gone, a resend could not find its remark.
        if ended.is_ok() {
            remarks.retain(|edit| !self.spared.contains(&edit.ends()[0]));
            ended = engine.edit_remarks(remarks, &mut self.unchanged, report).await;
        }
        for (_, row) in deletes.iter().filter(|_| ended.is_err()) {
            report.metrics.count(row.link.kind.into(), Operation::Delete, Outcome::Pending);
        }
        ended?;
        for row in engine.delete_links(&deletes, report).await? {
            self.links.remove(row);
        }
        Ok(())
    }

    /// Returns whether storage has the link.
    fn record(
        &mut self,
        set: usize,
        link: &Link,
        creation: Option<Creation>,
        report: &mut Report,
    ) -> bool {
        let entity = link.kind.into();
        let outcome = match creation {
            None => Outcome::Pending,
            Some(Creation::Found(row)) => {
                self.links.insert(row);
                return true;
            }
            Some(Creation::Created(row)) => {
                report.list(|| [listed_link(set, ListedAction::Create, link)]);
                self.links.insert(row);
                self.created.push((set, link.clone()));
                Outcome::Completed
            }
            Some(Creation::Refused(refusal)) => {
                let refusal = refusal.summarised(CREATE_FAILED);
                report.fail(set, refusal.of(entity, Transaction::Create, link.to_row()));
                Outcome::Failed
            }
        };
        report.metrics.count(entity, Operation::Create, outcome);
        outcome == Outcome::Completed
    }

    async fn warn_of_doubts(
        &mut self,
        engine: &Engine,
        lists: &[(usize, Uuid, &StatedList)],
        report: &mut Report,
    ) -> Result<(), Outage> {
        // A volume that only its parent names may have parents that we have not seen.
        let owners: HashSet<Uuid> = lists.iter().map(|(_, owner, _)| *owner).collect();
        let volumes = self.created.iter().filter(|(_, link)| link.is_multipart());
        let unseen: Vec<Uuid> =
            volumes.filter_map(|(_, link)| link.lower).filter(|id| !owners.contains(id)).collect();
        for set in engine.inventory.sets_by_id(&unseen, Parts::RELATIONS).await? {
            self.learn(set.links, [&set.instance]);
        }
        for (set, warning) in doubts::about(&self.created, &self.links, |id| self.known.name(id)) {
            report.warn(set, warning);
        }
        Ok(())
    }
}
