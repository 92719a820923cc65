//! From a request to the engine, and back.

use std::time::Instant;

use actix_web::{
    HttpRequest, HttpResponse,
    web::{Data, Payload},
};
use percent_encoding::percent_decode_str;
use tracing::{Instrument, Span, field};

use super::{
    body::Body,
    docs,
    gateway::Gateway,
    headers::{self, switch},
    import, operations,
    problem::Problem,
    reply::{self, Reply},
    routes::{self, Operation, Route},
};
use crate::{
    compute::compute,
    engine::{self, Engine, Witnesses},
    folio::{Caller, Storage},
    model::{
        parse::{Envelope, Parser},
        scheme::Scheme,
        work::Request,
    },
    plan::WhenUnchanged,
    telemetry::Endpoint,
};

pub(super) async fn handle(
    request: HttpRequest,
    payload: Payload,
    gateway: Data<Gateway>,
) -> HttpResponse {
    let no_route = || Problem::NoRoute(request.path().to_owned()).into();
    let Some(found) = routes::find(request.method(), request.path()) else {
        return Reply::into(no_route());
    };
    HttpResponse::from(match found.route {
        Route::Health => operations::health(),
        Route::Ready => operations::readiness(&gateway).await,
        Route::Metrics => operations::metrics(&gateway),
        Route::Home => return docs::redirect(),
        Route::Docs => docs::page(),
        Route::DocsFile => docs::file(found.parameter).unwrap_or_else(no_route),
        Route::Inventory(scheme, operation) => {
            let own = Inventory {
                scheme,
                operation,
                id: found.parameter,
                request: &request,
                gateway: &gateway,
            };
            observed(&request, &gateway, found.pattern, |caller| own.answer(caller, payload)).await
        }
        Route::Import(action) => {
            let own = import::Request {
                request: &request,
                gateway: &gateway,
                parameter: found.parameter,
            };
            observed(&request, &gateway, found.pattern, |caller| {
                own.answer(action, caller, payload)
            })
            .await
        }
    })
}

/// Counts and logs a tenant's request.
async fn observed<F: Future<Output = Result<Reply, Problem>>>(
    request: &HttpRequest,
    gateway: &Gateway,
    route: &'static str,
    answer: impl FnOnce(Caller) -> F,
) -> Reply {
    let _in_flight = gateway.requests.token();
    let endpoint = Endpoint { method: request.method().to_string(), route };
    let request_id = headers::request_id(request);
    // At the highest level, so that whatever is logged has the tenant and the request id.
    let span = tracing::error_span!(
        "request",
        method = endpoint.method,
        route = endpoint.route,
        tenant = field::Empty,
        request_id
    );
    let started = Instant::now();
    let answered = async {
        let caller = headers::caller(request, &request_id, gateway.default_tenant.as_ref())?;
        Span::current().record("tenant", caller.tenant.as_str());
        answer(caller).await
    };
    let reply = answered.instrument(span.clone()).await.unwrap_or_else(Reply::from);
    let (status, duration) = (reply.status.as_u16(), started.elapsed());
    gateway.telemetry.requests.observe(&endpoint, status, duration);
    span.in_scope(|| tracing::info!(status, seconds = duration.as_secs_f64(), "answered"));
    reply
}

/// A request to one of the inventory routes.
struct Inventory<'a> {
    scheme: Scheme,
    operation: Operation,
    /// That of a fetch, still percent-encoded.
    id: &'a str,
    request: &'a HttpRequest,
    gateway: &'a Gateway,
}

impl Inventory<'_> {
    async fn answer(&self, caller: Caller, payload: Payload) -> Result<Reply, Problem> {
        let Self { scheme, operation, request, gateway, .. } = *self;
        let address = headers::storage_address(request, &gateway.storage)?;
        let engine = match gateway.folio.storage(address, caller) {
            Ok(storage) => self.engine(storage)?,
            Err(outage) => return Ok(reply::interrupted(outage.into(), &[])),
        };
        let (admission, tenant) = (gateway.admission.clone(), engine.storage.scope());
        if operation == Operation::Fetch {
            let id =
                percent_decode_str(self.id).decode_utf8().map_err(|_| Problem::Id)?.into_owned();
            return gateway
                .run(async move {
                    let _room = admission.work(tenant, 0).await;
                    Ok(reply::fetched(
                        &id,
                        scheme,
                        engine::fetch(&engine.storage, &id, scheme).await,
                    ))
                })
                .await;
        }
        let body =
            Body::receive(request, payload, gateway.max_body_bytes, &admission, tenant).await?;
        let mut parsing = gateway.parsing;
        if let Some(control) = switch(self.request, "authorityControl")? {
            parsing.authority_control = control;
        }
        let parser = Parser::new(scheme, parsing);
        gateway
            .run(async move {
                let (text, _room) = body.admit(&admission).await?;
                match operation {
                    Operation::Delete => delete(engine, parser, text).await,
                    _ => upsert(engine, parser, text, operation).await,
                }
            })
            .await
    }

    fn engine(&self, storage: Storage) -> Result<Engine, Problem> {
        let mut options = self.gateway.options.clone();
        if let Some(write) = switch(self.request, "writeUnchanged")? {
            options.planning.when_unchanged =
                if write { WhenUnchanged::Write } else { WhenUnchanged::Skip };
        }
        options.planning.lists_changes = switch(self.request, "listChanges")?.unwrap_or_default();
        options.planning.is_dry_run = switch(self.request, "dryRun")?.unwrap_or_default();
        Ok(Engine {
            storage,
            turns: self.gateway.turns.clone(),
            options,
            ledger: None,
            witnesses: Witnesses::default(),
        })
    }
}

async fn upsert(
    engine: Engine,
    parser: Parser,
    text: String,
    operation: Operation,
) -> Result<Reply, Problem> {
    let is_batch = operation == Operation::Batch;
    let size = text.len();
    let parse = move || {
        Ok::<_, Problem>(if is_batch { parser.batch(&text)? } else { vec![parser.single(&text)?] })
    };
    let submissions = compute(size, parse)?;
    let ended = engine.run(Request::Upsert(&submissions), || ()).await;
    Ok(compute(size, move || match ended.map(Option::unwrap_or_default) {
        Ok(report) if is_batch => reply::upserted(&report, &submissions),
        Ok(report) => reply::upserted_one(&report, &submissions),
        Err(interrupted) => reply::interrupted(interrupted, &submissions),
    }))
}

async fn delete(engine: Engine, parser: Parser, text: String) -> Result<Reply, Problem> {
    let request = parser.delete(&text, &Envelope::default())?;
    Ok(match engine.run(Request::Delete(&request), || ()).await {
        Ok(report) => reply::deleted(report.as_ref(), &request, &text),
        Err(interrupted) => reply::interrupted(interrupted, &[]),
    })
}
