//! Every SQL statement on records. Only names of tables and columns are spliced in.

use std::{cell::RefCell, collections::HashMap, ops::ControlFlow};

use rusqlite::{Connection, OptionalExtension, Params, ToSql, params, params_from_iter};
use uuid::Uuid;

use crate::{
    embedded::refusal::Refusal,
    model::{
        record::Record,
        schema::Edition,
        storage::tables::{Key, Link, Table},
    },
};

type Result<T> = std::result::Result<T, Refusal>;

/// A record's place in its SQLite table.
pub(crate) type Row = i64;

/// Stands for a collection that nothing has been written to, and matches no record.
const NO_COLLECTION: Row = 0;

/// A stored record, ordered by id.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Entry {
    pub(crate) id: Uuid,
    pub(crate) row: Row,
}

/// What is written for a record; `keys` and `links` are in the order of its table's.
pub(crate) struct Columns<'a> {
    pub(crate) id: Uuid,
    pub(crate) keys: &'a [Option<String>],
    pub(crate) links: &'a [Option<Row>],
    pub(crate) json: &'a str,
}

/// One tenant's records, within one transaction.
pub(crate) struct Store<'a> {
    sql: &'a Connection,
    tenant: &'a str,
    pub(crate) edition: Edition,
    collections: RefCell<HashMap<&'static str, Row>>,
}

impl<'a> Store<'a> {
    pub(super) fn new(sql: &'a Connection, tenant: &'a str, edition: Edition) -> Self {
        Self { sql, tenant, edition, collections: RefCell::default() }
    }

    pub(crate) fn by_id(&self, table: &Table, id: Uuid) -> Result<Option<Entry>> {
        let sql =
            format!("SELECT id, row FROM {} WHERE collection = ? AND id = ?", table.stored_in());
        Ok(self.entries(&sql, params![self.collection(table)?, id.as_bytes()])?.pop())
    }

    pub(crate) fn by_key(&self, table: &Table, key: &Key, folded: &str) -> Result<Vec<Entry>> {
        let sql = format!(
            "SELECT id, row FROM {} WHERE collection = ? AND {} = ?",
            table.stored_in(),
            key.column
        );
        self.entries(&sql, params![self.collection(table)?, folded])
    }

    /// The records whose `link` leads to `target`.
    pub(crate) fn by_link(&self, table: &Table, link: &Link, target: Row) -> Result<Vec<Entry>> {
        self.entries(
            &format!("SELECT id, row FROM {} WHERE {} = ?", table.stored_in(), link.column),
            [target],
        )
    }

    /// The record to which a required `link` leads from `row`.
    pub(crate) fn link_target(&self, table: &Table, link: &Link, row: Row) -> Result<Entry> {
        let (target, source, column) = (link.target.stored_in(), table.stored_in(), link.column);
        let sql = format!(
            "SELECT id, row FROM {target} WHERE row = (SELECT {column} FROM {source} WHERE row = ?)"
        );
        Ok(self.sql.prepare_cached(&sql)?.query_row([row], entry)?)
    }

    /// The instances whose identifier words satisfy an FTS5 expression.
    pub(crate) fn by_identifier_words(
        &self,
        table: &Table,
        expression: &str,
    ) -> Result<Vec<Entry>> {
        // CROSS JOIN makes SQLite start from the words.
        let sql = "SELECT id, row FROM identifier_words CROSS JOIN instance ON row = identifier_words.rowid
                   WHERE identifier_words MATCH ? AND collection = ?";
        self.entries(sql, params![expression, self.collection(table)?])
    }

    /// Visits the records in the order of their ids, starting at `first`.
    pub(crate) fn scan(
        &self,
        table: &Table,
        first: Uuid,
        mut visit: impl FnMut(Entry) -> Result<ControlFlow<()>>,
    ) -> Result<()> {
        let sql = format!(
            "SELECT id, row FROM {} WHERE collection = ? AND id >= ? ORDER BY id",
            table.stored_in()
        );
        let mut statement = self.sql.prepare_cached(&sql)?;
        for entry in
            statement.query_map(params![self.collection(table)?, first.as_bytes()], entry)?
        {
            if visit(entry?)?.is_break() {
                break;
            }
        }
        Ok(())
    }

    /// Scans until a record passes the test.
    pub(crate) fn any_record(
        &self,
        table: &Table,
        test: impl Fn(Entry, &Record) -> bool,
    ) -> Result<bool> {
        let mut found = false;
        self.scan(table, Uuid::nil(), |entry| {
            found = test(entry, &self.record(table, entry.row)?);
            Ok(if found { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
        })?;
        Ok(found)
    }

    pub(crate) fn count(&self, table: &Table) -> Result<usize> {
        let sql = format!("SELECT count(*) FROM {} WHERE collection = ?", table.stored_in());
        let count: i64 = self
            .sql
            .prepare_cached(&sql)?
            .query_row([self.collection(table)?], |row| row.get(0))?;
        usize::try_from(count).map_err(Refusal::failure)
    }

    pub(crate) fn json(&self, table: &Table, row: Row) -> Result<String> {
        let sql = format!("SELECT json FROM {} WHERE row = ?", table.stored_in());
        Ok(self.sql.prepare_cached(&sql)?.query_row([row], |row| row.get(0))?)
    }

    pub(crate) fn record(&self, table: &Table, row: Row) -> Result<Record> {
        serde_json::from_str(&self.json(table, row)?).map_err(Refusal::failure)
    }

    pub(crate) fn insert(&self, table: &Table, columns: &Columns) -> Result<Row> {
        let names: Vec<_> = table.derived_columns().chain(["json"]).collect();
        let (places, names) = (", ?".repeat(names.len()), names.join(", "));
        let sql = format!(
            "INSERT INTO {} ({names}, collection, id) VALUES (?, ?{places})",
            table.stored_in()
        );
        let collection = self.created_collection(table)?;
        self.execute(
            &sql,
            params_from_iter(
                columns.values().chain([&collection as &dyn ToSql, columns.id.as_bytes()]),
            ),
        )?;
        Ok(self.sql.last_insert_rowid())
    }

    pub(crate) fn update(&self, table: &Table, row: Row, columns: &Columns) -> Result<()> {
        let names: Vec<_> = table.derived_columns().chain(["json"]).collect();
        let sql =
            format!("UPDATE {} SET {} = ? WHERE row = ?", table.stored_in(), names.join(" = ?, "));
        self.execute(&sql, params_from_iter(columns.values().chain([&row as &dyn ToSql])))
    }

    pub(crate) fn delete(&self, table: &Table, row: Row) -> Result<()> {
        self.execute(&format!("DELETE FROM {} WHERE row = ?", table.stored_in()), [row])
    }

    pub(crate) fn add_identifier_words(&self, instance: Row, words: &str) -> Result<()> {
        self.execute(
            "INSERT INTO identifier_words (rowid, words) VALUES (?, ?)",
            params![instance, words],
        )
    }

    pub(crate) fn remove_identifier_words(&self, instance: Row) -> Result<()> {
        self.execute("DELETE FROM identifier_words WHERE rowid = ?", [instance])
    }

    /// Uses up `count` HRID numbers and gives the first.
    pub(crate) fn take_hrid_numbers(&self, table: &Table, count: u32) -> Result<i64> {
        let sql = "UPDATE collection SET last_hrid = last_hrid + ?1 WHERE row = ?2
                   RETURNING last_hrid - ?1 + 1";
        let collection = self.created_collection(table)?;
        Ok(self.sql.prepare_cached(sql)?.query_row(params![count, collection], |row| row.get(0))?)
    }

    fn collection(&self, table: &Table) -> Result<Row> {
        if let Some(&row) = self.collections.borrow().get(table.name) {
            return Ok(row);
        }
        let mut statement =
            self.sql.prepare_cached("SELECT row FROM collection WHERE tenant = ? AND name = ?")?;
        let row = statement
            .query_row([self.tenant, table.name], |row| row.get(0))
            .optional()?
            .unwrap_or(NO_COLLECTION);
        self.collections.borrow_mut().insert(table.name, row);
        Ok(row)
    }

    fn created_collection(&self, table: &Table) -> Result<Row> {
        if self.collection(table)? == NO_COLLECTION {
            self.execute(
                "INSERT INTO collection (tenant, name) VALUES (?, ?)",
                [self.tenant, table.name],
            )?;
            self.collections.borrow_mut().remove(table.name);
        }
        self.collection(table)
    }

    fn entries(&self, sql: &str, values: impl Params) -> Result<Vec<Entry>> {
        Ok(self
            .sql
            .prepare_cached(sql)?
            .query_map(values, entry)?
            .collect::<rusqlite::Result<_>>()?)
    }

    fn execute(&self, sql: &str, values: impl Params) -> Result<()> {
        self.sql.prepare_cached(sql)?.execute(values)?;
        Ok(())
    }
}

impl Columns<'_> {
    fn values(&self) -> impl Iterator<Item = &dyn ToSql> {
        let keys = self.keys.iter().map(|key| key as &dyn ToSql);
        keys.chain(self.links.iter().map(|link| link as &dyn ToSql))
            .chain([&self.json as &dyn ToSql])
    }
}

fn entry(row: &rusqlite::Row) -> rusqlite::Result<Entry> {
    Ok(Entry { id: Uuid::from_bytes(row.get(0)?), row: row.get(1)? })
}
