//! The stylesheets: each is compiled when it is saved, and again for each job.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::Value;
use tokio::task::block_in_place;
use uuid::Uuid;

use super::{Error, Kind, Settings, Visit, database::Tx, resource::Draft, time};
use crate::{
    input::xml::{Doctype, Goal, Pipeline, Step},
    xslt::Stylesheet,
};

/// The steps of a transformation, as they are at one moment.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Scripts(Vec<Script>);

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Script {
    name: String,
    text: String,
}

impl Scripts {
    pub(super) async fn of(tx: &Tx, transformation: Uuid) -> Result<Self, Error> {
        const FIND: &str = "SELECT name, coalesce(script, '') FROM transformation_step own JOIN step ON step.id = step_id
            WHERE transformation_id = $1 ORDER BY position, own.id";
        let rows = tx.query(FIND, &[&transformation]).await?;
        Ok(Self(rows.iter().map(|row| Script { name: row.get(0), text: row.get(1) }).collect()))
    }

    pub(super) fn texts(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|own| &*own.text)
    }

    pub(super) fn compile(&self) -> Result<Arc<[Step]>, String> {
        let step = |(number, Script { name, text }): (usize, &Script)| match compile(text) {
            Ok(stylesheet) => Ok(Step { name: name.clone(), stylesheet }),
            Err(fault) => Err(format!("Step {number} ({name}) cannot be compiled: {fault}")),
        };
        (1..).zip(&self.0).map(step).collect()
    }
}

impl Settings {
    pub(super) fn pipeline(&self, steps: Arc<[Step]>, goal: Goal) -> Pipeline {
        Pipeline {
            steps,
            goal,
            time_limit: self.time_limit,
            pages: Arc::default(),
            doctype: Doctype::Refused,
        }
    }
}

fn compile(script: &str) -> Result<Stylesheet, String> {
    block_in_place(|| Stylesheet::compile(script.trim_start_matches('\u{feff}')))
        .map_err(|error| error.to_string())
}

fn check(script: Option<&str>) -> Result<(), Error> {
    let compiled = script.map(compile).transpose();
    compiled
        .map(drop)
        .map_err(|fault| Error::Invalid(format!("The stylesheet cannot be compiled: {fault}")))
}

impl Visit {
    pub(crate) async fn create_step(&self, body: &Value) -> Result<Value, Error> {
        check(body["script"].as_str())?;
        self.create(Kind::Step, body).await
    }

    pub(crate) async fn replace_step(&self, id: Uuid, body: &Value) -> Result<(), Error> {
        let draft = Draft::of(Kind::Step, body, Some(id))?;
        check(body["script"].as_str())?;
        let tx = self.begin().await?;
        draft.replace(&tx, self.user).await?;
        tx.commit().await
    }

    pub(crate) async fn script(&self, id: Uuid) -> Result<String, Error> {
        let step = self.read(Kind::Step, id).await?;
        Ok(step["script"].as_str().unwrap_or_default().replace("\r\n", "\n").replace('\r', "\n"))
    }

    pub(crate) async fn replace_script(&self, id: Uuid, script: &str) -> Result<(), Error> {
        const REPLACE: &str =
            "UPDATE step SET script = $2, updated_date = $3, updated_by_user_id = $4 WHERE id = $1";
        check(Some(script))?;
        let tx = self.begin().await?;
        match tx.execute(REPLACE, &[&id, &script, &time::now(), &self.user]).await? {
            0 => Err(Kind::Step.missing(id)),
            _ => tx.commit().await,
        }
    }
}
