//! From a request to the XML import, and back.

mod parameters;
mod replies;
pub(super) mod routes;
mod upload;

use actix_web::{
    HttpRequest,
    http::{StatusCode, header::ACCEPT},
    web::Payload,
};
use futures::{FutureExt, TryFutureExt, future::BoxFuture};
use percent_encoding::percent_decode_str;
use serde::de::DeserializeOwned;
use serde_json::Value;
use uuid::Uuid;

pub(super) use self::replies::status_of;
use self::{
    routes::{Action, Command},
    upload::Upload,
};
use super::{
    body::Body,
    gateway::Gateway,
    headers::{self, header, switch},
    problem::Problem,
    reply::Reply,
};
use crate::{
    folio::{Caller, StorageChoice},
    import::{CurrentFile, Error, Grant, Kind, Unconfigured, Visit},
    model::record::parse_uuid,
};

const NO_DRY_RUN: &str =
    "An upload has no dry run. Send the file to try-transformation?dryRun=true.";

/// The work of a request, which goes on even if the client hangs up.
type Work = BoxFuture<'static, Result<Reply, Error>>;

pub(super) struct Request<'a> {
    pub(super) request: &'a HttpRequest,
    pub(super) gateway: &'a Gateway,
    /// What stands for `{id}`, still percent-encoded.
    pub(super) parameter: &'a str,
}

fn work(
    future: impl Future<Output = Result<Reply, Error>> + Send + 'static,
) -> Result<Work, Problem> {
    Ok(future.boxed())
}

impl Request<'_> {
    pub(super) async fn answer(
        &self,
        action: Action,
        caller: Caller,
        payload: Payload,
    ) -> Result<Reply, Problem> {
        let import = match (&self.gateway.import, action) {
            (Ok(import), _) => import.clone(),
            // There is nothing to set up, and nothing to purge each night.
            (Err(Unconfigured::Unset), Action::ChangeTenant | Action::PurgeLogs) => {
                return Ok(replies::nothing(()));
            }
            (Err(unconfigured), _) => return Err(unconfigured.clone().into()),
        };
        let user =
            header(self.request, "x-okapi-user-id").and_then(|own| Uuid::try_parse_ascii(own).ok());
        let visit =
            Visit { import, tenant: caller.tenant.clone(), user, grant: self.grant(caller)? };
        let work = self.prepare(action, visit, payload).await?;
        self.gateway.run(work.err_into()).await
    }

    fn grant(&self, caller: Caller) -> Result<Option<Grant>, Problem> {
        let is_named = header(self.request, "x-okapi-url").is_some();
        if !is_named && matches!(self.gateway.storage, StorageChoice::PerRequest { .. }) {
            return Ok(None);
        }
        let address = headers::storage_address(self.request, &self.gateway.storage)?;
        Ok(Some(Grant { address, caller, is_named }))
    }

    async fn prepare(
        &self,
        action: Action,
        visit: Visit,
        payload: Payload,
    ) -> Result<Work, Problem> {
        match action {
            Action::List(kind) => {
                let search = parameters::search(self.request)?;
                let as_text = kind == Kind::LogLine
                    && self
                        .request
                        .headers()
                        .get(ACCEPT)
                        .is_some_and(|own| own.as_bytes().eq_ignore_ascii_case(b"text/plain"));
                let reply = if as_text { replies::log } else { replies::page };
                work(async move { Ok(reply(kind, &visit.list(kind, &search).await?)) })
            }
            Action::Create(kind) => work(create(visit, kind, self.json(payload).await?)),
            Action::Read(kind) => work(read(visit, kind, self.id()?)),
            Action::Replace(kind) => {
                work(replace(visit, kind, self.id()?, self.json(payload).await?))
            }
            Action::Delete(kind) => work(delete(visit, kind, self.id()?, self.is_on("force")?)),
            Action::ReadScript => {
                let id = self.id()?;
                work(async move { visit.script(id).await.map(replies::text) })
            }
            Action::ReplaceScript => {
                let (id, upload) = (self.id()?, Upload::receive(self.request, payload).await?);
                work(async move {
                    visit.replace_script(id, &upload.script()?).await.map(replies::nothing)
                })
            }
            Action::Order(command) => self.order(command, visit, payload).await,
            Action::Recover => {
                let listening = switch(self.request, "listening")?;
                work(async move { visit.recover(listening).await.map(replies::text) })
            }
            Action::PurgeLogs => {
                work(async move { visit.purge_aged_jobs().await.map(replies::nothing) })
            }
            Action::ChangeTenant => {
                let change = self.json(payload).await?;
                work(async move { visit.change_tenant(&change).await.map(replies::tenant_job) })
            }
            Action::ReadTenantJob => {
                let id = self.id()?;
                work(async move { Ok(Reply::json(StatusCode::OK, &visit.tenant_job(id).await?)) })
            }
            Action::DeleteTenantJob => {
                let id = self.id()?;
                work(async move { visit.delete_tenant_job(id).await.map(replies::nothing) })
            }
        }
    }

    async fn order(
        &self,
        command: Command,
        visit: Visit,
        payload: Payload,
    ) -> Result<Work, Problem> {
        let (request, name) =
            (self.request, percent_decode_str(self.parameter).decode_utf8_lossy().into_owned());
        let text: BoxFuture<Result<String, Error>> = match command {
            Command::Upload => {
                // A preview that is asked of the wrong route must not turn out to be an import.
                if self.is_on("dryRun")? {
                    return Err(Error::Invalid(NO_DRY_RUN.to_owned()).into());
                }
                let (file, upload) =
                    (parameters::file_name(request)?, Upload::receive(request, payload).await?);
                async move { visit.upload(&name, &file, &upload.text()?).await }.boxed()
            }
            Command::Try => {
                let (output, upload) =
                    (parameters::output(request), Upload::receive(request, payload).await?);
                if self.is_on("dryRun")? {
                    return work(async move {
                        visit.preview(&name, &upload.text()?).await.map(replies::preview)
                    });
                }
                async move { visit.try_first_record(&name, &upload.text()?, output).await }.boxed()
            }
            Command::Commission => {
                let (emptying, listening) =
                    (parameters::emptying(request, payload).await?, switch(request, "listening")?);
                async move { visit.commission(&name, emptying, listening).await }.boxed()
            }
            Command::Decommission => {
                let emptying = parameters::emptying(request, payload).await?;
                async move { visit.decommission(&name, emptying).await }.boxed()
            }
            Command::Resume => {
                let current = if self.is_on("skipCurrentFile")? {
                    CurrentFile::Skip
                } else {
                    CurrentFile::Keep
                };
                async move { visit.resume(&name, current).await }.boxed()
            }
            Command::Harvest => {
                let skipped = parameters::text(request, "skip");
                async move { visit.harvest(&name, skipped.as_deref()).await }.boxed()
            }
            Command::Listen => async move { visit.listen(&name, true).await }.boxed(),
            Command::NoListen => async move { visit.listen(&name, false).await }.boxed(),
            Command::InitQueue => async move { visit.empty_queue(&name).await }.boxed(),
            Command::Pause => async move { visit.pause(&name).await }.boxed(),
        };
        work(text.map_ok(replies::text))
    }

    fn id(&self) -> Result<Uuid, Error> {
        parse_uuid(self.parameter)
            .ok_or_else(|| Error::Invalid("The id in the path must be a UUID.".to_owned()))
    }

    fn is_on(&self, name: &'static str) -> Result<bool, Problem> {
        Ok(switch(self.request, name)?.unwrap_or_default())
    }

    async fn json<T: DeserializeOwned + Send + 'static>(
        &self,
        payload: Payload,
    ) -> Result<T, Problem> {
        let admission = self.gateway.admission.clone();
        let body = Body::receive(self.request, payload, self.gateway.max_body_bytes, &admission, 0)
            .await?;
        let parse = async move {
            let (text, _room) = body.admit(&admission).await?;
            let unusable = |error| Error::Invalid(format!("The body cannot be used: {error}."));
            Ok(serde_json::from_str(&text).map_err(unusable)?)
        };
        self.gateway.run(parse).await
    }
}

async fn create(visit: Visit, kind: Kind, body: Value) -> Result<Reply, Error> {
    let created = |text: String| replies::text(text).with_status(StatusCode::CREATED);
    let resource = match kind {
        Kind::Step => visit.create_step(&body).await?,
        Kind::Transformation => visit.create_transformation(&body).await?,
        Kind::Channel => visit.create_channel(&body).await?,
        Kind::Job => visit.create(kind, &body).await?,
        Kind::Association => {
            return visit.save_association(None, &body).await.map(|()| created(String::new()));
        }
        Kind::LogLine => {
            return Ok(created(format!(
                "{} log line(s) created.",
                visit.create_all(kind, &body).await?
            )));
        }
        Kind::FailedRecord => {
            return Ok(created(format!(
                "{} record failures logged.",
                visit.create_all(kind, &body).await?
            )));
        }
    };
    Ok(Reply::json(StatusCode::CREATED, &resource))
}

async fn read(visit: Visit, kind: Kind, id: Uuid) -> Result<Reply, Error> {
    let resource = match kind {
        Kind::Transformation => visit.transformation(id).await?,
        Kind::Channel => visit.channel(id).await?,
        _ => visit.read(kind, id).await?,
    };
    Ok(Reply::json(StatusCode::OK, &resource))
}

async fn replace(visit: Visit, kind: Kind, id: Uuid, body: Value) -> Result<Reply, Error> {
    match kind {
        Kind::Channel => visit.replace_channel(id, &body).await.map(replies::done),
        Kind::Transformation => visit.replace_transformation(id, &body).await.map(replies::nothing),
        Kind::Association => visit.save_association(Some(id), &body).await.map(replies::nothing),
        _ => visit.replace_step(id, &body).await.map(replies::nothing),
    }
}

async fn delete(visit: Visit, kind: Kind, id: Uuid, is_forced: bool) -> Result<Reply, Error> {
    let deleted = match kind {
        Kind::Channel => visit.delete_channel(id, is_forced).await,
        Kind::Transformation => visit.delete_transformation(id).await,
        Kind::Association => visit.delete_association(id).await,
        Kind::Job => visit.delete_job(id).await,
        _ => visit.delete(kind, id).await,
    };
    deleted.map(replies::done)
}
