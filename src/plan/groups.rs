//! Sorts sets and rows into groups: whatever shares a handle belongs together.

use std::collections::{BTreeMap, HashMap, HashSet};

use uuid::Uuid;

use super::group::{Group, Standing};
use crate::model::{handle::Handle, metrics::Entity, request::RecordSet, row::Held, work::Request};

#[derive(Default)]
pub(super) struct Groups {
    /// By the position of one of their sets, where they have any.
    all: BTreeMap<usize, Group>,
    /// For each group that ever was: itself, or one that it has gone into.
    heirs: Vec<usize>,
    by_handle: HashMap<Handle, usize>,
    /// Only the identifiers that a set goes by tie instances together.
    identifiers: HashSet<Handle>,
}

impl Groups {
    pub(super) fn of(request: Request) -> Self {
        let identifiers =
            request.positions().filter_map(|position| request.identifier(position)).collect();
        let mut groups = Self { identifiers, ..Self::default() };
        // Any heading under control may turn out to be linked to an authority that the request writes.
        let control = |position| request.set(position)?.control.as_ref();
        let writes_authorities =
            request.positions().filter_map(control).any(|own| !own.authorities.is_empty());
        for position in request.positions() {
            let own = groups.add();
            let brought =
                request.set(position).map_or(&[][..], |set| &set.instance.signs.identifiers);
            let authorities = request.set(position).into_iter().flat_map(RecordSet::authority_keys);
            let all_authorities =
                control(position).filter(|_| writes_authorities).map(|_| Uuid::nil());
            let handles = authorities
                .chain(all_authorities)
                .map(|id| Handle::id(Entity::Authority, id))
                .chain(request.handles_at(position));
            groups.join(Some(own), handles, brought).sets.push(position);
        }
        groups
    }

    /// Returns whether the row is news: what a group knows already, it keeps.
    pub(super) fn absorb(&mut self, row: Held) -> bool {
        let group =
            self.join(None, row.own_handles().chain(row.references()), &row.signs.identifiers);
        let is_news = !group.progress.knows(row.key());
        if is_news {
            group.progress.admit(row);
            group.standing = group.standing.max(Standing::Stale);
        }
        is_news
    }

    pub(super) fn of_set(&mut self, position: usize) -> &mut Group {
        let number = self.heir_of(position);
        self.all.entry(number).or_default()
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &Group> {
        self.all.values()
    }

    pub(super) fn iter_mut(&mut self) -> impl Iterator<Item = &mut Group> {
        self.all.values_mut()
    }

    fn add(&mut self) -> usize {
        self.heirs.push(self.heirs.len());
        self.heirs.len() - 1
    }

    fn join(
        &mut self,
        mut own: Option<usize>,
        handles: impl Iterator<Item = Handle>,
        identifiers: &[Handle],
    ) -> &mut Group {
        let identifiers = identifiers.iter().filter(|own| self.identifiers.contains(own));
        let handles: Vec<Handle> = handles.chain(identifiers.copied()).collect();
        for handle in &handles {
            if let Some(&other) = self.by_handle.get(handle) {
                let other = self.heir_of(other);
                own = Some(own.map_or(other, |own| self.merge(own, other)));
            }
        }
        let own = own.unwrap_or_else(|| self.add());
        self.by_handle.extend(handles.into_iter().map(|handle| (handle, own)));
        self.all.entry(own).or_default()
    }

    /// The smaller goes into the larger, so that no row is moved often.
    fn merge(&mut self, a: usize, b: usize) -> usize {
        let size = |number| {
            self.all.get(&number).map_or(0, |own| own.sets.len() + own.progress.before.size())
        };
        let (heir, other) = if size(a) > size(b) { (a, b) } else { (b, a) };
        if heir != other {
            let merged = self.all.remove(&other).unwrap_or_default();
            self.all.entry(heir).or_default().merge(merged);
            self.heirs[other] = heir;
        }
        heir
    }

    fn heir_of(&self, mut number: usize) -> usize {
        while self.heirs[number] != number {
            number = self.heirs[number];
        }
        number
    }
}
