//! Deleting records that nothing refers to.

use uuid::Uuid;

use crate::{
    embedded::{
        database::{Entry, Store},
        refusal::Refusal,
        search::Search,
    },
    model::storage::{
        references,
        tables::{self, Holds, RELATIONSHIPS, Table},
    },
};

type Result<T> = std::result::Result<T, Refusal>;

pub(crate) fn by_id(store: &Store, table: &Table, id: Uuid) -> Result<()> {
    let Some(entry) = store.by_id(table, id)? else {
        return if table.holds == Holds::Relationships {
            Ok(())
        } else {
            Err(Refusal::not_found())
        };
    };
    match referrer(store, table, entry)? {
        None => remove(store, table, entry),
        Some(referrer) if table.holds == Holds::Instances => {
            Err(still_referenced(table, entry, &referrer))
        }
        Some(Referrer { table: child, .. }) => Err(Refusal::BadRequest(format!(
            "Cannot delete {}.id = {id} because id is still referenced from table {child}.",
            table.name
        ))),
    }
}

pub(crate) fn by_query(store: &Store, table: &Table, query: &str) -> Result<()> {
    let search = Search::new(store, table, Some(query))?;
    if table.holds == Holds::Instances && query.trim() == "cql.allRecords=1" {
        for relationship in Search::new(store, &RELATIONSHIPS, None)?.all()? {
            remove(store, &RELATIONSHIPS, relationship)?;
        }
    }
    search.all()?.into_iter().try_for_each(|entry| match referrer(store, table, entry)? {
        None => remove(store, table, entry),
        Some(referrer) => Err(still_referenced(table, entry, &referrer)),
    })
}

pub(super) fn remove(store: &Store, table: &Table, entry: Entry) -> Result<()> {
    if table.holds == Holds::Instances {
        store.remove_identifier_words(entry.row)?;
    }
    store.delete(table, entry.row)
}

struct Referrer {
    table: &'static str,
    property: &'static str,
}

fn referrer(store: &Store, table: &Table, entry: Entry) -> Result<Option<Referrer>> {
    for child in tables::all() {
        for link in child.links.iter().filter(|link| link.target.name == table.name) {
            if !store.by_link(child, link, entry.row)?.is_empty() {
                return Ok(Some(Referrer { table: child.name, property: link.property }));
            }
        }
        if table.holds == Holds::ReferenceData && uses(store, child, table, entry.id)? {
            return Ok(Some(Referrer { table: child.name, property: "id" }));
        }
    }
    Ok(None)
}

/// Scans, since reference data is deleted too rarely to earn an index on every record.
fn uses(store: &Store, child: &Table, target: &Table, id: Uuid) -> Result<bool> {
    store.any_record(child, |_, record| {
        let mut references = references::of(child.shape, record, store.edition).into_iter();
        references.any(|reference| {
            reference.target == target.name && Uuid::try_parse(reference.id) == Ok(id)
        })
    })
}

fn still_referenced(table: &Table, entry: Entry, referrer: &Referrer) -> Refusal {
    let (table, child, column, id) =
        (table.name, referrer.table, referrer.property.to_lowercase(), entry.id);
    Refusal::BadRequest(format!(
        "update or delete on table \"{table}\" violates foreign key constraint \
         \"{column}_{table}_fkey\" on table \"{child}\": \
         Key (id)=({id}) is still referenced from table \"{child}\"."
    ))
}
