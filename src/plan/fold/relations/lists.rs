//! Makes each stored list of relations equal to the one that a set states.

use std::{
    collections::{HashMap, HashSet, VecDeque},
    mem,
};

use uuid::Uuid;

use super::{
    doubts,
    entries::{self, CREATE_FAILED},
    provisional::{self, Offer},
    remarks::{Remarks, warn_of_lost},
};
use crate::{
    model::{
        failure::Category,
        handle::Handle,
        instructions::WhenGoverned,
        link::{Link, LinkKind, RelationList},
        metrics::{Entity, Operation, Outcome},
        relation::{Extent, RelationEntry, RemarkWish, StatedList, Style, Target},
        request::RecordSet,
        row::{Held, Row},
        state::State,
    },
    plan::{
        account::{Awaited, Note},
        fold::{
            instance::{Standing, Top},
            links,
            world::World,
        },
    },
};

#[derive(Default)]
pub(in crate::plan::fold) struct Relations<'a> {
    stated: Vec<Stated<'a>>,
    remarks: Remarks,
    created: Vec<(usize, Link)>,
}

struct Stated<'a> {
    position: usize,
    set: &'a RecordSet,
    /// Its instance, if storage has it.
    owner: Option<Uuid>,
}

impl<'a> Relations<'a> {
    pub(in crate::plan::fold) fn add(&mut self, position: usize, set: &'a RecordSet, top: &Top) {
        self.remarks.spared.extend((top.standing == Standing::Spared).then_some(top.id));
        let is_left_whole = top.standing == Standing::Spared
            && set.instructions.instance.when_governed == WhenGoverned::Keep;
        if !set.relations.is_empty() && !is_left_whole {
            self.remarks.unchanged.extend(top.unchanged.map(|count| ((position, top.id), count)));
            self.stated.push(Stated {
                position,
                set,
                owner: (top.standing != Standing::Missing).then_some(top.id),
            });
        }
    }

    pub(in crate::plan::fold) fn apply(mut self, world: &mut World) {
        let stated = mem::take(&mut self.stated);
        // First, since an entry may name an instance for which only a later one has the data.
        let mut offers = VecDeque::new();
        for own in stated.iter().filter(|own| own.owner.is_some()) {
            world.set = own.position;
            let entries = own
                .set
                .relations
                .iter()
                .flat_map(|list| list.entries.iter().map(|entry| (list.list, entry)));
            offers.extend(
                entries
                    .enumerate()
                    .map(|(at, (list, entry))| provisional::offer(world, list, entry, at)),
            );
        }
        for &Stated { position, set, owner } in &stated {
            world.set = position;
            match owner {
                Some(owner) => self.apply_set(world, set, owner, &mut offers),
                None => {
                    let lists = set.relations.iter();
                    let kinds =
                        lists.flat_map(|list| list.entries.iter().map(|_| list.list.kind()));
                    kinds.for_each(|kind| world.count(kind, Operation::Create, Outcome::Skipped));
                }
            }
        }
        self.remarks.finish(world);
        doubts::warn(world, &self.created, &stated.iter().filter_map(|own| own.owner).collect());
    }

    fn apply_set(
        &mut self,
        world: &mut World,
        set: &RecordSet,
        owner: Uuid,
        offers: &mut VecDeque<Offer>,
    ) {
        let has_titles = set.relations.iter().any(|own| {
            own.list.kind() == LinkKind::Succession
                && (own.extent == Extent::Whole || !own.entries.is_empty())
        });
        let must_stay = if has_titles && !set.slips.has_keys() {
            self.modernise(world, owner)
        } else {
            HashSet::new()
        };
        let mut incomplete = Vec::new();
        for list in &set.relations {
            let offers = offers.drain(..list.entries.len()).collect();
            let (mut unlisted, mut is_whole) = self.add_listed(world, owner, list, offers);
            match list.extent {
                Extent::Whole => unlisted.retain(|row| !must_stay.contains(&row.id)),
                Extent::Additions => unlisted.clear(),
                Extent::OldStyle(source) => {
                    unlisted.retain(|row| links::is_old_style(row));
                    is_whole &= !incomplete.contains(&source);
                }
            }
            incomplete.extend((!is_whole || list.extent == Extent::Additions).then_some(list.list));
            for row in unlisted {
                // The old may be what a failed or misspelt entry meant.
                if is_whole && !set.slips.has_keys() {
                    unlink(world, &mut self.remarks, owner, &row);
                } else {
                    world.count(row.entity, Operation::Delete, Outcome::Skipped);
                }
            }
        }
    }

    /// Returns the stored rows that the list lacks, and whether all its entries are in.
    fn add_listed(
        &mut self,
        world: &mut World,
        owner: Uuid,
        stated: &StatedList,
        offers: Vec<Offer>,
    ) -> (Vec<Held>, bool) {
        let (mut seen, mut wanted, mut is_whole) = (HashMap::new(), Vec::new(), true);
        for (entry, offer) in stated.entries.iter().zip(offers) {
            // A repeat fails only once, but may still bring the volume.
            let name = (&entry.target, &entry.type_id, &entry.remark);
            let link = match seen.get(&name).filter(|_| matches!(offer, Offer::Unused)) {
                Some(link) => Option::clone(link),
                None => resolve(world, owner, stated.list, entry, &offer),
            };
            seen.insert(name, link.clone());
            let link = link.map(|link| match stated.extent {
                Extent::Additions => in_full(world.state(), owner, stated.list, link),
                Extent::Whole | Extent::OldStyle(_) => link,
            });
            is_whole &= link.is_some();
            wanted.extend(link.map(|link| (link, entry)));
        }
        let all = Vec::from_iter(wanted.iter().map(|(link, _)| link.clone()));
        let (missing, unlisted) =
            links::difference(&all, list_of(world.state(), owner, stated.list));
        let old_style: HashSet<&Link> = wanted
            .iter()
            .filter(|(_, entry)| entry.style == Style::Old)
            .map(|(link, _)| link)
            .collect();
        let id = |link: &Link| {
            if old_style.contains(link) { link.old_style_id() } else { link.derived_id() }
        };
        let refused: HashSet<Link> =
            missing.into_iter().filter(|link| !self.create(world, link, id(link))).collect();
        wanted.retain(|(link, _)| !refused.contains(link));
        warn_of_lost(world, owner, stated.list, &wanted);
        for (link, entry) in &wanted {
            if entry.style == Style::Listed && link.kind == LinkKind::Succession {
                adopt(world, link);
            }
            match &entry.remark {
                RemarkWish::Leave => {}
                RemarkWish::Remove => self.remarks.edit(world, owner, link, None),
                RemarkWish::Set(text) => self.remarks.edit(world, owner, link, Some(text)),
            }
        }
        if let Some(echo) = world.account.echo.as_mut().filter(|_| !wanted.is_empty()) {
            let mut listed = HashSet::new();
            let distinct = wanted.iter().filter(|(link, _)| listed.insert(link));
            echo.instance_relations
                .insert(stated.list, distinct.map(|(link, _)| link.to_row()).collect());
        }
        (unlisted, is_whole && refused.is_empty())
    }

    fn create(&mut self, world: &mut World, link: &Link, id: Uuid) -> bool {
        match links::create(world, link, id) {
            Ok(row) => world.count_write(row, Operation::Create),
            Err(refusal) => {
                let is_storages = refusal.category == Category::Storage;
                world.count_refusal(
                    link.kind.into(),
                    Operation::Create,
                    if is_storages { refusal.summarised(CREATE_FAILED) } else { refusal },
                    link.to_row(),
                );
                return false;
            }
        }
        self.created.push((world.set, link.clone()));
        true
    }

    /// Turns relationships of the retired preceding-succeeding type into title links.
    /// Returns the rows that must stay, as their title links are not in.
    fn modernise(&mut self, world: &mut World, owner: Uuid) -> HashSet<Uuid> {
        let rows = [RelationList::Parents, RelationList::Children]
            .into_iter()
            .flat_map(|list| list_of(world.state(), owner, list));
        // One from an instance to itself is no title change, and is left to its list.
        let title_link = |row: &Held| {
            Some((
                row.clone(),
                row.link.as_ref().filter(|own| own.upper != own.lower)?.modernised()?,
            ))
        };
        let mut old: Vec<(Held, Link)> = rows.filter_map(title_link).collect();
        old.retain(|(row, title)| {
            !((links::has(world.state(), title) || self.create(world, title, title.old_style_id()))
                && links::delete(world, row))
        });
        old.into_iter().map(|(row, _)| row.id).collect()
    }
}

/// A link that a title list states is no longer the old style's to remove, so it gets a row under the usual id.
fn adopt(world: &mut World, link: &Link) {
    let rows = world.state().find(link.kind, Handle::link(link)).cloned();
    let (old, others): (Vec<Held>, Vec<Held>) = rows.partition(|row| links::is_old_style(row));
    for row in old {
        if !others.is_empty() || links::create(world, link, link.derived_id()).is_ok() {
            links::remove(world, &row);
        }
    }
}

fn list_of(state: &State, owner: Uuid, list: RelationList) -> impl Iterator<Item = &Held> + Clone {
    state.find(list.kind(), Handle::list(owner, list))
}

/// Where nothing is deleted, an unconnected title that is given in part would stand beside the stored one.
fn in_full(state: &State, owner: Uuid, list: RelationList, link: Link) -> Link {
    let Some(title) = link.title.as_ref().filter(|_| !links::has(state, &link)) else {
        return link;
    };
    let mut stored = list_of(state, owner, list).filter_map(|row| row.link.as_deref());
    stored
        .find(|own| own.title.as_ref().is_some_and(|full| title.is_part_of(full)))
        .cloned()
        .unwrap_or(link)
}

/// The link that an entry states, unless the entry fails.
fn resolve(
    world: &mut World,
    owner: Uuid,
    list: RelationList,
    entry: &RelationEntry,
    offer: &Offer,
) -> Option<Link> {
    let (entity, other) =
        (Entity::from(list.kind()), entries::other_end(world.state(), &entry.target));
    let (link, wrong_type) = (entry.link(list, owner, other), entries::wrong_type(list, entry));
    let provisional = |outcome| Note::Count(entity, Operation::ProvisionalInstance, outcome);
    match (offer, other, &entry.target) {
        (Offer::Created(id), ..) => {
            _ = world.note(
                provisional(Outcome::Completed),
                Some(Awaited::Write((Entity::Instance, *id))),
            )
        }
        (Offer::Refused, ..) | (_, None, Target::Hrid(_)) if wrong_type.is_none() => {
            _ = world.note(provisional(Outcome::Failed), None)
        }
        _ => {}
    }
    if matches!(offer, Offer::Refused) {
        world.count(entity, Operation::Create, Outcome::Failed);
        return None;
    }
    let unresolved = || other.is_none().then(|| entries::unresolved(&entry.target)).flatten();
    // What storage holds can be sent back, even if we would not create it.
    let flaw = || entries::flaw(list, &link).filter(|_| !links::has(world.state(), &link));
    let Some(refusal) = wrong_type.or_else(unresolved).or_else(flaw) else { return Some(link) };
    world.count_refusal(entity, Operation::Create, refusal, link.to_row());
    None
}

fn unlink(world: &mut World, remarks: &mut Remarks, owner: Uuid, row: &Row) -> bool {
    let is_gone = links::delete(world, row);
    row.link.iter().filter(|_| is_gone).for_each(|link| remarks.edit(world, owner, link, None));
    is_gone
}

/// For an instance that is to be deleted. Returns whether all its relations are gone.
pub(in crate::plan::fold) fn remove_all(world: &mut World, instance: Uuid) -> bool {
    let mut remarks = Remarks::default();
    let rows = Vec::from_iter(world.state().relations_of(instance).cloned());
    let left = rows.iter().filter(|row| !unlink(world, &mut remarks, instance, row)).count();
    remarks.finish(world);
    left == 0
}
