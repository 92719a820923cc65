//! Asks the target of a load for its mapping rules, its reference data and its release.

use std::collections::BTreeSet;

use futures::future::try_join_all;

use super::{Prepared, Wishes};
use crate::{
    cli::error::Error,
    folio::{Contents, Outage, Storage},
    input::marc::{Library, Reference, Rules},
    model::{
        schema::{Edition, Release},
        storage::tables::{self, Table},
    },
};

pub(in crate::cli) struct Inquiry<'a> {
    pub(in crate::cli) storage: &'a Storage,
    /// `None` if storage has to be asked.
    pub(in crate::cli) edition: Option<Edition>,
    pub(in crate::cli) is_dry_run: bool,
}

/// Each table with its rows, or `None` if the target has no route for it.
type Tables = Vec<(&'static Table, Option<Contents>)>;

impl Inquiry<'_> {
    pub(in crate::cli) async fn complete(&self, mut wishes: Wishes) -> Result<Prepared, Error> {
        let tables = self.tables(&wishes).await?;
        if wishes.rules.is_none() {
            wishes.rules = self.rules().await?;
        }
        // A gateway that is called directly shows none of storage, but finds names itself.
        let shows_storage = tables.iter().any(|(_, own)| own.is_some());
        let mut reference = Reference::default();
        let mut is_before_28 = false;
        for (table, contents) in &tables {
            match contents {
                Some(Contents { rows, is_open: false }) => {
                    reference.insert(table.name, rows.iter().map(|row| &row.json))
                }
                None if shows_storage && !table.exists_in(Release::V27) => {
                    is_before_28 = true;
                    reference.insert(table.name, [].into_iter());
                }
                _ => {}
            }
        }
        let edition = match self.edition {
            Some(edition) => edition,
            None if is_before_28 => Edition::Exactly(Release::V27),
            None if shows_storage && self.is_after_28().await? => Edition::Lenient,
            None => Edition::Exactly(Release::V28),
        };
        let lack = if shows_storage {
            "The tenant has no mapping rules"
        } else {
            "The gateway shows no mapping rules"
        };
        wishes.prepare(reference, edition, &format!("{lack} and no --rules are given"))
    }

    async fn tables(&self, Wishes { settings, .. }: &Wishes) -> Result<Tables, Outage> {
        let mut names = BTreeSet::from(Rules::TABLES);
        names.extend(settings.profile.iter().flat_map(|own| own.tables()));
        names.extend(settings.library.iter().flat_map(|_| Library::TABLES));
        let read = async |table| match self.storage.contents(table).await {
            Err(outage) if outage.is_missing_route() => Ok((table, None)),
            read => read.map(|own| (table, Some(own))),
        };
        try_join_all(names.into_iter().filter_map(tables::named).map(read)).await
    }

    /// Other rules than the tenant's would rewrite every record, so only their absence is passed over.
    async fn rules(&self) -> Result<Option<Rules>, Error> {
        let text = self.storage.mapping_rules().await.map_err(|outage| {
            Error::Usage(format!(
                "cannot read the tenant's mapping rules: {outage}. --rules takes them from a file."
            ))
        })?;
        let rules = text.as_deref().map(Rules::parse).transpose();
        rules.map_err(|fault| {
            Error::Usage(format!("cannot use the tenant's mapping rules: {fault}"))
        })
    }

    async fn is_after_28(&self) -> Result<bool, Outage> {
        const NEW_IN_29: &str = "deleted";
        match self.storage.any_instance().await? {
            Some(instance) => Ok(instance.json.contains_key(NEW_IN_29)),
            None if self.is_dry_run => Ok(false),
            None => self.storage.knows_instance_flag(NEW_IN_29).await,
        }
    }
}
