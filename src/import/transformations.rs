//! Transformations, and the associations that put their steps in order.

use serde_json::{Value, json};
use uuid::Uuid;

use super::{
    Error, Kind, Visit,
    database::Tx,
    resource::{Draft, id_in, number_in},
};

impl Visit {
    pub(crate) async fn transformation(&self, id: Uuid) -> Result<Value, Error> {
        with_steps(&self.begin().await?, id).await
    }

    pub(crate) async fn create_transformation(&self, body: &Value) -> Result<Value, Error> {
        let tx = self.begin_ordering().await?;
        let created = with_steps(&tx, insert(&tx, body, self.user).await?).await?;
        tx.commit().await.map(|()| created)
    }

    pub(crate) async fn replace_transformation(&self, id: Uuid, body: &Value) -> Result<(), Error> {
        let (draft, tx) =
            (Draft::of(Kind::Transformation, body, Some(id))?, self.begin_ordering().await?);
        draft.replace(&tx, self.user).await?;
        set_steps(&tx, id, &body["steps"], self.user).await?;
        tx.commit().await
    }

    pub(crate) async fn delete_transformation(&self, id: Uuid) -> Result<(), Error> {
        let tx = self.begin_ordering().await?;
        set_steps(&tx, id, &json!([]), self.user).await?;
        Kind::Transformation.delete(&tx, id).await?;
        tx.commit().await
    }

    /// With an id, it replaces that one.
    pub(crate) async fn save_association(
        &self,
        id: Option<Uuid>,
        body: &Value,
    ) -> Result<(), Error> {
        let draft = Draft::of(Kind::Association, body, id)?;
        let position =
            number_in(&body["position"]).and_then(|own| usize::try_from(own).ok()?.checked_sub(1));
        let position = position.ok_or_else(|| {
            Error::Invalid("Step association: position counts from 1.".to_owned())
        })?;
        let (tx, own) = (self.begin_ordering().await?, draft.id);
        if id.is_some() {
            arrange(&tx, own, None).await?;
            draft.replace(&tx, self.user).await?;
        } else {
            draft.insert(&tx, self.user).await?;
        }
        arrange(&tx, own, Some(position)).await?;
        tx.commit().await
    }

    pub(crate) async fn delete_association(&self, id: Uuid) -> Result<(), Error> {
        let tx = self.begin_ordering().await?;
        arrange(&tx, id, None).await?;
        Kind::Association.delete(&tx, id).await?;
        tx.commit().await
    }

    /// Changes to the order are rare, so they simply take turns.
    async fn begin_ordering(&self) -> Result<Tx, Error> {
        let tx = self.begin().await?;
        tx.batch_execute("LOCK transformation_step IN SHARE ROW EXCLUSIVE MODE").await?;
        Ok(tx)
    }
}

pub(super) async fn insert(tx: &Tx, body: &Value, user: Option<Uuid>) -> Result<Uuid, Error> {
    let id = Draft::of(Kind::Transformation, body, None)?.insert(tx, user).await?;
    set_steps(tx, id, &body["steps"], user).await.map(|()| id)
}

async fn with_steps(tx: &Tx, id: Uuid) -> Result<Value, Error> {
    const FIND: &str = "SELECT jsonb_agg(jsonb_build_object('id', step_id, 'name', name) ORDER BY position, own.id)
        FROM transformation_step own JOIN step ON step.id = step_id WHERE transformation_id = $1";
    let mut transformation = Kind::Transformation.read(tx, id).await?;
    if let Some(steps) = tx.query_one(FIND, &[&id]).await?.get(0) {
        transformation["steps"] = steps;
    }
    Ok(transformation)
}

/// Without a list, the steps stay.
async fn set_steps(tx: &Tx, id: Uuid, steps: &Value, user: Option<Uuid>) -> Result<(), Error> {
    let fault = |text: &str| Error::Invalid(format!("Transformation: {text}."));
    let steps = match steps {
        Value::Null => return Ok(()),
        steps => steps.as_array().ok_or_else(|| fault("steps must be an array"))?,
    };
    tx.execute("DELETE FROM transformation_step WHERE transformation_id = $1", &[&id]).await?;
    for (at, step) in steps.iter().enumerate() {
        let step =
            id_in(&step["id"]).ok_or_else(|| fault(&format!("steps[{at}].id must be a UUID")))?;
        let association = json!({"transformationId": id, "stepId": step, "position": at + 1});
        Draft::of(Kind::Association, &association, None)?.insert(tx, user).await?;
    }
    Ok(())
}

/// Numbers the steps of this association's transformation without gaps, with it at this place or left out.
async fn arrange(tx: &Tx, association: Uuid, place: Option<usize>) -> Result<(), Error> {
    const OTHERS: &str = "SELECT id FROM transformation_step
        WHERE id <> $1 AND transformation_id = (SELECT transformation_id FROM transformation_step WHERE id = $1)
        ORDER BY position, id";
    const NUMBER: &str = "UPDATE transformation_step SET position = array_position($1::uuid[], id) WHERE id = ANY($1)";
    let mut order: Vec<Uuid> =
        tx.query(OTHERS, &[&association]).await?.iter().map(|row| row.get(0)).collect();
    if let Some(place) = place {
        order.insert(place.min(order.len()), association);
    }
    Ok(tx.execute(NUMBER, &[&order]).await.map(drop)?)
}
