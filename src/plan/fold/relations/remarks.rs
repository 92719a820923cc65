//! The volumes and notes of relations. Each is kept once, by an instance at one end of its link.

use std::collections::{BTreeMap, HashMap, HashSet};

use uuid::Uuid;

use crate::{
    model::{
        failure::{Transaction, WarningCode},
        link::{Link, RelationList},
        metrics::{Entity, Operation, Outcome},
        record::RecordKind::Instance,
        relation::{RelationEntry, RemarkWish},
        remark,
        row::Row,
    },
    plan::{
        account::Note,
        facts::{Question, Slot},
        fold::world::World,
        write::Purpose,
    },
};

#[derive(Default)]
pub(super) struct Remarks {
    /// The instances that must be left as they are.
    pub(super) spared: HashSet<Uuid>,
    /// For a set whose instance counts as unchanged so far, the position of that count.
    pub(super) unchanged: HashMap<(usize, Uuid), usize>,
    by_instance: BTreeMap<Uuid, Notes>,
}

/// One instance's texts, by the derived id of their link.
struct Notes {
    before: HashMap<Uuid, String>,
    now: HashMap<Uuid, String>,
    /// The set, the link and its other end.
    causes: Vec<(usize, Link, Uuid)>,
}

impl Remarks {
    /// `None` removes it.
    pub(super) fn edit(&mut self, world: &mut World, owner: Uuid, link: &Link, text: Option<&str>) {
        let Some((upper, lower)) = link.upper.zip(link.lower).filter(|_| link.type_id.is_some())
        else {
            return;
        };
        // A new text goes to the child, or to the sibling that states it.
        let is_sibling = link.sibling_kind().is_some();
        let (keeper, other) =
            if is_sibling && owner == upper { (upper, lower) } else { (lower, upper) };
        if self.spared.contains(&keeper) {
            return;
        }
        let ends = [(keeper, other), (other, keeper)];
        let (ends, id) = (&ends[..if is_sibling { 2 } else { 1 }], link.derived_id());
        let mut has_text = |end| {
            self.notes_of(world, end)
                .is_some_and(|own| own.now.get(&id).map(String::as_str) == text)
        };
        // If the other sibling has stated the same, it stays there.
        let keeper = ends.iter().map(|(end, _)| *end).find(|end| has_text(*end)).unwrap_or(keeper);
        for &(end, other) in ends {
            let Some(notes) = self.notes_of(world, end) else { continue };
            let wanted = text.filter(|_| end == keeper);
            let replaced = match wanted {
                Some(text) => notes.now.insert(id, text.to_owned()),
                None => notes.now.remove(&id),
            };
            if replaced.as_deref() != wanted {
                notes.causes.push((world.set, link.clone(), other));
            }
        }
    }

    fn notes_of(&mut self, world: &mut World, instance: Uuid) -> Option<&mut Notes> {
        let Some(row) = world.state().get(Instance, instance) else {
            world.target.questions.insert(Question::Instance(instance));
            return None;
        };
        Some(self.by_instance.entry(instance).or_insert_with(|| {
            let before: HashMap<_, _> = remark::all(&row.text.open())
                .rev()
                .map(|(id, text)| (id, text.to_owned()))
                .collect();
            Notes { now: before.clone(), before, causes: Vec::new() }
        }))
    }

    /// Instances whose remarks end as they began are not written.
    pub(super) fn finish(mut self, world: &mut World) {
        for (id, Notes { before, now, mut causes }) in self.by_instance {
            causes.retain(|(_, link, _)| {
                before.get(&link.derived_id()) != now.get(&link.derived_id())
            });
            let Some((row, last)) = world.state().get(Instance, id).cloned().zip(causes.last())
            else {
                continue;
            };
            world.set = last.0;
            let author = world.author(Slot::Edit(row.key()), Purpose::Stated);
            let mut next = row.writable();
            for (_, link, other) in &causes {
                let other =
                    world.state().get(Instance, *other).map(|row| row.name()).unwrap_or_default();
                match now.get(&link.derived_id()) {
                    Some(text) => remark::set(&mut next, link, &other, text),
                    None => remark::remove(&mut next, link.derived_id()),
                }
            }
            let next = Row::draft(row.key(), &next, None);
            if let Some(refusal) = world.refusal_of(&author, &next) {
                let refusal = refusal.summarised("The volume or note could not be stored");
                for (set, link, _) in causes {
                    world.set = set;
                    world.fail(refusal.clone().of(
                        link.kind.into(),
                        Transaction::Update,
                        link.to_row(),
                    ));
                }
                continue;
            }
            for count in causes.iter().filter_map(|(set, ..)| self.unchanged.remove(&(*set, id))) {
                world.account.entries[count].note =
                    Note::Count(Entity::Instance, Operation::Update, Outcome::Completed);
            }
            world.target.late.insert(id, (next, author));
        }
    }
}

/// A link keeps one text, which is that of its last entry.
pub(super) fn warn_of_lost(
    world: &mut World,
    owner: Uuid,
    list: RelationList,
    entries: &[(Link, &RelationEntry)],
) {
    let Some(name) = list.remark_property() else { return };
    let (mut last, mut named) = (HashMap::new(), HashSet::new());
    for (link, entry) in entries.iter().rev().filter(|(_, own)| own.remark != RemarkWish::Leave) {
        let kept = *last.entry(link).or_insert(&entry.remark);
        if let RemarkWish::Set(lost) = &entry.remark
            && *kept != entry.remark
            && named.insert(link)
        {
            let other = link.upper.filter(|id| *id != owner).or(link.lower);
            let other = other.and_then(|id| world.state().get(Instance, id)).map(|row| row.name());
            world.warn(WarningCode::ValueNotKept.saying(format!(
                "{} lists {} with more than one {name}, and only the last is stored, not \"{lost}\". \
                 Write them together in one entry.",
                list.name(),
                other.unwrap_or_default()
            )));
        }
    }
}
