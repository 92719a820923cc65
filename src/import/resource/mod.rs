//! What all resources have in common: lists, bodies and rows, by one table of their properties.

mod body;
mod rows;
mod search;
mod tables;

use serde_json::Value;
use uuid::Uuid;

pub(super) use self::body::{Draft, id_in, number_in};
pub(crate) use self::{rows::Page, search::Search, tables::Kind};
use super::{Error, Visit};

impl Visit {
    pub(crate) async fn list(&self, kind: Kind, search: &Search) -> Result<Page, Error> {
        kind.list(&self.begin().await?, search).await
    }

    pub(crate) async fn read(&self, kind: Kind, id: Uuid) -> Result<Value, Error> {
        kind.read(&self.begin().await?, id).await
    }

    pub(crate) async fn create(&self, kind: Kind, body: &Value) -> Result<Value, Error> {
        let (draft, tx) = (Draft::of(kind, body, None)?, self.begin().await?);
        let created = kind.read(&tx, draft.insert(&tx, self.user).await?).await?;
        tx.commit().await.map(|()| created)
    }

    /// The body has them under their list key. Returns their number.
    pub(crate) async fn create_all(&self, kind: Kind, body: &Value) -> Result<usize, Error> {
        let key = kind.list_key();
        let all = body[key]
            .as_array()
            .ok_or_else(|| Error::Invalid(format!("{key} must be an array.")))?;
        let tx = self.begin().await?;
        for (at, own) in all.iter().enumerate() {
            match async { Draft::of(kind, own, None)?.insert(&tx, self.user).await }.await {
                Err(Error::Invalid(fault)) => {
                    return Err(Error::Invalid(format!("{key}[{at}]: {fault}")));
                }
                inserted => inserted?,
            };
        }
        tx.commit().await.map(|()| all.len())
    }

    pub(crate) async fn delete(&self, kind: Kind, id: Uuid) -> Result<(), Error> {
        let tx = self.begin().await?;
        kind.delete(&tx, id).await?;
        tx.commit().await
    }
}
