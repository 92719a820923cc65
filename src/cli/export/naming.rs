//! Puts names in the place of UUIDs, wherever a load would take them.

use std::collections::BTreeSet;

use crate::{
    engine,
    folio::{Outage, Storage},
    model::{
        fetched::FetchedSet,
        names::{self, Glossary, Need, Visit},
        record::{Record, RecordKind},
        schema::Release,
    },
};

pub(super) struct Naming<'a> {
    storage: &'a Storage,
    release: Release,
    glossary: Glossary,
    /// The properties that had to keep their UUIDs.
    unnamed: BTreeSet<&'static str>,
}

impl<'a> Naming<'a> {
    pub(super) fn new(storage: &'a Storage, release: Release) -> Self {
        Self { storage, release, glossary: Glossary::default(), unnamed: BTreeSet::new() }
    }

    /// A whole set has no names where storage would keep them as text.
    pub(super) async fn in_sets(&mut self, sets: &mut [FetchedSet]) -> Result<(), Outage> {
        let (release, mut unnamed) = (self.release, std::mem::take(&mut self.unnamed));
        self.name(|visit| {
            for set in sets.iter_mut() {
                set.each_site(release, &mut |site, value| {
                    if site.need == Need::Uuid {
                        visit(site, value);
                    } else {
                        unnamed.insert(site.property);
                    }
                });
            }
        })
        .await?;
        self.unnamed = unnamed;
        Ok(())
    }

    pub(super) async fn in_records(
        &mut self,
        records: &mut [(RecordKind, Record)],
    ) -> Result<(), Outage> {
        let release = self.release;
        self.name(|visit| {
            records
                .iter_mut()
                .for_each(|(kind, record)| names::in_record(kind.shape(), record, release, visit));
        })
        .await
    }

    pub(super) fn warnings(&self) -> Vec<String> {
        let unread = BTreeSet::from_iter(self.glossary.unread()).into_iter();
        let unread = unread.map(|table| {
            format!("the table {} cannot be read, so its UUIDs stay", names::spoken(table))
        });
        let unnamed = Vec::from_iter(self.unnamed.iter().copied()).join(", ");
        let unnamed = (!unnamed.is_empty()).then(|| {
            format!("a whole set cannot have names in these, so their UUIDs stay: {unnamed}")
        });
        unread.chain(unnamed).collect()
    }

    async fn name(&mut self, mut each_site: impl FnMut(Visit)) -> Result<(), Outage> {
        let mut tables = BTreeSet::new();
        each_site(&mut |site, _| _ = tables.insert(site.table));
        engine::add_tables(self.storage, tables, &mut self.glossary).await?;
        each_site(&mut |site, value| self.glossary.name(site, value));
        Ok(())
    }
}
