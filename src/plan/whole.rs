//! The plan of a whole request. It says what to read and write next, and is told what came of it.

use std::{collections::BTreeSet, mem};

use uuid::Uuid;

use super::{
    account::Note,
    facts::{AuthorityModule, Facts, Question},
    footprint,
    group::{Group, Standing},
    groups::Groups,
    report,
    settings::Settings,
    write::{Fate, Write},
};
use crate::model::{
    change::Change,
    failure::Refusal,
    report::Report,
    request::RecordSet,
    row::{Held, RowId},
    scheme::Scheme,
    work::Request,
};

pub(crate) struct Plan<'a> {
    pub(crate) facts: Facts,
    request: Request<'a>,
    settings: Settings,
    groups: Groups,
    scope: Scope,
}

/// How much was looked up.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Scope {
    Everything,
    /// The holdings and items of a new title were taken for new too. Storage refuses them if they are not.
    TitleOnly,
}

/// What a plan wants done.
pub(crate) enum Next {
    /// The answers go into its facts, and their rows to `absorb`.
    Ask(BTreeSet<Question>),
    /// The rows go to `refresh`. `known` are those that it had for these sets, and
    /// `conflicts` how often they have met another writer.
    LookUpAgain {
        sets: Vec<usize>,
        known: Vec<RowId>,
        conflicts: u32,
    },
    /// One stage, in a list for each group. The writes of a list are in their order.
    Write(Vec<Vec<Write>>),
    /// The end of a dry run, with each write that would be made.
    Pretend(Vec<Change>),
    Finish,
}

impl<'a> Plan<'a> {
    /// `seed` must be random.
    pub(crate) fn new(
        request: Request<'a>,
        settings: Settings,
        facts: Facts,
        scope: Scope,
        seed: Uuid,
    ) -> Self {
        Self {
            facts: Facts { seed, ..facts },
            request,
            settings,
            groups: Groups::of(request),
            scope,
        }
    }

    pub(crate) fn absorb(&mut self, rows: impl IntoIterator<Item = Held>) {
        rows.into_iter().for_each(|row| _ = self.groups.absorb(row));
    }

    /// Plans the groups that have no plan, or one that no longer holds.
    pub(crate) fn revise_all(&mut self) {
        for group in self.groups.iter_mut() {
            group.revise(self.request, &mut self.facts, &self.settings);
            // What a failure counts as depends on whether its records exist.
            let has_failure =
                || group.account.entries.iter().any(|entry| matches!(entry.note, Note::Failure(_)));
            if self.scope == Scope::TitleOnly && has_failure() {
                group.standing = Standing::Outdated;
            }
        }
    }

    pub(crate) fn next(&mut self) -> Next {
        self.revise_all();
        let outdated = || self.groups.iter().filter(|group| group.standing == Standing::Outdated);
        if let Some(conflicts) = outdated().map(|group| group.conflicts).max() {
            return Next::LookUpAgain {
                sets: outdated().flat_map(|group| &group.sets).copied().collect(),
                known: outdated()
                    .flat_map(|group| group.progress.before.rows())
                    .map(|row| row.key())
                    .collect(),
                conflicts: conflicts + u32::from(self.scope == Scope::Everything),
            };
        }
        let questions: BTreeSet<Question> = self.groups.iter_mut().flat_map(Group::ask).collect();
        if !questions.is_empty() {
            return Next::Ask(questions);
        }
        if self.settings.is_dry_run {
            return Next::Pretend(self.groups.iter_mut().flat_map(Group::pretend).collect());
        }
        let next = |group: &Group| group.writes.front().map(|write| write.stage);
        let Some(stage) = self.groups.iter().filter_map(next).min() else { return Next::Finish };
        let due = self.groups.iter_mut().filter(|group| next(group) == Some(stage));
        Next::Write(due.map(|group| group.take_stage(&self.facts)).collect())
    }

    /// Takes the new look-up for the outdated sets.
    pub(crate) fn refresh(&mut self, rows: impl IntoIterator<Item = Held>) {
        for group in self.groups.iter_mut().filter(|group| group.standing == Standing::Outdated) {
            for row in group.forget_look_up() {
                self.facts.findings.remove(&row);
            }
            group.conflicts += u32::from(self.scope == Scope::Everything);
        }
        let news = rows.into_iter().filter(|row| self.groups.absorb(row.clone())).count();
        if mem::replace(&mut self.scope, Scope::Everything) == Scope::TitleOnly && news > 0 {
            // They were on records that were sent as new.
            self.facts.verdicts.clear();
        }
    }

    pub(crate) fn record(&mut self, write: Write, fate: Fate) {
        let scheme = self.request.set(write.author.set).map_or(Scheme::Hrid, RecordSet::scheme);
        self.groups.of_set(write.author.set).record(write, fate, &mut self.facts, scheme);
    }

    /// The sets that need authorities are then not written, and the others are.
    pub(crate) fn do_without_authorities(&mut self, refusal: Refusal) {
        self.facts.authorities = AuthorityModule::Down(refusal);
        self.groups
            .iter_mut()
            .for_each(|group| group.standing = group.standing.max(Standing::Stale));
    }

    /// A row as the plan believes storage to have it now.
    pub(crate) fn current(&mut self, set: usize, row: RowId) -> Option<&Held> {
        self.groups.of_set(set).progress.current(row)
    }

    pub(crate) fn change(&mut self, write: &Write) -> Change {
        self.groups.of_set(write.author.set).progress.change(write)
    }

    /// Ends the plan after an outage, and returns the writes that are still worth a try.
    pub(crate) fn give_up(&mut self) -> Vec<Write> {
        for group in self.groups.iter_mut().filter(|group| group.standing != Standing::Planned) {
            group.plan(self.request, &mut self.facts, &self.settings);
        }
        self.groups.iter().flat_map(Group::mending).collect()
    }

    /// Whether there is nothing to do and nothing to say.
    pub(crate) fn is_empty(&self) -> bool {
        self.groups.iter().all(|group| group.account.entries.is_empty())
    }

    pub(crate) fn into_report(mut self) -> Report {
        let groups = self.groups.iter().filter(|_| self.settings.tells_footprints);
        let mut footprints =
            Vec::from_iter(groups.flat_map(|own| {
                footprint::of_group(self.request, own, &self.facts, &self.settings)
            }));
        footprints.sort_by_key(|own| own.set);
        let groups = self.groups.iter_mut().map(mem::take);
        Report { footprints, ..report::of(self.request, groups, &self.settings) }
    }
}
