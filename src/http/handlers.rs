//! From a request to the engine, and back.

use std::time::Instant;

use actix_web::{
    HttpRequest, HttpResponse,
    http::StatusCode,
    web::{Data, Payload},
};
use percent_encoding::percent_decode_str;
use tracing::{Instrument, Span, field};

use super::{
    Gateway,
    body::Body,
    docs,
    headers::{self, header},
    problem::Problem,
    reply::{self, Reply},
    routes::{self, Found, Operation, Route},
};
use crate::{
    engine::Engine,
    model::{parse::Parser, scheme::Scheme},
    plan::WhenUnchanged,
};

pub(super) async fn handle(
    request: HttpRequest,
    payload: Payload,
    gateway: Data<Gateway>,
) -> HttpResponse {
    let no_route = || Problem::NoRoute(request.path().to_owned());
    let reply = match routes::find(request.method(), request.path()) {
        None => Err(no_route()),
        Some(found) => match found.route {
            Route::Health => Ok(Reply::new(StatusCode::OK, reply::JSON, r#"{ "status": "UP" }"#)),
            Route::Docs => Ok(docs::page()),
            Route::DocsFile => docs::file(found.parameter).ok_or_else(no_route),
            Route::Inventory(scheme, operation) => Ok(logged(
                &request,
                &found,
                inventory(scheme, operation, &found, &request, payload, &gateway),
            )
            .await),
        },
    };
    reply.unwrap_or_else(Reply::from).into()
}

async fn logged(
    request: &HttpRequest,
    found: &Found<'_>,
    work: impl Future<Output = Result<Reply, Problem>>,
) -> Reply {
    let request_id = header(request, "x-okapi-request-id").map(String::from_utf8_lossy);
    let span = tracing::info_span!(
        "request",
        method = request.method().as_str(),
        route = found.pattern,
        tenant = field::Empty,
        request_id = request_id.as_deref(),
    );
    let started = Instant::now();
    let reply = work.instrument(span.clone()).await.unwrap_or_else(Reply::from);
    let milliseconds = u64::try_from(started.elapsed().as_millis()).unwrap_or(u64::MAX);
    span.in_scope(|| tracing::info!(status = reply.status.as_u16(), milliseconds, "answered"));
    reply
}

async fn inventory(
    scheme: Scheme,
    operation: Operation,
    found: &Found<'_>,
    request: &HttpRequest,
    payload: Payload,
    gateway: &Gateway,
) -> Result<Reply, Problem> {
    let _in_flight = gateway.requests.token();
    let caller = headers::caller(request, gateway)?;
    Span::current().record("tenant", caller.tenant.as_str());
    let address = headers::storage_address(request, &gateway.storage)?;
    let when_unchanged = match switch(request, "writeUnchanged")? {
        Some(true) => WhenUnchanged::Write,
        Some(false) => WhenUnchanged::Skip,
        None => gateway.when_unchanged,
    };
    let engine = match gateway.folio.storage(address, caller) {
        Ok(storage) => Engine { storage, when_unchanged },
        Err(outage) => return Ok(reply::interrupted(outage.into(), &[])),
    };
    let parser = Parser::new(scheme, gateway.key_style);
    let body = Body::receive(request, payload, gateway.max_body_bytes);
    match operation {
        Operation::Upsert => gateway.run(upsert(engine, parser, body.await?)).await,
        Operation::Batch => gateway.run(batch(engine, parser, body.await?)).await,
        Operation::Delete => gateway.run(delete(engine, parser, body.await?)).await,
        Operation::Fetch => {
            let id = percent_decode_str(found.parameter)
                .decode_utf8()
                .map_err(|_| Problem::Id)?
                .into_owned();
            gateway
                .run(
                    async move { Ok(reply::fetched(&id, scheme, engine.fetch(&id, scheme).await)) },
                )
                .await
        }
    }
}

impl Gateway {
    async fn run(
        &self,
        work: impl Future<Output = Result<Reply, Problem>> + Send + 'static,
    ) -> Result<Reply, Problem> {
        let task = self.requests.spawn_on(work.in_current_span(), &self.runtime);
        task.await.unwrap_or(Err(Problem::Crashed))
    }
}

async fn upsert(engine: Engine, parser: Parser, body: Body) -> Result<Reply, Problem> {
    let submissions = [parser.single(&body.into_text()?)?];
    Ok(match engine.upsert(&submissions).await {
        Ok(report) => reply::upserted_one(&report, &submissions),
        Err(interrupted) => reply::interrupted(interrupted, &submissions),
    })
}

async fn batch(engine: Engine, parser: Parser, body: Body) -> Result<Reply, Problem> {
    let submissions = parser.batch(&body.into_text()?)?;
    Ok(match engine.upsert(&submissions).await {
        Ok(report) => reply::upserted(&report, &submissions),
        Err(interrupted) => reply::interrupted(interrupted, &submissions),
    })
}

async fn delete(engine: Engine, parser: Parser, body: Body) -> Result<Reply, Problem> {
    let text = body.into_text()?;
    let request = parser.delete(&text)?;
    Ok(match engine.delete(&request).await {
        Ok(report) => reply::deleted(report.as_ref(), &request.subject, &text),
        Err(interrupted) => reply::interrupted(interrupted, &[]),
    })
}

fn switch(request: &HttpRequest, name: &'static str) -> Result<Option<bool>, Problem> {
    let mut parameters = url::form_urlencoded::parse(request.query_string().as_bytes());
    let Some((_, value)) = parameters.find(|(found, _)| found == name) else {
        return Ok(None);
    };
    match value.to_ascii_lowercase().as_str() {
        "true" | "" => Ok(Some(true)),
        "false" => Ok(Some(false)),
        _ => Err(Problem::Switch(name)),
    }
}
