//! Turns stored relationships of the retired preceding-succeeding type into title links.

use std::collections::HashSet;

use uuid::Uuid;

use super::{Relations, Wanted};
use crate::{
    engine::Engine,
    folio::Outage,
    model::{
        link::{Link, StoredLink},
        relation::RelationList,
        report::Report,
    },
};

impl Relations<'_> {
    fn old_style(&self, owner: Uuid) -> impl Iterator<Item = (&StoredLink, Link)> {
        let lists = [RelationList::Parents, RelationList::Children].into_iter();
        let rows = lists.flat_map(move |list| self.links.list(owner, list));
        // One from an instance to itself is no title change, and is left to its list.
        let rows = rows.filter(|row| row.link.upper != row.link.lower);
        rows.filter_map(|row| Some((row, row.link.modernised()?)))
    }

    pub(super) fn has_old_style(&self, owner: Uuid) -> bool {
        self.old_style(owner).next().is_some()
    }

    /// An old row goes only after its title link is in.
    pub(super) async fn convert(
        &mut self,
        engine: &Engine,
        &Wanted { set, owner, .. }: &Wanted,
        report: &mut Report,
    ) -> Result<(), Outage> {
        let pairs: Vec<_> = self.old_style(owner).map(|(row, new)| (row.clone(), new)).collect();
        let mut seen = HashSet::new();
        let titles = pairs.iter().map(|(_, title)| title);
        let missing: Vec<&Link> =
            titles.filter(|title| !self.links.has(title) && seen.insert(*title)).collect();
        let (creations, ended) = engine.create_links(&missing).await;
        for (link, creation) in missing.into_iter().zip(creations) {
            self.record(set, link, creation, report);
        }
        ended?;
        let mut replaced = Vec::new();
        for (row, title) in pairs {
            // Also one that must stay, or a parent or child list would delete it.
            self.links.remove(&row);
            replaced.extend(self.links.has(&title).then_some((set, row)));
        }
        engine.delete_links(&replaced, report).await.map(drop)
    }
}
