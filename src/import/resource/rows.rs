//! Reads and writes the rows of any resource.

use std::pin::pin;

use futures::TryStreamExt;
use serde_json::{Map, Value, value::RawValue};
use tokio_postgres::{Row, error::SqlState, types::ToSql};
use uuid::Uuid;

use super::{
    body::{Cell, Draft},
    search::{Search, Selection},
    tables::{Field, Form, Kind, METADATA, Resource, Role},
};
use crate::import::{Error, database::Tx, time};

const LARGEST_PAGE: usize = 100 << 20;

pub(crate) struct Page {
    pub(crate) rows: Vec<Box<RawValue>>,
    pub(crate) total: i64,
}

fn values(cells: &[Cell]) -> Vec<&(dyn ToSql + Sync)> {
    cells.iter().map(|own| &**own as _).collect()
}

impl Draft {
    pub(in crate::import) async fn insert(
        mut self,
        tx: &Tx,
        user: Option<Uuid>,
    ) -> Result<Uuid, Error> {
        self.cells.push(("id", Box::new(self.id)));
        self.cells.push(("created_date", Box::new(time::now())));
        self.cells.push(("created_by_user_id", Box::new(user)));
        let (table, columns) = (self.kind.resource().table, self.columns());
        let id = self.id;
        self.write(tx, &format!("INSERT INTO {table} {} VALUES {}", columns.0, columns.1))
            .await
            .map(|_| id)
    }

    pub(in crate::import) async fn replace(
        mut self,
        tx: &Tx,
        user: Option<Uuid>,
    ) -> Result<(), Error> {
        self.cells.push(("updated_date", Box::new(time::now())));
        self.cells.push(("updated_by_user_id", Box::new(user)));
        let (table, columns) = (self.kind.resource().table, self.columns());
        self.cells.push(("id", Box::new(self.id)));
        let statement = format!(
            "UPDATE {table} SET {} = {} WHERE id = ${}",
            columns.0,
            columns.1,
            self.cells.len()
        );
        let missing = self.kind.missing(self.id);
        if self.write(tx, &statement).await? == 0 { Err(missing) } else { Ok(()) }
    }

    /// Their names, and the places for their values.
    fn columns(&self) -> (String, String) {
        let names = Vec::from_iter(self.cells.iter().map(|(name, _)| *name));
        let places = Vec::from_iter((1..=names.len()).map(|number| format!("${number}")));
        (format!("({})", names.join(", ")), format!("({})", places.join(", ")))
    }

    async fn write(self, tx: &Tx, statement: &str) -> Result<u64, Error> {
        let cells = Vec::from_iter(self.cells.into_iter().map(|(_, cell)| cell));
        let written = tx.execute(statement, &values(&cells)).await;
        written
            .map_err(|error| self.kind.resource().explain(&error).unwrap_or_else(|| error.into()))
    }
}

impl Kind {
    pub(in crate::import) fn missing(self, id: Uuid) -> Error {
        Error::NotFound(format!("{} {id} not found.", self.resource().noun))
    }

    pub(in crate::import) async fn read(self, tx: &Tx, id: Uuid) -> Result<Value, Error> {
        let resource = self.resource();
        let row = tx.query_opt(&format!("{} WHERE id = $1", resource.select()), &[&id]).await?;
        resource.to_json(&row.ok_or_else(|| self.missing(id))?)
    }

    pub(in crate::import) async fn delete(self, tx: &Tx, id: Uuid) -> Result<(), Error> {
        let Resource { noun, table, .. } = self.resource();
        match tx.execute(&format!("DELETE FROM {table} WHERE id = $1"), &[&id]).await {
            Ok(0) => Err(self.missing(id)),
            Err(error) if error.code() == Some(&SqlState::FOREIGN_KEY_VIOLATION) => {
                let user = if self == Self::Step { "transformation" } else { "channel" };
                Err(Error::Invalid(format!(
                    "{noun} {id} is not deleted, because a {user} uses it."
                )))
            }
            deleted => Ok(deleted.map(drop)?),
        }
    }

    pub(in crate::import) async fn list(self, tx: &Tx, search: &Search) -> Result<Page, Error> {
        let resource = self.resource();
        let Selection { condition, order, mut cells } = search
            .select(resource)
            .map_err(|fault| Error::Invalid(format!("The query cannot be used: {fault}.")))?;
        let count = format!("SELECT count(*) FROM {} WHERE {condition}", resource.source);
        let total = tx.query_one(&count, &values(&cells)).await?.get(0);
        cells.push(Box::new(search.limit.map(i64::from).or(resource.usual_limit)));
        cells.push(Box::new(search.offset.map(i64::from)));
        let (select, last) = (resource.select(), cells.len());
        let statement = format!(
            "{select} WHERE {condition} ORDER BY {order} LIMIT ${} OFFSET ${last}",
            last - 1
        );
        let mut found = pin!(tx.query_raw(&statement, values(&cells)).await?);
        let (mut rows, mut bytes) = (Vec::new(), 0);
        while let Some(row) = found.try_next().await? {
            let row = serde_json::value::to_raw_value(&resource.to_json(&row)?)
                .map_err(std::io::Error::other)?;
            bytes += row.get().len();
            if bytes > LARGEST_PAGE {
                let text = format!(
                    "The list would be larger than 100 MiB. Ask for a limit of {} or less.",
                    rows.len()
                );
                return Err(Error::Invalid(text));
            }
            rows.push(row);
        }
        Ok(Page { rows, total })
    }
}

impl Resource {
    fn shown(&self) -> impl Iterator<Item = &Field> {
        self.fields.iter().filter(|own| own.3 != Role::Index)
    }

    /// The dot keeps the name of a property from hiding a column in `ORDER BY`.
    fn select(&self) -> String {
        let columns = self
            .shown()
            .chain(&METADATA)
            .map(|Field(name, column, ..)| format!(r#"{column} AS ".{name}""#));
        format!("SELECT {} FROM {}", Vec::from_iter(columns).join(", "), self.source)
    }

    fn to_json(&self, row: &Row) -> Result<Value, Error> {
        let mut members = properties(self.shown(), row)?;
        members.insert("metadata".to_owned(), properties(&METADATA, row)?.into());
        Ok(members.into())
    }

    /// Names the property that is taken, or refers to nothing.
    fn explain(&self, error: &tokio_postgres::Error) -> Option<Error> {
        let refusal = error.as_db_error()?;
        let (column, value) = refusal.detail()?.split_once('(')?.1.split_once(")=(")?;
        let (Field(name, ..), value) =
            (self.fields.iter().find(|own| own.1 == column)?, value.rsplit_once(')')?.0);
        let fault = match *refusal.code() {
            SqlState::UNIQUE_VIOLATION => "is taken",
            SqlState::FOREIGN_KEY_VIOLATION => "names nothing that exists",
            _ => return None,
        };
        Some(Error::Invalid(format!("{}: the {name} {value:?} {fault}.", self.noun)))
    }
}

fn properties<'a>(
    fields: impl IntoIterator<Item = &'a Field>,
    row: &Row,
) -> Result<Map<String, Value>, Error> {
    let mut members = Map::new();
    for &Field(name, _, form, role) in fields {
        let column = &*format!(".{name}");
        let value: Value = match form {
            Form::Id => row.try_get::<_, Option<Uuid>>(column)?.map(String::from).into(),
            Form::Flag => row.try_get::<_, Option<bool>>(column)?.into(),
            Form::Number => row.try_get::<_, Option<i32>>(column)?.into(),
            Form::Time => row.try_get::<_, Option<_>>(column)?.map(time::written).into(),
            Form::Array | Form::Object => row.try_get(column)?,
            Form::Words | Form::Code | Form::Prose | Form::Tag | Form::Choice(_) => {
                row.try_get::<_, Option<String>>(column)?.into()
            }
        };
        if !value.is_null() || matches!(role, Role::Nullable | Role::Derived) {
            members.insert(name.to_owned(), value);
        }
    }
    Ok(members)
}
