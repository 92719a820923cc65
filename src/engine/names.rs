//! Reads the tables that names are looked up in.

use std::collections::{BTreeMap, BTreeSet};

use futures::future::join_all;

use crate::{
    folio::{Outage, Storage},
    model::{
        names::{Glossary, Name, Need},
        storage::tables,
        work::Request,
    },
};

/// Makes no call for a request without names. Only a table that accepts any id is added to.
pub(super) async fn glossary_for(
    storage: &Storage,
    request: Request<'_>,
    is_dry_run: bool,
) -> Result<Option<Glossary>, Outage> {
    let mut names: BTreeMap<&'static str, BTreeSet<&Name>> = BTreeMap::new();
    request.names().for_each(|name| _ = names.entry(name.table).or_default().insert(name));
    if names.is_empty() {
        return Ok(None);
    }
    let mut glossary = Glossary::default();
    read(storage, names, &mut glossary).await?;
    for (table, row) in glossary.admit(request.names()).iter().filter(|_| !is_dry_run) {
        if let Some(table) = tables::named(table) {
            // Another request may have been quicker, and the id is accepted either way.
            storage.add_reference(table, row).await?;
        }
    }
    Ok(Some(glossary))
}

/// Adds those of the tables that the glossary lacks.
pub(crate) async fn add_tables(
    storage: &Storage,
    tables: BTreeSet<&'static str>,
    glossary: &mut Glossary,
) -> Result<(), Outage> {
    let lacking = tables.into_iter().filter(|table| !glossary.has(table));
    let lacking = lacking.map(|table| (table, BTreeSet::new())).collect();
    read(storage, lacking, glossary).await
}

/// A table that is remembered is read again if it lacks one of its names.
async fn read(
    storage: &Storage,
    names: BTreeMap<&'static str, BTreeSet<&Name>>,
    glossary: &mut Glossary,
) -> Result<(), Outage> {
    let mut reads = Vec::new();
    for (table, names) in names.iter().filter_map(|(name, own)| Some((tables::named(name)?, own))) {
        reads.push(async move {
            let read = storage.vocabulary(table, |known| {
                names.iter().all(|own| own.need != Need::Uuid || known.id_of(&own.text).is_some())
            });
            (table.name, read.await)
        });
    }
    for (table, read) in join_all(reads).await {
        match read {
            Err(outage) if !outage.is_closed_route() => return Err(outage),
            read => glossary.insert(table, read.map_err(|outage| outage.to_refusal())),
        }
    }
    Ok(())
}
